#pragma once

#include <bit>
#include <type_traits>

#include "stagecraft/systems/pegasus/system.hpp"

namespace stagecraft::detail {

/// Gives the agent a data plane that runs only on a CPU, as the published one does.
template <class Plane>
struct PegasusCpuPlane : Plane {
  using Device = switching::Direct;

  PegasusCpuPlane(const pegasus::Config& config, const Rack& rack)
      : Plane{config.keys, rack.servers.size(), config.choice, config.published_bitmap},
        servers{rack.servers.size()} {
    this->connect(pegasus::System::endpoints(rack), config.weights);
  }

  void adopt(Device /*device*/) {}
  void obey(Device /*device*/, const pegasus::Command& command) { Plane::obey(command); }
  pegasus::Counters counters(Device /*device*/) const { return Plane::counters(); }
  std::vector<u16> paces(Device /*device*/) const {
    std::vector<u16> all(servers);
    for (std::size_t server = 0; server < servers; ++server)
      all[server] = static_cast<u16>(this->pace(static_cast<u8>(server)) / pegasus::pace_unit);
    return all;
  }
  /// It does not tell, so every server may need drains.
  std::vector<u8> backlogs(Device /*device*/) const { return std::vector<u8>(servers, 255); }

  std::size_t servers;
};

/// The switch of such a plane. A write that it multicasts goes only to the group's servers.
template <class Original>
struct PegasusCpuSystem : hosting::System<pegasus::Header, pegasus::Control> {
  using Config = pegasus::Config;
  using Plane = PegasusCpuPlane<Original>;
  using Agent = pegasus::Agent;

  static constexpr bool multicasts = requires(const Original& plane) { plane.members(u16{}); };
  static constexpr Port to_group{1};
  static constexpr Port nowhere{2};

  static Plane make_plane(const Config& config, const Rack& rack) { return {config, rack}; }

  static Fate ingress(Original& plane, Datagram& message, const Arrival& arrival) {
    Fate fate = on_cpu::ingress(plane, message.header, arrival);
    if (fate.port != recirculation_port) fate.port = fate.multicast_group != 0 ? nowhere : Port{};
    return fate;
  }
  static void for_each_copy(const Original& plane, u16 group, auto&& visit) requires multicasts {
    for (u64 left = plane.members(group); left != 0; left &= left - 1)
      visit(to_group, static_cast<u16>(std::countr_zero(left)));
  }
  static Fate egress(Original& plane, Datagram& message, const Arrival& arrival) {
    if constexpr (multicasts) {
      if (arrival.port == to_group) return on_cpu::egress(plane, message.header, arrival);
    }
    return {.drop = arrival.port == nowhere};
  }
};

template <class Plane>
using PegasusSystemOf = std::conditional_t<std::same_as<Plane, pegasus::DataPlane>, pegasus::System,
                                           PegasusCpuSystem<Plane>>;

}  // namespace stagecraft::detail
