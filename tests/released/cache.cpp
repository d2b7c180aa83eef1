// Using a cache: count each flow's bytes in a small P4LRU, and keep what it evicts elsewhere.

#include <iostream>
#include <stagecraft/structures/p4lru.hpp>
#include <vector>

using namespace stagecraft;

// A key is an integer, or a plain struct of them. It needs no hash and no operator==.
struct Flow {
  u32 source;
  u32 destination;
  u16 port;
};

int main() {
  // 64 units of 3 entries. A flow's hash picks its unit, and each unit is a tiny LRU list.
  P4Lru<Flow, u32, 3> cache{64};

  // Every other packet belongs to one of 10 busy flows, and the rest each to a new one.
  std::vector<Flow> flows;
  for (u32 i = 0; i < 10000; ++i) flows.push_back({i % 2 == 0 ? i % 20 : 1000 + i, 1, 443});

  // access() makes a key the most recent. With Accumulate a hit adds to the value, and without it
  // a hit replaces it.
  std::size_t hits = 0;
  u64 evicted_bytes = 0;
  for (const Flow& flow : flows) {
    const auto found = cache.access(flow, 100, Accumulate{});
    if (found.hit()) ++hits;
    if (const auto victim = found.evicted()) evicted_bytes += victim->value;
  }

  // lookup() and for_each() leave the order alone.
  u64 resident_bytes = 0;
  cache.for_each([&](const Flow&, u32 bytes) { resident_bytes += bytes; });
  std::cout << hits << " hits; flow 2 has " << cache.lookup({2, 1, 443}).value_or(0) << " bytes\n";

  // A batch gives the same results as single calls. It is faster in a large cache, as it
  // prefetches.
  cache.clear();
  const std::vector<u32> lengths(flows.size(), 100);
  const std::size_t batch_hits = cache.access(flows, lengths, Accumulate{});

  const bool no_byte_lost = evicted_bytes + resident_bytes == 100 * flows.size();
  return no_byte_lost && hits > 4000 && batch_hits == hits ? 0 : 1;
}
