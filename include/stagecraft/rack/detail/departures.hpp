#pragma once

// When a client has left for good. A server that forgot one too soon could apply its write twice:
//
// - A server takes requests only from the clients on its roster, even by way of another server.
// - It forgets a client that has been off the roster for `grace`.
// - A client that joins again first gives up any write that is older than `lease`.
//
// So by the time that a write is forgotten, no copy of it is in flight, or will be sent.

#include <map>
#include <set>
#include <vector>

#include "stagecraft/rack/detail/network/notices.hpp"
#include "stagecraft/systems/host.hpp"

namespace stagecraft::rack::detail {

inline constexpr Time second = 1000 * millisecond;
inline constexpr Time lease = 5 * second;
inline constexpr Time grace = 2 * lease;

/// A member's copy of the controller's roster. A restarted controller lists only those that have
/// found it again, so the rest stay for a `lease`. Nobody leaves while there is no controller.
class Attendance {
 public:
  const std::map<Address, Station>& stations() const { return stations_; }
  bool has(Address host) const { return stations_.contains(host); }

  void lose_controller();
  void update(Time now, const Roster& roster);
  /// When to call `expire`, which returns whether anybody left.
  std::optional<Time> deadline() const { return deadline_; }
  bool expire(Time now);

 private:
  std::map<Address, Station> stations_;
  std::set<Address> unconfirmed_;
  std::optional<Time> deadline_;
};

/// A server's record of how long each client that it remembers has been off the roster.
class Departures {
 public:
  /// Those to forget now. It must be called whenever the roster changes.
  std::vector<Address> due(Time now, const std::vector<Address>& remembered,
                           const Attendance& attendance);

 private:
  struct Absence {
    Time since;
    Time last_remembered;
  };

  std::map<Address, Absence> absences_;
};

/// The controller's record of the addresses that a new client must not have.
class UsedAddresses {
 public:
  void report(u32 server, const Remembered& remembered);
  std::size_t servers_heard() const { return by_server_.size(); }

  /// Its last writes may be in no report yet.
  void depart(Time now, Address client) { departed_[client] = now; }
  /// Call it only while every server is there to report.
  void expire(Time now);

  bool has(Address client) const;

 private:
  std::map<u32, std::set<Address>> by_server_;
  std::map<Address, Time> departed_;
};

}  // namespace stagecraft::rack::detail
