#pragma once

#include "stagecraft/rack/detail/node.hpp"

namespace stagecraft::rack {

/// The node of a switch, a server or a client. It throws Error if it loses the controller.
class Member final : public Node {
 public:
  Member(Address listen, Address controller);

  /// Waits until the rack is complete. False if it is told to stop first.
  bool join(Role role, u32 number = 0);

  /// Has the controller stop the whole rack in good order.
  void ask_to_stop() { link_.send(Goodbye{}); }

  void tell(Address to, std::string bytes) override;

 private:
  void add_interests(std::vector<pollfd>& interests) const override;
  void serve_links(std::span<const pollfd> events) override;

  Link link_;
  bool welcomed_ = false;
};

}  // namespace stagecraft::rack
