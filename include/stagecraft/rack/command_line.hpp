#pragma once

// Needs the compiled component stagecraft::rack.

#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack {

/// All of stagecraft-rack, for what the registry holds. Returns the exit code.
int run_command_line(const Registry& registry, int argc, const char* const* argv);

}  // namespace stagecraft::rack
