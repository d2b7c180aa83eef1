#pragma once

#include <functional>

#include "stagecraft/rack/detail/departures.hpp"
#include "stagecraft/rack/detail/node.hpp"

namespace stagecraft::rack::detail {

struct Sockets {
  std::optional<Address> listen;
  std::string controller;  ///< As the user gave it.
};

/// The node of a switch, a server or a client. Without its controller it goes on, and keeps trying
/// to join again. Any call that waits throws Error if the controller refuses it.
class Member final : public Node {
 public:
  Member(const Sockets& sockets, Role role, u32 number = 0);

  /// These two are false if the process is told to stop first. They throw Error if no controller is
  /// found within 5 s of the start, or by then a client finds no complete rack.
  bool learn_plan();
  bool join(std::vector<Route> routes = {});
  /// Ends its host's life, but still hears when the rack stops. It may `join` again.
  void leave();

  hosting::Past past() const { return {welcome_ && welcome_->rack_ran}; }
  bool is_linked() const { return is_welcome_; }
  const Attendance& attendance() const { return attendance_; }

  /// Each of these three reaches the controller now, or when it is back, and every later one.
  void announce(Remembered remembered);
  void announce(StandIns stand_ins);
  /// Has the controller stop the whole rack in good order.
  void ask_to_stop();

  void tell(Address to, std::string bytes) override;

 private:
  void add_interests(std::vector<pollfd>& interests) const override;
  void serve_links(std::span<const pollfd> events) override;
  std::optional<Time> links_deadline() const override;
  bool serves(Address client) const override;

  bool wait_until(const std::function<bool()>& is_done);
  /// Why it has not joined.
  std::string obstacle() const;
  bool is_connected() const { return link_ && link_->has_connected(); }
  void dial();
  void hang_up();
  void bind_socket();
  void send_join();
  void take(Notice& notice);
  void stand_by(const Notice& notice);

  Sockets sockets_;
  Address controller_;
  Role role_;
  u32 number_;
  std::vector<Route> routes_;
  Time patience_ends_;

  std::optional<Link> link_;
  Time next_dial_ = 0;
  std::optional<std::string> failure_;  // to connect, until it first has
  bool has_connected_ = false;
  u32 link_ip_ = 0;

  bool has_plan_ = false;
  bool wants_in_ = false;
  bool is_welcome_ = false;
  bool knows_no_switch_ = false;
  std::optional<Welcome> welcome_;          // the latest
  std::map<std::size_t, Notice> standing_;  // by kind
  Attendance attendance_;
};

}  // namespace stagecraft::rack::detail
