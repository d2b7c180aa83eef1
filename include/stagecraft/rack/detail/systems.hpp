#pragma once

// All that the shells know of each system: its hosts, its settings, and which messages make sense.

#include <optional>

#include "stagecraft/rack/detail/frame.hpp"
#include "stagecraft/rack/detail/plan.hpp"
#include "stagecraft/systems/orbitcache.hpp"
#include "stagecraft/systems/pegasus.hpp"

namespace stagecraft::rack {

/// In a period. Processes serve far fewer requests than the rack that the defaults are for.
inline constexpr u32 hot_requests = 2;

struct OrbitCache : orbitcache::Base {
  using Client = orbitcache::Client;
  template <Store S>
  using Server = orbitcache::Server<S>;
  using Switch = orbitcache::Switch;
  using Controller = orbitcache::Controller;

  explicit OrbitCache(const Plan& plan) {
    config.cache_size = plan.keys;
    config.slots = 2 * plan.keys;  // a key that is leaving still has its slot
    // An idle packet takes no time to go round here, so nothing would stop the cache from growing.
    config.fixed_size = true;
    config.period = plan.period_ms * millisecond;
    config.min_reads = hot_requests;
  }

  std::optional<Flaw> flaw(const Datagram& message) const {
    if (message.key.size() > orbitcache::max_key_bytes ||
        message.value.size() > orbitcache::max_value_bytes)
      return Flaw::oversized;
    // A write with another key's hash would leave its own key's old value in the cache.
    if (message.header.op > orbitcache::Op::cached_reply ||
        message.header.hkey != config.hash(message.key))
      return Flaw::malformed;
    return std::nullopt;
  }

  static std::size_t hot_keys(const Controller& controller) { return controller.keys().size(); }
  /// Returns whether the rack can stop. The cache writes through, so it always can.
  static bool wind_down(Controller& /*controller*/, Out& /*out*/) { return true; }

  orbitcache::Config config;
};

struct Pegasus : pegasus::Base {
  using Client = pegasus::Client;
  template <Store S>
  using Server = pegasus::Server<S>;
  using Switch = pegasus::Switch;
  using Controller = pegasus::Controller;

  explicit Pegasus(const Plan& plan) : servers{plan.servers} {
    config.keys = plan.keys;
    config.choice = plan.choice;
    config.period = plan.period_ms * millisecond;
    config.hot_requests = hot_requests;
    config.generator_period = millisecond;  // the finest step of poll()
    config.assumed_pace = 50 * microsecond;
  }

  std::optional<Flaw> flaw(const Datagram& message) const {
    if (message.key.size() + message.value.size() > pegasus::max_item_bytes) return Flaw::oversized;
    // The operations after copy_ack never leave the switch.
    if (message.header.op > pegasus::Op::copy_ack || message.header.server >= servers ||
        message.header.key_hash != config.key_hash(message.key))
      return Flaw::malformed;
    return std::nullopt;
  }

  static std::size_t hot_keys(const Controller& controller) { return controller.replicated_keys(); }
  static bool wind_down(Controller& controller, Out& out) {
    controller.remove_all(out);
    return controller.replicated_keys() == 0;
  }

  pegasus::Config config;
  u32 servers;
};

/// A datagram as a message that is safe to give to a host.
template <class S>
std::variant<typename S::Datagram, Flaw> parse(const S& system, std::string_view bytes) {
  auto parsed = from_frame<typename S::Header>(bytes);
  if (const auto* message = std::get_if<0>(&parsed)) {
    if (const std::optional<Flaw> flaw = system.flaw(*message)) return *flaw;
  }
  return parsed;
}

}  // namespace stagecraft::rack
