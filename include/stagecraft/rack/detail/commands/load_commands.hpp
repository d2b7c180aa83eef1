#pragma once

// The commands of every system that stores items.

#include <string>
#include <vector>

#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack::detail {

/// `get`, `put` and `load`.
const Registry& item_commands();

/// `check`. Returns the exit code.
int check_histories(const std::vector<std::string>& paths);

}  // namespace stagecraft::rack::detail
