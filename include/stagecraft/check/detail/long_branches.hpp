#pragma once

// On Tofino 2 a step can start steps in its own stage and the next. To reach further, an arm needs
// the next-table pointer, a tag, or a spare table in each stage on the way. With none of them the
// compiler starts again, in the end without tags.

#include "stagecraft/check/detail/resources.hpp"

namespace stagecraft::detail {

class LongBranches {
 public:
  static constexpr int most_stages = 64;

  struct Shortage {
    StepId step = StepId::none;  // one that is out of reach, or none
    int needed = 0;
    int available = 0;
  };

  constexpr LongBranches(const Steps& program, const Vec<int, StepId>& stage_of)
      : program_{program}, stage_of_{stage_of}, stages_used_{program.arms.size(), 0} {
    for (const StepId id : program.steps.ids())
      stages_used_[program.steps[id].arm] |= u64{1} << stage_of[id];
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
      Jump last;
      for (const Jump& jump : tagged_) {
        if (jump.from >= stage || jump.to <= stage) continue;
        ++found.needed;
        last = jump;
      }
      if (found.needed <= found.available) continue;
      found.step = first_step_after(last);
      return found;
    }
    return {};
  }

 private:
  static constexpr int none = -1;

  struct Jump {
    ArmId arm = ArmId::none;
    int from = 0;  // stages
    int to = 0;
  };
  struct PointerUse {
    StepId fork = StepId::none;
    int until = 0;  // a stage
  };

  constexpr void add_jumps_under(StepId fork) {
    const IdRange<ArmId> arms = program_.arms_of(program_.steps[fork]);
    const int start = stage_of_[fork];
    int until = start;
    for (const ArmId arm : arms) until = larger(until, next_stage(arm, start - 1));
    // The pointer leads only to the first step of each arm.
    const bool has_pointer = until > start + 1 && pointer_is_free(fork, until);
    if (has_pointer) pointer_uses_.push({fork, until});
    for (const ArmId arm : arms) {
      int from = start;
      bool by_pointer = has_pointer;
      for (int to = next_stage(arm, start - 1); to != none; to = next_stage(arm, from)) {
        if (!std::exchange(by_pointer, false) && to > from + 1) tagged_.push({arm, from, to});
        from = to;
      }
    }
  }

  /// The first stage after `stage` that has a step directly in the arm, or none.
  constexpr int next_stage(ArmId arm, int stage) const {
    const u64 later = stages_used_[arm] & ~low_mask(stage + 1);
    return later == 0 ? none : __builtin_ctzll(later);
  }

  constexpr StepId first_step_after(const Jump& jump) const {
    StepId id{};
    while (program_.steps[id].arm != jump.arm || stage_of_[id] != jump.to) ++id;
    return id;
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
  Vec<u64, ArmId> stages_used_;  // a bit for each
  Vec<Jump> tagged_;
  Vec<PointerUse> pointer_uses_;
};

}  // namespace stagecraft::detail
