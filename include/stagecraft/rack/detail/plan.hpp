#pragma once

// What every process of a rack agrees on.

#include "stagecraft/pipeline/detail/packets/default_binding.hpp"
#include "stagecraft/structures/directory_entry.hpp"
#include "stagecraft/systems/rack.hpp"

namespace stagecraft::rack {

enum class System : u8 { orbitcache, pegasus };

/// The controller's settings, which it gives to each process that joins.
struct Plan {
  System system = System::orbitcache;
  u32 servers = 4;
  u32 keys = 32;  ///< Cached or replicated, at most.
  u32 period_ms = 50;
  ReplicaChoice choice = ReplicaChoice::round_robin;
};

// The addresses inside frames. No socket is bound to them, and nothing is sent to them.

/// The port by which an emitted parser knows a system's packets.
inline constexpr u16 system_port = detail::default_udp_port;

inline constexpr Address switch_address{0x0a'00'00'01, system_port};
inline constexpr Address controller_address{0x0a'00'00'02, system_port};
constexpr Address server_address(u32 number) { return {0x0a'00'01'00 + number, system_port}; }

/// No address is used twice, as servers would take a new client's writes for the last one's.
constexpr Address client_address(u64 number) {
  return {0x0a'01'00'00 + static_cast<u32>(number >> 15), static_cast<u16>(number | 1 << 15)};
}

inline Rack rack_of(const Plan& plan) {
  Rack rack;
  for (u32 i = 0; i < plan.servers; ++i) rack.servers.push_back(server_address(i));
  rack.server_count = plan.servers;
  rack.controller = controller_address;
  rack.switch_agent = switch_address;
  return rack;
}

}  // namespace stagecraft::rack
