// With release 0.1.0, each of these took nine tenths of the steps that clang allows by default.

#include <stagecraft/check/fits.hpp>
#include <stagecraft/structures/p4lru_series.hpp>

namespace stagecraft {

static_assert(Fits<check<P4LruSeries<u64, u32, 3, 2>>(tofino2, 1024U)>{});
static_assert(Fits<check<P4LruSeries<u32, u32, 4, 2>>(tofino2, 1024U)>{});
static_assert(Fits<check<P4LruSeries<u32, u64, 2, 3>>(tofino2, 1024U)>{});

}  // namespace stagecraft
