#pragma once

// An action reads and writes within one group of containers. So fields that meet in actions,
// directly or by way of others, must all be in one group, where only those that are never live
// together can share a container.

#include "stagecraft/pipeline/detail/action_groups.hpp"

namespace stagecraft::detail {

class ContainerGroups {
 public:
  struct Crowd {
    int fields = 0;
    StepId step = StepId::none;  // the last action among them
  };

  constexpr ContainerGroups(const Steps& program, const Vec<int, StepId>& stage_of)
      : program_{program}, groups_{program}, lives_{program.fields.size(), {}} {
    for (const StepId id : program.steps.ids()) {
      const Step& step = program.steps[id];
      const auto use = [&](FieldId field) {
        Life& life = lives_[field];
        life.first = smaller(life.first, stage_of[id]);
        life.last = larger(life.last, stage_of[id]);
        if (life.home == ArmId::none) life.home = step.arm;
        while (id >= program.arms[life.home].end) life.home = program.arms[life.home].parent;
      };
      program.for_each_read(step, use);
      Steps::for_each_write(step, use);
    }
  }

  /// The most fields of one group that are live in one stage, or `limit` if none has more.
  constexpr Crowd largest_above(int limit, int stages, bool only_written) const {
    Vec<int, FieldId> members{lives_.size(), 0};
    for (const FieldId id : lives_.ids()) ++members[groups_.leader_of(id)];
    Crowd most{limit};
    for (const FieldId group : lives_.ids()) {
      if (members[group] <= most.fields || groups_.last_meeting(group) == StepId::none) continue;
      for (int stage = 0; stage < stages; ++stage) {
        const int fields = live_in(group, stage, only_written);
        if (fields > most.fields) most = {fields, groups_.last_meeting(group)};
      }
    }
    return most;
  }

 private:
  struct Life {
    int first = INT32_MAX;
    int last = -1;
    ArmId home = ArmId::none;  // the smallest that has all its uses
  };

  /// Locals of arms that exclude each other share containers.
  constexpr int live_in(FieldId group, int stage, bool only_written) const {
    Vec<int, ArmId> live{program_.arms.size(), 0};
    const ArmId root = root_arm(program_.fields[group].side);
    for (const FieldId id : lives_.ids()) {
      const Field& field = program_.fields[id];
      if (groups_.leader_of(id) != group || (only_written && field.direction == Direction::in))
        continue;
      const Life& life = lives_[id];
      if (!field.is_local()) ++live[root];
      if (field.is_local() && life.first <= stage && stage <= life.last) ++live[life.home];
    }
    for (StepId id = program_.steps.next_id(); --id != StepId::none;) {
      const Step& step = program_.steps[id];
      if (!step.forks()) continue;
      int most = 0;
      for (const ArmId arm : program_.arms_of(step)) most = larger(most, live[arm]);
      live[step.arm] += most;
    }
    return live[root];
  }

  const Steps& program_;
  ActionGroups groups_;
  Vec<Life, FieldId> lives_;
};

}  // namespace stagecraft::detail
