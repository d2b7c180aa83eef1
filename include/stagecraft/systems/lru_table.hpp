#pragma once

// LruTable's data plane and controller.

#include "stagecraft/systems/lru_table/controller.hpp"
#include "stagecraft/systems/lru_table/data_plane.hpp"
