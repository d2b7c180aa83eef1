#pragma once

// One word of a recorded value, and the operators on it, which fold what they can.

#include "stagecraft/pipeline/detail/evaluate.hpp"
#include "stagecraft/pipeline/detail/graph.hpp"

namespace stagecraft::detail {

/// A node of a graph, or a constant: a literal has no graph to put a node in.
struct Word {
  Type type{};
  u64 bits = 0;
  Graph* graph = nullptr;
  Id node = none;
  bool was_cut = false;  // a literal that its type changed

  constexpr bool is_constant() const { return node == none; }
  constexpr bool is(u64 value) const { return node == none && bits == value; }
  constexpr bool is(Op op) const { return node != none && graph->nodes[node].op == op; }
  constexpr bool uses_cell() const { return node != none && graph->nodes[node].cell_of != none; }
  constexpr bool same_as(const Word& other) const {
    return node == other.node && bits == other.bits;
  }
};

constexpr Word constant_word(Type type, u64 bits) { return {type, bits & low_mask(type.bits)}; }
constexpr Word flag_word(bool value) { return {flag_type, value ? u64{1} : 0}; }

constexpr Word word_at(Graph& graph, Id node) {
  const Node& found = graph.nodes[node];
  if (found.op == Op::constant) return {found.type, found.number};
  return {found.type, 0, &graph, node};
}

constexpr void note_if_cut(Graph& graph, const Word& word) {
  if (word.was_cut) graph.flaw(Flaw::Kind::constant_range);
}

constexpr Id node_of(Graph& graph, const Word& word) {
  if (!word.is_constant()) return word.node;
  note_if_cut(graph, word);
  return graph.expression(Op::constant, word.type, none, none, none, word.bits);
}

/// The operand `a`, `b` or `c` of a word's node.
constexpr Word part(const Word& word, Id Node::*operand) {
  return word_at(*word.graph, word.graph->nodes[word.node].*operand);
}

constexpr Word unary_node(Op op, Type type, const Word& a, u64 number = 0) {
  return word_at(*a.graph, a.graph->expression(op, type, a.node, none, none, number));
}

constexpr Word binary_node(Op op, Type type, const Word& a, const Word& b, u64 number = 0) {
  Graph& graph = *(a.is_constant() ? b : a).graph;
  const Id left = node_of(graph, a);
  const Id right = node_of(graph, b);
  return word_at(graph, graph.expression(op, type, left, right, none, number));
}

constexpr Word select_word(const Word& condition, const Word& a, const Word& b);

/// An ALU chooses last, so an operator on a choice becomes a choice between operators.
constexpr bool is_alu_choice(const Word& word) { return word.is(Op::select) && word.uses_cell(); }

template <class F>
constexpr Word on_each_choice(const Word& choice, F&& apply) {
  const Word chosen = apply(part(choice, &Node::b));
  const Word other = apply(part(choice, &Node::c));
  return select_word(part(choice, &Node::a), chosen, other);
}

constexpr Word invert_word(const Word& a) {
  if (a.is_constant())
    return a.type.is_flag ? flag_word(a.bits == 0) : constant_word(a.type, ~a.bits);
  if (a.is(Op::negate) || a.is(Op::bit_not)) return part(a, &Node::a);
  if (is_alu_choice(a)) return on_each_choice(a, invert_word);
  return unary_node(a.type.is_flag ? Op::negate : Op::bit_not, a.type, a);
}

constexpr bool commutes(Op op) {
  return op == Op::add || op == Op::saturating_add || op == Op::min || op == Op::max ||
         op == Op::bit_and || op == Op::bit_or || op == Op::bit_xor || op == Op::equal ||
         op == Op::both || op == Op::either;
}

/// Sets `folded` where `a op b` needs no operator. A constant operand is on the right if it can be.
constexpr bool fold_identity(Op op, const Word& a, const Word& b, Word& folded) {
  const bool is_unsigned = !a.type.is_signed;
  const bool zero = b.is(u64{0});
  const bool ones = b.is(a.type.is_flag ? 1 : low_mask(a.type.bits));
  const bool same = a.same_as(b);
  const auto gives = [&](bool applies, const Word& result) {
    if (applies) folded = result;
    return applies;
  };
  switch (op) {
    case Op::bit_and:
    case Op::both: return gives(ones || same, a) || gives(zero, b);
    case Op::bit_or:
    case Op::either: return gives(zero || same, a) || gives(ones, b);
    case Op::min: return gives(same || (is_unsigned && ones), a) || gives(is_unsigned && zero, b);
    case Op::max: return gives(same || (is_unsigned && zero), a) || gives(is_unsigned && ones, b);
    case Op::subtract:
    case Op::saturating_subtract:
    case Op::bit_xor: return gives(zero, a) || gives(same, constant_word(a.type, 0));
    case Op::equal: return gives(same, flag_word(true));
    case Op::less:
      return gives(same || (is_unsigned && (zero || a.is(low_mask(a.type.bits)))),
                   flag_word(false));
    default: return gives(zero, a);
  }
}

constexpr Word binary_word(Op op, const Word& a, const Word& b) {
  const Type type = is_condition(op) ? flag_type : a.type;
  if (a.is_constant() && b.is_constant()) {
    return {type, evaluate(op, a.type, a.bits, b.bits), nullptr, none, a.was_cut || b.was_cut};
  }
  if (commutes(op) && (a.is_constant() || (b.uses_cell() && !a.uses_cell() && !b.type.is_flag))) {
    return binary_word(op, b, a);
  }
  note_if_cut(*(a.is_constant() ? b : a).graph, a.is_constant() ? a : b);
  if (op == Op::equal && a.type.is_flag) return select_word(b, a, invert_word(a));
  if (Word folded; fold_identity(op, a, b, folded)) return folded;
  if (is_alu_choice(a))
    return on_each_choice(a, [&](const Word& x) { return binary_word(op, x, b); });
  if (is_alu_choice(b))
    return on_each_choice(b, [&](const Word& x) { return binary_word(op, a, x); });
  if (op == Op::equal && b.is_constant() && a.is(Op::add) && part(a, &Node::b).is_constant()) {
    return binary_word(op, part(a, &Node::a), binary_word(Op::subtract, b, part(a, &Node::b)));
  }
  if (op == Op::equal && b.is_constant() && a.is(Op::slice) &&
      b.bits > low_mask(Bits::unpacked(a.graph->nodes[a.node].number).count)) {
    return flag_word(false);
  }
  return binary_node(op, type, a, b);
}

constexpr Word select_word(const Word& condition, const Word& a, const Word& b) {
  if (condition.is_constant()) return condition.bits != 0 ? a : b;
  if (a.same_as(b) && !a.was_cut && !b.was_cut) return a;
  if (a.type.is_flag) {
    if (a.is(u64{1})) return binary_word(Op::either, condition, b);
    if (b.is(u64{1})) return binary_word(Op::either, invert_word(condition), a);
    const Word chosen = binary_word(Op::both, condition, a);
    return binary_word(Op::either, chosen, binary_word(Op::both, invert_word(condition), b));
  }
  Graph& graph = *condition.graph;
  const Id chosen = node_of(graph, a);
  const Id other = node_of(graph, b);
  return word_at(graph, graph.expression(Op::select, a.type, condition.node, chosen, other));
}

constexpr void require_bit_count(int bits) {
  if (bits < 0) fail("a shift, slice or concat cannot take a negative number of bits");
}

constexpr Word shift_word(Op op, const Word& a, int bits) {
  require_bit_count(bits);
  if (bits >= a.type.bits) {
    if (op == Op::shift_left || !a.type.is_signed) return constant_word(a.type, 0);
    bits = a.type.bits - 1;
  }
  return binary_word(op, a, constant_word(a.type, static_cast<u64>(bits)));
}

/// Whether a word is two whole words of half its width.
constexpr bool is_joined(const Word& word) {
  if (!word.is(Op::concat)) return false;
  const Type half{word.type.bits / 2};
  return word.graph->nodes[word.node].number == static_cast<u64>(half.bits) &&
         part(word, &Node::a).type == half && part(word, &Node::b).type == half;
}

constexpr Word joined_word(const Word& high, const Word& low) {
  const Type type{2 * low.type.bits};
  if (high.is_constant() && low.is_constant())
    return constant_word(type, high.bits << low.type.bits | low.bits);
  return binary_node(Op::concat, type, high, low, static_cast<u64>(low.type.bits));
}

constexpr Word slice_word(const Word& a, Type type, Bits bits) {
  bits.count = smaller(bits.count, a.type.bits - bits.low);
  if (bits.count <= 0) return constant_word(type, 0);
  if (a.is_constant()) return constant_word(type, bits.of(a.bits));
  if (type == a.type && bits.count == type.bits) return a;
  if (is_alu_choice(a)) {
    return on_each_choice(a, [&](const Word& x) { return slice_word(x, type, bits); });
  }
  const u64 number = a.graph->nodes[a.node].number;
  if (a.is(Op::slice)) {
    const Bits inner = Bits::unpacked(number);
    return slice_word(part(a, &Node::a), type,
                      {inner.low + bits.low, smaller(bits.count, inner.count - bits.low)});
  }
  if (const int half = a.type.bits / 2; is_joined(a)) {
    if (bits.low + bits.count <= half) return slice_word(part(a, &Node::b), type, bits);
    if (bits.low >= half) return slice_word(part(a, &Node::a), type, {bits.low - half, bits.count});
  }
  // A narrower hash is the low bits of a wider one, and takes fewer hash units.
  if (a.is(Op::hash) && bits.low == 0 && bits.count == type.bits && !type.is_signed) {
    return unary_node(Op::hash, type, part(a, &Node::a), number);
  }
  return unary_node(Op::slice, type, a, bits.packed());
}

constexpr Word concat_word(const Word& high, const Word& low, int bits) {
  require_bit_count(bits);
  constexpr Type type = type_of<u32>();
  if (bits == 0) return slice_word(high, type, {0, 32});
  if (bits >= 32 || high.is(u64{0})) return slice_word(low, type, {0, smaller(bits, 32)});
  if (high.is_constant() && low.is_constant()) {
    return constant_word(type, high.bits << bits | (low.bits & low_mask(bits)));
  }
  return binary_node(Op::concat, type, high, low, static_cast<u64>(bits));
}

}  // namespace stagecraft::detail
