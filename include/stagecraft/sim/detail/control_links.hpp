#pragma once

#include <optional>
#include <vector>

#include "stagecraft/sim/topology.hpp"

namespace stagecraft::detail {

/// Which hosts are alive, and the state of each server's and switch's link to its controller. A
/// link is named by that member.
class ControlLinks {
 public:
  struct Link {
    enum class State : u8 { up, breaking, down };

    State state = State::up;
    u32 number = 0;  // of the connection, which a message carries
    // The lives that met.
    u32 member_life = 0;
    u32 controller_life = 0;
    Time cut_until = 0;
  };

  explicit ControlLinks(const sim::Topology& topology) : topology_{topology} {
    topology.for_each([&](sim::Node) { hosts_.emplace_back(); });
  }

  bool is_up(sim::Node node) const { return host(node).up; }
  /// Rises at each crash, so that what an earlier life left behind can be told.
  u32 life(sim::Node node) const { return host(node).life; }
  void stop(sim::Node node) {
    host(node).up = false;
    ++host(node).life;
  }
  void resume(sim::Node node) { host(node).up = true; }
  /// A switch that reboots keeps its link.
  void renew(sim::Node node) {
    const bool had_met = link(node).member_life == life(node);
    ++host(node).life;
    if (had_met) link(node).member_life = life(node);
  }

  Link& link(sim::Node member) { return host(member).link; }
  sim::Node controller_of(sim::Node member) const {
    return {sim::Role::controller, topology_.rack_of(member)};
  }
  /// The link that two hosts share, if they do.
  std::optional<sim::Node> between(sim::Node one, sim::Node other) const {
    if (is_member(one) && controller_of(one) == other) return one;
    if (is_member(other) && controller_of(other) == one) return other;
    return std::nullopt;
  }
  /// Calls `visit(member)` for each link that ends at `node`.
  void for_each_at(sim::Node node, auto&& visit) const {
    topology_.for_each([&](sim::Node member) {
      if (is_member(member) && (member == node || controller_of(member) == node)) visit(member);
    });
  }
  /// Whether `end` is still in the life in which it met the other.
  bool remembers(sim::Node member, sim::Node end) {
    return life(end) == (end == member ? link(member).member_life : link(member).controller_life);
  }

  /// False unless the link is down and both its ends are up.
  bool connect(sim::Node member) {
    const sim::Node controller = controller_of(member);
    Link& joined = link(member);
    if (joined.state != Link::State::down || !is_up(member) || !is_up(controller)) return false;
    joined = {Link::State::up, joined.number + 1, life(member), life(controller)};
    return true;
  }

 private:
  struct Host {
    bool up = true;
    u32 life = 0;
    Link link{};
  };

  static bool is_member(sim::Node node) {
    return node.role == sim::Role::server || node.role == sim::Role::rack_switch;
  }
  Host& host(sim::Node node) { return hosts_[topology_.index(node)]; }
  const Host& host(sim::Node node) const { return hosts_[topology_.index(node)]; }

  sim::Topology topology_;
  std::vector<Host> hosts_;
};

}  // namespace stagecraft::detail
