#pragma once

// A process's place in a rack: a socket or a cable to the switch, and links for control messages.
// The controller's is a Hub (hub.hpp), and each other is a Member (member.hpp).

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "stagecraft/rack/deployment.hpp"
#include "stagecraft/rack/detail/inbox.hpp"
#include "stagecraft/rack/detail/network/cable.hpp"
#include "stagecraft/rack/detail/network/link.hpp"

namespace stagecraft::rack::detail {

/// Datagrams, since the process started.
struct Traffic {
  u64 received = 0;  ///< And given to the host.
  u64 sent = 0;
  u64 unsent = 0;
  u64 too_short = 0;
  u64 oversized = 0;
  u64 malformed = 0;
  u64 strangers = 0;  ///< Sound, but from a socket that is not their sender's in this rack.

  void count(Flaw flaw) {
    ++(flaw == Flaw::too_short ? too_short : flaw == Flaw::oversized ? oversized : malformed);
  }
};

/// In one turn, so that a flood leaves time for timers and links.
inline constexpr std::size_t max_burst = 256;

inline std::optional<Time> earlier_of(std::optional<Time> one, std::optional<Time> other) {
  return one && other ? std::min(one, other) : std::max(one, other);
}

class Node {
 public:
  virtual ~Node() = default;

  const Plan& plan() const { return plan_; }
  const Rack& rack() const { return rack_; }
  /// Its host's address in the rack.
  Address address() const { return address_; }
  const Descriptor& socket() const { return socket_; }

  /// From now on its datagrams are whole frames. Throws Error if it cannot open a real cable.
  void use_cable();

  /// Returns when something happens, or at the deadline. `others` get their events too.
  Inbox wait(std::optional<Time> deadline, std::span<pollfd> others = {});

  /// False if the switch is down, `to` is not in the rack, or the kernel has no room.
  bool send(Address to, std::string_view bytes);
  /// The host that a packet is from, unless that is a stranger.
  std::optional<Address> source_of(const Packet& packet) const;
  virtual bool serves(Address /*client*/) const { return true; }

  /// Drops a message for a host that is not linked, as its next life would ignore it.
  virtual void tell(Address to, std::string bytes) = 0;

  /// Prints a status line.
  void report(const Counts& more) const;

  Traffic traffic;

 protected:
  /// Lets something happen, and adds it to the inbox.
  void poll_once(std::optional<Time> deadline, std::span<pollfd> others = {});
  void adopt(const Plan& plan);
  void adopt(const StandIns& stand_ins);
  bool has_stand_in() const { return stand_ins_.contains(address_); }

  Descriptor socket_;
  Address address_;
  Inbox inbox_;

 private:
  virtual void add_interests(std::vector<pollfd>& interests) const = 0;
  /// Also called with no event, and at `links_deadline` at the latest.
  virtual void serve_links(std::span<const pollfd> events) = 0;
  virtual std::optional<Time> links_deadline() const = 0;

  /// Returns whether a stranger sent any of the packets that it took.
  bool poll_all(std::optional<Time> deadline, std::span<pollfd> others);
  std::optional<Packet> receive();

  Signals signals_;
  Plan plan_;
  Rack rack_;
  std::vector<u32> wired_ips_;
  bool sends_frames_ = false;
  std::optional<Cable> cable_;
  std::map<Address, Address> stand_ins_;  // by host
  std::map<Address, Address> hosts_;      // by stand-in
};

}  // namespace stagecraft::rack::detail
