#pragma once

#include <memory>

#include "sim/systems.hpp"
#include "stagecraft/sim/measure.hpp"
#include "stagecraft/sim/verify.hpp"

namespace stagecraft::sim {

/// Gives `system` its `measure` and `verify`, and returns the Config that they use, which lives as
/// long as they do.
template <class Model>
typename Model::Config& bind_model(System& system) {
  const auto config = std::make_shared<typename Model::Config>();
  system.measure = [config](const Scenario& scenario) { return measure<Model>(scenario, *config); };
  system.verify = [config](u64 seed, bool crashes) {
    return verify_with<Model>(crashes ? Crashes::on : Crashes::off, *config, seed);
  };
  return *config;
}

}  // namespace stagecraft::sim
