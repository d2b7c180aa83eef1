#pragma once

// The TCP connection between the controller and one other process. Hosts need their control
// messages to arrive once and in order.

#include <poll.h>

#include <string>
#include <variant>
#include <vector>

#include "stagecraft/rack/detail/plan.hpp"
#include "stagecraft/rack/detail/posix.hpp"

namespace stagecraft::rack {

enum class Role : u8 { rack_switch, server, client };

/// A process's first notice.
struct Join {
  std::string version;
  Role role;
  u32 number;  ///< Of a server.
  u16 udp_port;
};
struct Refusal {
  std::string reason;
};
struct Welcome {
  Plan plan;
  Address address;
};
/// Where a host's frames go to and come from. Port 0 if it has left.
struct Plug {
  Address host;
  Address socket;
};
/// A system's own control message, packed.
struct Payload {
  std::string bytes;
};
/// From the controller, the rack stops, and not by accident. From a server, a request for that.
struct Goodbye {};

using Notice = std::variant<Join, Refusal, Welcome, Plug, Payload, Goodbye>;

class Link {
 public:
  explicit Link(Descriptor socket) : socket_{std::move(socket)} {}

  const Descriptor& socket() const { return socket_; }
  /// False once the other end has closed it, or has sent something that is not a notice.
  bool is_open() const { return open_; }
  bool is_garbled() const { return garbled_; }

  /// Keeps what the kernel does not take, for `exchange`.
  void send(const Notice& notice);

  pollfd interest() const;
  /// Call it when `interest` has an event.
  std::vector<Notice> exchange();

 private:
  void flush();

  Descriptor socket_;
  std::string unsent_;
  std::string unread_;
  bool open_ = true;
  bool garbled_ = false;
};

}  // namespace stagecraft::rack
