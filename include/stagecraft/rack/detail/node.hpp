#pragma once

// A process's place in a rack: a UDP socket for frames, and links for control messages. The
// controller's is a Hub (hub.hpp), and each other is a Member (member.hpp).

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "stagecraft/rack/detail/link.hpp"
#include "stagecraft/rack/detail/signals.hpp"

namespace stagecraft::rack {

/// What has happened since a process last looked.
struct Inbox {
  struct Heard {
    Address from;
    std::string bytes;
  };

  std::vector<Heard> controls;
  std::vector<Packet> packets;
  Signals::Caught signals;
  bool rack_stopped = false;
};

class Node {
 public:
  virtual ~Node() = default;

  const Plan& plan() const { return plan_; }
  /// Its host's address in frames.
  Address address() const { return address_; }
  Address socket_address() const { return local_address(socket_); }

  /// Returns when something happens, or at the deadline.
  Inbox wait(std::optional<Time> deadline);

  /// From the switch to the host `to`, and from any other to the switch. False if that is not in
  /// the rack, or the kernel has no room.
  bool send(Address to, std::string_view frame) const;
  /// Whether a frame that names `source` may come from this socket.
  bool expects(Address source, Address sender) const;

  /// Drops a message for a switch that is down, as its next life would ignore it.
  virtual void tell(Address to, std::string bytes) = 0;

 protected:
  explicit Node(Address listen) : socket_{bind_udp(listen)} {}

  /// Lets something happen, and adds it to the inbox.
  void poll_once(std::optional<Time> deadline);
  void hear(Address from, Payload&& payload);
  void plug(const Plug& plug);
  void settle(const Welcome& welcome);
  Inbox& inbox() { return inbox_; }

 private:
  virtual void add_interests(std::vector<pollfd>& interests) const = 0;
  virtual void serve_links(std::span<const pollfd> events) = 0;

  std::optional<Address> socket_towards(Address host) const;

  Signals signals_;
  Descriptor socket_;
  Plan plan_;
  Address address_;
  std::map<Address, Address> sockets_;  // by host
  Inbox inbox_;
};

}  // namespace stagecraft::rack
