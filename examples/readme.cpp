#include <iostream>
#include <stagecraft/check/fits.hpp>
#include <stagecraft/emit/p4.hpp>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/structures/p4lru.hpp>

using namespace stagecraft;
using Cache = P4Lru<keys::Ipv4Flow, u32, 3>;  // key, value, entries in a unit

static_assert(Fits<check<Cache>(tofino1, 65536U)>{});  // checked while compiling

int main() {
  const keys::Ipv4Flow flow{.src = 0x0A000001, .dst = 0x0A000002, .proto = 6, .dport = 443};
  Cache cache{65536};
  std::cout << emit(lower(cache), tofino1, {.name = "cache"});  // comes out as P4
  cache.access(flow, 7);                                        // the same code runs on the CPU
  return cache.lookup(flow) == 7U ? 0 : 1;
}
