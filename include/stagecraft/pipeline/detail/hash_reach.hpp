#pragma once

// How large a hash or random bits can make an index. Past its register's size, a CPU takes the
// remainder and the chip the low bits, which agree only for a power of two.

#include "stagecraft/pipeline/detail/evaluate.hpp"
#include "stagecraft/pipeline/detail/graph.hpp"

namespace stagecraft::detail {

/// Counts every other unknown value as 0: keeping those in range is the definition's own job.
constexpr u64 hash_reach(const Graph& graph, Id id) {
  if (id == none) return 0;
  const Node& node = graph.nodes[id];
  const u64 all = low_mask(node.type.bits);
  const auto reach = [&](Id operand) { return hash_reach(graph, operand); };
  switch (node.op) {
    case Op::constant: return node.number;
    case Op::hash: return smaller(all, HashFunction::unpacked(node.number).size() - 1);
    case Op::random: return low_mask(static_cast<int>(node.number));
    case Op::slice: {
      const Bits bits = Bits::unpacked(node.number);
      return smaller(reach(node.a) >> bits.low, low_mask(bits.count));
    }
    case Op::concat: {
      const int bits = static_cast<int>(node.number);
      return reach(node.a) << bits | smaller(reach(node.b), low_mask(bits));
    }
    case Op::select: return larger(reach(node.b), reach(node.c));
    case Op::max: return larger(reach(node.a), reach(node.b));
    case Op::min:
    case Op::bit_and: return smaller(reach(node.a), reach(node.b));
    case Op::shift_left: return smaller(reach(node.a) << reach(node.b), all);
    case Op::shift_right: return reach(node.a) >> reach(node.b);
    case Op::add:
    case Op::saturating_add:
    case Op::bit_or:
    case Op::bit_xor: return smaller(reach(node.a) + reach(node.b), all);
    case Op::subtract:
    case Op::saturating_subtract: return reach(node.a);
    case Op::bit_not: return reach(node.a) == 0 ? 0 : all;
    default: return 0;
  }
}

/// Whether an index depends on a hash or on random bits, other than through a register or table.
constexpr bool is_scattered(const Graph& graph, Id id) {
  if (id == none) return false;
  const Node& node = graph.nodes[id];
  if (node.op == Op::hash || node.op == Op::random) return true;
  if (node.op == Op::output || node.op == Op::result) return false;
  return is_scattered(graph, node.a) || is_scattered(graph, node.b) || is_scattered(graph, node.c);
}

}  // namespace stagecraft::detail
