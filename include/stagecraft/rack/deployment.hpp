#pragma once

// What a rack needs to know of a system besides its description. docs/rack.md is the manual.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/rack/options.hpp"
#include "stagecraft/rack/plan.hpp"
#include "stagecraft/systems/store.hpp"

namespace stagecraft::rack {

/// Why a datagram was refused.
enum class Flaw : u8 { too_short, oversized, malformed };

/// Named numbers, for a process's status line.
using Counts = std::vector<std::pair<std::string, u64>>;

enum class SwitchKind : u8 { software, bmv2, tofino };

struct ServerRange {
  u32 least = 0;
  u32 usual = 0;
  u32 most = 0;
};

/// Deploys the description S as it is. A struct that derives from it hides the members that it
/// needs.
template <class S>
struct Deployment {
  using System = S;
  using Config = typename S::Config;
  using Plane = typename S::Plane;
  using Agent = typename S::Agent;
  using Controller = typename S::Controller;
  using Datagram = typename S::Datagram;
  using Out = typename S::Out;

  /// What the system's own options of `controller` and `emit` set. Every process gets a copy.
  struct Settings {};
  static void options(Options& /*options*/, Settings& /*settings*/) {}
  /// Throws Error for settings that make no sense.
  static Config config(const auto& /*settings*/, const Plan& /*plan*/) { return {}; }
  /// In the switch's process alone. It must not change the program.
  static void adapt(Config& /*config*/, SwitchKind /*kind*/) {}

  /// Whether its servers are Server<Store>, and `get`, `put` and `load` work. Other servers come
  /// from a `static auto make_server(config, rack, number)`.
  static constexpr bool stores_items = requires { typename S::template Server<MemoryStore>; };
  static constexpr ServerRange servers = stores_items ? ServerRange{1, 4, 64} : ServerRange{};

  /// A message with a flaw is counted and dropped before a host sees it.
  static std::optional<Flaw> flaw(const Config& /*config*/, const Rack& /*rack*/,
                                  const Datagram& /*message*/) {
    return std::nullopt;
  }

  /// Whether a server may get a client's request from another server. `static
  /// std::optional<Address> caller(message)` then names that client, who may have left.
  static constexpr bool passes_requests_on = false;

  static Counts controller_counts(const Controller& /*controller*/) { return {}; }
  static Counts server_counts(const auto& /*server*/) { return {}; }
  static Counts switch_counts(Agent& /*agent*/, Plane& /*plane*/, auto& /*device*/) { return {}; }

  /// Whether the controller reads a file. `static void load(settings, rack, controller, now, out)`
  /// is then called before it starts, and at each SIGHUP. It changes nothing if it throws.
  static constexpr bool loads = false;
  /// Whether the controller's timers run.
  static bool wakes_controller(const auto& /*settings*/) { return true; }
  /// Called on each turn of a stop in good order, until it says that the rack can stop.
  static bool wind_down(Controller& /*controller*/, Out& /*out*/) { return true; }
  /// Called once, when the rack has stopped in good order.
  static void conclude(const auto& /*settings*/, const Controller& /*controller*/) {}
};

}  // namespace stagecraft::rack
