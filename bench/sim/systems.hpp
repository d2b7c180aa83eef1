#pragma once

// The systems that stagecraft-sim knows. Each is one file in systems/, and a line in systems.cpp.

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "sim/flags.hpp"
#include "sim/study.hpp"
#include "stagecraft/sim/history.hpp"
#include "stagecraft/sim/result.hpp"

namespace stagecraft::sim {

/// A system with a Config of its own, which its flags and removals change.
struct System {
  /// Takes one repair out of the protocol, for `--without NAME`.
  struct Removal {
    std::string name;
    std::function<void()> apply;
  };

  std::string name;
  Flags flags;  ///< Of `run`. Systems may share a flag's name.
  std::function<void()> as_published;
  std::vector<Removal> removals;
  std::vector<Study> studies;
  std::function<Result(const Scenario&)> measure;
  std::function<std::optional<Violation>(u64 seed, bool crashes)> verify;
};

std::vector<System> all_systems();

/// A flag of a system and its value, such as {"--cache-size", "64"}. "--as-published" is one too.
using Settings = std::vector<std::pair<std::string, std::string>>;

/// Throws Error for an unknown name or flag, or a bad value.
System make_system(const std::string& name, const Settings& settings = {});

/// A run of any system, for a study. The result of an equal call is reused.
Result run_system(const std::string& name, const Scenario& scenario, const Settings& settings = {});

}  // namespace stagecraft::sim
