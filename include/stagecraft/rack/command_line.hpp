#pragma once

// Needs the compiled component stagecraft::rack.

namespace stagecraft::rack {

/// All of stagecraft-rack. Returns the exit code.
int run_command_line(int argc, const char* const* argv);

}  // namespace stagecraft::rack
