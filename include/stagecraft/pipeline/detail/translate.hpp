#pragma once

// From a graph to steps. Each effect becomes a step, and asks for its operands in the form that the
// chip takes there. An operand that cannot stand inline gets a field, and a step of its own at the
// place where the definition computed it:
//
//   out = min(min(a, b), c)    becomes    least = min(a, b);  least_2 = min(least, c);  out =
//   least_2

#include "stagecraft/pipeline/detail/gateway.hpp"
#include "stagecraft/pipeline/detail/graph.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"
#include "stagecraft/pipeline/detail/temporary_names.hpp"

namespace stagecraft::detail {

class Translation {
 public:
  /// Takes the graph's objects. A graph with flaws gives no steps.
  constexpr Translation(Graph& graph, Steps& program)
      : graph_{graph}, out_{program}, stored_{graph.nodes.size(), none}, step_of_{stored_} {
    static_cast<Objects&>(out_) = static_cast<Objects&&>(graph.objects);
    out_.arms = graph.arms;
    assigns_ = Vec<Vec<Id>>{out_.fields.size(), {}};
    register_depth_ = Vec<int>{out_.registers.size(), 0};
    for (const Node& each : graph.nodes) {
      if (each.op != Op::access) continue;
      int& depth = register_depth_[static_cast<Id>(each.number)];
      depth = larger(depth, each.depth);
    }
    for (Id id = 0; out_.flaws.empty() && id < graph.nodes.size(); ++id) translate(id);
    sort_by_position();
  }

 private:
  /// Where a step goes: at a node of the graph, in an arm.
  struct Where {
    Id position;
    Id arm;
  };
  struct WideFlag {
    Id node = none;
    Type type{};
    Id field = none;
  };

  constexpr const Node& node(Id id) const { return graph_.nodes[id]; }
  constexpr Where where(Id id) const { return {id, node(id).arm}; }

  constexpr void translate(Id id) {
    const Node& n = node(id);
    if (n.op == Op::assign) {
      assign(static_cast<Id>(n.number), operand(n.a, id), where(id));
      assigns_[static_cast<Id>(n.number)].push(id);
    } else if (n.op == Op::access) {
      access(id);
    } else if (n.op == Op::branch) {
      branch(n.a, n.b, graph_.arm_has_effect[n.b + 1], where(id));
    } else if (n.op == Op::cases) {
      add({StepKind::cases, n.arm, table_keys(n.a, where(id)), static_cast<Id>(n.number), n.b}, id);
    } else if (n.op == Op::random) {
      store(id);
    }
  }

  constexpr Id add(Step step, Id position) {
    step.line = node(position).line;
    positions_.push(position);
    return out_.steps.push(static_cast<Step&&>(step));
  }
  constexpr void assign(Id field, Id value, Where at) {
    const Id step = add({StepKind::action, at.arm}, at.position);
    out_.steps[step].assigns.push({field, value});
  }
  constexpr Id expr(Op op, Type type, Id a = none, Id b = none, Id c = none, u64 number = 0) {
    return out_.exprs.push({op, type, a, b, c, number});
  }
  constexpr Id constant(Type type, u64 bits) {
    return expr(Op::constant, type, none, none, none, bits);
  }
  constexpr Id field_expr(Id field) {
    return expr(Op::field, out_.fields[field].type, none, none, none, static_cast<u64>(field));
  }
  constexpr Id like(Id id, Id a, Id b = none, Id c = none) {
    return expr(node(id).op, node(id).type, a, b, c, node(id).number);
  }
  constexpr Id new_field(Id id, Type type) {
    const Id side = id < graph_.arms[ingress].end ? ingress : egress;
    Field field{temporary_name(graph_, out_, id), type, Role::temporary, side};
    if (const Id variable = node(id).named_after;
        variable != none && out_.fields[variable].is_local()) {
      field.second_name = std::exchange(field.name, out_.fields[variable].name);
      field.scope = out_.fields[variable].scope;
    }
    return out_.fields.push(field);
  }

  // Plain actions.

  /// A constant or a field that holds the node's value at `position`.
  constexpr Id operand(Id id, Id position) {
    const Node& n = node(id);
    if (n.op == Op::constant) return constant(n.type, n.number);
    const bool in_place = n.op == Op::field && !overwritten(id, position);
    return field_expr(in_place ? static_cast<Id>(n.number) : store(id));
  }

  constexpr bool overwritten(Id read, Id position) const {
    for (const Id write : assigns_[static_cast<Id>(node(read).number)]) {
      if (write > read && write < position && !exclusive(graph_.arms, node(write).arm, position)) {
        return true;
      }
    }
    return false;
  }

  /// The field that holds a node, computed where the definition computed it.
  constexpr Id store(Id id) {
    if (stored_[id] != none) return stored_[id];
    const Node& n = node(id);
    if (n.op == Op::result) return lookup_result(id);
    const Id field = stored_[id] = new_field(id, n.type);
    if (n.op == Op::output) {
      const Id value = alu_value(n.b, n.a);
      out_.steps[step_of_[n.a]].results.push({field, value});
    } else if (n.op == Op::field) {
      assign(field, field_expr(static_cast<Id>(n.number)), where(id));
    } else {
      compute(field, id, where(id));
    }
    return field;
  }

  constexpr void compute(Id field, Id id, Where at) {
    const Node& n = node(id);
    if (n.op == Op::select) {
      const Id first = new_arms(at.arm);
      branch(n.a, first, true, at);
      compute_choice(field, n.b, {at.position, first});
      compute_choice(field, n.c, {at.position, first + 1});
    } else if (is_condition(n.op)) {
      compute_flag(field, id, at);
    } else {
      assign(field, operation(id, at.position), at);
    }
  }

  /// Computing a choice inside its arm saves the stage of a copy.
  constexpr void compute_choice(Id field, Id id, Where at) {
    const Op op = node(id).op;
    if (op == Op::select || (op >= Op::add && op <= Op::slice)) {
      compute(field, id, at);
    } else {
      assign(field, operand(id, at.position), at);
    }
  }

  constexpr Id operation(Id id, Id position) {
    const Node& n = node(id);
    if (n.op == Op::random) return like(id, none);
    if (n.op == Op::hash) return like(id, keys(n.a, position));
    const Id a = operand(n.a, position);
    return like(id, a, n.b == none ? none : operand(n.b, position));
  }

  constexpr Id keys(Id list, Id position) {
    if (list == none) return none;
    const Id earlier = keys(node(list).b, position);
    return like(list, operand(node(list).a, position), earlier);
  }

  /// A table cannot match on a constant.
  constexpr Id table_keys(Id list, Where at) {
    const Id listed = keys(list, at.position);
    for (Id each = listed; each != none; each = out_.exprs[each].b) {
      const Id key = out_.exprs[each].a;
      if (out_.exprs[key].op != Op::constant) continue;
      const Id field = new_field(at.position, out_.exprs[key].type);
      out_.fields[field].name = "fixed_key";
      assign(field, key, at);
      const Id read = field_expr(field);
      out_.exprs[each].a = read;
    }
    return listed;
  }

  constexpr Id lookup_result(Id id) {
    const Id lookup = node(id).a;
    const Node& n = node(lookup);
    if (step_of_[lookup] == none) {
      // A parameter has no key, so it is read once, ahead of everything on its side.
      const Id side = n.type.bits;
      const Where at =
          n.a != none ? where(lookup) : Where{side == ingress ? 0 : graph_.arms[ingress].end, side};
      const Id subject = table_keys(n.a, at);
      step_of_[lookup] =
          add({StepKind::lookup, at.arm, subject, static_cast<Id>(n.number)}, at.position);
      if (n.a == none) leading_.push(step_of_[lookup]);
    }
    const auto which = static_cast<Id>(node(id).number);
    for (const Write& known : out_.steps[step_of_[lookup]].results) {
      if (known.value == which) return stored_[id] = known.field;
    }
    stored_[id] = new_field(id, node(id).type);
    out_.steps[step_of_[lookup]].results.push({stored_[id], which});
    return stored_[id];
  }

  // Gateways.

  constexpr Id new_arms(Id parent) {
    const Id first = out_.arms.size();
    out_.arms.push({parent, first, first + 1});
    out_.arms.push({parent, first, first + 1});
    return first;
  }
  constexpr Id negated(Id condition, bool negate) {
    return negate ? expr(Op::negate, flag_type, condition) : condition;
  }
  constexpr Id is_set(Id flag) {
    const Type type = out_.exprs[flag].type;
    return expr(Op::equal, flag_type, flag, constant(type, 1));
  }
  constexpr bool fits(Id condition) const { return GatewayLoad{out_, condition}.fits(); }

  constexpr Id condition(Id id, Id position) {
    const Node& n = node(id);
    if (!is_condition(n.op)) return is_set(operand(id, position));
    if (n.op == Op::equal || n.op == Op::less) {
      const Id a = gateway_operand(n.a, n.b, n.op, position);
      return like(id, a, gateway_operand(n.b, n.a, n.op, position));
    }
    const Id a = condition(n.a, position);
    return like(id, a, n.b == none ? none : condition(n.b, position));
  }

  /// Against a constant, a gateway takes some of a field's bits for free.
  constexpr Id gateway_operand(Id id, Id other, Op test, Id position) {
    const Node& n = node(id);
    if (node(other).op != Op::constant || n.type.is_signed) return operand(id, position);
    const u64 bound = node(other).number;
    const bool sliced = n.op == Op::slice && bound < low_mask(Bits::unpacked(n.number).count) +
                                                         (test == Op::equal ? 1 : 0);
    const bool masked = n.op == Op::bit_and && test == Op::equal && node(n.b).op == Op::constant &&
                        (bound & ~node(n.b).number) == 0;
    return sliced || masked ? operation(id, position) : operand(id, position);
  }

  /// Splits a condition into tests that each fit a gateway, and that must all hold.
  constexpr void split(Id id, bool negate, Id position, Vec<Id>& tests) {
    const Node& n = node(id);
    if (n.op == Op::negate) return split(n.a, !negate, position, tests);
    if (n.op == (negate ? Op::either : Op::both)) {
      split(n.a, negate, position, tests);
      return split(n.b, negate, position, tests);
    }
    Id test = condition(id, position);
    if ((n.op == Op::both || n.op == Op::either) && !fits(test))
      test = is_set(field_expr(store(id)));
    test = negated(test, negate);
    const Id joined = tests.empty() ? none : expr(Op::both, flag_type, tests.back(), test);
    if (joined != none && fits(joined)) {
      tests.back() = joined;
    } else {
      tests.push(test);
    }
  }

  /// Nests a gateway for each test, the innermost with the arms from `first`.
  constexpr void nest(const Vec<Id>& tests, Id first, Where at) {
    for (Id i = 0; i < tests.size(); ++i) {
      const Id arm = i + 1 == tests.size() ? first : new_arms(at.arm);
      out_.arms[arm].parent = out_.arms[arm + 1].parent = at.arm;
      add({StepKind::branch, at.arm, tests[i], none, arm}, at.position);
      at.arm = arm;
    }
  }

  constexpr void branch(Id id, Id first, bool has_else, Where at) {
    Vec<Id> tests;
    tests.push(condition(id, at.position));
    if (!fits(tests[0])) {
      tests.truncate(0);
      split(id, false, at.position, tests);
    }
    if (tests.size() > 1 && has_else) {
      const bool negate = node(id).op == Op::negate;
      tests = Vec<Id>{1, negated(is_set(field_expr(store(negate ? node(id).a : id))), negate)};
    }
    nest(tests, first, at);
  }

  constexpr void compute_flag(Id field, Id id, Where at) {
    const Type type = out_.fields[field].type;
    const bool inverted = node(id).op == Op::negate;
    const Id bare = inverted ? node(id).a : id;
    const Id first = new_arms(at.arm);
    Vec<Id> tests{1, condition(id, at.position)};
    if (fits(tests[0]) || (node(bare).op != Op::both && node(bare).op != Op::either)) {
      nest(tests, first, at);
      assign(field, constant(type, 1), {at.position, first});
      assign(field, constant(type, 0), {at.position, first + 1});
      return;
    }
    // Too wide for one gateway: assume that some part fails, and overwrite that if none does.
    const bool negate = node(bare).op == Op::either;
    const bool when_all_hold = negate == inverted;
    tests.truncate(0);
    split(bare, negate, at.position, tests);
    assign(field, constant(type, when_all_hold ? 0 : 1), at);
    nest(tests, first, at);
    assign(field, constant(type, when_all_hold ? 1 : 0), {at.position, first});
  }

  // Stateful ALUs.

  constexpr void access(Id id) {
    const Node& n = node(id);
    Step step{StepKind::access, n.arm, index(n.a, id), static_cast<Id>(n.number)};
    step.next[0] = takes_joined_input(id) ? operation(n.b, id) : alu_value(n.b, id);
    if (n.c != none) step.next[1] = alu_value(n.c, id);
    step.label = n.label;
    step_of_[id] = add(static_cast<Step&&>(step), id);
  }

  /// An ALU can store two fields of the packet as one word, which it takes from a hash unit. That
  /// saves the stage that joining them would, and is done only where the register does nothing
  /// else.
  constexpr bool takes_joined_input(Id access) const {
    const auto accessed = static_cast<Id>(node(access).number);
    const Id joined = joined_fields_of(graph_, out_, node(access).b);
    if (joined == none || register_depth_[accessed] != 0 || node(access).c != none) return false;
    for (const Node& other : graph_.nodes) {
      const bool is_access = other.op == Op::access && static_cast<Id>(other.number) == accessed;
      if (is_access && node(other.b).op != Op::cell &&
          joined_fields_of(graph_, out_, other.b) != joined)
        return false;
      if (other.op == Op::output && static_cast<Id>(node(other.a).number) == accessed &&
          node(other.b).op != Op::cell)
        return false;
    }
    return true;
  }

  /// A hash stands inline where nothing else holds the register back. Later ones share a stored
  /// copy.
  constexpr Id index(Id id, Id access) {
    const Node& n = node(id);
    const auto accessed = static_cast<Id>(node(access).number);
    const bool inline_hash = n.op == Op::hash && register_depth_[accessed] <= n.depth;
    if (inline_hash || n.op == Op::slice || n.op == Op::concat) return operation(id, access);
    if (n.op == Op::hash && n.named_after == none && stored_[id] == none) {
      const Id field = store(id);
      out_.fields[field].name = "index";
      out_.fields[field].scope = out_.registers[accessed].array;
    }
    return operand(id, access);
  }

  constexpr Id alu_value(Id id, Id access) {
    const Node& n = node(id);
    if (n.cell_of == none) return operand(id, access);
    if (n.op == Op::cell) return expr(Op::cell, n.type, none, none, none, n.number % 2);
    if (is_condition(n.op)) {
      const Id guard = alu_guard(id, access);
      const Id one = constant(flag_type, 1);
      return expr(Op::select, flag_type, guard, one, constant(flag_type, 0));
    }
    const Id a = n.op == Op::select ? alu_guard(n.a, access) : alu_value(n.a, access);
    const Id b = n.b == none ? none : alu_value(n.b, access);
    return like(id, a, b, n.c == none ? none : alu_value(n.c, access));
  }

  constexpr Id alu_guard(Id id, Id access) {
    const Node& n = node(id);
    const int bits = out_.registers[static_cast<Id>(node(access).number)].type.bits;
    if (n.op == Op::negate) return like(id, alu_guard(n.a, access));
    if (n.op == Op::cell) return is_set(alu_value(id, access));
    if (n.op == Op::equal || n.op == Op::less) {
      const bool one_input = node(n.a).op == Op::constant || node(n.b).op == Op::constant;
      if (n.cell_of != none || (one_input && node(n.a).type.bits == bits)) {
        const Id a = alu_value(n.a, access);
        return like(id, a, alu_value(n.b, access));
      }
    } else if (n.cell_of != none) {
      const Id a = alu_guard(n.a, access);
      return like(id, a, alu_guard(n.b, access));
    }
    return is_set(bits == flag_type.bits ? operand(id, access) : field_expr(wide_flag(id, {bits})));
  }

  /// An ALU's inputs are as wide as its cell.
  constexpr Id wide_flag(Id id, Type type) {
    for (const WideFlag& known : wide_flags_) {
      if (known.node == id && known.type == type) return known.field;
    }
    const Id field = new_field(id, type);
    wide_flags_.push({id, type, field});
    compute_flag(field, id, where(id));
    return field;
  }

  constexpr void sort_by_position() {
    Vec<Id> first{graph_.nodes.size() + 1, none};
    Vec<Id> following{positions_.size(), none};
    for (const bool lead : {false, true}) {
      for (Id step = positions_.size(); step-- > 0;) {
        if (leading_.contains(step) == lead)
          following[step] = std::exchange(first[positions_[step]], step);
      }
    }
    Vec<Id> order;
    for (const Id head : first) {
      for (Id step = head; step != none; step = following[step]) order.push(step);
    }
    out_.rearrange(order);
  }

  const Graph& graph_;
  Steps& out_;
  Vec<Id> stored_;           // by node, its field
  Vec<Id> step_of_;          // by access or lookup node
  Vec<Vec<Id>> assigns_;     // by field, the nodes that have assigned to it so far
  Vec<Id> positions_;        // by step
  Vec<Id> leading_;          // steps that go before any other at their position
  Vec<int> register_depth_;  // of its deepest access
  Vec<WideFlag> wide_flags_;
};

}  // namespace stagecraft::detail
