#pragma once

#include "stagecraft/sim/model.hpp"
#include "stagecraft/systems/lru_index.hpp"

namespace stagecraft::sim {

/// The whole LruIndex, for `verify`, `measure` and Script.
struct LruIndex : ModelOf<lru_index::System> {
  using Survivors = std::tuple<Client, Server, Switch, Controller>;

  static void shrink(Config& config, const Trial& /*trial*/, Random& random) {
    config.units = 1;
    if (random.chance(0.5)) config.key_bits = 1;
  }
};

}  // namespace stagecraft::sim
