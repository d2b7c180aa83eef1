#pragma once

#include <algorithm>

#include "stagecraft/systems/host.hpp"

namespace stagecraft::detail {

/// Ethernet with its preamble and gap, and what of IPv4 and UDP is not an address in a Header.
inline constexpr std::size_t framing_bytes = 38 + 16;

template <class Header>
std::size_t frame_bytes(const Message<Header>& message) {
  constexpr std::size_t payload_prefix = 6;  // `oldest` and the key's length
  return framing_bytes + wire_bytes<Header> + payload_prefix + message.key.size() +
         message.value.size();
}

/// One direction of a link, which sends a frame at a time.
class Link {
 public:
  Link(double gbps, Time latency)
      : ns_per_kibibyte_{static_cast<u64>(8 * 1024 / gbps * 1024)}, latency_{latency} {}

  /// When a frame that is ready at `now` reaches the far end.
  Time carry(Time now, std::size_t bytes) { return carry_for(now, sending_time(bytes)); }
  Time carry_for(Time now, Time sending) {
    free_at_ = std::max(free_at_, now) + sending;
    return free_at_ + latency_;
  }

  Time sending_time(std::size_t bytes) const {
    return std::max<Time>(1, (bytes * ns_per_kibibyte_ + (1 << 19)) >> 20);
  }
  void postpone(Time by) { free_at_ += by; }

 private:
  u64 ns_per_kibibyte_;  // times 1024
  Time latency_;
  Time free_at_ = 0;
};

}  // namespace stagecraft::detail
