#pragma once

#include <functional>
#include <queue>
#include <set>
#include <vector>

#include "stagecraft/rack/detail/any_system.hpp"
#include "stagecraft/rack/detail/node.hpp"

namespace stagecraft::rack::detail {

/// Runs one life of any host on a node: gives it what arrives, and does what it asks.
class Shell {
 public:
  using Sender = std::function<void(const Effects::Letter&)>;

  /// Begins the host's life. Its datagrams go to `sender`, or without one to the node.
  Shell(const AnySystem& system, Node& node, std::unique_ptr<AnyHost> host,
        const hosting::Past& past, Sender sender = {});

  /// Call `flush` after any call of the host's.
  AnyHost& host() { return *host_; }
  void flush();

  /// Of the next timer.
  std::optional<Time> deadline() const;
  /// Gives the host the inbox's link events and packets, and the timers that are due.
  void serve(const Inbox& inbox);
  /// Waits for something to do, and does it. What is left in the result is the role's business.
  Inbox turn(std::optional<Time> latest = std::nullopt);

 private:
  void follow(const Inbox::LinkEvent& event);
  void receive(const Packet& packet, u32 backlog);

  const AnySystem& system_;
  Node& node_;
  std::unique_ptr<AnyHost> host_;
  Sender sender_;
  std::priority_queue<Time, std::vector<Time>, std::greater<>> timers_;
  std::map<Address, u32> unmet_;  // by peer, the new links that the host has yet to hear of
  std::set<Address> met_;
};

}  // namespace stagecraft::rack::detail
