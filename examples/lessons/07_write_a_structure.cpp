// # Write a structure
//
// Write an algorithm that the library does not have, once, and get a C++ class, a verdict and P4.
//
// stagecraft's own structures are written in a small vocabulary of C++, and yours can be too. We
// write the algorithm in a header, since lesson 9 uses it again. Then we test it, make a program of
// it, and give it a command line.
//
// Include: vote_sketch.hpp
//
// ## Test it on the CPU
//
// The rest is in the lesson's own file.

#include <cassert>
#include <iostream>
#include <map>
#include <stagecraft/check/fits.hpp>
#include <stagecraft/cli/command_line.hpp>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/pipeline/packets.hpp>
#include <stagecraft/pipeline/self_test.hpp>
#include <stagecraft/sim/traffic.hpp>

#include "vote_sketch.hpp"

using namespace stagecraft;
using lesson::VoteSketch;

// A caller on the CPU never sees a pass. So test the class as you would any other, against
// something simple that is plainly right.

void compare_with_exact_counts() {
  VoteSketch<keys::IpFlow> sketch{1024};
  std::map<keys::IpFlow, u32> exact;
  for (const auto& packet : sim::synthetic_traffic({.packets = 50'000, .flows = 4'000})) {
    sketch.add(packet.flow, 1);
    ++exact[packet.flow];
  }

  for (const auto& [flow, packets] : exact) {
    const u32 estimate = sketch.estimate(flow);
    assert(estimate <= packets);
    if (packets < 1000) continue;
    std::cout << packets << " packets, estimated as " << estimate << '\n';
    assert(estimate > packets * 9 / 10);
  }
}

// ## Make it a program
//
// A switch needs to know what to do with each packet. A `Packet` lists the fields that the program
// works on, as `Var`s, which unlike `Val`s can be assigned. A [`binding`](../packets.md) says which
// frames it acts on, and where those fields are in them. `apply` does the work. This program drops
// a flow's packets once the sketch has seen more than 1,000 of them.

struct Limiter {
  VoteSketch<keys::Ipv4Flow> sketch;

  constexpr explicit Limiter(std::size_t width) : sketch{width} {}

  template <class P>
  struct Packet {
    Var<P, keys::Ipv4Flow> flow;
  };
  static constexpr packets::Binding binding() {
    return packets::Binding{}.only(packets::ipv4).flow("flow");
  }

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    p.when(sketch.add(p, packet.flow, 1U) > 1000, [&] { p.drop(); });
  }
};

// Since all of it is `constexpr`, the checker can run inside the C++ compiler. With this line, a
// change that would not fit the chip does not compile. The 4096 goes to the constructor.

static_assert(Fits<check<Limiter>(tofino1, 4096U)>{});

// One mistake does compile. The pass that writes the code down runs *both* sides of every `p.when`,
// so a branch must not change an ordinary C++ variable. `self_test` finds that. It sends random
// packets through the C++ and through the steps that become P4, and returns the first difference.
// Give it a small instance, in which flows collide.

void test_the_lowered_program() {
  Limiter limiter{4};
  const std::optional<std::string> difference = self_test(limiter);
  std::cout << difference.value_or("no difference") << '\n';
  assert(!difference);
}

// ## Give it a command line
//
// One entry in a `Catalog` gives your program the commands of `stagecraft-p4`, with a setting for
// the width. It needs the CMake target `stagecraft::cli`.

int main(int argc, char** argv) {
  if (argc > 1) {
    Catalog catalog;
    catalog.add("limiter", "drops the largest flows", {{"width", 4096, "cells in each row"}},
                [](const Settings& settings) { return Limiter{settings["width"]}; });
    return run_command_line(catalog, argc, argv);
  }
  for (const auto part : {compare_with_exact_counts, test_the_lowered_program}) {
    part();
    std::cout << "* * *\n";
  }
}

// The two rows do not need each other's results, so the checker puts them in one stage. Outside an
// access, each operator whose result is needed takes a stage of its own.
//
// ```sh
// # Needs: this lesson, built.
// build/lesson_07 check limiter --set width=16384
// ```
//
// `emit` writes a whole program, or with `--fragment` a control as in lesson 4. Here is what became
// of `VoteRow::add`, with the amount of 1 filled in.
//
// ```sh
// # Needs: this lesson, built.
// build/lesson_07 emit limiter -o limiter
// sed -n '/RegisterAction.*(a)/,/^    };/p' limiter/limiter.p4
// ```
//
// `--target bmv2` writes it for the switch of lesson 6, and `--target xdp` for the kernel, as the
// last lesson does. In C++, call `emit(lower(limiter), tofino1)`, from `<stagecraft/emit/p4.hpp>`.
//
// Add `--html` to `check` or to `emit`, and you get [a page](../stage-map.md) that shows the stage
// map beside your source and its P4.
//
// ## Try it
//
// Add a third row, and see whether it costs a stage. Or write `if` in place of `p.when`, and read
// the compiler's error. [Writing a structure](../vocabulary.md) lists the whole vocabulary, and
// [the examples](../../examples/README.md) have a dozen published algorithms in it.
