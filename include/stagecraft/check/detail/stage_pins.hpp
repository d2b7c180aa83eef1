#pragma once

// The stage of each register whose accesses the compiler, left to itself, might part. Where one arm
// reaches a register earlier than another, it may place that access at once, and Tofino 1 then
// refuses the program. Tofino 2 splits the access over two stages, and does so too where it has let
// other tables fill the stage.

#include "stagecraft/check/detail/placement.hpp"

namespace stagecraft::detail {

class StagePins {
 public:
  static constexpr int free = Placement::unplaced;

  constexpr StagePins(const Steps& program, const Description& target)
      : stage_{program.registers.size(), free} {
    const Dependencies dependencies{program};
    if (dependencies.on_cycle() != StepId::none) return;
    const Placement placement{program, dependencies, target};
    if (placement.stuck() != StepId::none || placement.loads().size() > target.stages) return;

    Vec<int, StepId> ready{program.steps.size(), 0};
    for (const StepId id : program.steps.ids()) {
      for (const Dependency& before : dependencies.before(id)) {
        const bool is_gateway = program.steps[before.step].kind == StepKind::branch;
        const int earlier = is_gateway ? ready[before.step] : placement.stage(before.step);
        ready[id] = larger(ready[id], earlier + before.gap);
      }
    }
    for (const RegisterId cells : program.registers.ids()) {
      const Vec<StepId>& accesses = dependencies.accesses(cells);
      for (const StepId id : accesses) {
        const bool may_part =
            target.splits_accesses ? id != accesses[0] : ready[id] != ready[accesses[0]];
        if (may_part) stage_[cells] = placement.stage(id);
      }
    }
  }

  constexpr int of(RegisterId cells) const { return stage_[cells]; }
  constexpr bool any() const {
    for (const int stage : stage_) {
      if (stage != free) return true;
    }
    return false;
  }

 private:
  Vec<int, RegisterId> stage_;
};

}  // namespace stagecraft::detail
