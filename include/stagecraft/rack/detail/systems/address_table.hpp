#pragma once

#include <string>
#include <unordered_map>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::rack::detail {

/// From virtual IPv4 addresses to real ones.
using AddressTable = std::unordered_map<u32, u32>;

/// Each line has a virtual address and then its real one, and `#` starts a comment. An error names
/// the file and the line. The controller's own address is refused as a virtual one, since the route
/// to it would overwrite what an update's receipt says.
AddressTable read_address_table(const std::string& path, u32 controller_ip);

}  // namespace stagecraft::rack::detail
