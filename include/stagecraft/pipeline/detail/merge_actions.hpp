#pragma once

// Puts assignments that can run side by side into one action, as each action takes one of a stage's
// 16 tables:
//
//   action a() { hit = 0; }  action b() { evicted = 0; }     becomes     { hit = 0; evicted = 0; }

#include "stagecraft/pipeline/detail/dependencies.hpp"

namespace stagecraft::detail {

constexpr bool is_plain_action(const Steps& program, const Step& step) {
  if (step.kind != StepKind::action) return false;
  const Id value = step.assigns[0].value;
  return !program.uses_hash_unit(value) && program.exprs[value].op != Op::random;
}

constexpr void merge_actions(Steps& program) {
  const Dependencies dependencies{program};
  if (dependencies.on_cycle() != none) return;

  Vec<Id> kept;
  const auto find_host = [&](Id id) {
    const Step& step = program.steps[id];
    if (!is_plain_action(program, step)) return none;
    Id earliest = 0;
    for (const Dependency& dependency : dependencies.before(id))
      earliest = larger(earliest, dependency.step);
    // An access may wait for an ALU, so only a constant right after it goes along.
    const bool is_constant = program.exprs[step.assigns[0].value].op == Op::constant;
    for (Id i = kept.size(); i-- > 0 && kept[i] >= earliest;) {
      const Step& host = program.steps[kept[i]];
      if (host.arm != step.arm || dependencies.level(kept[i]) != dependencies.level(id)) continue;
      const bool rides = is_constant && host.kind == StepKind::access && i + 1 == kept.size();
      if (rides || is_plain_action(program, host)) return kept[i];
    }
    return none;
  };

  for (Id id = 0; id < program.steps.size(); ++id) {
    const Id host = find_host(id);
    if (host == none) {
      kept.push(id);
    } else {
      program.steps[host].assigns.push(program.steps[id].assigns[0]);
    }
  }
  program.rearrange(kept);
}

}  // namespace stagecraft::detail
