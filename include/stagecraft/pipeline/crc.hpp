#pragma once

// The switch's hashes: reflected CRC-32 with all ones as the start value and the final XOR, over
// the words of the operands in order, each big-endian.

#include <array>

#include "stagecraft/pipeline/detail/crc_tables.hpp"
#include "stagecraft/pipeline/detail/words.hpp"

namespace stagecraft {

/// A CRC, by its polynomial in normal form without the top bit.
template <u32 Polynomial>
struct Crc {
  static constexpr u32 polynomial = Polynomial;

  template <class... T>
  STAGECRAFT_INLINE constexpr u32 operator()(const T&... operands) const {
    u32 state = ~u32{0};
    const auto feed = [&](auto word)
                          STAGECRAFT_LAMBDA { state = detail::crc_word<Polynomial>(state, word); };
    (detail::Words<T>::visit(operands, feed), ...);
    return ~state;
  }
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
  constexpr std::size_t length = wire_bytes<Key>;
  std::array<u8, length> bytes{};
  std::size_t filled = 0;
  Words<Key>::visit(key, [&](auto word) STAGECRAFT_LAMBDA {
    for (std::size_t i = sizeof(word); i-- > 0;) bytes[filled++] = static_cast<u8>(word >> (8 * i));
  });

  auto lanes = hashes_of_zeros<lanes_for(Rows), length>;
  const auto mix = [&](const auto& share) STAGECRAFT_LAMBDA {
    for (std::size_t row = 0; row < lanes.size(); ++row) lanes[row] ^= share[row];
  };
  [&]<std::size_t... I>(std::index_sequence<I...>) STAGECRAFT_LAMBDA {
    (mix(byte_shares<lanes_for(Rows), length - 1 - I>.of[bytes[I]]), ...);
  }
  (std::make_index_sequence<length>{});

  std::array<u32, Rows> hashes{};
  for (std::size_t row = 0; row < Rows; ++row) hashes[row] = lanes[row];
  return hashes;
}

}  // namespace detail
}  // namespace stagecraft
