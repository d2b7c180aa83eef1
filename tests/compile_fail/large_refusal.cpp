// Only a large program runs out of long branches, so this file is compiled with raised limits.

#include "stagecraft/check/fits.hpp"
#include "stagecraft/structures/p4lru_series.hpp"

using namespace stagecraft;

static_assert(Fits<check<P4LruSeries<std::array<u8, 13>, u32, 3, 2>>(tofino2, 256U)>{});
