#pragma once

#include <optional>
#include <string>

#include "replay/clock.hpp"
#include "replay/readers/reader.hpp"
#include "replay/sizing/sizing.hpp"
#include "replay/systems/systems.hpp"

namespace stagecraft::replay {

struct Command {
  std::string path;
  ReadOptions read_options;
  std::optional<ZipfWorkload> workload;  // instead of a path
  Pace pace;
  Sweep sweep;
  Sizing sizing;
  SystemSettings settings;
  std::optional<SystemChoice> system;  // instead of the sizing's policies
  std::string figures_folder;          // instead of either
  bool json = false;
  bool csv = false;
  std::string plot_path;
};

/// Nothing after --help or --version, which it prints. Throws on bad usage.
std::optional<Command> parse_command_line(int argc, const char* const* argv);

}  // namespace stagecraft::replay
