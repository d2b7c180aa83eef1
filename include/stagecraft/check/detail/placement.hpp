#pragma once

// Puts steps in stages as the compiler does: it fills one stage after another, and prefers the
// steps with the longest chain behind them. There is no search, so it is cheap at compile time.

#include "stagecraft/check/detail/hashed_fetches.hpp"
#include "stagecraft/check/detail/resources.hpp"
#include "stagecraft/pipeline/detail/dependencies.hpp"

namespace stagecraft::detail {

class Placement {
 public:
  static constexpr int unplaced = -1;

  /// Without `fetches`, the surrounding program takes no hash units.
  constexpr Placement(const Steps& program, const Dependencies& dependencies,
                      const Description& target, HashedFetches* fetches = nullptr)
      : program_{program},
        dependencies_{dependencies},
        target_{target},
        fetches_{fetches},
        stage_{program.steps.size(), unplaced} {
    Vec<StepId> waiting = by_priority();
    // The first stages may be empty, where everything waits for the surrounding program.
    const int may_be_empty = program.wire.is_declared ? most_stages_to_fetch : 1;
    while (!waiting.empty() && (fill_stage(waiting) || loads_.size() <= may_be_empty)) {
    }
    if (waiting.empty()) return;
    stuck_ = too_large_ != StepId::none ? too_large_ : waiting[0];
    for (const StepId id : waiting) {
      if (too_large_ == StepId::none && program.steps[id].kind == StepKind::access) stuck_ = id;
    }
  }

  constexpr int stage(StepId step) const { return stage_[step]; }
  constexpr const Vec<StageLoad>& loads() const { return loads_; }
  /// A step that no stage takes, or none.
  constexpr StepId stuck() const { return stuck_; }
  constexpr bool stuck_for_room() const { return too_large_ != StepId::none; }

 private:
  static constexpr int tables_of_wrapper = 2;  // forwarding, and clearing the UDP checksum

  constexpr int current() const { return loads_.size() - 1; }

  constexpr Vec<StepId> by_priority() const {
    Vec<int, StepId> tail{stage_.size(), 0};
    int longest = 0;
    for (StepId id = tail.next_id(); --id != StepId::none;) {
      longest = larger(longest, tail[id]);
      for (const Dependency& dependency : dependencies_.before(id)) {
        tail[dependency.step] = larger(tail[dependency.step], tail[id] + dependency.gap);
      }
    }
    if (fetches_ != nullptr) fetches_->rank(tail);
    Vec<int> next_place{longest + 2, 0};  // by how much shorter a tail is than the longest
    for (const int length : tail) ++next_place[longest - length + 1];
    for (int i = 0; i < longest; ++i) next_place[i + 1] += next_place[i];
    Vec<StepId> order{tail.size(), StepId::none};
    for (const StepId id : tail.ids()) order[next_place[longest - tail[id]]++] = id;
    return order;
  }

  constexpr bool fill_stage(Vec<StepId>& waiting) {
    loads_.push({});
    const int at_first = waiting.size();
    too_large_ = StepId::none;
    for (int before = -1; before != waiting.size() && (before == -1 || held_by_branch_);) {
      before = waiting.size();
      held_by_branch_ = false;
      IdSet<RegisterId> tried{program_.registers.size()};
      for (const StepId id : waiting) {
        if (fetches_ != nullptr) place_fetches_ahead_of(id);
        // A register's accesses stand or fall together.
        const Step& step = program_.steps[id];
        if (step.kind == StepKind::access && tried.contains(step.cells)) continue;
        if (step.kind == StepKind::access) tried.insert(step.cells);
        // A gateway comes with the first step under it, and holds nothing up until then.
        const bool lazy = step.kind == StepKind::branch;
        if (stage_[id] == unplaced && !lazy && dependencies_.level(id) <= current())
          try_to_place(id);
      }
      int kept = 0;
      for (const StepId id : waiting) {
        if (stage_[id] == unplaced) waiting[kept++] = id;
      }
      waiting.truncate(kept);
    }
    if (fetches_ == nullptr) return waiting.size() != at_first;
    place_fetches_ahead_of(StepId::none);
    return waiting.size() != at_first || fetches_->last_stage() == current();
  }

  constexpr void place_fetches_ahead_of(StepId id) {
    fetches_->place_ahead_of(id, current(), loads_.back(), target_.stage);
  }

  constexpr void try_to_place(StepId id) {
    Vec<StepId> together;
    bool possible = gather(id, together);
    if (possible && !target_.branches_interleave && !keeps_branches_whole(together)) {
      possible = false;
      held_by_branch_ = true;
    }
    if (possible) {
      sort(together);
      StageLoad load = loads_.back();
      for (const StepId each : together) load.add(program_, each, target_.stage);
      const int taken = current() == 0 ? tables_of_wrapper : 0;
      if (load.fits(target_.stage) && load.tables + taken <= target_.stage.tables) {
        loads_.back() = static_cast<StageLoad&&>(load);
        for (const StepId each : together) {
          if (program_.steps[each].forks()) forks_.push(each);
        }
        return;
      }
      too_large_ = id;
    }
    for (const StepId each : together) stage_[each] = unplaced;
  }

  static constexpr void sort(Vec<StepId>& ids) {
    for (int i = 1; i < ids.size(); ++i) {
      for (int j = i; j > 0 && ids[j] < ids[j - 1]; --j) ids[j] = std::exchange(ids[j - 1], ids[j]);
    }
  }

  /// Puts a step in the current stage with all that must come no later, if none must come earlier.
  constexpr bool gather(StepId id, Vec<StepId>& together) {
    if (stage_[id] != unplaced) return true;
    if (dependencies_.level(id) > current() || waits_for_next_stage(id)) return false;
    stage_[id] = current();
    together.push(id);
    for (const Dependency& dependency : dependencies_.before(id)) {
      if (!gather(dependency.step, together)) return false;
    }
    const Step& step = program_.steps[id];
    if (step.kind == StepKind::access) {
      for (const StepId other : dependencies_.accesses(step.cells)) {
        if (!gather(other, together)) return false;
      }
    }
    if (step.object != ExternId::none) {
      for (const StepId other : dependencies_.uses(step.object)) {
        if (!gather(other, together)) return false;
      }
    }
    if (!step.forks()) return true;
    // On Tofino 1 nothing from outside can be placed once the branch has begun.
    for (StepId inner = id + 1; !target_.branches_interleave && inner < program_.end_of(step);
         ++inner) {
      for (const Dependency& dependency : dependencies_.before(inner)) {
        if (dependency.step < id && !gather(dependency.step, together)) return false;
      }
    }
    return step.kind != StepKind::branch || gather_partner(id, together);
  }

  /// The compiler joins a gateway to a step that is directly under it and follows no other there.
  /// Where it has such steps, it waits for one of them, however late.
  constexpr bool gather_partner(StepId branch, Vec<StepId>& together) {
    const Step& fork = program_.steps[branch];
    Vec<StepId> partners;
    for (StepId id = branch + 1; id < program_.end_of(fork); ++id) {
      const Step& step = program_.steps[id];
      if (step.kind == StepKind::branch) id = program_.end_of(step) - 1;
      if (step.kind == StepKind::branch || program_.arms[step.arm].first != fork.first_arm)
        continue;
      const StepId last = step.forks() ? program_.end_of(step) - 1 : id;
      if (!follows_any(branch + 1, id, last)) {
        if (stage_[id] != unplaced) return true;
        partners.push(id);
      }
    }
    for (const StepId partner : partners) {
      const int before = together.size();
      if (gather(partner, together)) return true;
      for (int i = before; i < together.size(); ++i) stage_[together[i]] = unplaced;
      together.truncate(before);
    }
    return partners.empty();
  }

  /// Whether any step from `first` to `last` depends on one from `begin` up to `first`.
  constexpr bool follows_any(StepId begin, StepId first, StepId last) const {
    for (StepId id = first; id <= last; ++id) {
      for (const Dependency& dependency : dependencies_.before(id)) {
        if (dependency.step >= begin && dependency.step < first) return true;
      }
    }
    return false;
  }

  constexpr bool waits_for_next_stage(StepId id) const {
    for (const Dependency& dependency : dependencies_.before(id)) {
      const int earlier = stage_[dependency.step];
      if (dependency.gap != 0 && (earlier == unplaced || earlier == current())) return true;
    }
    return fetches_ != nullptr && fetches_->hold_up(id, current());
  }

  constexpr bool contains(StepId fork, StepId step) const {
    return fork <= step && step < program_.end_of(program_.steps[fork]);
  }
  constexpr bool beside(StepId fork, StepId step) const {
    const bool nested =
        contains(fork, step) || (program_.steps[step].forks() && contains(step, fork));
    return !nested && !program_.exclusive(smaller(fork, step), larger(fork, step));
  }

  /// Whether a fork has steps left, or with `beyond_stage`, steps that this stage cannot take.
  constexpr bool unfinished(StepId fork, bool beyond_stage) const {
    for (StepId id = program_.end_of(program_.steps[fork]) - 1; id > fork; --id) {
      if (stage_[id] != unplaced) continue;
      if (!beyond_stage || dependencies_.level(id) > current() || waits_for_next_stage(id))
        return true;
    }
    return false;
  }

  /// Other steps may share a branch's first and last stage, but none in between, and only one of
  /// two branches that a packet can both take may go on into the next stage.
  constexpr bool keeps_branches_whole(const Vec<StepId>& together) const {
    Vec<StepId> going_on;
    for (const StepId id : together) {
      if (program_.steps[id].forks() && unfinished(id, true)) going_on.push(id);
    }
    for (const StepId id : going_on) {
      for (const StepId other : going_on) {
        if (beside(other, id)) return false;
      }
    }
    for (const StepId fork : forks_) {
      const bool begun_earlier = stage_[fork] < current();
      if (!unfinished(fork, !begun_earlier)) continue;
      for (const StepId id : begun_earlier ? together : going_on) {
        if (beside(fork, id) && !spilled_beside(fork, id)) return false;
      }
    }
    return true;
  }

  /// A full stage can leave two branches unfinished, and neither may then block the other.
  constexpr bool spilled_beside(StepId fork, StepId step) const {
    for (const StepId other : forks_) {
      if (stage_[other] < current() && contains(other, step) && beside(fork, other)) return true;
    }
    return false;
  }

  const Steps& program_;
  const Dependencies& dependencies_;
  const Description& target_;
  HashedFetches* fetches_;
  Vec<int, StepId> stage_;
  Vec<StageLoad> loads_;
  Vec<StepId> forks_;  // that are placed
  StepId stuck_ = StepId::none;
  StepId too_large_ = StepId::none;
  bool held_by_branch_ = false;
};

}  // namespace stagecraft::detail
