#pragma once

#include "stagecraft/sim/orbitcache.hpp"
#include "stagecraft/systems/netcache.hpp"

namespace stagecraft::sim {

struct NetCache : CacheModel<netcache::Switch> {
  using Config = netcache::Config;

  static void shrink(Config& config, const Trial& trial, Random& random) {
    CacheModel::shrink(config, trial, random);
    if (random.chance(0.3)) config.cacheable_value_bytes = trial.max_value_bytes / 2;
  }
};

}  // namespace stagecraft::sim
