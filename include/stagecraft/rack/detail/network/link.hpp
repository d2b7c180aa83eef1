#pragma once

// The TCP connection between the controller and one other process. Hosts need their control
// messages to arrive once and in order.

#include <poll.h>

#include <string>
#include <vector>

#include "stagecraft/rack/detail/network/notices.hpp"
#include "stagecraft/rack/detail/network/posix.hpp"

namespace stagecraft::rack::detail {

class Link {
 public:
  explicit Link(Descriptor socket) : socket_{std::move(socket)} {}

  const Descriptor& socket() const { return socket_; }
  /// False once the other end has closed it, or has sent something that is not a notice.
  bool is_open() const { return open_; }
  bool is_garbled() const { return garbled_; }

  /// Whether the kernel has taken any byte, which it does once the connection is made.
  bool has_connected() const { return has_connected_; }
  /// The errno of its first failure, or 0.
  int error() const { return error_; }

  /// The next `exchange` finds it closed.
  void close() const;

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
  int error_ = 0;
  bool has_connected_ = false;
  bool open_ = true;
  bool garbled_ = false;
};

}  // namespace stagecraft::rack::detail
