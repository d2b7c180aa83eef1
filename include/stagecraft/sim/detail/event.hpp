#pragma once

#include "stagecraft/sim/topology.hpp"

namespace stagecraft::detail {

/// What a simulation has yet to do to a host.
class SimEvent {
 public:
  enum class Kind : u8 { datagram, late_lap, control, timer, served, restart, part, meet };

  SimEvent() = default;
  SimEvent(Kind its_kind, sim::Node its_node) : kind{its_kind}, node{its_node} {}

  static SimEvent datagram(sim::Node node, u32 item, Port port) {
    return {Kind::datagram, node, item, static_cast<u32>(port)};
  }
  Port port() const { return static_cast<Port>(argument_); }

  static SimEvent control(sim::Node node, u32 item, u32 link_number) {
    return {Kind::control, node, item, link_number};
  }
  u32 link_number() const { return argument_; }

  static SimEvent restart(sim::Node node, bool rack_ran) {
    return {Kind::restart, node, 0, rack_ran ? 1U : 0U};
  }
  bool rack_ran() const { return argument_ != 0; }

  // These count only in the life of the host in which they were scheduled.
  static SimEvent timer(sim::Node node, u32 life) { return {Kind::timer, node, 0, life}; }
  static SimEvent served(sim::Node node, u32 life) { return {Kind::served, node, 0, life}; }
  static SimEvent late_lap(sim::Node node, u32 life, u32 item, u8 pipe) {
    return {Kind::late_lap, node, item, life, pipe};
  }
  u32 life() const { return argument_; }

  Kind kind{};
  u8 pipe = 0;  // of a late lap
  sim::Node node{};
  u32 item = 0;  // in the pool of datagrams or of control messages

 private:
  SimEvent(Kind its_kind, sim::Node its_node, u32 its_item, u32 argument, u8 its_pipe = 0)
      : kind{its_kind}, pipe{its_pipe}, node{its_node}, item{its_item}, argument_{argument} {}

  u32 argument_ = 0;  // One word serves every kind, since the queue copies events often.
};

}  // namespace stagecraft::detail
