#pragma once

// What one gateway can test. Lowering splits a condition by this model, and the checker refuses
// what cannot be split.

#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

/// A gateway has 4 bytes, where fields can be compared with each other, and 12 bits more, where
/// they can be ordered against a constant. Equality with a constant goes in either.
class GatewayLoad {
 public:
  constexpr GatewayLoad(const Steps& program, Id condition) { add(program, condition); }

  constexpr bool fits() const {
    const int spilled = larger(0, plain_bytes_ - (4 - paired_bytes_));
    return orderable_ && paired_bytes_ <= 4 && ordered_bits_ + 8 * spilled <= 12;
  }

 private:
  static constexpr Bits bits_of(const Steps& program, Id operand) {
    const Expr& e = program.exprs[operand];
    return e.op == Op::slice ? Bits::unpacked(e.number) : Bits{0, e.type.bits};
  }
  static constexpr int chunks(Bits bits, int size) {
    return (bits.low + bits.count + size - 1) / size - bits.low / size;
  }

  constexpr void add(const Steps& program, Id condition) {
    const Expr& e = program.exprs[condition];
    if (e.op != Op::equal && e.op != Op::less) {
      add(program, e.a);
      if (e.b != none) add(program, e.b);
      return;
    }
    const bool constant_first = program.exprs[e.a].op == Op::constant;
    const Id tested = constant_first ? e.b : e.a;
    const Expr& bound = program.exprs[constant_first ? e.a : e.b];
    const Bits bits = bits_of(program, tested);
    if (bound.op != Op::constant) {
      orderable_ = orderable_ && e.op == Op::equal;
      count_once(program, paired_, condition, paired_bytes_, chunks(bits, 8));
    } else if (e.op == Op::equal || tests_high_bits(bound, constant_first)) {
      count_once(program, plain_, tested, plain_bytes_, chunks(bits, 8));
    } else {
      count_once(program, ordered_, tested, ordered_bits_, 4 * chunks(bits, 4));
    }
  }

  /// Being below a power of two is having zeros in the high bits, and being negative is one bit.
  static constexpr bool tests_high_bits(const Expr& bound, bool constant_first) {
    const u64 limit = (bound.number + (constant_first ? 1 : 0)) & low_mask(bound.type.bits);
    return bound.type.is_signed ? limit == 0 : is_power_of_two(limit);
  }

  static constexpr void count_once(const Steps& program, Vec<Id>& seen, Id expr, int& total,
                                   int cost) {
    const Id before = seen.size();
    program.add_distinct(seen, expr);
    if (seen.size() != before) total += cost;
  }

  Vec<Id> paired_;
  Vec<Id> plain_;
  Vec<Id> ordered_;
  int paired_bytes_ = 0;
  int plain_bytes_ = 0;
  int ordered_bits_ = 0;
  bool orderable_ = true;
};

}  // namespace stagecraft::detail
