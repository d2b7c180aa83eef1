#pragma once

// Explanations of the rules of a stateful ALU.

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "stagecraft/check/detail/explanation.hpp"

namespace stagecraft::detail::explain {

/// One action of a register, taken apart as the rules count it.
struct ActionParts {
  std::vector<Formula> updates;  // the new values of either half
  std::array<std::vector<Formula>, 2> updates_of_half;
  std::vector<Formula> outputs;
  std::vector<Formula> values;  // whatever an update or an output can come to
  std::vector<Formula> comparisons;
  std::vector<std::string> inputs;

  ActionParts(const Explanation& e, StepId id) {
    const Step& step = e.program.steps[id];
    for (int half = 0; half < 2; ++half) {
      if (!e.program.keeps_half(step, half)) add(e, id, step.next[half], half);
    }
    for (const Write& result : step.results) {
      outputs.push_back(e.words.of(result.value, id));
      add(e, id, result.value, -1);
    }
    const auto note = [&](FieldId field) { add_once(inputs, e.words.text(field, id)); };
    Steps::for_each_alu_expr(step, [&](ExprId expr) { e.program.for_each_field(expr, note); });
  }

 private:
  void add(const Explanation& e, StepId id, ExprId expr, int half) {
    const Expr& top = e.program.exprs[expr];
    if (top.kind == Kind::select || (is_condition(top.op) && !is_comparison(top.op))) {
      for (const ExprId part : {top.a, top.b, top.c}) {
        if (part != ExprId::none) add(e, id, part, half);
      }
      return;
    }
    const Formula formula = e.words.of(expr, id);
    add_once(is_comparison(top.op) ? comparisons : values, formula);
    if (half < 0 || is_comparison(top.op) || e.program.is_half(expr, half)) return;
    add_once(updates, formula);
    add_once(updates_of_half[static_cast<std::size_t>(half)], formula);
  }
};

inline std::string listed(const std::vector<Formula>& all) {
  std::vector<std::string> texts;
  for (const Formula& formula : all) texts.push_back(formula_text(formula));
  return in_prose(texts);
}

inline bool is_cell(const Formula& formula) { return formula.is_name() && formula.head == "cell"; }
inline bool uses_cell(const Formula& formula) { return find_part(formula, is_cell) != nullptr; }
inline bool uses_both_halves(const Formula& formula) {
  const auto uses = [&](const char* half) {
    return find_part(formula, [&](const Formula& t) { return is_cell(t) && t.member == half; }) !=
           nullptr;
  };
  return uses(".first") && uses(".second");
}
/// How many operators stand between a formula and the cell.
inline int operators_on_cell(const Formula& formula) {
  if (formula.parts.empty() || !uses_cell(formula)) return 0;
  int count =
      formula.shape == Formula::Shape::infix ? static_cast<int>(formula.parts.size()) - 1 : 1;
  for (const Formula& part : formula.parts) count += operators_on_cell(part);
  return count;
}

/// The first that passes a test, or else all.
template <class F>
std::vector<Formula> culprits(const std::vector<Formula>& all, const F& test) {
  const auto found = std::find_if(all.begin(), all.end(), test);
  return found == all.end() ? all : std::vector<Formula>{*found};
}

inline void register_actions(Explanation& e) {
  std::vector<StepId> distinct;
  std::vector<std::string> actions;
  for (const StepId id : e.accesses()) {
    const auto is_same = [&](StepId other) {
      return e.program.same_action(e.program.steps[id], e.program.steps[other]);
    };
    if (std::any_of(distinct.begin(), distinct.end(), is_same)) continue;
    distinct.push_back(id);
    e.add_site(id);
    const Step& step = e.program.steps[id];
    const ExprId next = step.next[e.program.keeps_half(step, 0) ? 1 : 0];
    actions.push_back(e.program.only_reads(step) ? "a read" : e.words.text(next, id));
  }
  e.say_count(in_prose(actions));
  e.refusal.remedy =
      "let two operations share an action, by choosing what differs into a variable first, or emit "
      "fewer operations";
}

inline void register_inputs(Explanation& e) {
  std::vector<std::string> inputs;
  bool one_action_has_too_many = false;
  const Formula* packet_test = nullptr;
  std::vector<ActionParts> actions;
  for (const StepId id : e.accesses()) {
    const ActionParts& action = actions.emplace_back(e, id);
    if (!action.inputs.empty()) e.add_site(id);
    for (const std::string& input : action.inputs) add_once(inputs, input);
    one_action_has_too_many |= action.inputs.size() > e.violation.limit;
  }
  for (const ActionParts& action : actions) {
    for (const Formula& test : action.comparisons)
      packet_test = uses_cell(test) ? packet_test : &test;
  }
  e.say_count(in_prose(inputs));
  if (packet_test != nullptr) {
    e.refusal.remedy = "test " + formula_text(*packet_test) +
                       " in a when(), and access the register in each of its arms";
  } else if (one_action_has_too_many) {
    e.refusal.remedy =
        "make one of them a constant, let one value serve twice, or move a part of the update to a "
        "second register";
  } else {
    e.refusal.remedy = "assign them to one variable ahead of the accesses, and read that in each";
  }
}

inline void register_constants(Explanation& e) {
  std::vector<std::string> constants;
  for (const StepId id : e.accesses()) {
    const ActionParts action{e, id};
    for (const bool compared : {false, true}) {
      const auto note = [&](const auto& self, const Formula& formula) -> void {
        const std::int64_t stored = compared ? -formula.number : formula.number;
        if (formula.is_number() && (stored < -8 || stored > 7)) {
          add_once(constants,
                   std::to_string(formula.number) + (compared ? " in a comparison" : ""));
          e.add_site(id);
        }
        if (!uses_cell(formula)) return;
        for (const Formula& part : formula.parts) self(self, part);
      };
      for (const Formula& formula : compared ? action.comparisons : action.values)
        note(note, formula);
    }
  }
  e.say_count(in_prose(constants));
}

inline void alu_operator(Explanation& e) {
  const auto scales_cell = [](const Formula& formula) {
    return uses_cell(formula) &&
           (formula.applies("<<") || formula.applies(">>") || formula.applies("*") ||
            formula.applies("slice") || formula.head.starts_with("cast<"));
  };
  const std::vector<Formula> values =
      culprits(ActionParts{e, e.violation.step}.values, [&](const Formula& value) {
        return operators_on_cell(value) > 1 || scales_cell(value) || uses_both_halves(value);
      });
  e.refusal.particulars = "it computes " + listed(values);
  const Formula* scaled = values.size() == 1 ? find_part(values[0], scales_cell) : nullptr;
  if (scaled != nullptr && scaled->applies("*") && !scaled->parts[1].is_number()) {
    e.say_multiplication(*scaled);
  } else if (scaled != nullptr && scaled->shape == Formula::Shape::infix) {
    e.refusal.remedy =
        "scale the cell with approximate_multiply() or approximate_divide(), or return it and "
        "scale the result after the access";
  } else if (scaled != nullptr) {
    e.refusal.remedy = "return the whole cell, and slice or cast the result after the access";
  } else if (values.size() == 1 && uses_both_halves(values[0])) {
    e.refusal.remedy =
        "keep the halves in two registers, and give what the first returns to the second";
  } else {
    e.refusal.remedy =
        "keep one operator in the action, and apply the rest to its input beforehand or to what it "
        "returns";
  }
}

inline void alu_updates(Explanation& e) {
  const ActionParts action{e, e.violation.step};
  // The count is of one half. No half matches it if a value is an OR, which counts twice.
  for (const std::vector<Formula>& updates : action.updates_of_half) {
    if (updates.size() != e.violation.needed) continue;
    e.say_count(listed(updates));
    return;
  }
  e.say_count(listed(action.updates));
}

inline void alu_comparisons(Explanation& e) {
  const std::vector<Formula> tests = ActionParts{e, e.violation.step}.comparisons;
  e.refusal.statement =
      "an action makes " + std::to_string(e.violation.limit) + " comparisons at most";
  e.say_count(listed(tests));
  const auto movable = std::find_if_not(tests.begin(), tests.end(), uses_cell);
  e.refusal.remedy =
      movable != tests.end()
          ? "test " + formula_text(*movable) + " in a when(), with an access in each of its arms"
          : "let one comparison cover several, as < does for a range, or return the cell and test "
            "it after the access";
}

inline void alu_comparison_form(Explanation& e) {
  const auto masks = [](const Formula& test) {
    return find_part(test, [](const Formula& t) { return t.applies("&") && uses_cell(t); }) !=
           nullptr;
  };
  const std::vector<Formula> tests =
      culprits(ActionParts{e, e.violation.step}.comparisons, [&](const Formula& test) {
        return uses_both_halves(test) || masks(test) || operators_on_cell(test) > 1;
      });
  e.refusal.statement = "a comparison has one half of the cell, one input and one constant";
  e.refusal.particulars = "it tests " + listed(tests);
  if (tests.size() != 1) return;
  if (uses_both_halves(tests[0])) {
    e.refusal.remedy =
        "keep their difference in one half, or use two registers and give what the first returns "
        "to the second";
  } else if (masks(tests[0])) {
    e.refusal.statement += e.target.alu.masks_in_comparisons
                               ? ", and a masked cell can only equal a constant from 0 to 8"
                               : ", and cannot mask the cell";
    e.refusal.remedy = "keep the masked bits in a half of their own, in a Paired cell";
  } else {
    e.refusal.remedy =
        "compare the cell itself, and compute the other side from the packet before the access";
  }
}

inline void alu_sum(Explanation& e) {
  const auto sums_cell = [](const Formula& formula) {
    return (formula.applies("+") || formula.applies("-")) && uses_cell(formula);
  };
  e.refusal.particulars =
      "it tests " +
      listed(culprits(ActionParts{e, e.violation.step}.comparisons,
                      [&](const Formula& test) { return find_part(test, sums_cell) != nullptr; }));
}

inline void alu_outputs(Explanation& e) {
  const u64 limit = e.violation.limit;
  e.refusal.statement =
      "an action returns " + (limit == 1 ? "one value" : std::to_string(limit) + " values at most");
  e.say_count(listed(ActionParts{e, e.violation.step}.outputs));
  e.refusal.remedy = e.program.registers[e.step().cells].halves == 2
                         ? "use only one half's value, or keep the halves in two registers"
                         : "use only .before, and compute the new value from it after the access";
}

inline void alu_output_form(Explanation& e) {
  e.refusal.particulars = "it returns " + listed(ActionParts{e, e.violation.step}.outputs);
  if (e.program.registers[e.step().cells].halves == 2)
    e.refusal.remedy = "return one half, or keep the halves in two registers and choose afterwards";
}

inline void alu_math_unit(Explanation& e) {
  const Step& step = e.step();
  std::vector<u64> factors;
  const auto uses_in = [&](ExprId whole) {
    int uses = 0;
    const auto note = [&](ExprId id) {
      const Expr& part = e.program.exprs[id];
      if (part.op != Op::math_unit) return;
      ++uses;
      add_once(factors, e.program.exprs[part.b].bits);
    };
    if (whole != ExprId::none) e.program.for_each_part(whole, note);
    return uses;
  };
  const auto say = [&](const char* verb, ExprId value, const char* statement, const char* remedy) {
    e.refusal.particulars = verb + e.words.text(value, e.violation.step);
    e.refusal.statement = statement;
    e.refusal.remedy = remedy;
  };
  if (uses_in(step.next[1]) != 0) {
    return say("its second half becomes ", step.next[1],
               "an approximate product can go only into the first half of a pair",
               "swap the halves");
  }
  for (const Write& result : step.results) {
    if (uses_in(result.value) == 0 || e.program.same(result.value, step.next[0])) continue;
    return say("it returns ", result.value, "an approximate product can go only into the cell",
               "store it, in a register of its own if need be, and use .after");
  }
  if (uses_in(step.next[0]) > 1) {
    return say("it computes ", step.next[0], "an action has one approximate product",
               "choose between actions with when(), or use a second register");
  }
  for (const StepId id : e.accesses()) {
    if (uses_in(e.program.steps[id].next[0]) != 0) e.add_site(id);
  }
  if (factors.size() > 1) {
    e.refusal.statement = "all approximate products of a register have one factor";
    e.refusal.particulars = "it has " + std::to_string(factors.size());
    e.refusal.remedy = "use one factor, or a register for each";
    return;
  }
  say("it computes ", step.next[0],
      "an approximate product can meet only a half of the cell or a constant",
      "keep the packet's value in the other half of a pair, or in another register");
}

inline void alu_bit(Explanation& e) {
  const Step& step = e.step();
  const bool stores_well =
      e.program.only_reads(step) || e.program.exprs[step.next[0]].kind == Kind::constant;
  if (stores_well) {
    e.refusal.particulars = "it returns " + listed(ActionParts{e, e.violation.step}.outputs);
    e.refusal.remedy = "return the bit itself, and compute the rest after the access";
    return;
  }
  const Formula stored = e.words.of(step.next[0], e.violation.step);
  e.refusal.particulars = "it stores " + formula_text(stored);
  e.refusal.remedy = uses_cell(stored)
                         ? "store a u8 that holds 0 or 1"
                         : "write true or false in the arms of a when(), or store a u8";
}

}  // namespace stagecraft::detail::explain
