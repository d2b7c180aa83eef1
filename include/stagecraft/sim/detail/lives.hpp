#pragma once

// The part of a simulation that starts, kills and restarts hosts, and carries their control links.

#include <algorithm>
#include <optional>
#include <utility>

#include "stagecraft/sim/detail/control_links.hpp"
#include "stagecraft/sim/detail/event.hpp"
#include "stagecraft/sim/detail/event_queue.hpp"

namespace stagecraft::sim {

/// What a server's crash takes besides its memory.
enum class Loses : u8 { nothing, store };

}  // namespace stagecraft::sim

namespace stagecraft::detail {

/// A base of the Simulation `Sim`, whose clock, events and hosts it uses.
template <class Sim, class Control>
class Lives {
 public:
  using Node = sim::Node;
  using Role = sim::Role;

  /// The switch loses its state, its timers and its recirculating packets, and is up again at once.
  /// Its control link stays, so commands for its last life still arrive.
  void reboot(u32 rack = 0) {
    const Node node{Role::rack_switch, rack};
    if (!is_up(node)) return;
    links_.renew(node);
    self().discard_work(node);
    self().hosts_.construct(node);
    start(node);
  }

  /// Kills a server, a controller or a switch, which starts anew after `downtime`. It loses its
  /// memory, the replies that it has not yet sent, and perhaps its last control messages. A host
  /// that is down stays as it is.
  void crash(Node node, Time downtime, sim::Loses loses = sim::Loses::nothing) {
    if (!kill(node, downtime, {.rack_ran = true})) return;
    if (loses == sim::Loses::store && node.role == Role::server)
      self().hosts_.lose_store(node.number);
  }
  /// Kills every host but the clients. They start as a new rack would, with the servers' stores.
  void restart_rack(Time downtime) {
    self().topology().for_each([&](Node node) {
      if (node.role != Role::client) kill(node, downtime, {.rack_ran = false});
    });
  }
  /// Breaks the control link of a server or a switch for `downtime`, while both its ends go on. It
  /// may lose the last messages in either direction.
  void cut(Node member, Time downtime) {
    require_crashes();
    if (member.role != Role::server && member.role != Role::rack_switch)
      fail("only a server's or a switch's control link can be cut");
    break_link(member);
    Time& until = links_.link(member).cut_until;
    until = std::max(until, self().now() + downtime);
    self().events_.push(until, {Kind::meet, member});
  }
  bool is_up(Node node) const { return links_.is_up(node); }

  void transmit_control(Node from, Address to, Control&& control) {
    const auto hop = self().network_.carry_control(self().now() + control_delay(), from, to);
    const std::optional<Node> member = links_.between(from, hop.node);
    if (member && links_.link(*member).state != LinkState::up) return;
    self().events_.push(hop.time,
                        SimEvent::control(hop.node, controls_.put({from, std::move(control)}),
                                          member ? links_.link(*member).number : 0));
  }

 private:
  friend Sim;
  using Kind = SimEvent::Kind;
  using LinkState = ControlLinks::Link::State;

  explicit Lives(const sim::Hardware& hardware) : links_{sim::Topology{hardware}} {}

  Sim& self() { return static_cast<Sim&>(*this); }
  u32 life(Node node) const { return links_.life(node); }
  Time control_delay() {
    return self().hardware().control_ns + self().random_.below(self().faults.control_delay + 1);
  }

  void start_all() {
    const sim::Topology& topology = self().topology();
    if (!self().hardware().crashes) return topology.for_each([&](Node node) { start(node); });
    topology.for_each([&](Node node) { links_.link(node).state = LinkState::down; });
    topology.for_each([&](Node node) { begin_life(node, {.rack_ran = false}); });
    topology.for_each([&](Node node) {
      if (node.role == Role::controller)
        links_.for_each_at(node, [&](Node member) { connect(member); });
    });
  }
  void start(Node node) {
    self().act(node, [&](auto& host) { host.start(self().now(), self().out_); });
  }
  // A host need not derive from Host, so it may lack the members that only crashes call.
  void begin_life(Node node, const hosting::Past& past) {
    self().act(node, [&, now = self().now(), &out = self().out_](auto& host) {
      if constexpr (requires { host.recover(now, past, out); }) host.recover(now, past, out);
    });
    start(node);
  }

  void require_crashes() {
    if (!self().hardware().crashes) fail("a simulation with crashes needs Hardware::crashes");
  }
  bool kill(Node node, Time downtime, const hosting::Past& past) {
    require_crashes();
    if (node.role == Role::client) fail("a simulated client cannot crash");
    if (!is_up(node)) return false;
    links_.stop(node);
    self().discard_work(node);
    links_.for_each_at(node, [&](Node member) { break_link(member); });
    self().events_.push(self().now() + downtime, SimEvent::restart(node, past.rack_ran));
    return true;
  }
  void break_link(Node member) {
    if (links_.link(member).state != LinkState::up) return;
    links_.link(member).state = LinkState::breaking;
    // What is on its way arrives until then.
    const Time delay = control_delay();
    self().events_.push(self().now() + self().random_.below(delay + 1), {Kind::part, member});
  }

  void try_to_meet(Node member) {
    self().events_.push(self().now() + control_delay(), {Kind::meet, member});
  }
  void connect(Node member) {
    if (self().now() < links_.link(member).cut_until || !links_.connect(member)) return;
    at_both_ends(member, [](auto& host, Time now, Address peer, auto& out) {
      if constexpr (requires { host.meet(now, peer, out); }) host.meet(now, peer, out);
    });
  }
  void at_both_ends(Node member, auto&& action) {
    const Node controller = links_.controller_of(member);
    for (const Node end : {member, controller}) {
      if (!links_.remembers(member, end)) continue;
      const Address peer = sim::Topology::address(end == member ? controller : member);
      self().act(end, [&](auto& host) { action(host, self().now(), peer, self().out_); });
    }
  }

  [[gnu::noinline]] void handle_crash(const SimEvent& event) {
    const Node node = event.node;
    if (event.kind == Kind::meet) return connect(node);
    if (event.kind == Kind::part) {
      links_.link(node).state = LinkState::down;
      at_both_ends(node, [](auto& host, Time now, Address peer, auto& out) {
        if constexpr (requires { host.part(now, peer, out); }) host.part(now, peer, out);
      });
      return try_to_meet(node);
    }
    links_.resume(node);
    self().hosts_.construct(node);
    begin_life(node, {.rack_ran = event.rack_ran()});
    links_.for_each_at(node, [&](Node member) { try_to_meet(member); });
  }

  void hear(const SimEvent& event) {
    std::pair<Node, Control> told = controls_.take(event.item);
    if (const std::optional<Node> member = links_.between(told.first, event.node)) {
      const auto& link = links_.link(*member);
      if (link.state == LinkState::down || link.number != event.link_number() ||
          !links_.remembers(*member, event.node))
        return;
    }
    if (!is_up(event.node)) return;
    self().act(event.node, [&](auto& host) {
      host.hear(self().now(), sim::Topology::address(told.first), std::move(told.second),
                self().out_);
    });
  }

  ControlLinks links_;
  Pool<std::pair<Node, Control>> controls_;
};

}  // namespace stagecraft::detail
