#pragma once

#include "stagecraft/systems/orbitcache/cache_agent.hpp"

namespace stagecraft::orbitcache {

/// A CacheAgent and its data plane in memory, as the base of a switch that carries out a packet's
/// fate itself. Plane has `index`, `stamps`, `clear(slot)` and `state(slot)`.
template <class Plane>
class Agent : public Base {
 public:
  void start(Time now, Out& out) { agent_.start(now, plane_, detail::in_memory, out); }
  void meet(Time now, Address peer, Out& out) {
    View view{plane_};
    agent_.meet(now, peer, view, detail::in_memory, out);
  }
  void hear(Time now, Address from, Control&& control, Out& out) {
    View view{plane_};
    agent_.hear(now, from, std::move(control), view, detail::in_memory, out);
  }

  const Plane& plane() const { return plane_; }
  u64 stranded() const { return agent_.stranded(); }

 protected:
  Agent(const Config& config, const Rack& rack, Plane plane)
      : agent_{config, rack}, plane_{std::move(plane)} {}

  /// No packet may pass before the clock is set.
  Plane* running_plane() { return agent_.is_open() ? &plane_ : nullptr; }

 private:
  struct View {
    void clear(auto& /*device*/, u32 slot) { plane.clear(slot); }
    static void empty_queues(auto& /*device*/) {}
    SlotState state(auto& /*device*/, u32 slot) const { return plane.state(slot); }

    Plane& plane;
    Index& index = plane.index;
    Stamps& stamps = plane.stamps;
  };

  CacheAgent agent_;
  Plane plane_;
};

}  // namespace stagecraft::orbitcache
