// From a captured packet to its flow. The packet model's parser steps over tags, labels, options
// and extensions, and finds IP, the protocol and the ports. Whatever lies outside that model is
// peeled off here, by the table of encapsulations.

#pragma once

#include <cstdint>
#include <string_view>

#include "stagecraft/traces/detail/readers/captures/capture_file.hpp"
#include "stagecraft/traces/detail/readers/captures/encapsulations.hpp"
#include "stagecraft/traces/flow.hpp"
#include "stagecraft/traces/read_options.hpp"

namespace stagecraft::traces::detail {

/// What follows MPLS labels, which do not say.
enum class Labelled : std::uint8_t {
  plain,            // no labels, IP or nothing known
  doubtful_ip,      // taken for IP, though it could be Ethernet
  pseudowire,       // Ethernet after a control word
  bare_pseudowire,  // Ethernet at once
};

struct Dissection {
  bool is_ip = false;
  bool cut_in_key = false;  // the capture ends before the last field of the 5-tuple
  bool has_sctp_ports = false;
  bool cut_in_tunnel = false;  // so that the flow is the tunnel's own
  Labelled labelled = Labelled::plain;
  Flow flow;
  Protocol last;             // where a packet that is not IP ends
  std::uint32_t length = 0;  // on the wire, less the tunnels that were opened
  std::uint16_t stated_length = 0;

  /// The frame for the packet model starts here, with its Ethernet header or else with what follows
  /// one of `ether_type`.
  std::size_t start = 0;
  bool has_ethernet_header = false;
  std::uint16_t ether_type = 0;

  std::string_view tunnel;    // the outermost, whether or not it was opened
  std::string_view obstacle;  // the first header at which a switch's parser would have stopped
};

struct Peeling {
  bool inner = false;
  MplsPayload mpls = MplsPayload::detected;
  /// Whether the capture has shown a pseudowire without a control word.
  bool has_bare_pseudowires = false;
};

/// Throws InputError where tunnels are nested beyond the limit.
void dissect(const CapturedPacket& packet, const Peeling& peeling, Dissection& found);

}  // namespace stagecraft::traces::detail
