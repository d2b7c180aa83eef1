#pragma once

#include <optional>
#include <string>

#include "replay/readers/reader.hpp"
#include "replay/sweep.hpp"
#include "replay/trace.hpp"

namespace stagecraft::replay {

struct Command {
  std::string path;
  ReadOptions read_options;
  std::optional<ZipfWorkload> workload;  // instead of a path
  Sweep sweep;
  bool json = false;
  bool csv = false;
  std::string plot_path;
};

/// Nothing after --help or --version, which it prints. Throws on bad usage.
std::optional<Command> parse_command_line(int argc, const char* const* argv);

}  // namespace stagecraft::replay
