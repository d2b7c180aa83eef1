#pragma once

#include "stagecraft/sim/model.hpp"
#include "stagecraft/systems/nocache.hpp"

namespace stagecraft::sim {

struct NoCache : DefaultModel {
  using Config = nocache::Config;
  using Client = nocache::Client;
  using Server = nocache::Server<SparseStore>;
  using Switch = nocache::Switch;
  using Controller = nocache::Controller;

  static constexpr bool several_racks = true;
};

}  // namespace stagecraft::sim
