#pragma once

#include "stagecraft/systems/orbitcache/agent.hpp"
#include "stagecraft/systems/orbitcache/system.hpp"
#include "stagecraft/systems/switch.hpp"

namespace stagecraft::orbitcache {

/// The switch of OrbitCache or NetCache, as a host.
template <class S>
class CacheSwitch : public hosting::Switch<S> {
 public:
  using hosting::Switch<S>::Switch;

  u64 stranded() const { return this->agent().stranded(); }
};

class Switch : public CacheSwitch<System> {
 public:
  using CacheSwitch::CacheSwitch;
};

}  // namespace stagecraft::orbitcache
