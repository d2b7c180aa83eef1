#pragma once

// Which steps must come before which, and the earliest stage of each on a chip without limits.

#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

struct Dependency {
  Id step = none;
  int gap = 0;      // 1 after a write; 0 after a read or a condition, which may share the stage
  Id field = none;  // none for a condition
};

class Dependencies {
 public:
  constexpr explicit Dependencies(const Steps& program)
      : before_{program.steps.size(), {}},
        accesses_{program.registers.size(), {}},
        level_{program.steps.size(), 0},
        cause_{program.steps.size(), none} {
    collect(program);
    // Each round settles one more register, unless some wait for each other.
    Id moved = none;
    for (Id round = 0; round <= program.registers.size(); ++round) {
      moved = raise_levels();
      if (moved == none) return;
    }
    for (Id i = 0; i < level_.size() && cause_[moved] != none; ++i) moved = cause_[moved];
    on_cycle_ = moved;
  }

  constexpr const Vec<Dependency>& before(Id step) const { return before_[step]; }
  constexpr const Vec<Id>& accesses(Id register_id) const { return accesses_[register_id]; }
  constexpr int level(Id step) const { return level_[step]; }

  /// A step among registers that each need to come after the other, or none.
  constexpr Id on_cycle() const { return on_cycle_; }
  /// The step that holds this one at its level.
  constexpr Id cause(Id step) const { return cause_[step]; }

 private:
  struct Use {
    Id step = none;
    bool writes = false;
  };

  constexpr void collect(const Steps& program) {
    Vec<Vec<Use>> uses{program.fields.size(), {}};
    Vec<Id> fork_of{program.arms.size(), none};
    // An ALU is wired to the inputs of all its actions, so each access counts as reading them all.
    Vec<Vec<Id>> inputs{program.registers.size(), {}};
    for (const Step& step : program.steps) {
      const auto wire = [&](Id field) { inputs[step.object].push_unique(field); };
      program.for_each_alu_expr(step, [&](Id expr) { program.for_each_field(expr, wire); });
    }
    for (Id id = 0; id < program.steps.size(); ++id) {
      const Step& step = program.steps[id];
      if (step.forks()) fork_of[step.first_arm] = id;
      if (step.kind == StepKind::access) accesses_[step.object].push(id);
      if (step.arm > egress) before_[id].push({fork_of[program.arms[step.arm].first], 0, none});
      const auto note = [&](Id field, bool writes) {
        Vec<Use>& earlier = uses[field];
        if (!earlier.empty() && earlier.back().step == id && earlier.back().writes == writes)
          return;
        for (const Use& use : earlier) {
          if ((writes || use.writes) && use.step != id && !program.exclusive(use.step, id)) {
            before_[id].push({use.step, use.writes ? 1 : 0, field});
          }
        }
        earlier.push({id, writes});
      };
      program.for_each_read(step, [&](Id field) { note(field, false); });
      if (step.kind == StepKind::access) {
        for (const Id field : inputs[step.object]) note(field, false);
      }
      Steps::for_each_write(step, [&](Id field) {
        note(field, true);
        // The surrounding program has chosen a port in the first stage.
        if (program.fields[field].role == Role::egress_port) level_[id] = 1;
      });
    }
  }

  /// Returns an access that had to join its register's others in a later stage, or none.
  constexpr Id raise_levels() {
    for (Id id = 0; id < level_.size(); ++id) {
      for (const Dependency& dependency : before_[id]) {
        raise(id, level_[dependency.step] + dependency.gap, dependency.step);
      }
    }
    Id moved = none;
    for (const Vec<Id>& together : accesses_) {
      Id latest = none;
      for (const Id id : together) {
        if (latest == none || level_[id] > level_[latest]) latest = id;
      }
      for (const Id id : together) {
        if (raise(id, level_[latest], latest)) moved = id;
      }
    }
    return moved;
  }

  constexpr bool raise(Id step, int level, Id cause) {
    if (level <= level_[step]) return false;
    level_[step] = level;
    cause_[step] = cause;
    return true;
  }

  Vec<Vec<Dependency>> before_;
  Vec<Vec<Id>> accesses_;
  Vec<int> level_;
  Vec<Id> cause_;
  Id on_cycle_ = none;
};

}  // namespace stagecraft::detail
