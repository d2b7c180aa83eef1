#pragma once

// What a hash computes, as data: for the recorder, the interpreter, the printers and the tables of
// the batches. There are two kinds.
//
//   CRC     the reflected CRC-32 of a polynomial, with all ones as the start value and final XOR
//   spread  an index below `size`. For a size of 2^w it is the plain CRC of w bits: not reflected,
//           and with zero for both. For any other size it is such a CRC of 32 bits, times an odd
//           constant modulo 2^32, and scaled to the size.

#include <bit>

#include "stagecraft/pipeline/detail/crc_tables.hpp"

namespace stagecraft::detail {

/// 2^32 over the golden ratio. A product is not linear in a key's bits, as a remainder by an even
/// size would partly be.
inline constexpr u32 spread_multiplier = 0x9E3779B1;

struct HashFunction {
  u32 polynomial = 0;  // in normal form, without the top bit
  u32 last = 0;        // a spread hash's largest value, or 0 for a CRC

  constexpr bool operator==(const HashFunction&) const = default;

  constexpr bool is_spread() const { return last != 0; }
  constexpr u64 size() const { return u64{is_spread() ? last : ~u32{0}} + 1; }
  /// Whether it ends in a multiplication, which a Tofino lacks.
  constexpr bool is_scaled() const { return !std::has_single_bit(size()); }
  constexpr int degree() const { return is_scaled() ? 32 : std::countr_zero(size()); }

  // Bit by bit. A spread hash keeps its remainder at the top of the state.

  constexpr u32 start() const { return is_spread() ? 0 : ~u32{0}; }
  constexpr u32 top_aligned() const { return polynomial << (32 - degree()); }
  /// The state after a big-endian word of `bits` bits, which are whole bytes.
  constexpr u32 feed(u32 state, u64 word, int bits) const {
    if (!is_spread()) return crc_by_bits(state, polynomial, word, bits);
    const u32 divisor = top_aligned();
    while (bits-- > 0) state = state << 1 ^ (((state >> 31 ^ word >> bits) & 1) != 0 ? divisor : 0);
    return state;
  }
  /// The CRC itself, which is linear in the key.
  constexpr u32 remainder(u32 state) const {
    return is_spread() ? state >> (32 - degree()) : ~state;
  }
  STAGECRAFT_INLINE constexpr u32 scaled(u32 crc) const {
    return static_cast<u32>(u64{crc * spread_multiplier} * (u64{last} + 1) >> 32);
  }
  constexpr u32 finish(u32 state) const { return is_scaled() ? scaled(state) : remainder(state); }
};

/// What p.hash() takes.
template <class Hash>
concept SwitchHash = requires(const Hash& hash) {
  { hash.function() } -> std::same_as<HashFunction>;
};

}  // namespace stagecraft::detail
