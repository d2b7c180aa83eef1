#pragma once

// Applies every rule to a program, and places it if none is broken. The same code runs in a
// static_assert and at run time.

#include "stagecraft/check/detail/alu_rules.hpp"
#include "stagecraft/check/detail/placement.hpp"
#include "stagecraft/check/detail/violation.hpp"
#include "stagecraft/pipeline/detail/gateway.hpp"

namespace stagecraft::detail {

class Analysis {
 public:
  Violations violations;
  Vec<StageLoad> loads;  // by stage; empty where a broken rule leaves nothing to place
  Vec<int> stage_of;     // by step
  Dependencies dependencies;

  constexpr Analysis(const Steps& program, Target target)
      : dependencies{program}, program_{program}, limits_{limits_of(target.chip)} {
    for (const Flaw& flaw : program.flaws)
      report(violations, {rule_for(flaw.kind), flaw.subject, flaw.line});
    check_lookups();
    check_sides();
    if (target.chip == Chip::bmv2) return;
    for (Id id = 0; id < program.registers.size(); ++id) check_register(id);
    for (const Step& step : program.steps) check_operands(step);
    if (violations.empty()) check_hashes();
    if (violations.empty() && dependencies.on_cycle() != none) report_cycle();
    if (violations.empty()) place(target.stages);
  }

 private:
  static constexpr Rule rule_for(Flaw::Kind kind) {
    switch (kind) {
      case Flaw::Kind::wide_arithmetic: return Rule::wide_arithmetic;
      case Flaw::Kind::impure_action: return Rule::pure_action;
      case Flaw::Kind::effect_between_arms: return Rule::effect_between_arms;
      case Flaw::Kind::constant_range: return Rule::constant_range;
      case Flaw::Kind::duplicate_name: return Rule::duplicate_name;
      default: return Rule::egress_fate;
    }
  }

  constexpr void check_sides() {
    for (Id id = 0; id < program_.registers.size(); ++id) {
      const Vec<Id>& accesses = dependencies.accesses(id);
      if (!accesses.empty() && program_.side_of(accesses[0]) != program_.side_of(accesses.back())) {
        report_pair(Rule::one_side, accesses[0], accesses.back());
      }
    }
  }

  constexpr void check_lookups() {
    Vec<Id> first_use{program_.tables.size(), none};
    for (Id id = 0; id < program_.steps.size(); ++id) {
      const Step& step = program_.steps[id];
      if (step.kind != StepKind::lookup || program_.tables[step.object].kind == TableKind::constant)
        continue;
      const Id first = std::exchange(first_use[step.object], id);
      if (first == none) continue;
      report_pair(
          program_.side_of(first) == program_.side_of(id) ? Rule::one_lookup : Rule::one_side,
          first, id);
    }
  }

  constexpr void check_register(Id id) {
    const RegisterInfo& info = program_.registers[id];
    const Vec<Id>& accesses = dependencies.accesses(id);
    if (accesses.empty()) return;
    const int line = program_.steps[accesses[0]].line;
    for (Id i = 1; i < accesses.size(); ++i) {
      // Steps are in program order, so neighbours that exclude each other mean that all do.
      if (!program_.exclusive(accesses[i - 1], accesses[i]))
        report_pair(Rule::one_access, accesses[i - 1], accesses[i]);
    }
    if (info.cell_bits % 8 != 0 && info.cell_bits * info.halves != 1) {
      report(violations, {Rule::cell_width, info.name, line});
      return;
    }
    const u64 largest = static_cast<u64>(limits_.register_blocks) * cells_per_block(info);
    if (info.size > largest)
      report(violations, {Rule::register_size, info.name, line, 0, info.size, largest});
    if (info.wraps_unlike_chip) {
      report(violations, {Rule::index_size, info.name, line, 0, info.size, 0});
    }
    AluRules{program_, limits_, id, violations}.check(accesses);
  }

  constexpr void check_operands(const Step& step) {
    if (step.kind == StepKind::branch && !GatewayLoad{program_, step.subject}.fits()) {
      report(violations, {Rule::gateway_order, subject_of(step), step.line});
    }
    if (step.kind == StepKind::lookup) {
      const TableInfo& table = program_.tables[step.object];
      check_width(step, step.subject);
      if (sram_blocks_of(table) > Limits::sram_blocks ||
          tcam_blocks_of(table) > Limits::tcam_blocks) {
        report(violations, {Rule::table_size, table.name, step.line});
      }
    }
    const Id hashed = step.kind == StepKind::access ? step.subject
                      : step.assigns.empty()        ? none
                                                    : step.assigns[0].value;
    if (hashed != none && program_.exprs[hashed].op == Op::hash)
      check_width(step, program_.exprs[hashed].a);
  }

  /// An array of the hash's own size is refused by name before this.
  constexpr void check_hashes() {
    for (const HashInfo& hash : program_.hashes) {
      if (hash.function.is_scaled())
        report(violations, {Rule::index_size, "the spread hash", 0, 0, hash.function.size(), 0});
    }
  }

  constexpr void check_width(const Step& step, Id list) {
    u64 bytes = 0;
    for (const Id item : program_.items(list))
      bytes += rounded_up(static_cast<u64>(program_.exprs[item].type.bits), 8);
    if (bytes <= Limits::hash_input_bytes) return;
    report(violations,
           {Rule::hash_width, subject_of(step), step.line, 0, bytes, Limits::hash_input_bytes});
  }

  constexpr void report_pair(Rule rule, Id first, Id second) {
    const Step& step = program_.steps[first];
    report(violations, {rule, subject_of(step), step.line, program_.steps[second].line});
  }

  constexpr void report_cycle() {
    Id first = none;
    Id id = dependencies.on_cycle();
    for (Id walked = 0; walked < 2 * program_.steps.size() && id != none;
         ++walked, id = dependencies.cause(id)) {
      const Step& step = program_.steps[id];
      if (step.kind != StepKind::access) continue;
      if (first == none) first = id;
      const Step& other = program_.steps[first];
      if (step.object == other.object) continue;
      const Step& lower = step.object < other.object ? step : other;
      const Step& upper = step.object < other.object ? other : step;
      report(violations, {Rule::register_order, subject_of(lower), lower.line, upper.line, 0, 0,
                          subject_of(upper)});
      return;
    }
    report_pair(Rule::register_order, dependencies.on_cycle(), dependencies.on_cycle());
  }

  constexpr void place(int stages) {
    const Placement placement{program_, dependencies, limits_};
    if (placement.stuck() != none) {
      const Step& step = program_.steps[placement.stuck()];
      report(violations, {placement.stuck_for_room() ? Rule::stage_room : Rule::branch_order,
                          subject_of(step), step.line});
      return;
    }
    loads = placement.loads();
    Id last = none;
    for (Id id = 0; id < program_.steps.size(); ++id) {
      stage_of.push(placement.stage(id));
      const bool improves = last == none || program_.steps[last].kind != StepKind::access;
      if (stage_of[id] >= stages && improves) last = id;
    }
    if (last == none) return;
    const Step& step = program_.steps[last];
    report(violations, {Rule::stage_count, subject_of(step), step.line, 0,
                        static_cast<u64>(loads.size()), static_cast<u64>(stages)});
  }

  /// The register or table of a step, or else a field that it writes or tests.
  constexpr Text subject_of(const Step& step) const {
    if (step.kind == StepKind::access) return program_.registers[step.object].name;
    if (step.object != none) return program_.tables[step.object].name;
    Id named = step.assigns.empty() ? none : step.assigns[0].field;
    program_.for_each_read(step, [&](Id field) { named = named == none ? field : named; });
    return program_.fields[named].name;
  }

  const Steps& program_;
  Limits limits_;
};

}  // namespace stagecraft::detail
