#pragma once

#include <array>
#include <bit>
#include <utility>

#include "stagecraft/pipeline/types.hpp"

#if defined(__ARM_FEATURE_CRC32) && !defined(STAGECRAFT_PORTABLE)
#include <arm_acle.h>
#endif

namespace stagecraft::detail {

inline constexpr u32 castagnoli = 0x1EDC6F41;

// After CRC-32C come primitive polynomials chosen for sequential keys, a linear hash's hard case:
// 2^w such keys reach at least half of 2^w cells (w from 6 to 22), and any two rows together tell
// apart nearly as many keys as their bits allow. Stored sketches depend on these values.
inline constexpr std::array<u32, 32> row_polynomials{
    castagnoli, 0xBB798E9B, 0xC8CFB955, 0x29912C43, 0x52006683, 0x5E4C19B9, 0xFA0209B3, 0x7423B737,
    0x3B93B8AB, 0xF2BC624F, 0x69E1DBD1, 0xA905B7DD, 0x101011ED, 0xF365A92D, 0x5FCAA9DB, 0x429D9B1D,
    0x23FC4A53, 0x16F58DE5, 0x19831549, 0x5012ABFD, 0xF2B4B9CF, 0x63994C37, 0x5962D157, 0x429E0833,
    0xEA320FB7, 0x355BA1E1, 0xBA0722C5, 0x2F491FF7, 0xC066A51B, 0x8112B7C9, 0x212FFCA1, 0xE882AA17};

constexpr u32 reflect(u32 word) {
  u32 reflected = 0;
  for (int bit = 0; bit < 32; ++bit) reflected |= (word >> bit & 1) << (31 - bit);
  return reflected;
}

/// The state after `bits` more zero bits.
constexpr u32 crc_shift(u32 state, u32 reflected_polynomial, std::size_t bits) {
  for (; bits != 0; --bits) state = state >> 1 ^ ((state & 1) != 0 ? reflected_polynomial : 0);
  return state;
}

/// The state after a big-endian word of `bits` bits, with no table.
constexpr u32 crc_by_bits(u32 state, u32 polynomial, u64 word, int bits) {
  const u32 reflected = reflect(polynomial);
  for (int low = bits - 8; low >= 0; low -= 8) {
    state = crc_shift(state ^ static_cast<u32>(word >> low & 0xFF), reflected, 8);
  }
  return state;
}

/// What each value of a byte adds to the CRC of each lane.
template <std::size_t Lanes>
struct alignas(64) ByteShares {
  u32 of[256][Lanes];
};

template <std::size_t Lanes>
constexpr ByteShares<Lanes> make_byte_shares(const u32* polynomials, std::size_t bytes_after) {
  ByteShares<Lanes> shares{};
  for (std::size_t lane = 0; lane < Lanes; ++lane) {
    const u32 reflected = reflect(polynomials[lane]);
    u32 share = crc_shift(0x80, reflected, 8 * (bytes_after + 1));
    for (std::size_t bit = 0x80; bit != 0; bit >>= 1, share = crc_shift(share, reflected, 1)) {
      for (std::size_t above = 0; above < 256; above += 2 * bit) {
        shares.of[above + bit][lane] = shares.of[above][lane] ^ share;
      }
    }
  }
  return shares;
}

/// Whole 128-bit vectors.
constexpr std::size_t lanes_for(std::size_t rows) { return (rows + 3) / 4 * 4; }

template <std::size_t Lanes, std::size_t BytesAfter>
inline constexpr ByteShares<Lanes> byte_shares = make_byte_shares<Lanes>(row_polynomials.data(),
                                                                         BytesAfter);

template <std::size_t Lanes, std::size_t Length>
inline constexpr std::array<u32, Lanes> hashes_of_zeros = [] {
  std::array<u32, Lanes> hashes{};
  for (std::size_t lane = 0; lane < Lanes; ++lane) {
    hashes[lane] = ~crc_shift(~u32{0}, reflect(row_polynomials[lane]), 8 * Length);
  }
  return hashes;
}();

template <u32 Polynomial, std::size_t BytesAfter>
inline constexpr ByteShares<1> slice_table = [] {
  const u32 polynomial = Polynomial;
  return make_byte_shares<1>(&polynomial, BytesAfter);
}();

template <class Word>
STAGECRAFT_INLINE constexpr Word byte_swapped(Word word) {
  if constexpr (sizeof(Word) == 8) return __builtin_bswap64(word);
  if constexpr (sizeof(Word) == 4) return __builtin_bswap32(word);
  if constexpr (sizeof(Word) == 2) return __builtin_bswap16(word);
  return word;
}

template <u32 Polynomial, class Word>
STAGECRAFT_INLINE constexpr u32 crc_by_table(u32 state, Word word) {
  const u64 mixed = u64{state} ^ byte_swapped(word);
  const auto share = [&]<std::size_t I>() STAGECRAFT_LAMBDA {
    return slice_table<Polynomial, sizeof(Word) - 1 - I>.of[mixed >> (8 * I) & 0xFF][0];
  };
  return [&]<std::size_t... I>(std::index_sequence<I...>) STAGECRAFT_LAMBDA {
    return (share.template operator()<I>() ^ ... ^
            static_cast<u32>(mixed >> 4 * sizeof(Word) >> 4 * sizeof(Word)));
  }
  (std::make_index_sequence<sizeof(Word)>{});
}

#if defined(__x86_64__) && !defined(STAGECRAFT_PORTABLE)

#if defined(__SSE4_2__)
inline constexpr bool has_crc32c = true;
#else
// False until static initialisation has run, which is slower and still right.
inline const bool has_crc32c = (__builtin_cpu_init(), __builtin_cpu_supports("sse4.2") != 0);
#endif

// Assembly, as the intrinsic cannot be inlined into code that is built without -msse4.2. It is
// volatile so that it is never moved ahead of the test of has_crc32c.
template <class Word>
STAGECRAFT_INLINE u32 crc32c_by_instruction(u32 state, Word word) {
  const Word swapped = byte_swapped(word);
  std::conditional_t<sizeof(Word) == 8, u64, u32> wide = state;
  asm volatile("crc32 {%1, %0|%0, %1}" : "+r"(wide) : "r"(swapped));
  return static_cast<u32>(wide);
}

#elif defined(__ARM_FEATURE_CRC32) && !defined(STAGECRAFT_PORTABLE)

inline constexpr bool has_crc32c = true;

template <class Word>
STAGECRAFT_INLINE u32 crc32c_by_instruction(u32 state, Word word) {
  if constexpr (sizeof(Word) == 8) return __crc32cd(state, byte_swapped(word));
  if constexpr (sizeof(Word) == 4) return __crc32cw(state, byte_swapped(word));
  if constexpr (sizeof(Word) == 2) return __crc32ch(state, byte_swapped(word));
  if constexpr (sizeof(Word) == 1) return __crc32cb(state, word);
}

#else

inline constexpr bool has_crc32c = false;

template <class Word>
STAGECRAFT_INLINE u32 crc32c_by_instruction(u32 state, Word word) {
  return crc_by_table<castagnoli>(state, word);
}

#endif

/// The state after a big-endian number of up to 8 bytes.
template <u32 Polynomial, std::size_t Bytes, bool ByInstruction>
STAGECRAFT_INLINE constexpr u32 crc_bytes(u32 state, u64 number) {
  constexpr std::size_t first = std::bit_floor(Bytes);
  const auto word = static_cast<UnsignedOfSize<first>>(number >> 8 * (Bytes - first));
  if constexpr (ByInstruction) {
    state = crc32c_by_instruction(state, word);
  } else {
    state = crc_by_table<Polynomial>(state, word);
  }
  if constexpr (first == Bytes) {
    return state;
  } else {
    return crc_bytes<Polynomial, Bytes - first, ByInstruction>(state, number);
  }
}

}  // namespace stagecraft::detail
