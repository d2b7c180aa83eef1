#pragma once

// An action reads and writes within one group of containers. So fields that meet in actions,
// directly or by way of others, must all be in one group, where only those that are never live
// together can share a container.

#include "stagecraft/check/detail/field_lives.hpp"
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
      if (lives_.empty()) lives_ = lives_of(program_, stage_of_);
      const Vec<Life> lives = lives_in(group, only_written);
      for (int stage = 0; stage < stages; ++stage) {
        if (count_live(lives, stage) <= most.fields) continue;
        const int fields = most_on_one_path(program_, lives, stage, program_.fields[group].side);
        if (fields > most.fields) most = {fields, groups_.last_meeting(group)};
      }
    }
    return most;
  }

 private:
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

  const Steps& program_;
  const Vec<int, StepId>& stage_of_;
  ActionGroups groups_;
  Vec<int, FieldId> members_;  // of the group that a field leads
  Vec<Life, FieldId> lives_;   // empty until some group is large enough to matter
};

}  // namespace stagecraft::detail
