// # What a pipeline allows
//
// Meet stages and registers, and ask the checker whether some code fits them.
//
// A switch chip such as Intel's Tofino forwards billions of packets in a second, because it works
// like an assembly line. Every packet passes through the same row of *stages*, once and in order.
// Each stage does a little work on it and hands it on, while the next packet is already coming in.
//
// ![A packet passes the stages, with one access to each register](../pictures/pipeline.svg)
//
// What the switch remembers between packets is kept in *registers*. Despite its name, a register is
// a whole array, whose elements are called *cells*. It lies in the memory of one stage, where no
// other stage can reach it. Four rules follow from that, and they shape every structure here.
//
// 1. **A packet gets one access to each register.** The access picks one cell, and may read it,
//    compute a little and write it back. The small processor that does this is called an *ALU*.
// 2. **A step that needs another's result goes in a later stage.** Steps that do not need each
//    other can share one.
// 3. **Nothing goes back.** There are no loops, and a later result cannot change an earlier
//    register, unless the packet is sent round again at the cost of bandwidth (*recirculation*).
// 4. **Room is short.** A Tofino 1 has 12 stages, and a Tofino 2 has 20. A stage has four ALUs, and
//    80 blocks of memory (*SRAM*) of 16 KiB each.

#include <cassert>
#include <iostream>
#include <stagecraft/check/formats.hpp>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/structures/p4lru.hpp>

using namespace stagecraft;

// ## A program for the pipeline
//
// This is the program in the picture. It counts the packets of each flow, and counts the flows that
// reach three packets. Such a class is called a *definition*, and you will write one in
// [lesson 7](07-write-a-structure.md). For now, read `p.at(array, i)` as `array[i]`,
// `p.update(cell, f)` as `cell = f(cell)`, and `p.when(condition, f)` as an `if`.

struct FlowCounter {
  Array<Register<u32>> packets{4096, "packets"};
  Array<Register<u32>> long_flows{1, "long_flows"};
  hashing::SpreadIndex hash{4096};

  // The fields that travel with a packet from stage to stage.
  template <class P>
  struct Packet {
    Var<P, keys::Ipv4Flow> flow;
  };

  // What happens to each packet.
  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto add_one = [](auto n) { return n + 1; };
    const auto seen = p.update(p.at(packets, p.hash(hash, packet.flow)), add_one).after;
    p.when(seen == 3, [&] { p.update(p.at(long_flows, 0U), add_one); });
  }
};

// It is C++, so it runs on your CPU, where you can test it and step through it in a debugger.

void run_it() {
  FlowCounter counter;
  PacketOf<FlowCounter> packet{.flow = {.src = 0x0A000001, .dst = 0xC0000201}};
  for (int i = 0; i < 5; ++i) run(counter, packet);

  const u32 cell = counter.hash(packet.flow);
  std::cout << "packets[" << cell << "] = " << counter.packets[cell].load() << '\n'
            << "long_flows[0] = " << counter.long_flows[0].load() << '\n';
  assert(counter.packets[cell].load() == 5 && counter.long_flows[0].load() == 1);
}

// ## Ask the checker
//
// `lower` calls the same `apply`, but writes its steps down instead of doing them. `check` then
// places those steps in the stages of a chip, and returns a report.

void place_it() {
  FlowCounter counter;
  const Report report = check(lower(counter), tofino1);
  std::cout << to_text(report);
  assert(report.fits() && report.stages() == 2);
}

// The table is the *stage map*. Each row says how much of a stage is used, and by which lines of
// the source. `hash` counts the units that compute indexes, and `tables` counts the steps, of which
// a stage holds 16. Under the map is the reason for the depth: `long_flows` has to wait for the
// result of `packets`, by rule 2.
//
// ## What a cache costs
//
// The cache of lesson 1 is a definition too, and the rules explain its design. It cannot search a
// unit and then go back to reorder it. So each way's key is a register of its own, and a packet
// swaps the key that it carries into each in turn. More ways and wider keys take more stages.

template <class Cache>
bool fits(const char* name) {
  Cache cache{4096};
  const Report report = check(lower(cache), tofino1);
  std::cout << name << ": " << report.stages() << " stages, " << 16 * report.sram_blocks()
            << " KiB, " << (report.fits() ? "fits" : "does not fit") << '\n';
  return report.fits();
}

void compare_caches() {
  const bool one_way = fits<P4Lru<keys::Ipv4Flow, u32, 1>>("IPv4 flows, 1 way");
  const bool three_ways = fits<P4Lru<keys::Ipv4Flow, u32, 3>>("IPv4 flows, 3 ways");
  const bool ipv6 = fits<P4Lru<keys::Ipv6Flow, u32, 3>>("IPv6 flows, 3 ways");
  assert(one_way && three_ways && !ipv6);
}

// The next lesson finds room for IPv6. "Fits" is the verdict of stagecraft's own model of the chip.
// [The checker's page](../rules.md) lists all its rules and what it leaves out, and [the
// tests](../testing.md) say how well it agrees with the real compiler.
//
// A large map is easier to read in a browser. `stagecraft-p4 check p4lru --set key=ipv4 --html`
// writes [a page](../stage-map.md) with arrows between the steps, where a click shows a line.
//
// ## Try it
//
// Take the second update out of `p.when`, so that it counts every packet. The two registers then
// share a stage. Or check against `tofino1.with_stages(1)`, and read the refusal.

int main() {
  for (const auto part : {run_it, place_it, compare_caches}) {
    part();
    std::cout << "* * *\n";
  }
}
