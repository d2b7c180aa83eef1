#pragma once

// The fields that meet in actions, directly or by way of others. The compiler lays out each such
// group as one.

#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

class ActionGroups {
 public:
  constexpr explicit ActionGroups(const Steps& program)
      : last_meeting_{program.fields.size(), StepId::none} {
    for (const FieldId id : program.fields.ids()) leader_.push(id);
    for (const StepId id : program.steps.ids()) {
      for (const Write& assign : program.steps[id].assigns) join_operands(program, assign, id);
    }
  }

  /// The one field that stands for a group.
  constexpr FieldId leader_of(FieldId id) const {
    while (leader_[id] != id) id = leader_[id];
    return id;
  }
  /// The last action in which a group's fields meet, if they do.
  constexpr StepId last_meeting(FieldId leader) const { return last_meeting_[leader]; }

 private:
  constexpr void join_operands(const Steps& program, const Write& assign, StepId step) {
    if (program.uses_hash_unit(assign.value) || program.exprs[assign.value].kind == Kind::call)
      return;
    const FieldId group = leader_of(assign.field);
    const auto join = [&](FieldId source) {
      leader_[leader_of(source)] = group;
      last_meeting_[group] = step;
    };
    program.for_each_field(assign.value, join);
  }

  Vec<FieldId, FieldId> leader_;
  Vec<StepId, FieldId> last_meeting_;
};

}  // namespace stagecraft::detail
