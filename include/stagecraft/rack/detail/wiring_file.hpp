#pragma once

// Which machine is on which port of a real switch, one to a line:
//
//   switch|controller|server|client   IP   MAC   PORT   # a comment

#include <string>

#include "stagecraft/rack/plan.hpp"

namespace stagecraft::rack::detail {

/// Throws Error, with the line, for a file that does not describe one rack.
Machines read_wiring(const std::string& path);

}  // namespace stagecraft::rack::detail
