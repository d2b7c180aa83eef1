// # Use a cache
//
// Count the bytes of each flow in a cache that is too small for them all, and lose none.
//
// A *flow* is all the packets that share their addresses, protocol and ports. A switch sees far
// more flows than it has memory for, so it keeps the recent ones in a cache. The cache here is
// P4LRU, which was designed to run in a switch. In this lesson it is an ordinary C++ container, and
// you need to know nothing about the chip.

#include <cassert>
#include <iostream>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/structures/p4lru.hpp>
#include <vector>

using namespace stagecraft;

// ## Hits, misses and evictions
//
// A switch cannot keep one long list of its entries in order of use. So P4LRU is made of many tiny
// lists, called *units*. A key's hash picks its unit, and a unit holds a few entries, called
// *ways*. When a new key comes to a full unit, the least recently used entry there is *evicted*.
//
// The template's arguments are the key, the value and the number of ways, and the constructor takes
// the number of units. With one unit, we can watch every move. (`u16` and `u32` are the library's
// names for unsigned integers of that many bits.)

void watch_one_unit() {
  P4Lru<keys::Ipv4Flow, u32, 3> cache{1};
  const auto flow_to = [](u16 port) {
    return keys::Ipv4Flow{.src = 0x0A000001, .dst = 0xC0000201, .proto = 6, .dport = port};
  };

  for (const u16 port : std::vector<u16>{22, 80, 443, 22, 8080}) {
    // access() stores the value, makes the key the most recent, and says what it found.
    const auto found = cache.access(flow_to(port), 100);
    std::cout << "port " << port << (found.hit() ? ": hit" : ": miss");
    if (const auto victim = found.evicted()) std::cout << ", evicts port " << victim->key.dport;
    std::cout << '\n';
  }

  // lookup() returns a std::optional, and changes nothing.
  assert(cache.lookup(flow_to(22)) == 100U);
  assert(!cache.lookup(flow_to(80)));
}

// Port 22 came first, but it was used again, so port 80 had to go. A key can also be an integer, or
// any plain struct of your own. It needs no hash function and no `operator==`.
//
// ## Count traffic
//
// `Accumulate` makes a hit add to the value instead of replacing it, which turns the cache into a
// table of counters. An eviction hands the victim's count back to you. So a flow's total is what
// was evicted for it plus what the cache still holds, and a small cache costs more evictions but no
// accuracy.
//
// The packets are [made up](../traces/synthetic.md). As in real traffic, a few flows have most of
// them. `keys::IpFlow` holds a flow of either IPv4 or IPv6.

void count_traffic() {
  P4Lru<keys::IpFlow, u32, 3> cache{512};
  u64 sent = 0;
  u64 evicted = 0;
  int hits = 0;
  for (const auto& packet : sim::synthetic_traffic({.packets = 50'000, .flows = 4'000})) {
    const auto found = cache.access(packet.flow, packet.length, Accumulate{});
    if (found.hit()) ++hits;
    if (const auto victim = found.evicted()) evicted += victim->value;
    sent += packet.length;
  }

  u64 held = 0;
  cache.for_each([&](const keys::IpFlow&, u32 bytes) { held += bytes; });

  std::cout << hits << " of 50000 packets hit, with " << cache.capacity() << " entries\n"
            << sent << " bytes sent = " << evicted << " evicted + " << held << " in the cache\n";
  assert(sent == evicted + held);
}

// ## Go faster with batches
//
// On a CPU, a large cache spends most of its time waiting for memory. Give it many keys at once,
// and it fetches the later units while it works on the earlier ones. The results are those of
// single calls. [The benchmarks](../benchmarks.md) have the speeds.

void use_a_batch() {
  std::vector<keys::IpFlow> flows;
  std::vector<u32> lengths;
  for (const auto& packet : sim::synthetic_traffic({.packets = 50'000, .flows = 4'000})) {
    flows.push_back(packet.flow);
    lengths.push_back(packet.length);
  }

  P4Lru<keys::IpFlow, u32, 3> batched{512};
  const std::size_t hits = batched.access(flows, lengths, Accumulate{});
  std::cout << hits << " hits in one batch\n";

  P4Lru<keys::IpFlow, u32, 3> single{512};
  for (std::size_t i = 0; i < flows.size(); ++i) single.access(flows[i], lengths[i], Accumulate{});
  for (const keys::IpFlow& flow : flows) assert(batched.lookup(flow) == single.lookup(flow));
}

// ## Try it
//
// Give the cache in `count_traffic` 1,536 units of one way, which is as many entries, and see how
// many hits the other two ways were worth. [The page on P4LRU](../structures/p4lru.md) has its
// other operations, such as `erase` and `get_or_insert`, and a form for several threads.

int main() {
  for (const auto part : {watch_one_unit, count_traffic, use_a_batch}) {
    part();
    std::cout << "* * *\n";
  }
}
