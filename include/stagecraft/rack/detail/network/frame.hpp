#pragma once

// The frames that a host's kernel would make of its datagrams, for the software switch:
//
//   Ethernet (14)   IPv4 (20)   UDP (8)   a message, as in systems/wire.hpp

#include <optional>
#include <string>
#include <string_view>

#include "stagecraft/systems/rack.hpp"

namespace stagecraft::rack::detail {

inline constexpr std::size_t ethernet_bytes = 14;

struct UdpDatagram {
  Address from;
  Address to;
  std::string_view payload;
};

std::string udp_frame(const UdpDatagram& datagram);
/// What a kernel would give to a socket: nothing unless the frame is whole UDP over plain IPv4,
/// with a sound IPv4 checksum.
std::optional<UdpDatagram> datagram_in(std::string_view frame);

// These take any frame that holds an Ethernet header.

u64 destination_mac(std::string_view frame);
void set_destination_mac(std::string& frame, u64 mac);
/// It looks past VLAN tags and MPLS labels.
std::optional<u32> destination_ipv4(std::string_view frame);

}  // namespace stagecraft::rack::detail
