#pragma once

// LruTable's data plane and controller, and the whole system that is made of them.

#include "stagecraft/systems/lru_table/controller.hpp"
#include "stagecraft/systems/lru_table/data_plane.hpp"
#include "stagecraft/systems/lru_table/system.hpp"
