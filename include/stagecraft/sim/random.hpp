#pragma once

// Random numbers that are the same on every platform. The standard's distributions and libm promise
// no such thing, so everything here is computed in integers.

#include <array>
#include <bit>
#include <cstdint>

#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::detail {

__extension__ using Uint128 = unsigned __int128;

inline constexpr int log_bits = 24;

/// log2(n) with `log_bits` fractional bits. Each squaring of the mantissa yields one bit.
constexpr std::uint64_t fixed_log2(std::uint32_t n) {
  const int whole = 31 - std::countl_zero(n);
  auto result = static_cast<std::uint64_t>(whole);
  std::uint64_t mantissa = std::uint64_t{n} << (31 - whole);
  for (int bit = 0; bit < log_bits; ++bit) {
    mantissa = mantissa * mantissa >> 31;
    const std::uint64_t carry = mantissa >> 32;
    result = result << 1 | carry;
    mantissa >>= carry;
  }
  return result;
}

/// 2^62 / 2^x, where x has `log_bits` fractional bits.
constexpr std::uint64_t fixed_inverse_exp2(std::uint64_t x) {
  constexpr std::uint64_t one = std::uint64_t{1} << 62;
  constexpr std::uint64_t ln2 = 0x2c5c85fdf473de6a;  // times 2^62
  const std::uint64_t whole = x >> log_bits;
  if (whole > 62) return 0;
  // Horner's form of the series for e^-y, with y in [0, ln 2).
  const Uint128 y = Uint128{ln2} * (x - (whole << log_bits)) >> log_bits;
  std::uint64_t sum = one;
  for (std::uint64_t term = 12; term > 0; --term) {
    sum = one - static_cast<std::uint64_t>(y * sum >> 62) / term;
  }
  return sum >> whole;
}

inline constexpr int log_table_bits = 8;

/// log2 at equal steps from 1 to 2.
inline constexpr auto log_table = [] {
  std::array<u32, (1 << log_table_bits) + 1> table{};
  for (u32 i = 0; i < table.size(); ++i) {
    table[i] =
        static_cast<u32>(fixed_log2((1 << log_table_bits) + i) - (log_table_bits << log_bits));
  }
  return table;
}();

}  // namespace stagecraft::detail

namespace stagecraft::sim {

/// SplitMix64. Draw once in each statement: compilers evaluate arguments in different orders.
class Random {
 public:
  explicit constexpr Random(u64 seed) : state_{seed} {}

  constexpr u64 operator()() { return detail::next_random(state_); }

  /// Maps 64 random bits to a number below `bound`.
  static constexpr u64 scale(u64 bits, u64 bound) {
    return static_cast<u64>(detail::Uint128{bits} * bound >> 64);
  }
  template <std::integral T>
  constexpr T below(T bound) {
    return static_cast<T>(scale((*this)(), static_cast<u64>(bound)));
  }
  constexpr bool chance(double probability) {
    return probability > 0 && static_cast<double>((*this)() >> 11) < probability * 0x1p53;
  }

  /// Exponentially distributed, with this mean.
  constexpr u64 exponential(u64 mean) {
    using namespace detail;
    const u64 bits = (*this)() | 1;
    const int zeros = std::countl_zero(bits);
    const u64 mantissa = bits << zeros << 1;
    const u64 step = mantissa >> (64 - log_table_bits);
    const u64 log2 =
        log_table[step] + scale(mantissa << log_table_bits, log_table[step + 1] - log_table[step]);
    const u64 minus_log2 = (static_cast<u64>(zeros + 1) << log_bits) - log2;
    constexpr u64 ln2 = 0xb17217f7d1cf79ab;  // times 2^64
    return static_cast<u64>(Uint128{scale(ln2, minus_log2)} * mean >> log_bits);
  }

 private:
  u64 state_;
};

}  // namespace stagecraft::sim
