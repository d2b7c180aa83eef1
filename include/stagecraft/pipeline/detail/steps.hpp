#pragma once

// A lowered definition: steps that are each one table or gateway on the chip. The checker, the
// printers and the interpreter all read these.

#include "stagecraft/pipeline/detail/evaluate.hpp"
#include "stagecraft/pipeline/detail/objects.hpp"

namespace stagecraft::detail {

/// A tree with the operands of Node. `number` of a cell is its half.
struct Expr {
  Op op = Op::constant;
  Type type{};
  Id a = none;
  Id b = none;
  Id c = none;
  u64 number = 0;

  constexpr Id field() const { return static_cast<Id>(number); }
};

struct Write {
  Id field = none;
  Id value = none;  // an expression; in a lookup, which of the table's results
};

enum class StepKind : u8 {
  action,  // assignments, which all read the values from before the step
  access,  // one ALU action, and any assignments beside it
  lookup,
  branch,  // if and else
  cases,   // a constant table, with an arm for each of its values
};

struct Step {
  StepKind kind = StepKind::action;
  Id arm = ingress;
  Id subject = none;  // the index, the list of keys, or the condition
  Id object = none;   // the register or table
  Id first_arm = none;
  Id next[2] = {none, none};  // each half's new value
  Vec<Write> results{};
  Vec<Write> assigns{};
  const char* label = "";
  int line = 0;

  constexpr bool forks() const { return first_arm != none; }
};

struct Steps : Objects {
  Vec<Expr> exprs;
  Vec<Arm> arms;
  Vec<Step> steps;  // each branch is followed by the steps of its arms

  constexpr bool same(Id left, Id right) const {
    if (left == right) return true;
    if (left == none || right == none) return false;
    const Expr& x = exprs[left];
    const Expr& y = exprs[right];
    return x.op == y.op && x.number == y.number && x.type == y.type && same(x.a, y.a) &&
           same(x.b, y.b) && same(x.c, y.c);
  }

  /// Adds `expr` to `distinct` unless an equal one is there.
  constexpr void add_distinct(Vec<Id>& distinct, Id expr) const {
    for (const Id known : distinct) {
      if (same(known, expr)) return;
    }
    distinct.push(expr);
  }

  constexpr bool mentions(Id expr, Op op) const {
    if (expr == none) return false;
    const Expr& e = exprs[expr];
    return e.op == op || mentions(e.a, op) || mentions(e.b, op) || mentions(e.c, op);
  }

  /// Whether an action's value comes from a hash unit. An action moves bits only between containers
  /// of one size, so a change of width goes that way too, and leaves both fields whole.
  constexpr bool uses_hash_unit(Id value) const {
    const Expr& e = exprs[value];
    const auto bytes = [](Type type) { return (type.bits + 7) / 8; };
    return e.op == Op::hash || e.op == Op::concat ||
           (e.op == Op::slice && bytes(e.type) != bytes(exprs[e.a].type));
  }

  /// A comparison is printed with the cell first and any constant last.
  constexpr bool prints_swapped(Id comparison) const {
    const Expr& e = exprs[comparison];
    return exprs[e.a].op == Op::constant || (mentions(e.b, Op::cell) && !mentions(e.a, Op::cell));
  }

  template <class F>
  constexpr void for_each_field(Id expr, F& visit) const {
    const Expr& e = exprs[expr];
    if (e.op == Op::field) visit(e.field());
    if (e.a != none) for_each_field(e.a, visit);
    if (e.b != none) for_each_field(e.b, visit);
    if (e.c != none) for_each_field(e.c, visit);
  }

  /// The expressions of an ALU action: each half's new value, then each output.
  template <class F>
  constexpr void for_each_alu_expr(const Step& step, F&& visit) const {
    if (step.kind != StepKind::access) return;
    visit(step.next[0]);
    if (step.next[1] != none) visit(step.next[1]);
    for (const Write& result : step.results) visit(result.value);
  }

  template <class F>
  constexpr void for_each_read(const Step& step, F&& visit) const {
    if (step.subject != none) for_each_field(step.subject, visit);
    for_each_alu_expr(step, [&](Id expr) { for_each_field(expr, visit); });
    for (const Write& assign : step.assigns) for_each_field(assign.value, visit);
  }

  template <class F>
  static constexpr void for_each_write(const Step& step, F&& visit) {
    for (const Write& result : step.results) visit(result.field);
    for (const Write& assign : step.assigns) visit(assign.field);
  }

  /// The items of a list, first to last.
  constexpr Vec<Id> items(Id list) const {
    if (list == none) return {};
    Vec<Id> found = items(exprs[list].b);
    found.push(exprs[list].a);
    return found;
  }

  constexpr bool keeps_half(const Step& step, Id half) const {
    return step.next[half] == none || (exprs[step.next[half]].op == Op::cell &&
                                       exprs[step.next[half]].number == static_cast<u64>(half));
  }
  constexpr bool only_reads(const Step& step) const {
    return keeps_half(step, 0) && keeps_half(step, 1);
  }

  /// Whether two accesses to a register can share one RegisterAction.
  constexpr bool same_action(const Step& x, const Step& y) const {
    if (x.results.size() != y.results.size()) return false;
    for (Id i = 0; i < x.results.size(); ++i) {
      if (!same(x.results[i].value, y.results[i].value)) return false;
    }
    return same(x.next[0], y.next[0]) && same(x.next[1], y.next[1]);
  }

  constexpr Id side_of(Id step) const { return step < arms[ingress].end ? ingress : egress; }
  constexpr bool exclusive(Id earlier, Id later) const {
    return detail::exclusive(arms, steps[earlier].arm, later);
  }
  /// One past the last step under a fork.
  constexpr Id end_of(const Step& fork) const { return arms[arms[fork.first_arm].last].end; }

  /// Keeps the steps that `kept` names, in its order, and works out where each arm now ends.
  constexpr void rearrange(const Vec<Id>& kept) {
    Vec<Step> old = static_cast<Vec<Step>&&>(steps);
    for (const Id id : kept) steps.push(static_cast<Step&&>(old[id]));
    for (Arm& arm : arms) arm.end = 0;
    for (Id id = 0; id < steps.size(); ++id) {
      const Step& step = steps[id];
      if (step.forks()) extend(step.first_arm, id + 1);
      extend(step.arm, id + 1);
    }
  }

 private:
  // Later arms of the same branch start no earlier, so an empty one ends where this one does.
  constexpr void extend(Id arm, Id end) {
    for (; arm != none && arms[arm].end != end; arm = arms[arm].parent) {
      for (Id each = arm; each <= arms[arm].last; ++each) arms[each].end = end;
    }
  }
};

}  // namespace stagecraft::detail
