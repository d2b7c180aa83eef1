#pragma once

// Removes the steps whose results nothing reads, and notes which fields cannot share storage.

#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

class Liveness {
 public:
  constexpr explicit Liveness(Steps& program)
      : program_{program},
        live_{program.arms.size(), {}},
        begun_{program.arms.size(), false},
        needed_{program.arms.size(), false},
        live_at_writes_{program.fields.size(), BitSet{program.fields.size()}} {
    BitSet visible{program.fields.size()};
    for (Id field = 0; field < program.fields.size(); ++field) {
      if (!program.fields[field].is_local()) visible.insert(field);
    }
    live_[ingress] = live_[egress] = visible;
    begun_[ingress] = begun_[egress] = true;

    Vec<bool> kept{program.steps.size(), false};
    for (Id id = program.steps.size(); id-- > 0;) kept[id] = visit(program.steps[id]);
    Vec<Id> order;
    for (Id id = 0; id < kept.size(); ++id) {
      if (kept[id]) order.push(id);
    }
    program.rearrange(order);
  }

  /// The fields whose values are still wanted when `field` is written.
  constexpr BitSet& live_at_writes(Id field) { return live_at_writes_[field]; }
  /// Whether the value that a field has on entry is ever wanted.
  constexpr bool live_on_entry(Id field) const {
    return live_[program_.fields[field].side].contains(field);
  }

 private:
  template <class F>
  static constexpr void keep_if(Vec<Write>& writes, F&& wanted) {
    Id kept = 0;
    for (const Write& write : writes) {
      if (wanted(write)) writes[kept++] = write;
    }
    writes.truncate(kept);
  }

  /// Steps are visited last to first, so an arm begins with what is live after its branch.
  constexpr BitSet& live_in(Id arm) {
    if (!begun_[arm]) live_[arm] = live_in(program_.arms[arm].parent);
    begun_[arm] = true;
    return live_[arm];
  }

  constexpr bool visit(Step& step) {
    BitSet& live = live_in(step.arm);
    if (!(step.forks() ? join_arms(step, live) : keep_live_writes(step, live))) return false;
    program_.for_each_read(step, [&](Id field) { live.insert(field); });
    needed_[step.arm] = true;
    return true;
  }

  constexpr bool join_arms(const Step& fork, BitSet& live) {
    BitSet joined{program_.fields.size()};
    bool needed = false;
    for (Id arm = fork.first_arm; arm <= program_.arms[fork.first_arm].last; ++arm) {
      joined.insert_all(live_in(arm));
      needed = needed || needed_[arm];
    }
    live = static_cast<BitSet&&>(joined);
    return needed;
  }

  constexpr bool keep_live_writes(Step& step, BitSet& live) {
    keep_if(step.results, [&](const Write& write) { return live.contains(write.field); });
    keep_if(step.assigns, [&](const Write& write) {
      const Expr& value = program_.exprs[write.value];
      // Skipping a draw would change every later one.
      if (value.op == Op::random) return true;
      return live.contains(write.field) && (value.op != Op::field || value.field() != write.field);
    });
    for (const Write& result : step.results) live_at_writes_[result.field].insert_all(live);
    for (const Write& assign : step.assigns) {
      // A copy and its source hold the same value, so they may share.
      const Expr& value = program_.exprs[assign.value];
      const bool copies_live = value.op == Op::field && live.contains(value.field());
      if (copies_live) live.erase(value.field());
      live_at_writes_[assign.field].insert_all(live);
      if (copies_live) live.insert(value.field());
    }
    Steps::for_each_write(step, [&](Id field) { live.erase(field); });
    return !step.results.empty() || !step.assigns.empty() ||
           (step.kind == StepKind::access && !program_.only_reads(step));
  }

  Steps& program_;
  Vec<BitSet> live_;  // by arm
  Vec<bool> begun_;
  Vec<bool> needed_;
  Vec<BitSet> live_at_writes_;
};

}  // namespace stagecraft::detail
