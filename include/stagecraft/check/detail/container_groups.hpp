#pragma once

// An action reads and writes within one group of containers. So fields that meet in actions,
// directly or by way of others, must all be in one group, where only those that are never live
// together can share a container.

#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

class ContainerGroups {
 public:
  struct Crowd {
    int fields = 0;
    StepId step = StepId::none;  // the last action among them
  };

  constexpr ContainerGroups(const Steps& program, const Vec<int, StepId>& stage_of)
      : program_{program}, lives_{program.fields.size(), {}} {
    for (const FieldId id : program.fields.ids()) leader_.push(id);
    for (const StepId id : program.steps.ids()) {
      const Step& step = program.steps[id];
      const auto use = [&](FieldId field) {
        lives_[field].first = smaller(lives_[field].first, stage_of[id]);
        lives_[field].last = larger(lives_[field].last, stage_of[id]);
      };
      program.for_each_read(step, use);
      Steps::for_each_write(step, use);
      for (const Write& assign : step.assigns) join_operands(assign, id);
    }
  }

  /// The most fields of one group that are live in one stage.
  constexpr Crowd largest(int stages, bool only_written) const {
    Crowd most;
    for (const FieldId group : leader_.ids()) {
      if (leader_[group] != group || lives_[group].last_meeting == StepId::none) continue;
      Vec<int> live{stages, 0};
      for (const FieldId id : leader_.ids()) {
        if (leader_of(id) != group ||
            (only_written && program_.fields[id].direction == Direction::in))
          continue;
        for (int stage = 0; stage < stages; ++stage) {
          if (is_live(id, stage) && ++live[stage] > most.fields)
            most = {live[stage], lives_[group].last_meeting};
        }
      }
    }
    return most;
  }

 private:
  struct Life {
    int first = INT32_MAX;
    int last = -1;
    StepId last_meeting = StepId::none;  // of its group, if it is the leader
  };

  constexpr bool is_live(FieldId id, int stage) const {
    return !program_.fields[id].is_local() ||
           (lives_[id].first <= stage && stage <= lives_[id].last);
  }
  constexpr FieldId leader_of(FieldId id) const {
    while (leader_[id] != id) id = leader_[id];
    return id;
  }
  constexpr void join_operands(const Write& assign, StepId step) {
    if (program_.uses_hash_unit(assign.value) || program_.exprs[assign.value].kind == Kind::call)
      return;
    const FieldId group = leader_of(assign.field);
    const auto join = [&](FieldId source) {
      leader_[leader_of(source)] = group;
      lives_[group].last_meeting = step;
    };
    program_.for_each_field(assign.value, join);
  }

  const Steps& program_;
  Vec<FieldId, FieldId> leader_;
  Vec<Life, FieldId> lives_;
};

}  // namespace stagecraft::detail
