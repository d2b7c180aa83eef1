#pragma once

// LruMon's data plane and analyzer.

#include "stagecraft/systems/lru_mon/analyzer.hpp"
#include "stagecraft/systems/lru_mon/data_plane.hpp"
