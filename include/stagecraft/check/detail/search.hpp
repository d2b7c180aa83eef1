#pragma once

// Which rewrites a program gets. It is placed with several sets of them, and the best set wins.

#include <utility>

#include "stagecraft/check/detail/candidate.hpp"
#include "stagecraft/check/detail/cut_search.hpp"

namespace stagecraft::detail {

/// A program that includes a fragment relies on its arguments.
inline bool has_same_arguments(const Steps& one, const Steps& other) {
  for (const FieldId id : one.fields.ids()) {
    if (!one.fields[id].is_local() && one.fields[id].direction != other.fields[id].direction)
      return false;
  }
  return true;
}

/// Adds one rewrite after another, and keeps each that does no harm. Where that has left one out,
/// it also tries them all, as a constant expression does. Of two sets that are as good the earlier
/// wins, which is nearer to what the author wrote.
inline Candidate best_uncut(Graph graph, Target target) {
  const bool is_placed = description_of(target.chip).stages != 0 && graph.flaws.empty();
  if (is_placed) apply_all(needed_rewrites, graph);
  Candidate best{graph, {}, target};
  if (!is_placed) return best;

  const auto consider = [&](const Candidate& tried) {
    const bool is_safe =
        !best.fits || (!tried.is_tight && has_same_arguments(best.steps, tried.steps));
    if (is_safe && tried.cost < best.cost) best = tried;
  };
  Candidate kept = best;
  bool left_one_out = false;
  for (const Rewrite& rewrite : optional_rewrites) {
    Graph rewritten = kept.graph;
    if (!rewrite.run(rewritten)) continue;
    Candidate tried{std::move(rewritten), kept.rewrites, target};
    tried.rewrites.push(&rewrite);
    consider(tried);
    left_one_out = left_one_out || kept.cost < tried.cost;
    if (tried.cost <= kept.cost) kept = std::move(tried);
  }
  if (left_one_out) {
    Vec<const Rewrite*> all;
    for (const Rewrite& rewrite : optional_rewrites) {
      if (rewrite.run(graph)) all.push(&rewrite);
    }
    consider({std::move(graph), std::move(all), target});
  }
  return best;
}

/// Marks decide the cut if there are any. A fragment is never cut, nor a program for a switch that
/// has no stages.
inline Candidate best_candidate(Graph graph, Target target, bool is_fragment = false) {
  if (target.chip == Chip::xdp) fail("XDP has no stages and runs no P4: its target is bpf::xdp");
  const Description& chip = description_of(target.chip);
  if (is_fragment || chip.stages == 0)
    return best_uncut(std::move(graph), {target.chip, target.stages});
  if (graph.marks.empty()) {
    Candidate best = best_uncut(std::move(graph), target);
    if (target.pipes != 0) cut_to_fit(best);
    return best;
  }
  if (target.pipes == 0) target.pipes = chip.pipes;
  const int last_region = note_marked_regions(graph);
  const Source last_mark = graph.marks.back().source;
  Candidate best = best_uncut(std::move(graph), target);
  cut_at_marks(best, last_region, last_mark);
  return best;
}

inline Steps steps_for(const Graph& program, Target target) {
  return best_candidate(program, target).steps;
}

}  // namespace stagecraft::detail
