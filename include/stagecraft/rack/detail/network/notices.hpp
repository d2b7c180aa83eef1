#pragma once

// What the controller and another process say to each other over their link.
//
//   member       Inquiry         Join                      Remembered, StandIns, Payload, Goodbye
//   controller            Plan         Welcome or Refusal  Roster, StandIns, Payload, Goodbye
//
// A member that has lost its link begins again at Join.

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "stagecraft/rack/plan.hpp"

namespace stagecraft::rack::detail {

enum class Role : u8 { rack_switch, server, client };

struct Route {
  u32 ip = 0;
  u8 length = 32;

  bool covers(u32 address) const { return (u64{address ^ ip} >> (32 - length)) == 0; }
  bool operator==(const Route&) const = default;
};

/// A host, and a socket that goes with it.
struct Station {
  Address host;
  Address socket;
  std::vector<Route> routes{};  ///< What the switch sends it besides its own address.

  bool operator==(const Station&) const = default;
};

struct Inquiry {
  std::string version;
};
struct Welcome {
  u64 rack = 0;  ///< Random, and kept by each controller that takes the rack over.
  Address address;
  bool rack_ran = false;
};
struct Join {
  std::string version;
  Plan plan;
  Role role;
  u32 number;  ///< Of a server.
  Address socket;
  std::vector<Route> routes;
  std::optional<Welcome> earlier;
};
struct Refusal {
  std::string reason;
};
/// To a client behind a real switch: join with another port.
struct Taken {};
/// To the switch and the servers: every host that has joined, with its own socket.
struct Roster {
  std::vector<Station> stations;
};
/// From the software switch, and passed on to the hosts: its socket for each host. None while it is
/// down.
struct StandIns {
  std::vector<Station> stations;
};
/// From a server: the clients that it may take a write for.
struct Remembered {
  std::vector<Address> clients;
};
/// A system's own control message, packed.
struct Payload {
  std::string bytes;
};
/// From the controller, the rack stops, and not by accident. From a server, a request for that.
struct Goodbye {
  /// If not, a member that has served must stay, since it may hold a value that is not stored.
  bool has_wound_down = false;
};

using Notice = std::variant<Inquiry, Refusal, Plan, Join, Payload, Goodbye, Welcome, Taken, Roster,
                            StandIns, Remembered>;

}  // namespace stagecraft::rack::detail
