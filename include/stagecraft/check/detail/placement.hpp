#pragma once

// Puts steps in stages as the compiler does: it fills one stage after another, and prefers the
// steps with the longest chain behind them. There is no search, so it is cheap at compile time.

#include "stagecraft/check/detail/resources.hpp"
#include "stagecraft/pipeline/detail/dependencies.hpp"

namespace stagecraft::detail {

class Placement {
 public:
  static constexpr int unplaced = -1;

  constexpr Placement(const Steps& program, const Dependencies& dependencies, const Limits& limits)
      : program_{program},
        dependencies_{dependencies},
        limits_{limits},
        stage_{program.steps.size(), unplaced} {
    Vec<Id> waiting = by_priority();
    // The first stage may be empty, where everything waits for the surrounding program.
    while (!waiting.empty() && (fill_stage(waiting) || loads_.size() == 1)) {
    }
    if (waiting.empty()) return;
    stuck_ = too_large_ != none ? too_large_ : waiting[0];
    for (const Id id : waiting) {
      if (too_large_ == none && program.steps[id].kind == StepKind::access) stuck_ = id;
    }
  }

  constexpr int stage(Id step) const { return stage_[step]; }
  constexpr const Vec<StageLoad>& loads() const { return loads_; }
  /// A step that no stage takes, or none.
  constexpr Id stuck() const { return stuck_; }
  constexpr bool stuck_for_room() const { return too_large_ != none; }

 private:
  constexpr int current() const { return loads_.size() - 1; }

  constexpr Vec<Id> by_priority() const {
    Vec<int> tail{stage_.size(), 0};
    int longest = 0;
    for (Id id = tail.size(); id-- > 0;) {
      longest = larger(longest, tail[id]);
      for (const Dependency& dependency : dependencies_.before(id)) {
        tail[dependency.step] = larger(tail[dependency.step], tail[id] + dependency.gap);
      }
    }
    Vec<Id> order;
    for (int length = longest; length >= 0; --length) {
      for (Id id = 0; id < tail.size(); ++id) {
        if (tail[id] == length) order.push(id);
      }
    }
    return order;
  }

  constexpr bool fill_stage(Vec<Id>& waiting) {
    loads_.push({});
    const Id at_first = waiting.size();
    too_large_ = none;
    for (Id before = none; before != waiting.size() && (before == none || held_by_branch_);) {
      before = waiting.size();
      held_by_branch_ = false;
      BitSet tried{program_.registers.size()};
      for (const Id id : waiting) {
        // A register's accesses stand or fall together.
        const Step& step = program_.steps[id];
        if (step.kind == StepKind::access && tried.contains(step.object)) continue;
        if (step.kind == StepKind::access) tried.insert(step.object);
        // A gateway comes with the first step under it, and holds nothing up until then.
        const bool lazy = step.kind == StepKind::branch && !limits_.branches_interleave;
        if (stage_[id] == unplaced && !lazy && dependencies_.level(id) <= current())
          try_to_place(id);
      }
      Id kept = 0;
      for (const Id id : waiting) {
        if (stage_[id] == unplaced) waiting[kept++] = id;
      }
      waiting.truncate(kept);
    }
    return waiting.size() != at_first;
  }

  constexpr void try_to_place(Id id) {
    Vec<Id> together;
    bool possible = gather(id, together);
    if (possible && !limits_.branches_interleave && !keeps_branches_whole(together)) {
      possible = false;
      held_by_branch_ = true;
    }
    if (possible) {
      sort(together);
      StageLoad load = loads_.back();
      for (const Id each : together) load.add(program_, each);
      if (load.fits(program_, limits_)) {
        loads_.back() = static_cast<StageLoad&&>(load);
        for (const Id each : together) {
          if (program_.steps[each].forks()) forks_.push(each);
        }
        return;
      }
      too_large_ = id;
    }
    for (const Id each : together) stage_[each] = unplaced;
  }

  static constexpr void sort(Vec<Id>& ids) {
    for (Id i = 1; i < ids.size(); ++i) {
      for (Id j = i; j > 0 && ids[j] < ids[j - 1]; --j) ids[j] = std::exchange(ids[j - 1], ids[j]);
    }
  }

  /// Puts a step in the current stage with all that must come no later, if none must come earlier.
  constexpr bool gather(Id id, Vec<Id>& together) {
    if (stage_[id] != unplaced) return true;
    if (dependencies_.level(id) > current() || waits_for_next_stage(id)) return false;
    stage_[id] = current();
    together.push(id);
    for (const Dependency& dependency : dependencies_.before(id)) {
      if (!gather(dependency.step, together)) return false;
    }
    const Step& step = program_.steps[id];
    if (step.kind == StepKind::access) {
      for (const Id other : dependencies_.accesses(step.object)) {
        if (!gather(other, together)) return false;
      }
    }
    if (!step.forks()) return true;
    // On Tofino 1 nothing from outside can be placed once the branch has begun.
    for (Id inner = id + 1; !limits_.branches_interleave && inner < program_.end_of(step);
         ++inner) {
      for (const Dependency& dependency : dependencies_.before(inner)) {
        if (dependency.step < id && !gather(dependency.step, together)) return false;
      }
    }
    return step.kind != StepKind::branch || gather_partner(id, together);
  }

  /// The compiler joins a gateway to a step that is directly under it and follows no other there.
  /// Where it has such steps, it waits for one of them, however late.
  constexpr bool gather_partner(Id branch, Vec<Id>& together) {
    const Step& fork = program_.steps[branch];
    Vec<Id> partners;
    for (Id id = branch + 1; id < program_.end_of(fork); ++id) {
      const Step& step = program_.steps[id];
      if (step.kind == StepKind::branch) id = program_.end_of(step) - 1;
      if (step.kind == StepKind::branch || program_.arms[step.arm].first != fork.first_arm)
        continue;
      const Id last = step.forks() ? program_.end_of(step) - 1 : id;
      if (!follows_any(branch + 1, id, last)) {
        if (stage_[id] != unplaced) return true;
        partners.push(id);
      }
    }
    for (const Id partner : partners) {
      const Id before = together.size();
      if (gather(partner, together)) return true;
      for (Id i = before; i < together.size(); ++i) stage_[together[i]] = unplaced;
      together.truncate(before);
    }
    return partners.empty();
  }

  /// Whether any step from `first` to `last` depends on one from `begin` up to `first`.
  constexpr bool follows_any(Id begin, Id first, Id last) const {
    for (Id id = first; id <= last; ++id) {
      for (const Dependency& dependency : dependencies_.before(id)) {
        if (dependency.step >= begin && dependency.step < first) return true;
      }
    }
    return false;
  }

  constexpr bool waits_for_next_stage(Id id) const {
    for (const Dependency& dependency : dependencies_.before(id)) {
      const int earlier = stage_[dependency.step];
      if (dependency.gap != 0 && (earlier == unplaced || earlier == current())) return true;
    }
    return false;
  }

  constexpr bool contains(Id fork, Id step) const {
    return fork <= step && step < program_.end_of(program_.steps[fork]);
  }
  constexpr bool beside(Id fork, Id step) const {
    const bool nested =
        contains(fork, step) || (program_.steps[step].forks() && contains(step, fork));
    return !nested && !program_.exclusive(smaller(fork, step), larger(fork, step));
  }

  /// Whether a fork has steps left, or with `beyond_stage`, steps that this stage cannot take.
  constexpr bool unfinished(Id fork, bool beyond_stage) const {
    for (Id id = program_.end_of(program_.steps[fork]) - 1; id > fork; --id) {
      if (stage_[id] != unplaced) continue;
      if (!beyond_stage || dependencies_.level(id) > current() || waits_for_next_stage(id))
        return true;
    }
    return false;
  }

  /// Other steps may share a branch's first and last stage, but none in between, and only one of
  /// two branches that a packet can both take may go on into the next stage.
  constexpr bool keeps_branches_whole(const Vec<Id>& together) const {
    Vec<Id> going_on;
    for (const Id id : together) {
      if (program_.steps[id].forks() && unfinished(id, true)) going_on.push(id);
    }
    for (const Id id : going_on) {
      for (const Id other : going_on) {
        if (beside(other, id)) return false;
      }
    }
    for (const Id fork : forks_) {
      const bool begun_earlier = stage_[fork] < current();
      if (!unfinished(fork, !begun_earlier)) continue;
      for (const Id id : begun_earlier ? together : going_on) {
        if (beside(fork, id) && !spilled_beside(fork, id)) return false;
      }
    }
    return true;
  }

  /// A full stage can leave two branches unfinished, and neither may then block the other.
  constexpr bool spilled_beside(Id fork, Id step) const {
    for (const Id other : forks_) {
      if (stage_[other] < current() && contains(other, step) && beside(fork, other)) return true;
    }
    return false;
  }

  const Steps& program_;
  const Dependencies& dependencies_;
  const Limits& limits_;
  Vec<int> stage_;
  Vec<StageLoad> loads_;
  Vec<Id> forks_;  // that are placed
  Id stuck_ = none;
  Id too_large_ = none;
  bool held_by_branch_ = false;
};

}  // namespace stagecraft::detail
