#pragma once

// A structure's hashes, for 32 keys at once. Each is linear, so each nibble of a key adds one of 16
// values to each byte of a hash, and a byte shuffle looks 32 of those up in one step:
//
//   32 keys  -->  a plane for each key byte  -->  a plane for each hash byte  -->  32 indexes
//
// Only the bytes of a hash that an array's size uses are computed. The tables come from the
// HashFunction, so one kernel serves every polynomial, width and layout of a key.

#include <array>
#include <span>

#include "stagecraft/pipeline/detail/hash_function.hpp"
#include "stagecraft/structures/detail/avx2.hpp"
#include "stagecraft/structures/detail/batch.hpp"
#include "stagecraft/structures/detail/key_blocks.hpp"

namespace stagecraft::detail {

inline constexpr std::size_t keys_at_once = 32;

/// A hash, and the size of the array that it indexes.
struct Indexing {
  HashFunction function;
  std::size_t size = 1;
};

template <class Key, std::size_t Rows>
struct HashKernel {
  static constexpr bool exists = false;

  constexpr explicit HashKernel(const std::array<Indexing, Rows>& /*rows*/) {}
};

#if defined(STAGECRAFT_AVX2)

template <TunedKey Key, std::size_t Rows>
class HashKernel<Key, Rows> {
 public:
  static constexpr bool exists = true;

  constexpr explicit HashKernel(const std::array<Indexing, Rows>& rows) : rows_{rows} {
    if (!std::is_constant_evaluated()) prepare();
  }

  /// Whether this CPU can run it.
  STAGECRAFT_INLINE bool usable() const { return usable_; }

  /// For each key i, and `count` rows r from `first_row`, sets `out[r * stride + i]` to the key's
  /// index. It writes whole aligned runs of `keys_at_once`.
  void index(std::span<const Key> keys, std::size_t first_row, std::size_t count, u32* out,
             std::size_t stride) const {
    index_any(keys, first_row, count, out, stride);
  }
  void index(std::span<const Key* const> keys, std::size_t first_row, std::size_t count, u32* out,
             std::size_t stride) const {
    index_any(keys, first_row, count, out, stride);
  }

 private:
  using Blocks = KeyBlocks<Key>;
  static constexpr std::size_t nibbles = 2 * wire_bytes<Key>;
  using Nibbles = Bytes[nibbles];
  /// For each nibble of the key on the wire, what each value adds to two bytes of a hash.
  using Table = u8[nibbles][2][16];

  template <class Keys>
  STAGECRAFT_INLINE void index_any(Keys keys, std::size_t first_row, std::size_t count, u32* out,
                                   std::size_t stride) const {
    const std::size_t whole = keys.size() / keys_at_once * keys_at_once;
    if (whole != 0) index_runs(keys.first(whole), first_row, count, out, stride);
    if (whole == keys.size()) return;
    const Key* rest[keys_at_once];
    for (std::size_t i = 0; i < keys_at_once; ++i)
      rest[i] = &key_in<Key>(keys, whole + i < keys.size() ? whole + i : whole);
    index_runs(std::span<const Key* const>{rest}, first_row, count, out + whole, stride);
  }

  template <class Keys>
  [[gnu::noinline]] STAGECRAFT_AVX2 void index_runs(Keys keys, std::size_t first_row,
                                                    std::size_t count, u32* out,
                                                    std::size_t stride) const {
    for (std::size_t first = 0; first < keys.size(); first += keys_at_once) {
      Nibbles planes;
      split(keys.subspan(first), planes);
      for (std::size_t r = 0; r < count; ++r)
        index_row(first_row + r, planes, out + r * stride + first);
    }
  }

  template <std::size_t Index = 0, class Keys>
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void split(Keys keys, Nibbles& split_planes) {
    Bytes planes[16];
    to_planes<Index>(keys, planes);
    keep_data<Index>(planes, split_planes, std::make_index_sequence<wire_bytes<Key>>{});
    if constexpr (Index + 1 < Blocks::count) split<Index + 1>(keys, split_planes);
  }
  template <std::size_t Index, std::size_t... Byte>
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void keep_data(const Bytes (&planes)[16], Nibbles& out,
                                                          std::index_sequence<Byte...>) {
    (keep_byte<Index, Blocks::place_of(layout_of<Key>.offsets[Byte])>(planes, &out[2 * Byte]), ...);
  }
  template <std::size_t Index, std::size_t Place>
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void keep_byte(const Bytes (&planes)[16], Bytes* out) {
    if constexpr (Place / 16 == Index) {
      out[0] = planes[Place % 16] & 15;
      out[1] = reinterpret_cast<Bytes>(reinterpret_cast<Lanes>(planes[Place % 16]) >> 4) & 15;
    }
  }

  /// Key i has the place in each plane that to_indexes() undoes without crossing halves.
  template <std::size_t Index, class Keys>
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void to_planes(Keys keys, Bytes (&planes)[16]) {
    if constexpr (sizeof(Key) == 4 && std::same_as<Keys, std::span<const Key>>) {
      transpose_words(keys.data(), planes);
    } else {
#pragma GCC unroll 16
      for (std::size_t row = 0; row < 16; ++row) {
        const std::size_t i = row / 4 * 8 + row % 4;
        planes[row] = reinterpret_cast<Bytes>(__builtin_shufflevector(
            Blocks::template load<Index>(&key_in<Key>(keys, i)),
            Blocks::template load<Index>(&key_in<Key>(keys, i + 4)), 0, 1, 2, 3));
      }
      // Four perfect shuffles transpose 16 by 16. The compiler drops what only padding needs.
      shuffle(planes);
      shuffle(planes);
      shuffle(planes);
      shuffle(planes);
    }
  }
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void shuffle(Bytes (&planes)[16]) {
    Bytes mixed[16];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 8; ++i) {
      mixed[2 * i] = interleave<1, 0>(planes[i], planes[i + 8], each_byte);
      mixed[2 * i + 1] = interleave<1, 8>(planes[i], planes[i + 8], each_byte);
    }
#pragma GCC unroll 16
    for (std::size_t i = 0; i < 16; ++i) planes[i] = mixed[i];
  }

  /// The same for neighbouring keys of 4 bytes, in a quarter of the steps.
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void transpose_words(const Key* keys,
                                                                Bytes (&planes)[16]) {
    constexpr Bytes by_byte{0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15,
                            0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};
    const Bytes grouped[4] = {
        look_up(load_vector(keys), by_byte), look_up(load_vector(keys + 8), by_byte),
        look_up(load_vector(keys + 16), by_byte), look_up(load_vector(keys + 24), by_byte)};
    const Bytes low[2] = {interleave<4, 0>(grouped[0], grouped[1], each_byte),
                          interleave<4, 0>(grouped[2], grouped[3], each_byte)};
    const Bytes high[2] = {interleave<4, 8>(grouped[0], grouped[1], each_byte),
                           interleave<4, 8>(grouped[2], grouped[3], each_byte)};
    planes[0] = interleave<8, 0>(low[0], low[1], each_byte);
    planes[1] = interleave<8, 8>(low[0], low[1], each_byte);
    planes[2] = interleave<8, 0>(high[0], high[1], each_byte);
    planes[3] = interleave<8, 8>(high[0], high[1], each_byte);
  }

  STAGECRAFT_AVX2 STAGECRAFT_INLINE void index_row(std::size_t row, const Nibbles& planes,
                                                   u32* out) const {
    const auto [function, size] = rows_[row];
    const bool masked = (size & (size - 1)) == 0;
    const u32 mask = masked ? static_cast<u32>(size - 1) : ~u32{0};
    Bytes hash[4] = {};
    add_two_bytes(tables_[row][0], planes, hash[0], hash[1]);
    if (mask >> 16 != 0) add_two_bytes(tables_[row][1], planes, hash[2], hash[3]);
    to_indexes(hash, mask, out);
    if (masked) return;
    if (function.is_spread()) {
      for (std::size_t i = 0; i < keys_at_once; ++i) out[i] = function.scaled(out[i]);
    } else {
      const Remainder remainder{size};
      for (std::size_t i = 0; i < keys_at_once; ++i)
        out[i] = static_cast<u32>(remainder.of(out[i], size));
    }
  }

  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void add_two_bytes(const Table& table,
                                                              const Nibbles& planes, Bytes& first,
                                                              Bytes& second) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < nibbles; ++i) {
      first ^= look_up(load_twice(table[i][0]), planes[i]);
      second ^= look_up(load_twice(table[i][1]), planes[i]);
    }
  }

  STAGECRAFT_AVX2 STAGECRAFT_INLINE static void to_indexes(const Bytes (&hash)[4], u32 mask,
                                                           u32* indexes) {
    const Bytes low[2] = {interleave<1, 0>(hash[0], hash[1], each_byte),
                          interleave<1, 8>(hash[0], hash[1], each_byte)};
    const Bytes high[2] = {interleave<1, 0>(hash[2], hash[3], each_byte),
                           interleave<1, 8>(hash[2], hash[3], each_byte)};
    auto* out = reinterpret_cast<Lanes*>(indexes);
#pragma GCC unroll 2
    for (std::size_t i = 0; i < 2; ++i) {
      out[2 * i] = reinterpret_cast<Lanes>(interleave<2, 0>(low[i], high[i], each_byte)) & mask;
      out[2 * i + 1] = reinterpret_cast<Lanes>(interleave<2, 8>(low[i], high[i], each_byte)) & mask;
    }
  }

  [[gnu::cold]] void prepare() {
    usable_ = cpu_has_avx2();
    for (std::size_t row = 0; row < Rows; ++row) {
      const HashFunction function = rows_[row].function;
      u32 of_zeros = function.start();
      u32 of_bit[8];  // the state after one bit of a byte and the zeros that follow it
      for (int bit = 0; bit < 8; ++bit) of_bit[bit] = function.feed(0, 1U << bit, 8);
      for (std::size_t byte = wire_bytes<Key>; byte-- > 0;) {
        of_zeros = function.feed(of_zeros, 0, 8);
        fill_table(row, 2 * byte, &of_bit[0], byte == 0 ? function.remainder(of_zeros) : 0);
        fill_table(row, 2 * byte + 1, &of_bit[4], 0);
        for (u32& state : of_bit) state = function.feed(state, 0, 8);
      }
    }
  }
  void fill_table(std::size_t row, std::size_t nibble, const u32* of_bit, u32 constant) {
    const HashFunction function = rows_[row].function;
    for (std::size_t value = 0; value < 16; ++value) {
      u32 state = 0;
      for (int bit = 0; bit < 4; ++bit) state ^= (value >> bit & 1) != 0 ? of_bit[bit] : 0;
      const u32 share = function.remainder(state) ^ function.remainder(0) ^ constant;
      for (std::size_t byte = 0; byte < 4; ++byte)
        tables_[row][byte / 2][nibble][byte % 2][value] = static_cast<u8>(share >> 8 * byte);
    }
  }

  std::array<Indexing, Rows> rows_;
  bool usable_ = false;
  alignas(16) Table tables_[Rows][2]{};
};

#endif

}  // namespace stagecraft::detail
