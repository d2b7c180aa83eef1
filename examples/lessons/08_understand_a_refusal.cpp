// # Understand a refusal
//
// Break three of the chip's rules, read what the checker says, and mend the code.
//
// The first version of an algorithm seldom fits. It still runs on the CPU, and the checker's
// *refusal* says which line the chip cannot do, why, and what you might do instead. Most refusals
// are of three kinds: a second access, too much work in one access, and too little room.

#include <cassert>
#include <iostream>
#include <stagecraft/check/formats.hpp>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/pipeline/spread.hpp>
#include <stagecraft/sim/traffic.hpp>

using namespace stagecraft;

// The definitions below share their fields and their hash. `verdict_on` prints a definition's
// refusals, or else its stages.

struct OverFlows {
  hashing::SpreadIndex hash{1024};

  template <class P>
  struct Packet {
    Var<P, keys::IpFlow> flow;
    Var<P, u32> length;
    Var<P, u32> answer;
  };
};

template <class Definition>
Report verdict_on(Definition definition, Target target = tofino1) {
  const Report report = check(lower(definition), target);
  std::cout << (report.fits() ? "fits in " + std::to_string(report.stages()) + " of 12 stages\n"
                              : to_text(report));
  return report;
}

// ## A second access
//
// Let us keep the length of each flow's longest packet, as one would on a CPU: read it, compare,
// and write it.

struct Longest : OverFlows {
  Array<Register<u32>> longest{1024, "longest"};

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto cell = p.at(longest, p.hash(hash, packet.flow));
    packet.answer = p.read(cell);
    p.when(packet.length > packet.answer, [&] { p.write(cell, packet.length); });
  }
};

void access_twice() {
  const Report report = verdict_on(Longest{});
  assert(report.refusals.at(0).rule == Rule::one_access);
}

// A refusal starts with the place, the register and the rule's name in brackets, under which [the
// checker's page](../rules.md) lists it. Then come the facts of this case, and a remedy.
//
// By the time that the comparison is made, the packet has left the register's stage. The cure is
// nearly always to move the decision *into* the access, where the ALU makes it. Keep the first
// version, since it makes a good test of the second.

struct LongestMended : OverFlows {
  Array<Register<u32>> longest{1024, "longest"};

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto cell = p.at(longest, p.hash(hash, packet.flow));
    packet.answer = p.update(cell, [&](auto old) { return max(old, packet.length); }).before;
  }
};

void access_once() {
  const Report report = verdict_on(LongestMended{});
  assert(report.fits());

  Longest first;
  LongestMended second;
  for (const auto& sent : sim::synthetic_traffic({.packets = 5'000})) {
    PacketOf<Longest> to_first{.flow = sent.flow, .length = sent.length, .answer = 0};
    PacketOf<LongestMended> to_second = to_first;
    run(first, to_first);
    run(second, to_second);
    assert(to_first.answer == to_second.answer);
  }
}

// Where two values each decide the other's fate, as the owner and the votes did in lesson 7, make
// them the halves of one `Paired` cell for the same reason.
//
// ## Too much work in one access
//
// An ALU is tiny. It makes two comparisons, and then one sum, difference, minimum, maximum or
// bitwise operation for each outcome. A moving average of the lengths asks for more.

struct Average : OverFlows {
  Array<Register<u32>> average{1024, "average"};

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto next = [&](auto old) { return (old + packet.length) / 2; };
    packet.answer = p.update(p.at(average, p.hash(hash, packet.flow)), next).after;
  }
};

void compute_too_much() {
  const Report report = verdict_on(Average{});
  assert(report.refusals.at(0).rule == Rule::alu_operator);
}

// Work on the *packet's* values is no trouble, because stagecraft [moves it to an earlier
// stage](../rewrites.md) by itself. Work on the *cell* cannot move, so here the algorithm has to
// change. One step towards each sample tracks the median instead of the mean, and takes only a
// comparison and a sum.

struct Median : OverFlows {
  Array<Register<u32>> median{1024, "median"};

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto next = [&](auto old) { return select(old < packet.length, old + 1, old - 1); };
    packet.answer = p.update(p.at(median, p.hash(hash, packet.flow)), next).after;
  }
};

void compute_less() {
  const Report report = verdict_on(Median{});
  assert(report.fits());
}

// ## Too little room
//
// This definition breaks no rule of a single step, but each register's index comes from the one
// before it. Suppose that your program has only two stages to spare.

struct Chain : OverFlows {
  Array<Register<u32>> first{1024, "first"}, second{1024, "second"}, third{1024, "third"};

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto a = p.read(p.at(first, p.hash(hash, packet.flow)));
    const auto b = p.read(p.at(second, a));
    packet.answer = p.read(p.at(third, b));
  }
};

void run_out_of_stages() {
  const Report report = verdict_on(Chain{}, tofino1.with_stages(2));
  assert(report.refusals.at(0).rule == Rule::stage_count);
}

// Read the chain. Where a step *needs* the one before, as here, smaller registers will not help.
// Cut a link, for instance by giving each register its own hash of the flow, as a sketch does.
// Where a step *waits for room*, use fewer or smaller registers or narrower keys. A whole program
// can also [span several pipelines](../pipes.md).
//
// For a long chain, `reporting::to_html(report)` makes [a page](../stage-map.md) that draws it, and
// shows the line of each link.
//
// ## Try it
//
// Give `Median` 1,000 cells, and read why the chip wants a power of two. Or mend `Chain` so that it
// fits in one stage.

int main() {
  for (const auto part :
       {access_twice, access_once, compute_too_much, compute_less, run_out_of_stages}) {
    part();
    std::cout << "* * *\n";
  }
}
