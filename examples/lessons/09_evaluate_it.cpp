// # Evaluate it
//
// Measure your own algorithm against the library's on a capture, and find its cheapest size.
//
// Is the sketch of [lesson 7](07-write-a-structure.md) any good? To say so, you need exact counts,
// measures of error, a rival with the same memory, and the chip's verdict at each size.
// `stagecraft-replay` has all that, and your program can link it as `stagecraft::replay`.

#include <cassert>
#include <fstream>
#include <iostream>
#include <stagecraft/replay/command_line.hpp>
#include <stagecraft/replay/sketch_sweep.hpp>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/traces/trace.hpp>

#include "vote_sketch.hpp"

using namespace stagecraft;

// ## Register it
//
// A `Registry` starts with the built-in caches and sketches. You add yours with a name, and a
// function that makes one of a given width. The replay chooses the key's type to suit the capture.
// It then calls `add(p, key, amount)` for each packet, and `estimate(p, key)` for each flow.

replay::Registry with_our_sketch() {
  replay::Registry registry;
  registry.add_sketch("votes",
                      []<class Key>(std::size_t width) { return lesson::VoteSketch<Key>{width}; });
  return registry;
}

// ## Measure it from C++
//
// We make up the capture of lesson 3 again, and run our sketch beside *count-min*, the usual
// choice, with at most 8 KiB for each. A flow is *heavy* if it has over 0.1% of the packets.
// *Precision* is the share of the flows that a sketch calls heavy which really are, and *recall* is
// the share of the heavy flows that it finds.

void compare_with_count_min() {
  std::ofstream file{"flows.pcap", std::ios::binary};
  sim::write_pcap(file, sim::synthetic_traffic({.packets = 100'000, .flows = 15'000}));
  file.close();

  const replay::Registry registry = with_our_sketch();
  const auto trace = traces::open_trace("flows.pcap", {});
  const replay::SketchResults results = replay::run_sketches(
      registry, *trace, {.sketches = {"votes", "count_min"}, .memories = {8192}, .rows = {2}});

  for (const replay::SketchResult& sketch : results.sketches) {
    const measures::Accuracy accuracy = sketch.summary.mean();
    std::cout << sketch.label() << ": precision " << accuracy.heavy_precision << ", recall "
              << accuracy.heavy_recall << '\n';
  }
  assert(results.sketches.at(0).summary.mean().heavy_precision == 1);
  assert(results.sketches.at(1).summary.mean().heavy_recall == 1);
}

// The two err in opposite ways. Votes are never too high, so our sketch accuses no small flow, but
// it overlooks some heavy ones. Count-min is never too low, so it finds them all, among others.
//
// ## Or take the whole command line
//
// One call makes your program a `stagecraft-replay` that also knows your sketch.

int main(int argc, char** argv) {
  if (argc > 1) return replay::run_command_line(with_our_sketch(), argc, argv);
  compare_with_count_min();
  std::cout << "* * *\n";
}

// Compare the two at a small size and at a large one. Add `--plot errors.svg` to draw the error
// against the memory.
//
// ```sh
// # Needs: this lesson, built and run.
// build/lesson_09 flows.pcap --sketch votes,count_min --rows 2 --memory 4KiB,64KiB
// ```
//
// The first errors are means over all flows, most of which are tiny. `heavy error` is the worst
// among the heavy flows, and F1 joins precision and recall in one number, which at best is 1.
// [Evaluating sketches](../evaluating/sketches.md) defines each column. Ours does better when
// memory is very short, but count-min catches up, and takes fewer stages.
//
// Or state what you need, and let it search for the cheapest size that fits the chip. Here every
// heavy flow must be within 10%.
//
// ```sh
// # Needs: this lesson, built and run.
// build/lesson_09 flows.pcap --sketch votes --heavy 0.1% --within 10%
// ```
//
// These figures hold for this capture only, so confirm a choice on a second one. The last line
// would write your sketch as a program that reports heavy flows, to deploy as in lesson 6. For
// that, link `stagecraft::cli` too, include `<stagecraft/cli/command_line.hpp>`, and start `main`
// with this:
//
// ```cpp
// const std::string_view command = argc > 1 ? argv[1] : "";
// if (command == "emit" || command == "check")
//   return run_command_line(with_our_sketch().catalog, argc, argv);
// ```
//
// That also gives you `check votes --key src,dst,proto,sport,dport`. Use it when a sketch does not
// fit: the replay gives only the first refusal, and `check` gives them all, with your lines.
//
// To use lesson 6's controller, size and emit the sketch with `--count bytes`, and write `votes`
// for `p4lru`. Take out its last `assert` too, since a sketch lists only the heavy flows. With
// bytes, an estimate can be too high by less than one packet, because a flow that takes a cell over
// inherits the few votes that were left.
//
// ## Try it
//
// Add `--count bytes`, or `--epoch 100ms` to start again ten times a second. A
// [cache](../evaluating/caches.md) of your own is registered in the same way by `add_cache`, and a
// [whole program](../evaluating/programs.md) by `add_program`.
