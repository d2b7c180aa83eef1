#pragma once

// The stages in which each field of a placed program needs a container.

#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

struct Life {
  int first = INT32_MAX;
  int last = -1;
  ArmId home = ArmId::none;  // the smallest that has all its uses
  int weight = 1;
};

/// From each field's first use to its last.
constexpr Vec<Life, FieldId> lives_of(const Steps& program, const Vec<int, StepId>& stage_of) {
  Vec<Life, FieldId> lives{program.fields.size(), {}};
  for (const StepId id : program.steps.ids()) {
    const Step& step = program.steps[id];
    const int stage = stage_of[id];
    const auto use = [&](FieldId field) {
      Life& life = lives[field];
      life.first = smaller(life.first, stage);
      life.last = larger(life.last, stage);
      if (life.home == ArmId::none) life.home = step.arm;
      while (id >= program.arms[life.home].end) life.home = program.arms[life.home].parent;
    };
    program.for_each_read(step, use);
    Steps::for_each_write(step, use);
  }
  return lives;
}

/// The weight of what lives in a stage. Locals of arms that exclude each other share containers.
constexpr int most_on_one_path(const Steps& program, const Vec<Life>& lives, int stage, Side side) {
  Vec<int, ArmId> live{program.arms.size(), 0};
  for (const Life& life : lives) {
    if (life.first <= stage && stage <= life.last) live[life.home] += life.weight;
  }
  for (StepId id = program.steps.next_id(); --id != StepId::none;) {
    const Step& step = program.steps[id];
    if (!step.forks()) continue;
    int most = 0;
    for (const ArmId arm : program.arms_of(step)) most = larger(most, live[arm]);
    live[step.arm] += most;
  }
  return live[root_arm(side)];
}

}  // namespace stagecraft::detail
