// MPLS does not name its payload, so Ethernet over MPLS (RFC 4448) can only be inferred.

#pragma once

#include <cstddef>

#include "stagecraft/traces/detail/readers/captures/packet.hpp"

namespace stagecraft::traces::detail {

inline constexpr std::size_t control_word_size = 4;

/// `payload` follows the last label, and had `wire_length` bytes before the capture cut it.
Labelled classify_labelled(CapturedBytes payload, std::size_t wire_length, const Peeling& peeling);

}  // namespace stagecraft::traces::detail
