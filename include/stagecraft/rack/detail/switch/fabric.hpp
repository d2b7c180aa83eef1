#pragma once

#include <functional>
#include <map>
#include <vector>

#include "stagecraft/rack/detail/any_system.hpp"
#include "stagecraft/rack/detail/network/notices.hpp"
#include "stagecraft/rack/detail/switch/recirculator.hpp"

namespace stagecraft::rack::detail {

/// A definition with the forwarding of its whole program, and its recirculation port. It does no
/// I/O.
class Fabric {
 public:
  struct Attachment {
    Machine machine;
    std::vector<Route> routes{};  ///< Besides that to its own address.
  };
  using Exit = std::function<void(Port port, std::string_view frame)>;

  /// Without `takes_routes` it forwards by MAC address alone.
  Fabric(AnyPlane& plane, AnySystem::Traits traits, Port controller_port, Exit exit,
         bool takes_routes = true);

  void attach(std::vector<Attachment> attachments) { attachments_ = std::move(attachments); }

  /// The frame must hold an Ethernet header.
  void enter(Time now, Port port, std::string frame);
  /// Each packet that is recirculating and not resting passes once.
  void run_lap(Time now);
  bool is_moving() const { return orbit_.is_moving(); }
  /// For when the agent may have changed the definition's state.
  void wake_all() { orbit_.wake_all(); }

 private:
  struct Pass;

  void pass(Frame frame, const Arrival& arrival);
  /// The machine with the longest route to a frame's destination, through `port` if it is given.
  const Machine* next_hop(const Frame& frame, std::optional<Port> port) const;

  AnyPlane& plane_;
  AnySystem::Traits traits_;
  switching::Needs needs_;
  Port controller_port_;
  Exit exit_;
  bool takes_routes_;
  std::vector<Attachment> attachments_;
  Recirculator<Frame> orbit_;
  u64 passes_ = 0;
};

}  // namespace stagecraft::rack::detail
