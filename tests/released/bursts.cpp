// A packet loop in the style of DPDK: the caller owns the memory, keys stay inside their packets,
// and a burst's hits come back as a mask. Requests that miss wait in a queue for their server.

#include <bit>
#include <iostream>
#include <stagecraft/structures/p4lru.hpp>
#include <stagecraft/structures/request_queue.hpp>
#include <vector>

using namespace stagecraft;

struct Request {
  u32 key;
  u16 client;
};

using Cache = P4Lru<u32, u32, 4>;
using Waiting = RequestQueue<Request>;

constexpr std::size_t units = 1024;
constexpr std::size_t servers = 4;
constexpr std::size_t depth = 8;

int main() {
  // This could as well be a memzone on the right NUMA node. Nothing else is allocated.
  std::vector<std::byte> memory(bytes_for<Cache>(units) + bytes_for<Waiting>(servers, depth));
  Arena arena{memory};
  Cache cache{units, arena};
  Waiting waiting{servers, depth, arena};

  std::array<Request, 64> burst{};
  std::array<const u32*, 64> keys{};
  for (u16 i = 0; i < static_cast<u16>(burst.size()); ++i) {
    burst[i] = {7000U + i, i};
    keys[i] = &burst[i].key;
  }

  std::array<u32, 64> values{};
  for (const int expected_hits : {0, 32, 64}) {
    const u64 hits = cache.lookup_burst(keys, values);

    // A full queue refuses a request, and its client will send it again.
    int refused = 0;
    for (u64 misses = ~hits; misses != 0; misses &= misses - 1) {
      const Request& request = burst[static_cast<std::size_t>(std::countr_zero(misses))];
      if (!waiting.push(request.key % servers, request)) ++refused;
    }
    // The servers answer, oldest request first.
    for (std::size_t server = 0; server < servers; ++server) {
      while (const auto request = waiting.pop(server)) cache.access(request->key, request->key * 2);
    }

    std::cout << std::popcount(hits) << " hits, " << refused << " refused\n";
    if (std::popcount(hits) != expected_hits) return 1;
  }
  return values[63] == burst[63].key * 2 ? 0 : 1;
}
