#include "stagecraft/rack/detail/switch/fabric.hpp"

#include "stagecraft/rack/detail/network/frame.hpp"
#include "stagecraft/systems/fate.hpp"

namespace stagecraft::rack::detail {

/// The parts that hosting::carry_out asks for, during one packet's pass.
struct Fabric::Pass {
  Fate ingress(Frame& frame, const Arrival& arrival) {
    const Fate fate = fabric.plane_.ingress(frame, arrival);
    topic = frame.topic;
    return fate;
  }
  Fate egress(Frame& frame, const Arrival& arrival) const {
    return fabric.plane_.egress(frame, arrival);
  }

  /// As "Forwarding" in docs/deploying.md.
  std::optional<Port> route(Frame& frame, const Fate& fate) const {
    if (fate.port == recirculation_port) return fate.port;
    if (const Machine* hop = fabric.next_hop(frame, fate.port)) {
      set_destination_mac(frame.bytes, hop->mac);
      return hop->port;
    }
    if (fate.port) return fate.port;
    const u64 mac = destination_mac(frame.bytes);
    for (const Attachment& attachment : fabric.attachments_) {
      if (attachment.machine.mac == mac) return attachment.machine.port;
    }
    return came_by == recirculation_port ? std::nullopt : std::optional{came_by};
  }
  void for_each_copy(u16 group, auto&& visit) const {
    hosting::for_each_copy(fabric.needs_, group, visit);
  }
  std::optional<Port> session(u8 id) const { return hosting::session_port(fabric.needs_, id); }

  void leave(Port port, Frame&& frame) const { fabric.exit_(port, frame.bytes); }
  void to_controller(Frame&& frame) const { fabric.exit_(fabric.controller_port_, frame.bytes); }
  void recirculate(Frame&& frame, bool alone) {
    was_idle = fabric.traits_.idles && alone && came_by == recirculation_port;
    fabric.orbit_.add(std::move(frame), topic, was_idle);
  }

  Fabric& fabric;
  Port came_by;
  bool may_copy;
  u64 topic = 0;
  bool was_idle = false;
};

Fabric::Fabric(AnyPlane& plane, AnySystem::Traits traits, Port controller_port, Exit exit,
               bool takes_routes)
    : plane_{plane},
      traits_{traits},
      needs_{plane.needs()},
      controller_port_{controller_port},
      exit_{std::move(exit)},
      takes_routes_{takes_routes} {}

void Fabric::enter(Time now, Port port, std::string frame) {
  pass({std::move(frame)}, {.port = port, .time_ns = now, .seed = now + ++passes_});
}

void Fabric::run_lap(Time now) {
  for (Frame& frame : orbit_.take_moving())
    pass(std::move(frame), {.port = recirculation_port, .time_ns = now, .seed = now + ++passes_});
}

void Fabric::pass(Frame frame, const Arrival& arrival) {
  Pass parts{*this, arrival.port, traits_.may_copy};
  hosting::carry_out(parts, std::move(frame), arrival);
  if (!parts.was_idle) orbit_.wake(parts.topic);
}

const Machine* Fabric::next_hop(const Frame& frame, std::optional<Port> port) const {
  const std::optional<u32> ip =
      takes_routes_ && frame.was_acted_on ? destination_ipv4(frame.bytes) : std::nullopt;
  if (!ip) return nullptr;
  const Machine* best = nullptr;
  int longest = -1;
  for (const auto& [machine, routes] : attachments_) {
    if (port && machine.port != *port) continue;
    if (machine.ip == *ip) return &machine;
    for (const Route& route : routes) {
      if (!route.covers(*ip) || route.length <= longest) continue;
      best = &machine;
      longest = route.length;
    }
  }
  return best;
}

}  // namespace stagecraft::rack::detail
