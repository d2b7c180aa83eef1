// The packet model's parser, with no bound on its reach, on bytes that a capture may have cut
// short.

#pragma once

#include <cstdint>
#include <optional>

#include "stagecraft/traces/detail/readers/captures/encapsulations.hpp"
#include "stagecraft/traces/flow.hpp"

namespace stagecraft::traces::detail {

struct ModelParse {
  /// Where an IP header starts, if there is one.
  std::optional<std::size_t> ip;
  /// Where the last MPLS label ends, if there is one.
  std::optional<std::size_t> after_labels;
  /// What the model does not know: IP's or UDP's payload, or else what follows the tags.
  Payload rest;
  std::uint16_t stated_length = 0;  // as `packets::frame.length`
  bool cut_in_key = false;
  bool has_sctp_ports = false;
  bool is_beyond_switch = false;  // has more tags or extensions than a switch steps over
};

/// Parses `bytes` into a new `result`, and sets `flow` if they lead to IP. False if the model does
/// not know the protocol with which they start.
bool parse_by_model(Protocol protocol, CapturedBytes bytes, Flow& flow, ModelParse& result);

}  // namespace stagecraft::traces::detail
