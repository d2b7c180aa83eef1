#pragma once

// On Tofino 2 a step can start steps in its own stage and the next. To reach further, an arm needs
// the next-table pointer, a tag, or a spare table in each stage on the way. With none of them the
// compiler starts again, in the end without tags.

#include "stagecraft/check/detail/resources.hpp"

namespace stagecraft::detail {

class LongBranches {
 public:
  struct Shortage {
    StepId step = StepId::none;  // one that is out of reach, or none
    int needed = 0;
    int available = 0;
  };

  constexpr LongBranches(const Steps& program, const Vec<int, StepId>& stage_of)
      : program_{program}, stage_of_{stage_of} {
    for (const StepId id : program.steps.ids()) {
      if (program.steps[id].forks()) add_jumps_under(id);
    }
  }

  /// At the first stage that more jumps skip than tags and spare tables can carry.
  constexpr Shortage shortage(const Vec<StageLoad>& loads, const Description& target) const {
    for (int stage = 1; stage + 1 < loads.size(); ++stage) {
      // One is kept back, since the compiler does not fill a stage exactly as the model does.
      const int spare = larger(0, target.stage.tables - loads[stage].tables - 1);
      Shortage found{.available = target.long_branch_tags + spare};
      for (const Jump& jump : tagged_) {
        if (jump.from >= stage || stage_of_[jump.to] <= stage) continue;
        ++found.needed;
        found.step = jump.to;
      }
      if (found.needed > found.available) return found;
    }
    return {};
  }

 private:
  struct Jump {
    int from = 0;  // a stage
    StepId to = StepId::none;
  };
  struct PointerUse {
    StepId fork = StepId::none;
    int until = 0;  // a stage
  };

  constexpr void add_jumps_under(StepId fork) {
    const IdRange<ArmId> arms = program_.arms_of(program_.steps[fork]);
    const int start = stage_of_[fork];
    int until = start;
    for (const ArmId arm : arms) {
      const StepId first = first_after(fork, arm, start - 1);
      if (first != StepId::none) until = larger(until, stage_of_[first]);
    }
    // The pointer leads only to the first step of each arm.
    const bool has_pointer = until > start + 1 && pointer_is_free(fork, until);
    if (has_pointer) pointer_uses_.push({fork, until});
    for (const ArmId arm : arms) {
      int from = start;
      bool by_pointer = has_pointer;
      for (StepId to = first_after(fork, arm, start - 1); to != StepId::none;
           to = first_after(fork, arm, from)) {
        if (!std::exchange(by_pointer, false) && stage_of_[to] > from + 1) tagged_.push({from, to});
        from = stage_of_[to];
      }
    }
  }

  /// The earliest step directly in an arm that is placed after `stage`.
  constexpr StepId first_after(StepId fork, ArmId arm, int stage) const {
    StepId first = StepId::none;
    const StepId begin = arm == program_.arms[arm].first ? fork + 1 : program_.arms[arm - 1].end;
    for (StepId id = begin; id < program_.arms[arm].end; ++id) {
      if (program_.steps[id].arm != arm || stage_of_[id] <= stage) continue;
      if (first == StepId::none || stage_of_[id] < stage_of_[first]) first = id;
    }
    return first;
  }

  constexpr bool pointer_is_free(StepId fork, int until) const {
    for (const PointerUse& use : pointer_uses_) {
      const bool beside = fork >= program_.end_of(program_.steps[use.fork]) &&
                          program_.side_of(fork) == program_.side_of(use.fork) &&
                          !program_.exclusive(use.fork, fork);
      if (beside && use.until > stage_of_[fork] && until > stage_of_[use.fork]) return false;
    }
    return true;
  }

  const Steps& program_;
  const Vec<int, StepId>& stage_of_;
  Vec<Jump> tagged_;
  Vec<PointerUse> pointer_uses_;
};

}  // namespace stagecraft::detail
