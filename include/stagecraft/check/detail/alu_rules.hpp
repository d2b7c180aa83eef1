#pragma once

// What one stateful ALU can do, over all the actions of its register.

#include "stagecraft/check/detail/violation.hpp"
#include "stagecraft/check/target.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

class AluRules {
 public:
  constexpr AluRules(const Steps& program, const Limits& limits, Id checked, Violations& violations)
      : program_{program},
        limits_{limits},
        info_{program.registers[checked]},
        violations_{violations} {}

  constexpr void check(const Vec<Id>& accesses) {
    Vec<Id> actions;
    for (const Id id : accesses) {
      const Step& step = program_.steps[id];
      bool known = false;
      for (const Id other : actions)
        known = known || program_.same_action(step, program_.steps[other]);
      if (known) continue;
      actions.push(id);
      line_ = step.line;
      check_action(step);
    }
    count(Rule::register_actions, actions.size(), Limits::actions);
    count(Rule::register_inputs, inputs_.size(), Limits::inputs);
    count(Rule::register_constants, large_constants_.size(), Limits::large_constants);
  }

 private:
  /// The terms of a comparison, once everything is moved to its left.
  struct Terms {
    int cells = 0;
    int inputs = 0;
    int constants = 0;
    bool sums = false;
    bool supported = true;
  };

  constexpr const Expr& at(Id id) const { return program_.exprs[id]; }
  constexpr bool is_zero(Id id) const { return at(id).op == Op::constant && at(id).number == 0; }

  constexpr void require(bool holds, Rule rule) {
    if (!holds) report(violations_, {rule, info_.name, line_});
  }
  constexpr void count(Rule rule, int needed, int limit) {
    if (needed <= limit) return;
    report(violations_,
           {rule, info_.name, line_, 0, static_cast<u64>(needed), static_cast<u64>(limit)});
  }

  constexpr void check_action(const Step& step) {
    if (info_.cell_bits == 1) {
      require(program_.only_reads(step) || at(step.next[0]).op == Op::constant, Rule::alu_bit);
      for (const Write& result : step.results)
        require(at(result.value).op == Op::cell, Rule::alu_bit);
      return;
    }
    comparisons_.truncate(0);
    const auto note_input = [&](Id field) { inputs_.push_unique(field); };
    program_.for_each_alu_expr(step, [&](Id expr) { program_.for_each_field(expr, note_input); });
    for (Id half = 0; half < info_.halves; ++half) check_update(step.next[half], half);
    int computed_outputs = 0;
    for (const Write& result : step.results)
      computed_outputs += check_output(step, result.value) ? 1 : 0;
    require(computed_outputs <= 1, Rule::alu_output_form);
    count(Rule::alu_outputs, step.results.size(), limits_.outputs);
    count(Rule::alu_comparisons, comparisons_.size(), limits_.comparisons);
  }

  /// Collects the different values that a tree of selects can take, and checks its guards. A
  /// subtree that is one of `whole` counts as one value.
  constexpr void choices(Id expr, const Id (&whole)[2], Vec<Id>& values) {
    if (at(expr).op != Op::select || program_.same(expr, whole[0]) ||
        program_.same(expr, whole[1])) {
      program_.add_distinct(values, expr);
      return;
    }
    check_guard(at(expr).a);
    choices(at(expr).b, whole, values);
    choices(at(expr).c, whole, values);
  }

  constexpr void check_update(Id next, Id half) {
    Vec<Id> values;
    choices(next, {none, none}, values);
    int updates = 0;
    for (const Id value : values) {
      if (at(value).op != Op::cell || at(value).number != static_cast<u64>(half))
        updates += check_value(value);
    }
    count(Rule::alu_updates, updates, Limits::updates);
  }

  /// Returns how many of a half's updates the value spends. Their results are ORed together.
  constexpr int check_value(Id value) {
    const Expr& e = at(value);
    // Lowering leaves a concat of two fields only as a whole new value.
    if (e.op == Op::concat && at(e.a).op == Op::field && at(e.b).op == Op::field) return 1;
    if (e.op == Op::bit_or && (at(e.a).b != none || at(e.b).b != none)) {
      require(is_one_operator(e.a) && is_one_operator(e.b), Rule::alu_operator);
      return 2;
    }
    require(is_one_operator(value), Rule::alu_operator);
    return 1;
  }

  static constexpr bool is_bitwise(Op op) {
    return op == Op::bit_and || op == Op::bit_or || op == Op::bit_xor;
  }

  constexpr bool is_one_operator(Id value) {
    const Expr& e = at(value);
    if (e.op == Op::bit_not)
      return (at(e.a).op == Op::cell || is_bitwise(at(e.a).op)) && is_one_operator(e.a);
    if (e.op < Op::add) return is_operand(value);
    if (e.op > Op::bit_xor) return false;
    // Any bitwise function of two operands is one operator.
    const Id a = is_bitwise(e.op) && at(e.a).op == Op::bit_not ? at(e.a).a : e.a;
    const Id b = is_bitwise(e.op) && at(e.b).op == Op::bit_not ? at(e.b).a : e.b;
    return is_operand(a) && is_operand(b) && at(a).op != at(b).op;
  }

  constexpr bool is_operand(Id operand) {
    const Expr& e = at(operand);
    if (e.op == Op::constant) note_constant(number_of(e.number, e.type));
    return e.op == Op::constant || e.op == Op::field || e.op == Op::cell;
  }

  constexpr void note_constant(std::int64_t number) {
    if (number < -8 || number > 7) large_constants_.push_unique(number);
  }

  /// Returns whether the output takes a single cell's idle second half.
  constexpr bool check_output(const Step& step, Id output) {
    const auto is_stored = [&](Id value) {
      return at(value).op == Op::cell || program_.same(value, step.next[0]) ||
             program_.same(value, step.next[1]);
    };
    if (is_stored(output)) return false;
    Vec<Id> values;
    choices(output, {info_.halves == 2 ? step.next[0] : none, step.next[1]}, values);
    Vec<Id> sources;
    for (const Id value : values) {
      if (!is_zero(value)) sources.push(value);
    }
    if (sources.empty()) return false;
    const Expr& last = at(sources.back());
    require(last.type.bits <= info_.type.bits, Rule::alu_output_form);
    if (info_.halves == 2) {
      const bool is_flag = last.op == Op::constant && last.number == 1;
      require(sources.size() == 1 && (is_flag || last.op == Op::field || is_stored(sources[0])),
              Rule::alu_output_form);
      return false;
    }
    if (sources.size() == 1 && (last.op == Op::cell || last.op == Op::field)) return false;
    for (const Id source : sources) require(is_one_operator(source), Rule::alu_operator);
    // The compiler moves a direct source into the idle half only in some orders.
    const Op first = at(sources[0]).op;
    const bool first_moves = (first != Op::cell && first != Op::field) || last.op == Op::constant;
    require(sources.size() <= 2 && first_moves && last.op != Op::field, Rule::alu_output_form);
    return true;
  }

  constexpr void check_guard(Id guard) {
    const Expr& e = at(guard);
    if (e.op != Op::equal && e.op != Op::less) {
      check_guard(e.a);
      if (e.b != none) check_guard(e.b);
      return;
    }
    program_.add_distinct(comparisons_, guard);
    // The printer puts the cell on the left, and the compiler negates what is on the right.
    const int sign = program_.prints_swapped(guard) ? -1 : 1;
    Terms terms;
    add_terms(e.a, sign, terms);
    add_terms(e.b, -sign, terms);
    const bool masked = at(e.a).op == Op::bit_and || at(e.b).op == Op::bit_and;
    require(terms.supported && terms.cells <= 1 && terms.inputs <= 1 && terms.constants <= 1 &&
                (!masked || (limits_.masked_comparisons && e.op == Op::equal && terms.inputs == 0)),
            Rule::alu_comparison_form);
    require(!terms.sums || at(e.a).type.is_signed, Rule::alu_unsigned_sum);
  }

  constexpr void add_terms(Id expr, int sign, Terms& terms) {
    const Expr& e = at(expr);
    if (e.op == Op::add || e.op == Op::subtract) {
      terms.supported = terms.supported && at(e.a).op < Op::add && at(e.b).op < Op::add;
      terms.sums = true;
      add_terms(e.a, sign, terms);
      add_terms(e.b, e.op == Op::add ? sign : -sign, terms);
    } else if (e.op == Op::constant) {
      const std::int64_t stored = sign * number_of(e.number, e.type);
      terms.supported = terms.supported && stored >= INT32_MIN && stored <= INT32_MAX;
      terms.constants += stored != 0 ? 1 : 0;
      note_constant(stored);
    } else if (e.op == Op::field) {
      ++terms.inputs;
    } else if (e.op == Op::cell ||
               (e.op == Op::bit_and && at(e.a).op == Op::cell && at(e.b).op == Op::constant)) {
      ++terms.cells;
    } else {
      terms.supported = false;
    }
  }

  const Steps& program_;
  const Limits& limits_;
  const RegisterInfo& info_;
  Violations& violations_;
  Vec<Id> inputs_;
  Vec<std::int64_t> large_constants_;
  Vec<Id> comparisons_;  // of the action in hand
  int line_ = 0;
};

}  // namespace stagecraft::detail
