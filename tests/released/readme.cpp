#include <iostream>
#include <stagecraft/check/fits.hpp>
#include <stagecraft/emit/p4.hpp>
#include <stagecraft/structures/p4lru.hpp>

using namespace stagecraft;
using Cache = P4Lru<u32, u32, 3>;  // key, value, entries in a unit

static_assert(Fits<check<Cache>(tofino1, 65536U)>{});  // checked while compiling

int main() {
  Cache cache{65536};
  cache.access(42, 7);                                          // runs on the CPU
  std::cout << emit(lower(cache), tofino1, {.name = "cache"});  // the same code as P4
  return cache.lookup(42) == 7U ? 0 : 1;
}
