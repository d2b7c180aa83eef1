#pragma once

// What the recorder writes: one list of nodes in program order, each in an arm. Equal expressions
// share a node wherever the first is still in scope.

#include "stagecraft/pipeline/detail/objects.hpp"

namespace stagecraft::detail {

/// `cell_of` for a node that mixes the cells of two registers.
inline constexpr Id several = -2;

//   op              a           b           c        number
//   constant                                         its bits
//   field                                            the field, as it is at this position
//   cell                                             2 * register + half
//   slice           word                             Bits::packed()
//   concat          high        low                  bits of low
//   hash            list                             HashFunction::packed()
//   random                                           bits
//   select          condition   if true     if false
//   list            last item   the rest
//   assign          value                            field
//   access          index       new cell    new second half   register
//   output          access      expression
//   lookup          list                             table
//   result          lookup                           which word
//   branch          condition   first arm
//   cases           list        first arm            constant table
struct Node {
  Op op = Op::constant;
  Type type{};
  Id a = none;
  Id b = none;
  Id c = none;
  u64 number = 0;
  Id arm = 0;
  Id cell_of = none;  // the register whose old cell this depends on, inside an ALU action
  int depth = 0;      // how many registers and tables lie before it
  Id named_after = none;
  const char* label = "";
  int line = 0;
  Id first_user = none;
  Id next_user = none;
};

class Graph {
 public:
  Objects objects;
  Vec<Node> nodes;
  Vec<Arm> arms;
  Vec<bool> arm_has_effect;
  Text prefix;  // of every name, when several definitions share a graph

  constexpr Graph() {
    nodes.push({});  // Constants are listed as users of this node.
    add_arms(none, 2, 0);
    arms[ingress].end = open;
  }

  constexpr Id side() const { return side_; }
  constexpr void begin_egress() {
    leave_arm();
    side_ = egress;
    enter_arm(egress);
  }
  constexpr void finish() { leave_arm(); }

  /// The node for a pure expression.
  constexpr Id expression(Op op, Type type, Id a, Id b = none, Id c = none, u64 number = 0) {
    const Id anchor = a == none ? 0 : a;
    for (Id id = nodes[anchor].first_user; id != none; id = nodes[id].next_user) {
      const Node& old = nodes[id];
      if (old.op == op && old.b == b && old.number == number && old.c == c && old.type == type &&
          (a == none || in_scope(id))) {
        return id;
      }
    }
    const Id id = add({op, type, a, b, c, number});
    nodes[id].next_user = nodes[anchor].first_user;
    nodes[anchor].first_user = id;
    return id;
  }

  /// A node that happens: it is kept in order and never shared.
  constexpr Id effect(Node node) {
    if (between_arms_) flaw(Flaw::Kind::effect_between_arms);
    if (in_action_) flaw(Flaw::Kind::impure_action);
    for (Id arm = arm_; arm != none && !arm_has_effect[arm]; arm = arms[arm].parent) {
      arm_has_effect[arm] = true;
    }
    const Id id = add(node);
    nodes[id].depth = larger(nodes[id].depth, arm_depth_[arm_]);
    return id;
  }

  constexpr Id add_field(const Text& name, Type type, Role role) {
    current_.push({});
    return objects.fields.push({name, type, role, side_, scope_});
  }

  /// A field's present value: what was last assigned to it, if that is so on every path.
  constexpr Id read(Id field) {
    Current& current = current_[field];
    if (current.node == none || arms[current.arm].end != open) {
      Node node{Op::field, objects.fields[field].type};
      node.number = static_cast<u64>(field);
      for (const Id write : current.writes) {
        if (exclusive(arms, nodes[write].arm, nodes.size())) continue;
        node.depth = larger(node.depth, nodes[write].depth);
      }
      current.node = add(node);
      current.arm = arm_;
    }
    return current.node;
  }

  constexpr void assign(Id field, Id value) {
    const Id id =
        effect({Op::assign, nodes[value].type, value, none, none, static_cast<u64>(field)});
    if (nodes[value].named_after == none) nodes[value].named_after = field;
    current_[field].node = value;
    current_[field].arm = arm_;
    current_[field].writes.push(id);
  }

  /// Adds a branch or cases node, and returns its first arm.
  constexpr Id fork(Op op, Id subject, Id arm_count, u64 number, int line) {
    if (line != 0) line_ = line;
    const Id id = effect({op, {}, subject, none, none, number});
    nodes[id].b = add_arms(arm_, arm_count, nodes[id].depth);
    return nodes[id].b;
  }
  constexpr void enter_arm(Id arm) {
    arms[arm].end = open;
    arm_ = arm;
  }
  constexpr void leave_arm() {
    arms[arm_].end = nodes.size();
    arm_ = arms[arm_].parent;
  }
  constexpr Id arm() const { return arm_; }

  /// Set from the end of one arm of a chain to the start of the next, where C++ always runs.
  constexpr void set_between_arms(bool between) { between_arms_ = between; }
  constexpr void set_in_action(bool inside) { in_action_ = inside; }
  constexpr void note_array(Id array) { scope_ = array; }
  constexpr void note_access(Id accessed, int line) {
    last_register_ = accessed;
    line_ = line;
  }

  /// Blames the register that was accessed last, unless a subject is given.
  constexpr void flaw(Flaw::Kind kind, const Text& subject = {}) {
    for (const Flaw& known : objects.flaws) {
      if (known.kind == kind) return;
    }
    const bool by_register = subject.empty() && last_register_ != none;
    objects.flaws.push(
        {kind, by_register ? objects.registers[last_register_].name : subject, line_});
  }

 private:
  static constexpr Id open = 1 << 30;

  struct Current {
    Id node = none;
    Id arm = 0;
    Vec<Id> writes;
  };

  constexpr bool in_scope(Id node) const { return arms[nodes[node].arm].end == open; }

  constexpr Id add(Node node) {
    node.arm = arm_;

    node.line = line_;
    if (node.op == Op::cell) node.cell_of = static_cast<Id>(node.number / 2);
    inherit(node, node.a);
    inherit(node, node.b);
    inherit(node, node.c);
    if (node.op == Op::output || node.op == Op::result) {
      node.cell_of = none;
      ++node.depth;
    }
    return nodes.push(node);
  }

  constexpr void inherit(Node& node, Id operand) const {
    if (operand == none) return;
    const Node& source = nodes[operand];
    if (source.depth > node.depth) node.depth = source.depth;
    if (source.cell_of == none || source.cell_of == node.cell_of) return;
    node.cell_of = node.cell_of == none ? source.cell_of : several;
  }

  constexpr Id add_arms(Id parent, Id count, int depth) {
    const Id first = arms.size();
    for (Id i = 0; i < count; ++i) {
      arms.push({parent, first, first + count - 1, 0});
      arm_has_effect.push(false);
      arm_depth_.push(depth);
    }
    return first;
  }

  Vec<Current> current_;
  Vec<int> arm_depth_;
  Id arm_ = ingress;
  Id side_ = ingress;
  Id scope_ = none;
  Id last_register_ = none;
  int line_ = 0;
  bool between_arms_ = false;
  bool in_action_ = false;
};

}  // namespace stagecraft::detail
