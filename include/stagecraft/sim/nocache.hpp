#pragma once

#include "stagecraft/sim/model.hpp"
#include "stagecraft/systems/nocache.hpp"

namespace stagecraft::sim {

struct NoCache : ModelOf<nocache::System> {
  static constexpr bool several_racks = true;
  using Survivors = std::tuple<Client, Server, Switch, Controller>;
};

}  // namespace stagecraft::sim
