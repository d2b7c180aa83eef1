#pragma once

// What every process of a rack agrees on.

#include <optional>
#include <string>
#include <vector>

#include "stagecraft/pipeline/detail/packets/default_binding.hpp"
#include "stagecraft/rack/detail/network/pack.hpp"
#include "stagecraft/systems/rack.hpp"

namespace stagecraft::rack {

/// The port by which an emitted parser knows a system's packets. Only clients have another.
inline constexpr u16 system_port = stagecraft::detail::default_udp_port;

constexpr bool is_client(Address host) { return host.port != system_port; }

/// A network interface, and the port of the switch that it is cabled to.
struct Machine {
  u32 ip = 0;
  u64 mac = 0;
  Port port{};

  bool operator==(const Machine&) const = default;
};

struct Machines {
  Machine agent;
  Machine controller;
  std::vector<Machine> servers;
  std::vector<Machine> clients;

  std::vector<Machine> all() const;
  bool operator==(const Machines&) const = default;
};

/// The controller's settings, which it gives to each process that joins.
struct Plan {
  std::string system;
  u32 servers = 0;
  std::string settings{};            ///< The system's own, packed.
  std::optional<Machines> wiring{};  ///< Of a real switch. None for the software switch.

  bool operator==(const Plan&) const = default;
};

template <class Settings>
Settings settings_of(const Plan& plan) {
  std::optional<Settings> settings = detail::unpack<Settings>(plan.settings);
  if (!settings) detail::fail("the controller has other settings for " + plan.system);
  return std::move(*settings);
}

/// The plan's wiring, or else the software switch's, to whose addresses no socket is bound.
Machines machines_of(const Plan& plan);
Rack rack_of(const Plan& plan);

/// On the software switch. It is locally administered.
constexpr u64 software_mac(u32 ip) { return u64{2} << 40 | ip; }

}  // namespace stagecraft::rack
