#pragma once

// What one gateway can test. Translation splits a condition by this model, and the checker refuses
// what cannot be split.

#include "stagecraft/pipeline/detail/description.hpp"
#include "stagecraft/pipeline/detail/gateway_rows.hpp"

namespace stagecraft::detail {

/// The bytes and bits that a condition reads.
class GatewayLoad {
 public:
  constexpr GatewayLoad(const Steps& program, ExprId condition) { add(program, condition); }

  constexpr bool fits(const GatewayLimits& limits) const {
    const int spilled = larger(0, plain_bytes_ - (limits.bytes - paired_bytes_));
    return orderable_ && paired_bytes_ <= limits.bytes &&
           ordered_bits_ + 8 * spilled <= limits.range_bits;
  }
  constexpr int comparisons() const { return comparisons_; }

 private:
  static constexpr int chunks(Bits bits, int size) {
    return (bits.low + bits.count + size - 1) / size - bits.low / size;
  }

  constexpr void add(const Steps& program, ExprId condition) {
    const Expr& e = program.exprs[condition];
    if (!is_comparison(e.op)) {
      add(program, e.a);
      if (e.b != ExprId::none) add(program, e.b);
      return;
    }
    ++comparisons_;
    const GatewayTest test{program, condition};
    if (program.exprs[test.bound].kind != Kind::constant) {
      orderable_ = orderable_ && e.op == Op::equal;
      count_once(program, paired_, condition, paired_bytes_, chunks(test.bits, 8));
    } else if (e.op == Op::equal || test.high_bits != 0) {
      count_once(program, plain_, test.tested, plain_bytes_, chunks(test.bits, 8));
    } else {
      count_once(program, ordered_, test.tested, ordered_bits_, 4 * chunks(test.bits, 4));
    }
  }

  static constexpr void count_once(const Steps& program, Vec<ExprId>& seen, ExprId expr, int& total,
                                   int cost) {
    const int before = seen.size();
    program.add_distinct(seen, expr);
    if (seen.size() != before) total += cost;
  }

  Vec<ExprId> paired_;
  Vec<ExprId> plain_;
  Vec<ExprId> ordered_;
  int paired_bytes_ = 0;
  int plain_bytes_ = 0;
  int ordered_bits_ = 0;
  int comparisons_ = 0;
  bool orderable_ = true;
};

/// The printer may negate a condition, so both senses must do.
constexpr bool fits_gateway(const Steps& program, ExprId condition, const GatewayLimits& limits) {
  const GatewayLoad load{program, condition};
  return load.fits(limits) &&
         (load.comparisons() <= 2 || (GatewayRows{program, condition, false}.settle(limits) &&
                                      GatewayRows{program, condition, true}.settle(limits)));
}

}  // namespace stagecraft::detail
