#pragma once

// The switch's hashes: reflected CRC-32 with all ones as the start value and the final XOR, over
// the words of the operands in order, each big-endian.

#include <array>

#include "stagecraft/pipeline/detail/crc_tables.hpp"
#include "stagecraft/pipeline/detail/hash_function.hpp"
#include "stagecraft/pipeline/detail/image.hpp"

namespace stagecraft {
namespace detail {

/// The state after the operands.
template <u32 Polynomial, class... T>
STAGECRAFT_INLINE constexpr u32 crc_of(const T&... operands) {
  u32 state = ~u32{0};
  const auto feed_all = [&](auto by_instruction) STAGECRAFT_LAMBDA {
    [[maybe_unused]] const auto feed = [&](u64 number, auto bytes, auto) STAGECRAFT_LAMBDA {
      state = crc_bytes<Polynomial, bytes, decltype(by_instruction)::value>(state, number);
    };
    (for_each_chunk(operands, feed), ...);
    return state;
  };
  if constexpr (Polynomial == castagnoli) {
    if (!std::is_constant_evaluated() && __builtin_expect(has_crc32c, true))
      return feed_all(std::true_type{});
  }
  return feed_all(std::false_type{});
}

}  // namespace detail

/// A CRC, by its polynomial in normal form without the top bit.
template <u32 Polynomial>
struct Crc {
  static constexpr u32 polynomial = Polynomial;

  template <class... T>
  STAGECRAFT_INLINE constexpr u32 operator()(const T&... operands) const {
    return ~detail::crc_of<Polynomial>(operands...);
  }

  // As a structure's Hash.

  /// The hash of a sketch's row or a series' level. Row 0 is this one.
  template <std::size_t Row>
  static constexpr auto row() {
    static_assert(Row < detail::row_polynomials.size(), "there are CRCs for 32 rows");
    static_assert(Row == 0 || Polynomial != detail::row_polynomials[Row],
                  "a later row has this polynomial already");
    return Crc < Row == 0 ? Polynomial : detail::row_polynomials[Row] > {};
  }
  /// The hash for an array of some size, which takes it modulo that.
  static constexpr Crc over(std::size_t /*size*/) { return {}; }

  static constexpr detail::HashFunction function() { return {Polynomial}; }
};

/// zlib's CRC-32.
inline constexpr Crc<0x04C11DB7> crc32{};

/// CRC-32C, which most CPUs compute in one instruction.
inline constexpr Crc<detail::castagnoli> crc32c{};

inline constexpr std::size_t max_rows = detail::row_polynomials.size();

/// The hash of a sketch's row or a cache's level. Each has a polynomial of its own, as keys that
/// collide under one start value collide under all. Row 0 is CRC-32C.
template <std::size_t Row>
requires(Row < max_rows) inline constexpr Crc<detail::row_polynomials[Row]> row_crc{};

namespace detail {

/// `row_crc<0>` to `row_crc<Rows - 1>` of one key. CRC is linear, so each byte of the key
/// contributes one table entry, which holds every row's share.
template <std::size_t Rows, class Key>
STAGECRAFT_INLINE constexpr std::array<u32, Rows> row_hashes(const Key& key) {
  auto lanes = hashes_of_zeros<lanes_for(Rows), wire_bytes<Key>>;
  const auto mix = [&](const auto& share) STAGECRAFT_LAMBDA {
    for (std::size_t row = 0; row < lanes.size(); ++row) lanes[row] ^= share[row];
  };
  for_each_chunk(key, [&]<class After>(u64 number, auto bytes, After) STAGECRAFT_LAMBDA {
    [&]<std::size_t... I>(std::index_sequence<I...>) STAGECRAFT_LAMBDA {
      (mix(byte_shares<lanes_for(Rows), After::value + I>.of[number >> 8 * I & 0xFF]), ...);
    }
    (std::make_index_sequence<bytes>{});
  });

  std::array<u32, Rows> hashes{};
  for (std::size_t row = 0; row < Rows; ++row) hashes[row] = lanes[row];
  return hashes;
}

}  // namespace detail
}  // namespace stagecraft
