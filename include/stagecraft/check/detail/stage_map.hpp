#pragma once

// A placed program in its author's words: what each stage holds, and why the last is so late.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/check/detail/analysis.hpp"
#include "stagecraft/check/detail/phv_use.hpp"
#include "stagecraft/check/detail/sites.hpp"
#include "stagecraft/check/detail/step_words.hpp"

namespace stagecraft::detail {

class StageMap {
 public:
  StageMap(const Steps& program, const Analysis& analysis, const StepWords& words)
      : program_{program}, analysis_{analysis}, words_{words} {}

  std::vector<StageUse> stages() const {
    std::vector<StageUse> all;
    for (const StageLoad& load : analysis_.loads) {
      all.push_back({{}, {}, load.sram_blocks, load.tcam_blocks, load.hash_units, load.tables});
    }
    if (all.empty()) return all;
    Vec<Lines, StepId> lines;
    for (const StepId id : analysis_.stage_of.ids()) {
      lines.push(add_step(all[static_cast<std::size_t>(analysis_.stage_of[id])], id));
      add_waits(all, lines, id);
    }
    const Vec<Life, FieldId> lives = lives_of(program_, analysis_.stage_of);
    int stage = 0;
    for (StageUse& use : all) use.phv = phv_after(program_, lives, stage++);
    return all;
  }

  /// Walks back from the last stage, along whatever held each step latest.
  std::vector<ChainLink> chain() const {
    const Vec<int, StepId>& stage = analysis_.stage_of;
    Hold wanted;
    for (const StepId each : stage.ids()) {
      if (!program_.steps[each].forks() &&
          (wanted.writer == StepId::none || stage[each] > stage[wanted.writer]))
        wanted.writer = each;
    }
    std::vector<ChainLink> links;
    while (wanted.writer != StepId::none) {
      const Hold hold = latest_hold(wanted.writer);
      links.insert(links.begin(), link(wanted.writer, wanted.field, hold));
      wanted = hold;
    }
    return links;
  }

 private:
  using Need = reporting::Need;

  struct Hold {
    StepId writer = StepId::none;
    FieldId field = FieldId::none;
    StepId waiter = StepId::none;  // the step in hand, or one that cannot come after it
  };

  /// Where a step stands in its stage's `by_line`. Its assignments may come from other lines.
  struct Lines {
    int own = -1;  // none for a branch or a plain action
    std::vector<int> of_assigns{};
  };

  Lines add_step(StageUse& use, StepId id) const {
    const Step& step = program_.steps[id];
    if (step.object != ExternId::none) {
      const bool takes_alu = program_.externs[step.object].storage().alu == AluKind::meter;
      return {add(use, step.source, words_.subject(id), takes_alu)};
    }
    Lines lines;
    if (step.kind != StepKind::action && step.kind != StepKind::branch)
      lines.own = add(use, step.source, words_.subject(id), step.kind == StepKind::access);
    for (const Write& assign : step.assigns) {
      lines.of_assigns.push_back(
          add(use, words_.source_of(assign, id), words_.assigned(assign.field, id), false));
    }
    return lines;
  }

  static int add(StageUse& use, const Source& source, const std::string& name, bool is_register) {
    add_once(is_register ? use.registers : use.others, name);
    const Site site = site_of(source);
    auto line = std::find_if(use.by_line.begin(), use.by_line.end(),
                             [&](const reporting::PlacedSteps& each) { return each.site == site; });
    if (line == use.by_line.end()) line = use.by_line.insert(line, {site});
    add_once(is_register ? line->registers : line->others, name);
    return static_cast<int>(line - use.by_line.begin());
  }

  /// A branch has no line of its own, so the steps under it wait for what it tests.
  void add_waits(std::vector<StageUse>& all, const Vec<Lines, StepId>& lines, StepId id) const {
    const Step& step = program_.steps[id];
    const int stage = analysis_.stage_of[id];
    const auto wait = [&](int line, StepId earlier, FieldId field, reporting::Need need) {
      reporting::Wait added{analysis_.stage_of[earlier], lines[earlier].own, need};
      int assign = 0;
      for (const int each : lines[earlier].of_assigns) {
        if (program_.steps[earlier].assigns[assign++].field == field) added.index = each;
      }
      if (line >= 0 && added.index >= 0 && added.stage < stage)
        add_wait(all[static_cast<std::size_t>(stage)].by_line[static_cast<std::size_t>(line)],
                 added);
    };
    for (const Dependency& before : analysis_.dependencies.before(id)) {
      if (before.gap == 0) continue;
      bool is_for_assign = false;
      int index = 0;
      for (const int line : lines[id].of_assigns) {
        const Write& assign = step.assigns[index++];
        const bool is_read = reads(assign.value, before.field);
        if (!is_read && assign.field != before.field) continue;
        wait(line, before.step, before.field, is_read ? Need::value : Need::order);
        is_for_assign = true;
      }
      const Need need = own_need(step, before.field);
      if (need == Need::value || !is_for_assign)
        wait(lines[id].own, before.step, before.field, need);
    }
    for (StepId fork = words_.fork_above(step.arm); fork != StepId::none;
         fork = words_.fork_above(program_.steps[fork].arm)) {
      const auto wait_for_test = [&](StepId earlier, FieldId field) {
        wait(lines[id].own, earlier, field, Need::test);
        for (const int line : lines[id].of_assigns) wait(line, earlier, field, Need::test);
      };
      wait_for_test(fork, FieldId::none);  // a table of cases is a step of the map
      for (const Dependency& before : analysis_.dependencies.before(fork)) {
        if (before.gap != 0) wait_for_test(before.step, before.field);
      }
    }
  }

  /// Of two needs for the same steps, the more direct one stays.
  static void add_wait(reporting::PlacedSteps& steps, const reporting::Wait& added) {
    for (reporting::Wait& known : steps.waits_for) {
      if (known.stage != added.stage || known.index != added.index) continue;
      known.need = std::min(known.need, added.need);
      return;
    }
    steps.waits_for.push_back(added);
  }

  bool reads(ExprId expr, FieldId field) const {
    bool found = false;
    const auto note = [&](FieldId each) { found = found || each == field; };
    if (expr != ExprId::none) program_.for_each_field(expr, note);
    return found;
  }

  /// Of a step, apart from the assignments that have joined it.
  Need own_need(const Step& step, FieldId field) const {
    bool is_read = reads(step.subject, field);
    Steps::for_each_alu_expr(step, [&](ExprId expr) { is_read = is_read || reads(expr, field); });
    for (const Write& result : step.results) is_read = is_read || reads(result.on_miss, field);
    if (step.object != ExternId::none) is_read = is_read || reads(step.assigns[0].value, field);
    return is_read ? Need::value : Need::order;
  }

  /// `wanted` is the field that the next link waits for, or none.
  ChainLink link(StepId id, FieldId wanted, const Hold& hold) const {
    const Step& step = program_.steps[id];
    const int stage = analysis_.stage_of[id];
    ChainLink link{stage, words_.subject(id), "", site_of(step.source)};
    for (const Write& assign : step.assigns) {
      const bool is_first_of_action = step.kind == StepKind::action && &assign == &step.assigns[0];
      if (step.object != ExternId::none || (!is_first_of_action && assign.field != wanted))
        continue;
      link.step = words_.assignment(assign, id);
      link.site = site_of(words_.source_of(assign, id));
    }
    const bool is_held = hold.writer != StepId::none;
    const int ready =
        is_held ? analysis_.stage_of[hold.writer] + 1 : analysis_.dependencies.level(id);
    if (is_held) link.reason = reason(id, hold);
    if (stage > ready) {
      link.reason += is_held ? ", then " : "";
      link.reason += "waits for room in a stage, or for another branch";
    } else if (!is_held && ready != 0) {
      link.reason = stages_to_fetch(program_, id) != 0
                        ? "waits for a field to be fetched from its header"
                        : "follows the choice of a port";
    }
    return link;
  }

  std::string reason(StepId id, const Hold& hold) const {
    const Step& waiter = program_.steps[hold.waiter];
    if (waiter.kind == StepKind::branch) {
      const std::string test = words_.subject(hold.waiter);
      return test == words_.subject(id) ? own_reason(hold) : "waits for the test " + test;
    }
    if (hold.waiter != id) {
      const bool is_other_access =
          waiter.kind == StepKind::access && waiter.cells == program_.steps[id].cells;
      const bool is_other_use =
          waiter.object != ExternId::none && waiter.object == program_.steps[id].object;
      return (is_other_access ? "shares a stage with its other access"
              : is_other_use  ? "shares a stage with its other use"
                              : "cannot come before " + words_.subject(hold.waiter)) +
             ", which " + own_reason(hold);
    }
    return own_reason(hold);
  }

  std::string own_reason(const Hold& hold) const {
    const Step& waiter = program_.steps[hold.waiter];
    if (words_.readers(hold.field).contains(hold.waiter)) {
      bool is_index = false;
      const auto note = [&](FieldId field) { is_index = is_index || field == hold.field; };
      if (waiter.kind == StepKind::access || waiter.object != ExternId::none)
        program_.for_each_field(program_.index_of(waiter), note);
      return "needs " + words_.text(hold.field, hold.waiter) + (is_index ? " for its index" : "");
    }
    if (!words_.writers(hold.field).contains(hold.waiter))
      return "needs " + words_.assigned(hold.field, hold.writer) + " for another of its actions";
    return words_.is_named(hold.field) ? "overwrites " + words_.assigned(hold.field, hold.writer)
                                       : "takes a second stage to set";
  }

  /// The latest write that a step waits for, itself or through what cannot come after it.
  Hold latest_hold(StepId first) const {
    Hold hold;
    Vec<StepId> tied{1, first};
    for (int i = 0; i < tied.size(); ++i) {
      const Step& step = program_.steps[tied[i]];
      for (const Dependency& dependency : analysis_.dependencies.before(tied[i])) {
        if (dependency.gap == 0) {
          tied.push_unique(dependency.step);
        } else if (hold.writer == StepId::none ||
                   analysis_.stage_of[dependency.step] > analysis_.stage_of[hold.writer]) {
          hold = {dependency.step, dependency.field, tied[i]};
        }
      }
      if (step.object != ExternId::none) {
        for (const StepId other : analysis_.dependencies.uses(step.object)) tied.push_unique(other);
      }
      if (step.kind != StepKind::access) continue;
      for (const StepId other : analysis_.dependencies.accesses(step.cells))
        tied.push_unique(other);
    }
    return hold;
  }

  const Steps& program_;
  const Analysis& analysis_;
  const StepWords& words_;
};

}  // namespace stagecraft::detail
