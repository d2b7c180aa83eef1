#pragma once

#include "stagecraft/pipeline/detail/vec.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// A binary operator on words of a type known only at run time. It shares no code with the native
/// operators, so the interpreter is a real test of those.
constexpr u64 evaluate(Op op, Type type, u64 left, u64 right) {
  const std::int64_t a = number_of(left, type);
  const std::int64_t b = number_of(right, type);
  const auto highest = static_cast<std::int64_t>(low_mask(type.bits - (type.is_signed ? 1 : 0)));
  const std::int64_t lowest = type.is_signed ? -highest - 1 : 0;
  const auto wrapped = [&](auto number) { return static_cast<u64>(number) & low_mask(type.bits); };
  switch (op) {
    case Op::add: return wrapped(a + b);
    case Op::subtract: return wrapped(a - b);
    case Op::saturating_add: return wrapped(larger(lowest, smaller(highest, a + b)));
    case Op::saturating_subtract: return wrapped(larger(lowest, smaller(highest, a - b)));
    case Op::min: return wrapped(smaller(a, b));
    case Op::max: return wrapped(larger(a, b));
    case Op::bit_and:
    case Op::both: return left & right;
    case Op::bit_or:
    case Op::either: return left | right;
    case Op::bit_xor: return left ^ right;
    case Op::shift_left: return wrapped(left << right);
    case Op::shift_right: return wrapped(a >> right);
    case Op::equal: return a == b ? 1 : 0;
    default: return a < b ? 1 : 0;
  }
}

/// The bits that a slice takes, kept in one number beside its node.
struct Bits {
  int low;
  int count;

  constexpr u64 packed() const { return static_cast<u64>(low) << 8 | static_cast<u64>(count); }
  static constexpr Bits unpacked(u64 packed) {
    return {static_cast<int>(packed >> 8), static_cast<int>(packed & 0xFF)};
  }
  constexpr u64 of(u64 word) const { return word >> low & low_mask(count); }
};

}  // namespace stagecraft::detail
