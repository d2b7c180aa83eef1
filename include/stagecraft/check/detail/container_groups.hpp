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
      : program_{program},
        stage_of_{stage_of},
        groups_{program},
        members_{program.fields.size(), 0} {
    for (const FieldId id : members_.ids()) ++members_[groups_.leader_of(id)];
  }

  /// The most fields of one group that are live in one stage, or `limit` if none has more.
  constexpr Crowd largest_above(int limit, int stages, bool only_written) {
    Crowd most{limit};
    for (const FieldId group : members_.ids()) {
      if (members_[group] <= most.fields || groups_.last_meeting(group) == StepId::none) continue;
      if (lives_.empty()) find_lives();
      const Vec<Life> lives = lives_in(group, only_written);
      for (int stage = 0; stage < stages; ++stage) {
        if (count_live(lives, stage) <= most.fields) continue;
        const int fields = most_on_one_path(lives, stage, program_.fields[group].side);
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

  constexpr void find_lives() {
    lives_ = {program_.fields.size(), {}};
    for (const StepId id : program_.steps.ids()) {
      const Step& step = program_.steps[id];
      const int stage = stage_of_[id];
      const auto use = [&](FieldId field) {
        Life& life = lives_[field];
        life.first = smaller(life.first, stage);
        life.last = larger(life.last, stage);
        if (life.home == ArmId::none) life.home = step.arm;
        while (id >= program_.arms[life.home].end) life.home = program_.arms[life.home].parent;
      };
      program_.for_each_read(step, use);
      Steps::for_each_write(step, use);
    }
  }

  /// A field that is no local lives throughout.
  constexpr Vec<Life> lives_in(FieldId group, bool only_written) const {
    Vec<Life> lives;
    for (const FieldId id : lives_.ids()) {
      if (groups_.leader_of(id) != group) continue;
      const Field& field = program_.fields[id];
      if (only_written && field.direction == Direction::in) continue;
      lives.push(field.is_local() ? lives_[id] : Life{0, INT32_MAX, root_arm(field.side)});
    }
    return lives;
  }

  static constexpr int count_live(const Vec<Life>& lives, int stage) {
    int count = 0;
    for (const Life& life : lives) count += life.first <= stage && stage <= life.last ? 1 : 0;
    return count;
  }

  /// Locals of arms that exclude each other share containers.
  constexpr int most_on_one_path(const Vec<Life>& lives, int stage, Side side) const {
    Vec<int, ArmId> live{program_.arms.size(), 0};
    for (const Life& life : lives) {
      if (life.first <= stage && stage <= life.last) ++live[life.home];
    }
    for (StepId id = program_.steps.next_id(); --id != StepId::none;) {
      const Step& step = program_.steps[id];
      if (!step.forks()) continue;
      int most = 0;
      for (const ArmId arm : program_.arms_of(step)) most = larger(most, live[arm]);
      live[step.arm] += most;
    }
    return live[root_arm(side)];
  }

  const Steps& program_;
  const Vec<int, StepId>& stage_of_;
  ActionGroups groups_;
  Vec<int, FieldId> members_;  // of the group that a field leads
  Vec<Life, FieldId> lives_;   // empty until some group is large enough to matter
};

}  // namespace stagecraft::detail
