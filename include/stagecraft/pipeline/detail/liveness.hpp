#pragma once

// Removes the steps whose results nothing reads, and notes which fields cannot share storage.

#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

using FieldSet = IdSet<FieldId>;

class Liveness {
 public:
  enum class Conflicts : bool { ignored, noted };

  constexpr Liveness(Steps& program, Conflicts conflicts)
      : program_{program},
        live_{program.arms.size(), {}},
        begun_{program.arms.size(), false},
        needed_{program.arms.size(), false},
        live_at_writes_{conflicts == Conflicts::noted ? program.fields.size() : 0,
                        FieldSet{program.fields.size()}} {
    FieldSet visible{program.fields.size()};
    for (const FieldId field : program.fields.ids()) {
      if (!program.fields[field].is_local()) visible.insert(field);
    }
    for (const Side side : both_sides) {
      live_[root_arm(side)] = visible;
      begun_[root_arm(side)] = true;
    }

    Vec<StepId> last_to_first;
    for (StepId id = program.steps.next_id(); --id != StepId::none;) {
      if (visit(program.steps[id])) last_to_first.push(id);
    }
    if (last_to_first.size() == program.steps.size()) return;
    Vec<StepId> kept;
    for (int i = last_to_first.size(); i-- > 0;) kept.push(last_to_first[i]);
    program.rearrange(kept);
  }

  /// The fields whose values are still wanted when `field` is written, if conflicts were noted.
  constexpr FieldSet& live_at_writes(FieldId field) { return live_at_writes_[field]; }
  /// Whether the value that a field has on entry is ever wanted.
  constexpr bool live_on_entry(FieldId field) const {
    return live_[root_arm(program_.fields[field].side)].contains(field);
  }

 private:
  template <class F>
  static constexpr void keep_if(Vec<Write>& writes, F&& wanted) {
    if (writes.empty()) return;
    int kept = 0;
    for (const Write& write : writes) {
      if (wanted(write)) writes[kept++] = write;
    }
    writes.truncate(kept);
  }

  /// Steps are visited last to first, so an arm begins with what is live after its branch.
  constexpr FieldSet& live_in(ArmId arm) {
    if (begun_[arm]) return live_[arm];
    begun_[arm] = true;
    return live_[arm] = live_in(program_.arms[arm].parent);
  }

  constexpr bool visit(Step& step) {
    FieldSet& live = live_in(step.arm);
    if (!(step.forks() ? join_arms(step, live) : keep_live_writes(step, live))) return false;
    program_.for_each_read(step, [&](FieldId field) { live.insert(field); });
    needed_[step.arm] = true;
    return true;
  }

  constexpr bool join_arms(const Step& fork, FieldSet& live) {
    FieldSet joined{program_.fields.size()};
    bool needed = false;
    for (const ArmId arm : program_.arms_of(fork)) {
      joined.insert_all(live_in(arm));
      needed = needed || needed_[arm];
    }
    live = static_cast<FieldSet&&>(joined);
    return needed;
  }

  constexpr bool keep_live_writes(Step& step, FieldSet& live) {
    keep_if(step.results, [&](const Write& write) { return live.contains(write.field); });
    keep_if(step.assigns, [&](const Write& write) {
      const Expr& value = program_.exprs[write.value];
      if (value.kind == Kind::call && value.callee->has_effect) return true;
      return live.contains(write.field) &&
             (value.kind != Kind::field || value.field != write.field);
    });
    if (!live_at_writes_.empty()) note_conflicts(step, live);
    Steps::for_each_write(step, [&](FieldId field) { live.erase(field); });
    return !step.results.empty() || !step.assigns.empty() ||
           (step.kind == StepKind::access && !program_.only_reads(step));
  }

  constexpr void note_conflicts(const Step& step, FieldSet& live) {
    for (const Write& result : step.results) live_at_writes_[result.field].insert_all(live);
    for (const Write& assign : step.assigns) {
      // A copy and its source hold the same value, so they may share.
      const Expr& value = program_.exprs[assign.value];
      const bool copies_live = value.kind == Kind::field && live.contains(value.field);
      if (copies_live) live.erase(value.field);
      live_at_writes_[assign.field].insert_all(live);
      if (copies_live) live.insert(value.field);
    }
  }

  Steps& program_;
  Vec<FieldSet, ArmId> live_;
  Vec<bool, ArmId> begun_;
  Vec<bool, ArmId> needed_;
  Vec<FieldSet, FieldId> live_at_writes_;
};

}  // namespace stagecraft::detail
