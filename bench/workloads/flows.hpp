#pragma once

// A flow for each 32-bit key, so that a stream of keys becomes traffic with the same reuse.

#include <stagecraft/keys/flow.hpp>
#include <stagecraft/pipeline/pass.hpp>

namespace stagecraft::bench {

/// Clients anywhere, on any port, towards a few services in one /16. Each key has its own.
inline keys::Ipv4Flow ipv4_flow(u32 key) {
  u64 state = key;
  const u64 random = detail::next_random(state);
  constexpr u16 services[4] = {53, 80, 443, 8080};
  const u16 service = services[random >> 32 & 3];
  return {key, 0x0A010000 | static_cast<u32>(random & 0xFFFF), service == 53 ? u8{17} : u8{6},
          static_cast<u16>(random >> 16 | 0x8000), service};
}

/// The same, with the servers in one /64.
inline keys::Ipv6Flow ipv6_flow(u32 key) {
  const keys::Ipv4Flow narrow = ipv4_flow(key);
  keys::Ipv6Flow flow{
      {0x20, 0x01}, {0x20, 0x01, 0x0D, 0xB8}, narrow.proto, narrow.sport, narrow.dport};
  u64 state = ~u64{key};
  const u64 interface = detail::next_random(state);
  for (std::size_t i = 0; i < 8; ++i) flow.src[8 + i] = static_cast<u8>(interface >> 8 * i);
  for (std::size_t i = 0; i < 4; ++i) flow.src[2 + i] = static_cast<u8>(key >> 8 * i);
  for (std::size_t i = 0; i < 2; ++i) flow.dst[14 + i] = static_cast<u8>(narrow.dst >> 8 * i);
  return flow;
}

}  // namespace stagecraft::bench
