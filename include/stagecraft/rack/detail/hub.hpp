#pragma once

#include <list>

#include "stagecraft/rack/detail/node.hpp"

namespace stagecraft::rack {

/// The controller's node. It admits the other processes, and tells the switch and the hosts where
/// to find each other. It throws Error if it loses a server, which neither protocol survives.
class Hub final : public Node {
 public:
  Hub(const Plan& plan, Address listen);

  Address listening_address() const { return local_address(listener_); }
  /// Connections that it closed because they broke the protocol.
  u64 bad_links() const { return bad_links_; }

  /// Waits for the switch and every server. False if it is told to stop first.
  bool assemble();
  /// Stops every process, and waits until each has had all that it was told.
  void dismiss();

  void tell(Address to, std::string bytes) override;

 private:
  struct Peer {
    Link link;
    Address socket;
    std::optional<Address> host{};  // once it has joined
    Join join{};
    bool expelled = false;
  };

  void add_interests(std::vector<pollfd>& interests) const override;
  void serve_links(std::span<const pollfd> events) override;

  void serve(Peer& peer);
  std::optional<std::string> objection_to(const Join& join);
  void admit(Peer& peer, const Join& join);
  void release(const Peer& peer);
  /// Tells the switch of a host, or the hosts of the switch.
  void announce(const Plug& where);
  Peer* find(Address host);
  /// Whether the switch and every server have joined.
  bool is_complete();

  Descriptor listener_;
  std::list<Peer> peers_;
  enum class Phase { assembling, running, stopping } phase_ = Phase::assembling;
  u64 clients_ = 0;
  u64 bad_links_ = 0;
};

}  // namespace stagecraft::rack
