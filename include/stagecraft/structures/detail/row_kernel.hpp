#pragma once

// The hashes of a sketch's rows, for 32 keys at once. CRC is linear, so each nibble of a key adds
// one of 16 values to each byte of a hash, and a byte shuffle looks 32 of those up in one step:
//
//   32 keys  -->  a plane for each key byte  -->  a plane for each hash byte  -->  32 columns
//
// Only the bytes of a hash that a row's width uses are computed.

#include <span>

#include "stagecraft/pipeline/crc.hpp"
#include "stagecraft/structures/detail/avx2.hpp"
#include "stagecraft/structures/detail/batch.hpp"

#if defined(STAGECRAFT_AVX2)

namespace stagecraft::detail {

template <std::size_t Rows, class Key>
class RowKernel {
 public:
  static constexpr std::size_t keys_at_once = 32;

  /// Null where this CPU cannot run the kernel, and until static initialisation has run.
  STAGECRAFT_INLINE static const RowKernel* get() { return instance; }

  /// For each key i and each of `masks`, sets `columns[r * stride + i]` to the key's hash in row
  /// `first_row + r`, under that mask. It writes whole aligned runs of `keys_at_once`.
  template <class Keys>
  STAGECRAFT_AVX2 void hash(Keys keys, std::size_t first_row, std::span<const u32> masks,
                            u32* columns, std::size_t stride) const {
    for (std::size_t first = 0; first < keys.size(); first += keys_at_once) {
      Bytes planes[length];
      to_planes(keys.subspan(first), planes);
      Bytes nibbles[2 * length];
#pragma GCC unroll 16
      for (std::size_t i = 0; i < length; ++i) {
        nibbles[2 * i] = planes[i] & 15;
        nibbles[2 * i + 1] = reinterpret_cast<Bytes>(reinterpret_cast<Lanes>(planes[i]) >> 4) & 15;
      }
      for (std::size_t r = 0; r < masks.size(); ++r) {
        const auto& row = tables_[first_row + r];
        const u32 mask = masks[r];
        const Bytes hash[4] = {hash_byte(row[0], nibbles), hash_byte(row[1], nibbles),
                               mask >> 16 != 0 ? hash_byte(row[2], nibbles) : Bytes{},
                               mask >> 24 != 0 ? hash_byte(row[3], nibbles) : Bytes{}};
        to_columns(hash, mask, columns + r * stride + first);
      }
    }
  }

 private:
  static constexpr std::size_t length = wire_bytes<Key>;

  /// For each nibble of the key, from its last byte on the wire, what each value adds to one byte.
  using Table = u8[2 * length][sizeof(Bytes)];

  /// The place of key i in a plane: the order that to_columns() undoes without crossing halves.
  static constexpr std::size_t place_of(std::size_t i) {
    return i / 4 % 2 * 16 + i / 8 * 4 + i % 4;
  }

  template <class Keys>
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void to_planes(Keys keys, Bytes (&planes)[length]) {
    if constexpr (Integer<Key> && std::same_as<Keys, std::span<const Key>>) {
      if (keys.size() >= keys_at_once) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < length; ++i) planes[i] = load_bytes(&keys[i * 32 / length]);
        if constexpr (length == 4) {
          transpose_words(planes);
        } else {
          transpose(planes);
        }
        return;
      }
    }
    u8 bytes[length][keys_at_once] = {};
    for (std::size_t i = 0; i < keys.size() && i < keys_at_once; ++i) {
      std::size_t left = length;
      Words<Key>::visit(key_in<Key>(keys, i), [&](auto word) STAGECRAFT_LAMBDA {
        left -= sizeof(word);
#pragma GCC unroll 4
        for (std::size_t b = 0; b < sizeof(word); ++b) {
          bytes[left + b][place_of(i)] = static_cast<u8>(word >> (8 * b));
        }
      });
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < length; ++i) planes[i] = load_bytes(bytes[i]);
  }

  /// Turns 32 integers into planes. Each round parts the even bytes from the odd.
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void transpose(Bytes (&planes)[length]) {
#pragma GCC unroll 3
    for (std::size_t round = 1; round < length; round *= 2) {
      Bytes parted[length];
#pragma GCC unroll 4
      for (std::size_t i = 0; i < length / 2; ++i) {
        parted[i] = alternate<0>(planes[2 * i], planes[2 * i + 1], each_byte);
        parted[length / 2 + i] = alternate<1>(planes[2 * i], planes[2 * i + 1], each_byte);
      }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < length; ++i) planes[i] = parted[i];
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < length; ++i) {
      const auto in_order = reinterpret_cast<Lanes>(planes[i]);
      planes[i] = reinterpret_cast<Bytes>(permute(in_order, Lanes{0, 2, 4, 6, 1, 3, 5, 7}));
    }
  }

  /// The same for 4 bytes, in a third of the steps.
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void transpose_words(Bytes (&planes)[length]) {
    constexpr Bytes by_byte{0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15,
                            0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};
    const Bytes grouped[4] = {look_up(planes[0], by_byte), look_up(planes[1], by_byte),
                              look_up(planes[2], by_byte), look_up(planes[3], by_byte)};
    const Bytes low[2] = {interleave<4, 0>(grouped[0], grouped[1], each_byte),
                          interleave<4, 0>(grouped[2], grouped[3], each_byte)};
    const Bytes high[2] = {interleave<4, 8>(grouped[0], grouped[1], each_byte),
                           interleave<4, 8>(grouped[2], grouped[3], each_byte)};
    planes[0] = interleave<8, 0>(low[0], low[1], each_byte);
    planes[1] = interleave<8, 8>(low[0], low[1], each_byte);
    planes[2] = interleave<8, 0>(high[0], high[1], each_byte);
    planes[3] = interleave<8, 8>(high[0], high[1], each_byte);
  }

  STAGECRAFT_AVX2 STAGECRAFT_INLINE static Bytes hash_byte(const Table& table,
                                                           const Bytes (&nibbles)[2 * length]) {
    Bytes sum{};
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 2 * length; ++i) sum ^= look_up(load_bytes(table[i]), nibbles[i]);
    return sum;
  }

  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void to_columns(const Bytes (&hash)[4], u32 mask,
                                                           u32* columns) {
    const Bytes low[2] = {interleave<1, 0>(hash[0], hash[1], each_byte),
                          interleave<1, 8>(hash[0], hash[1], each_byte)};
    const Bytes high[2] = {interleave<1, 0>(hash[2], hash[3], each_byte),
                           interleave<1, 8>(hash[2], hash[3], each_byte)};
    auto* out = reinterpret_cast<Lanes*>(columns);
#pragma GCC unroll 2
    for (std::size_t i = 0; i < 2; ++i) {
      out[2 * i] = reinterpret_cast<Lanes>(interleave<2, 0>(low[i], high[i], each_byte)) & mask;
      out[2 * i + 1] = reinterpret_cast<Lanes>(interleave<2, 8>(low[i], high[i], each_byte)) & mask;
    }
  }

  [[gnu::cold]] static const RowKernel* built() {
    if (!cpu_has_avx2()) return nullptr;
    static RowKernel kernel;
    for (std::size_t row = 0; row < Rows; ++row) {
      const u32 polynomial = reflect(row_polynomials[row]);
      const u32 of_zeros = hashes_of_zeros<lanes_for(Rows), length>[row];
      for (std::size_t nibble = 0; nibble < 2 * length; ++nibble) {
        for (u32 value = 0; value < 16; ++value) {
          const u32 share = crc_shift(value << (nibble % 2 * 4), polynomial, 8 * (nibble / 2 + 1)) ^
                            (nibble == 0 ? of_zeros : 0);
          for (std::size_t byte = 0; byte < 4; ++byte) {
            u8* entries = kernel.tables_[row][byte][nibble];
            entries[value] = entries[16 + value] = static_cast<u8>(share >> (8 * byte));
          }
        }
      }
    }
    return &kernel;
  }

  static inline const RowKernel* const instance = built();

  alignas(64) Table tables_[Rows][4];
};

}  // namespace stagecraft::detail

#endif
