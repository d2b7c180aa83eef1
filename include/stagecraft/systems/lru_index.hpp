#pragma once

// LruIndex's data plane and server, and the whole system. See docs/systems/lru-index.md.

#include "stagecraft/systems/lru_index/client.hpp"
#include "stagecraft/systems/lru_index/data_plane.hpp"
#include "stagecraft/systems/lru_index/server.hpp"
#include "stagecraft/systems/lru_index/store_server.hpp"
#include "stagecraft/systems/system.hpp"

namespace stagecraft::lru_index {

/// Replies alone fill the cache, so the agent and the controller have nothing to do.
struct System : hosting::System<WireHeader, std::monostate> {
  using Config = lru_index::Config;
  /// Two levels of three ways, which fill the stages of a Tofino 1.
  using Plane = DataPlane<u32, Series<u32, 3, 2>>;
  struct Agent : hosting::Agent<WireHeader, std::monostate> {
    Agent(const Config& /*config*/, const Rack& /*rack*/) {}
  };
  struct Controller : Base {
    Controller(const Config& /*config*/, const Rack& /*rack*/) {}
  };
  using Client = lru_index::Client;
  template <Store S>
  using Server = StoreServer<S>;

  static Plane make_plane(const Config& config, const Rack& /*rack*/) {
    return Plane{config.units};
  }

  static Fate ingress(Plane& plane, Datagram& message, const Arrival& arrival) {
    WireHeader& header = message.header;
    PacketOf<Plane> packet{static_cast<Op>(header.op), header.level, header.key, header.index};
    const Fate fate = on_cpu::ingress(plane, packet, arrival);
    header.level = packet.level;
    header.index = packet.index;
    return fate;
  }
};

}  // namespace stagecraft::lru_index
