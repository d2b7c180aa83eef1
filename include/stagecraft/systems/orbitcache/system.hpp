#pragma once

#include "stagecraft/systems/orbitcache/cache_agent.hpp"
#include "stagecraft/systems/orbitcache/client.hpp"
#include "stagecraft/systems/orbitcache/controller.hpp"
#include "stagecraft/systems/orbitcache/server.hpp"

namespace stagecraft::orbitcache {

/// What the descriptions of OrbitCache and NetCache share.
struct Hosts : hosting::System<Header, Control> {
  using Agent = CacheAgent;
  using Controller = orbitcache::Controller;
  using Client = orbitcache::Client;
  template <Store S>
  using Server = orbitcache::Server<S>;
};

struct System : Hosts {
  using Config = orbitcache::Config;
  using Plane = DataPlane;

  static constexpr bool idles = true;
  static u64 topic(const Header& header) { return header.hkey.back(); }

  static Plane make_plane(const Config& config, const Rack& /*rack*/) {
    return {config.slots, config.depth, config.repairs.coherence};
  }
};

}  // namespace stagecraft::orbitcache
