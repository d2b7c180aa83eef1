#pragma once

#include <algorithm>
#include <set>

#include "stagecraft/sim/model.hpp"
#include "stagecraft/sim/topology.hpp"
#include "stagecraft/systems/orbitcache.hpp"

namespace stagecraft::sim {

/// What the models of OrbitCache and NetCache share.
template <class CacheSwitch>
struct CacheModel : DefaultModel {
  using Client = orbitcache::Client;
  using Server = orbitcache::Server<SparseStore>;
  using Controller = orbitcache::Controller;
  struct Switch : CacheSwitch {
    using CacheSwitch::CacheSwitch;
    u32 unmeasured_hits = 0;
    u32 unmeasured_overflows = 0;
  };

  static constexpr bool several_racks = true;

  static void configure(orbitcache::Config& config, const Scenario& scenario) {
    const Traffic& traffic = scenario.traffic;
    config.require_fit(traffic.key_bytes, traffic.largest_value_bytes());
  }

  /// Each rack takes those of its hottest keys that it can hold.
  static void preload(auto& simulation, const Workload& workload) {
    const orbitcache::Config& config = simulation.config();
    for (u32 number = 0; number < simulation.hardware().racks; ++number) {
      const Rack rack = simulation.topology().rack(number);
      simulation.command(number, [&](Controller& controller, Time, auto& out) {
        for (u32 rank = 0, seen = 0; rank < workload.traffic().keys && seen < config.cache_size;
             ++rank) {
          const std::string key = workload.key(rank);
          if (!rack.has(rack.home(key))) continue;
          ++seen;
          if (config.cacheable(key, workload.value(key))) controller.add(key, out);
        }
      });
    }
  }

  static void begin_measuring(auto& simulation) {
    for (u32 rack = 0; rack < simulation.hardware().racks; ++rack) {
      Switch& cache = simulation.rack_switch(rack);
      cache.unmeasured_hits = cache.plane().index.hits();
      cache.unmeasured_overflows = cache.plane().index.overflows();
    }
  }

  static Metrics metrics(auto& simulation) {
    u64 keys = 0;
    u64 hits = 0;
    u64 overflows = 0;
    for (u32 rack = 0; rack < simulation.hardware().racks; ++rack) {
      const Switch& cache = simulation.rack_switch(rack);
      keys += cache.plane().index.entries.size();
      hits += cache.plane().index.hits() - cache.unmeasured_hits;
      overflows += cache.plane().index.overflows() - cache.unmeasured_overflows;
    }
    return {{"cached_keys", static_cast<double>(keys)},
            {"hits", static_cast<double>(hits)},
            {"overflow_ratio",
             static_cast<double>(overflows) / static_cast<double>(std::max<u64>(hits, 1))}};
  }

  static void shrink(orbitcache::Config& config, const Trial& /*trial*/, Random& random) {
    config.slots = 1 + random.below(3U);
    config.cache_size = 1 + random.below(config.slots);
    config.depth = 1 + random.below(4U);
    config.period = (20 + random.below(60U)) * microsecond;
    config.report_keys = 2;
    config.sketch_width = 8;
    config.min_reads = 1 + random.below(4U);
    config.packet_bytes = random.chance(0.5) ? 10 + random.below(8U) : 100;
    config.first_stamp = random.chance(0.5) ? 0 : 0U - random.below(60U);
  }

  /// Also stalls some kinds of link until the next time. Delays that are independent of each other
  /// would seldom carry a packet across a whole eviction or reboot.
  static void churn(auto& simulation, const std::string& key, Random& random) {
    // A bit for each Role that sends, and one for the recirculation ports.
    enum Stall : u32 { servers = 1, controllers = 4, switches = 8, orbits = 16 };
    const u32 choice = random.below(8U);
    u32 stalls = 0;
    for (const Stall stall : {servers, controllers, switches, orbits}) {
      if (random.chance(0.3)) stalls |= stall;
    }
    if (choice == 0) stalls = orbits;
    if (choice == 3) stalls = controllers;
    if (choice == 7 && !simulation.held.empty()) {
      simulation.reboot(random.below(simulation.hardware().racks));
      stalls = 0;
    } else if (choice == 3 || random.chance(0.4)) {
      simulation.release_all();
    }
    simulation.hold([stalls](Node from, const auto& message, bool recirculated) {
      using enum orbitcache::Op;
      const orbitcache::Op op = message.header.op;
      if (recirculated) return (stalls & orbits) != 0;
      const bool update = op == write || op == fetch || op == write_reply || op == fetch_reply;
      return update && (stalls >> static_cast<u32>(from.role) & 1) != 0;
    });

    for (u32 rack = 0; rack < simulation.hardware().racks; ++rack) {
      simulation.command(rack, [&](Controller& controller, Time, auto& out) {
        if (choice < 2) controller.evict(key, out);
        if (choice == 2) controller.fetch(key, out);
        if (choice > 2) controller.add(key, out);
      });
    }
  }
};

struct OrbitCache : CacheModel<orbitcache::Switch> {
  using Config = orbitcache::Config;

  static void shrink(Config& config, const Trial& trial, Random& random) {
    CacheModel::shrink(config, trial, random);
    if (random.chance(0.3)) config.hash_bits = 1;
  }

  /// Retries hide a read that the switch never answers, so this looks at the queues themselves.
  static std::string audit(auto& simulation) {
    simulation.run_for(4 * simulation.config().period + 100 * microsecond);
    for (u32 rack = 0; rack < simulation.hardware().racks; ++rack) {
      const Switch& cache = simulation.rack_switch(rack);
      if (cache.stranded() != 0) return "an eviction stranded a queued read";
      for (u32 slot = 0; slot < simulation.config().slots; ++slot) {
        if (cache.plane().state(slot).waiting != 0)
          return "a queued read has no cache packet to answer it";
      }
      std::set<std::pair<orbitcache::KeyHash, u8>> fragments;
      for (const auto& packet : simulation.recirculating(rack)) {
        if (!fragments.emplace(packet.header.hkey, packet.header.frag).second)
          return "two cache packets of one key are in orbit";
      }
    }
    return {};
  }
};

}  // namespace stagecraft::sim
