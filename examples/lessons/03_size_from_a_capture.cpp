// # Size from a capture
//
// Find the cheapest cache that misses seldom enough on your traffic, and that fits the chip.
//
// Every miss makes work for the computer that controls the switch, and every block of memory is
// taken from the switch's other jobs. No formula gives the right size, since it depends on how your
// flows repeat. So you *replay* a capture: you send its packets through caches of many sizes, and
// count the misses. We do that by hand first, and then let a tool search. The aim is to miss on at
// most 15% of the packets.

#include <cassert>
#include <fstream>
#include <iostream>
#include <set>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/structures/p4lru.hpp>
#include <vector>

using namespace stagecraft;

// ## A capture
//
// You would record yours with `tcpdump -s 96 -w flows.pcap`, which keeps only the headers. So that
// your numbers match this page, we [make one up](../traces/synthetic.md).

const std::vector<sim::TrafficPacket>& traffic() {
  static const auto packets = sim::synthetic_traffic({.packets = 100'000, .flows = 15'000});
  return packets;
}

void write_a_capture() {
  std::ofstream file{"flows.pcap", std::ios::binary};
  sim::write_pcap(file, traffic());
  file.close();
  assert(file.good());

  std::set<keys::IpFlow> flows;
  for (const auto& packet : traffic()) flows.insert(packet.flow);
  std::cout << traffic().size() << " packets of " << flows.size() << " flows\n";
}

// A flow's first packet always misses, so no cache can miss fewer times than there are flows. If
// that is above your target, record for longer.
//
// ## Size it by hand
//
// On the chip, the number of units must be a power of two, so we double it until the cache is good
// enough.

void sweep_the_sizes() {
  std::size_t misses = traffic().size();
  for (std::size_t units = 256; misses > traffic().size() * 15 / 100; units *= 2) {
    P4Lru<keys::IpFlow, u32, 3> cache{units};
    const std::size_t before = misses;
    misses = 0;
    for (const auto& packet : traffic()) {
      if (!cache.access(packet.flow, 1).hit()) ++misses;
    }
    std::cout << cache.capacity() << " entries: " << misses << " misses\n";
    assert(misses < before);
  }
}

// That answers half of the question. This traffic has IPv6, and lesson 2 showed that three ways of
// such wide keys do not fit. The remedy is to keep a *fingerprint*, a short hash of the flow, in
// place of the flow. Two flows then sometimes share an entry, which is called a *false hit*.
//
// ## Let the tool search
//
// `stagecraft-replay` runs that loop over the ways, the sizes, the fingerprints and the hashes, and
// asks the checker about each cache. Say that the rest of your program leaves it six stages.
//
// ```sh
// # Needs: this lesson, built and run.
// stagecraft-replay flows.pcap --policy auto --target-miss 15% --stages 6
// ```
//
// A name such as `p4lru2/24` means two ways of 24-bit fingerprints, and the number after it counts
// entries. The table has only the caches that no other beats in memory, stages and misses at once,
// so you can see what a little more or less memory would buy. The last line is the command that
// writes the recommended cache as a program in P4, the language of these switches. [Lesson
// 6](06-deploy-on-bmv2.md) runs it.
//
// ## Try it
//
// Run the command on a capture of your own, which may be pcap or pcapng, and compressed. Add
// `--plot choices.svg` for a picture, or `--key src` to count by source address. [Sizing a
// cache](../sizing.md) has every option, and [Replaying a trace](../replay.md) shows how to read a
// capture in your own C++.

int main() {
  for (const auto part : {write_a_capture, sweep_the_sizes}) {
    part();
    std::cout << "* * *\n";
  }
}
