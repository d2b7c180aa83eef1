#pragma once

// LruIndex's data plane and server.

#include "stagecraft/systems/lru_index/data_plane.hpp"
#include "stagecraft/systems/lru_index/server.hpp"
