#pragma once

// Every operator, once. The C++ functions, the folder, the interpreters, the checker and the
// printers all read this table. To add an operator, add its row here and its meaning on a CPU in
// native_operators.hpp; without either, nothing compiles.

#include "stagecraft/pipeline/detail/math_unit.hpp"
#include "stagecraft/pipeline/types.hpp"

// A spelling that ends in () is a function. `exact` is the result on the whole numbers a and b,
// before `overflow` brings it into the type's range.
// clang-format off
#define STAGECRAFT_OPERATORS(ROW)                                                                  \
  /*  id, C++ function, typing, P4, Python, C, overflow, units, a name for its result,             \
      laws, exact */                                                                               \
  ROW(add, operator+, numbers, "+", "+", "+", wraps, in_action | in_alu, "sum",                    \
      commutes | associates | zero_is_neutral, a + b)                                              \
  ROW(subtract, operator-, numbers, "-", "-", "-", wraps, in_action | in_alu, "difference",        \
      zero_is_neutral | cancels, a - b)                                                            \
  ROW(multiply, operator*, numbers, "*", "*", "*", wraps, in_no_unit, "product",                   \
      commutes | zero_absorbs, static_cast<std::int64_t>(static_cast<u64>(a) * static_cast<u64>(b)))\
  ROW(saturating_add, saturating_add, numbers, "|+|", "+", "+", saturates, in_action | in_alu,     \
      "sum", commutes | associates | zero_is_neutral, a + b)                                       \
  ROW(saturating_subtract, saturating_sub, numbers, "|-|", "-", "-", saturates,                    \
      in_action | in_alu, "difference", zero_is_neutral | cancels, a - b)                          \
  ROW(min, min, numbers, "min()", "min()", "min()", never, in_action | in_alu, "least",            \
      commutes | associates | is_idempotent | highest_is_neutral | lowest_absorbs, smaller(a, b))  \
  ROW(max, max, numbers, "max()", "max()", "max()", never, in_action | in_alu, "greatest",         \
      commutes | associates | is_idempotent | lowest_is_neutral | highest_absorbs, larger(a, b))   \
  ROW(bit_and, operator&, numbers, "&", "&", "&", never, in_action | in_alu, "masked",             \
      commutes | associates | is_bitwise | is_idempotent | ones_are_neutral | zero_absorbs, a & b) \
  ROW(bit_or, operator|, numbers, "|", "|", "|", never, in_action | in_alu, "merged",              \
      commutes | associates | is_bitwise | is_idempotent | zero_is_neutral | ones_absorb, a | b)   \
  ROW(bit_xor, operator^, numbers, "^", "^", "^", never, in_action | in_alu, "flipped",            \
      commutes | associates | is_bitwise | zero_is_neutral | cancels, a ^ b)                       \
  ROW(bit_not, operator~, number, "~", "~", "~", wraps, in_action | in_alu, "inverted",            \
      is_bitwise | undoes_itself, ~a)                                                              \
  ROW(shift_left, operator<<, shift, "<<", "<<", "<<", wraps, in_action, "shifted",                \
      zero_is_neutral, a << shift_count(b))                                                        \
  ROW(shift_right, operator>>, shift, ">>", ">>", ">>", never, in_action, "shifted",               \
      zero_is_neutral, a >> shift_count(b))                                                        \
  ROW(math_unit, math_unit, numbers, "math_unit()", "math_unit()", "math_unit()", wraps, in_alu,   \
      "product", 0, MathUnit{static_cast<u32>(b)}(static_cast<u32>(a)))                            \
  ROW(equal, operator==, equality, "==", "==", "==", never, in_gateway | in_alu, "matches",        \
      commutes | is_reflexive, a == b)                                                             \
  ROW(less, operator<, order, "<", "<", "<", never, in_gateway | in_alu, "holds",                  \
      is_strict_order, a < b)                                                                      \
  ROW(both, operator&&, flags, "&&", "and", "&&", never, in_gateway | in_alu, "matches",           \
      commutes | is_idempotent | highest_is_neutral | zero_absorbs, a & b)                         \
  ROW(either, operator||, flags, "||", "or", "||", never, in_gateway | in_alu, "holds",            \
      commutes | is_idempotent | zero_is_neutral | highest_absorbs, a | b)                         \
  ROW(negate, operator!, flag, "!", "not ", "!", never, in_gateway | in_alu, "holds",              \
      undoes_itself, a == 0)
// clang-format on

namespace stagecraft::detail {

enum class Op : u8 {
#define STAGECRAFT_ROW(id, ...) id,
  STAGECRAFT_OPERATORS(STAGECRAFT_ROW)
#undef STAGECRAFT_ROW
      none
};

struct Operator {
  enum Typing : u8 {
    numbers,   // two of one type, and the result is another
    number,    // one
    shift,     // one, and a constant count
    equality,  // two values of one type, and the result is a flag
    order,     // the same, of numbers
    flags,
    flag,
  };
  enum Overflow : u8 { never, wraps, saturates };

  // Which of a Tofino's units can apply it.
  static constexpr u32 in_no_unit = 0;
  static constexpr u32 in_action = 1;
  static constexpr u32 in_alu = 2;
  static constexpr u32 in_gateway = 4;

  // What the folder may assume. A constant that is neutral or absorbs is the right operand.
  static constexpr u32 commutes = 1 << 0;
  static constexpr u32 is_bitwise = 1 << 1;  // each bit of the result depends on that bit alone
  static constexpr u32 zero_is_neutral = 1 << 2;
  static constexpr u32 zero_absorbs = 1 << 3;
  static constexpr u32 ones_are_neutral = 1 << 4;
  static constexpr u32 ones_absorb = 1 << 5;
  static constexpr u32 lowest_is_neutral = 1 << 6;
  static constexpr u32 lowest_absorbs = 1 << 7;
  static constexpr u32 highest_is_neutral = 1 << 8;
  static constexpr u32 highest_absorbs = 1 << 9;
  static constexpr u32 is_idempotent = 1 << 10;    // x op x is x
  static constexpr u32 cancels = 1 << 11;          // x op x is 0
  static constexpr u32 is_reflexive = 1 << 12;     // x op x holds
  static constexpr u32 is_strict_order = 1 << 13;  // x op x, x op lowest and highest op x fail
  static constexpr u32 undoes_itself = 1 << 14;
  static constexpr u32 associates = 1 << 15;  // where it saturates, only without a sign

  Op op;
  const char* name;
  Typing typing;
  const char* p4;
  const char* python;
  const char* c;  // a function is in emit/detail/c/helpers.hpp
  Overflow overflow;
  u32 units;
  const char* noun;
  u32 laws;

  constexpr int arity() const { return typing == number || typing == flag ? 1 : 2; }

  static const Operator all[static_cast<int>(Op::none)];
};

inline constexpr Operator Operator::all[] = {
#define STAGECRAFT_ROW(id, function, typing, p4, python, c, overflow, units, noun, laws, exact) \
  {Op::id, #id, typing, p4, python, c, overflow, units, noun, laws},
    STAGECRAFT_OPERATORS(STAGECRAFT_ROW)
#undef STAGECRAFT_ROW
};

constexpr const Operator& row_of(Op op) { return Operator::all[static_cast<int>(op)]; }

// Each is false for Op::none.

constexpr bool obeys_law(Op op, u32 law) {
  return op != Op::none && (Operator::all[static_cast<int>(op)].laws & law) != 0;
}
constexpr bool runs_in(Op op, u32 unit) {
  return op != Op::none && (Operator::all[static_cast<int>(op)].units & unit) != 0;
}
/// Whether its result is a number.
constexpr bool is_arithmetic(Op op) {
  return op != Op::none && Operator::all[static_cast<int>(op)].typing <= Operator::shift;
}
/// Whether its result is a flag.
constexpr bool is_condition(Op op) {
  return op != Op::none && Operator::all[static_cast<int>(op)].typing > Operator::shift;
}
constexpr bool is_comparison(Op op) {
  return op != Op::none && (Operator::all[static_cast<int>(op)].typing == Operator::equality ||
                            Operator::all[static_cast<int>(op)].typing == Operator::order);
}

/// A word has lost all its bits long before the count at which C++ stops defining a shift.
constexpr int shift_count(std::int64_t count) {
  return static_cast<int>(smaller<u64>(static_cast<u64>(count), 63));
}

constexpr std::int64_t exact_result(Op op, std::int64_t a, std::int64_t b) {
  switch (op) {
#define STAGECRAFT_ROW(id, function, typing, p4, python, c, overflow, units, noun, laws, exact) \
  case Op::id: return exact;
    STAGECRAFT_OPERATORS(STAGECRAFT_ROW)
#undef STAGECRAFT_ROW
    case Op::none: break;
  }
  return 0;
}

/// An operator on words of a type known only at run time. It shares no code with the native
/// operators, so an interpreter is a real test of those.
constexpr u64 evaluate(Op op, Type type, u64 left, u64 right = 0) {
  std::int64_t result = exact_result(op, number_of(left, type), number_of(right, type));
  if (row_of(op).overflow == Operator::saturates)
    result = larger(lowest_of(type), smaller(highest_of(type), result));
  return static_cast<u64>(result) & low_mask(type.bits);
}

}  // namespace stagecraft::detail
