#pragma once

// Which machine is on which port of a real switch, one to a line:
//
//   switch|controller|server|client   IP   MAC   PORT   # a comment

#include <string>

#include "stagecraft/rack/plan.hpp"

namespace stagecraft::rack::detail {

/// Throws Error, with the line, for a file that does not describe one rack.
Machines read_wiring(const std::string& path);

/// Throws Error unless every machine but the agent's is on that pipe of a Tofino.
void require_on_pipe(const Machines& machines, u32 pipe, const std::string& system);

}  // namespace stagecraft::rack::detail
