#pragma once

// A gateway is a short ternary table, so a row can say "equal" but not "unequal". The compiler gets
// rid of != by moving its row last, negated, which can bring in more. This follows it, to learn
// whether it gives up.

#include <bit>

#include "stagecraft/pipeline/detail/description.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

/// The parts of one comparison.
struct GatewayTest {
  constexpr GatewayTest(const Steps& program, ExprId comparison) {
    const Expr& e = program.exprs[comparison];
    bound_is_first = program.exprs[e.a].kind == Kind::constant;
    tested = bound_is_first ? e.b : e.a;
    bound = bound_is_first ? e.a : e.b;
    const Expr& value = program.exprs[tested];
    bits = value.kind == Kind::slice ? value.taken : Bits{0, value.type.bits};
    if (e.op == Op::equal || program.exprs[bound].kind != Kind::constant) return;
    const u64 limit =
        (program.exprs[bound].bits + (bound_is_first ? 1 : 0)) & low_mask(value.type.bits);
    if (value.type.is_signed) {
      high_bits = limit == 0 ? 1 : 0;
    } else if (is_power_of_two(limit)) {
      high_bits = larger(1, bits.count - index_bits(limit));
    }
  }

  ExprId tested{};
  ExprId bound{};
  bool bound_is_first = false;
  Bits bits{};
  /// How many it tests instead of an order: being below a power of two is having zeros in the high
  /// bits, and being negative is one bit.
  int high_bits = 0;
};

class GatewayRows {
 public:
  constexpr GatewayRows(const Steps& program, ExprId condition, bool negate)
      : program_{program}, rows_{rows_of(condition, negate)} {}

  /// Whether the compiler is left with no !=.
  constexpr bool settle(const GatewayLimits& limits) && {
    for (int rewrites = 0; !too_large_; ++rewrites) {
      tidy();
      bool any_unequal = false;
      for (const Row& row : rows_) any_unequal = any_unequal || has_unequal(row);
      if (!any_unequal) return true;
      if (rewrites == limits.rewrites || rows_.size() >= limits.rows_while_rewriting) break;
      move_unequal_rows_last();
    }
    return false;
  }

 private:
  static constexpr int most_tests = 64;
  static constexpr int most_rows = 256;

  /// Sets of tests, a bit for each.
  struct Row {
    u64 hold = 0;
    u64 fail = 0;
    bool outcome = true;

    constexpr int tests() const { return std::popcount(hold | fail); }
    constexpr bool covers(const Row& other) const {
      return (hold & ~other.hold) == 0 && (fail & ~other.fail) == 0;
    }
  };
  using Rows = Vec<Row>;

  constexpr bool has_unequal(const Row& row) const { return (row.fail & wide_equalities_) != 0; }

  constexpr Rows rows_of(ExprId condition, bool negate) {
    const Expr& e = program_.exprs[condition];
    if (e.op == Op::negate) return rows_of(e.a, !negate);
    if (is_comparison(e.op)) return Rows{1, row_of_test(condition, negate)};
    Rows rows = rows_of(e.a, negate);
    const Rows others = rows_of(e.b, negate);
    if ((e.op == Op::both) != negate) return product(rows, others);
    for (const Row& row : others) rows.push(row);
    return rows;
  }

  constexpr Row row_of_test(ExprId comparison, bool negate) {
    const GatewayTest test{program_, comparison};
    const bool is_equality = program_.exprs[comparison].op == Op::equal;
    // A flag that must be clear is printed as `== 0`, which is a test of its own.
    const bool is_clear_flag = negate && program_.exprs[test.tested].type.is_flag;
    int place = 0;
    while (place < tests_.size() && (is_clear_flag || !program_.same(tests_[place], comparison)))
      ++place;
    if (place == tests_.size()) tests_.push(is_clear_flag ? ExprId::none : comparison);
    too_large_ = too_large_ || place >= most_tests;
    const u64 bit = u64{1} << place % most_tests;
    if ((is_equality ? test.bits.count : test.high_bits) > 1) wide_equalities_ |= bit;
    const bool fails = !is_clear_flag && negate != (!is_equality && test.bound_is_first);
    return fails ? Row{.fail = bit} : Row{.hold = bit};
  }

  /// The outcomes are those of the left.
  constexpr Rows product(const Rows& left, const Rows& right) {
    Rows rows;
    too_large_ = too_large_ || left.size() * right.size() > most_rows;
    if (too_large_) return rows;
    for (const Row& a : left) {
      for (const Row& b : right) {
        const Row both{a.hold | b.hold, a.fail | b.fail, a.outcome};
        if ((both.hold & both.fail) == 0) rows.push(both);
      }
    }
    return rows;
  }

  /// What is left of `row` where none of `moved`, from `first` on, gives the other outcome.
  constexpr Rows except(const Row& row, const Rows& moved, int first) {
    Rows rows{1, row};
    for (int i = first; i < moved.size(); ++i) {
      if (moved[i].outcome == row.outcome) continue;
      Rows misses;
      for (int place = 0; place < smaller(tests_.size(), most_tests); ++place) {
        const u64 bit = u64{1} << place;
        if (((moved[i].hold | moved[i].fail) & bit) != 0)
          misses.push({moved[i].fail & bit, moved[i].hold & bit});
      }
      rows = product(rows, misses);
    }
    return rows;
  }

  constexpr void move_unequal_rows_last() {
    Rows kept;
    Rows moved;
    for (const Row& row : rows_) {
      if (has_unequal(row)) {
        moved.push(row);
        continue;
      }
      for (const Row& part : except(row, moved, 0)) kept.push(part);
    }
    for (int first = 0; first < moved.size(); ++first) {
      const Rows last = except({.outcome = outcome_of_miss_}, moved, first);
      if (last.size() == 1 && last[0].tests() == 0) continue;
      for (const Row& part : last) kept.push(part);
      outcome_of_miss_ = moved.back().outcome;
    }
    rows_ = static_cast<Rows&&>(kept);
  }

  /// Sorts neighbours with one outcome, fewest tests first, and drops the rows that cannot match.
  constexpr void tidy() {
    for (int i = 1; i < rows_.size(); ++i) {
      for (int j = i; j > 0 && rows_[j].outcome == rows_[j - 1].outcome &&
                      rows_[j].tests() < rows_[j - 1].tests();
           --j)
        rows_[j] = std::exchange(rows_[j - 1], rows_[j]);
    }
    int kept = 0;
    for (const Row& row : rows_) {
      bool hidden = false;
      for (int i = 0; i < kept; ++i) hidden = hidden || rows_[i].covers(row);
      if (!hidden) rows_[kept++] = row;
    }
    rows_.truncate(kept);
  }

  const Steps& program_;
  Vec<ExprId> tests_;
  u64 wide_equalities_ = 0;
  bool too_large_ = false;
  bool outcome_of_miss_ = false;
  Rows rows_;
};

}  // namespace stagecraft::detail
