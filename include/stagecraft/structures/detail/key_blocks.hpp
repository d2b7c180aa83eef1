#pragma once

// A key's memory as blocks of 16 bytes, for the kernels. No block reaches outside a long key, so
// its last overlaps the one before. A short key is one block, with zeros after it.
//
//   38 bytes   | 0 to 15 | 16 to 31 | 22 to 37 |         13 bytes   | 0 to 12, zeros |

#include "stagecraft/pipeline/detail/image.hpp"
#include "stagecraft/pipeline/operators.hpp"

namespace stagecraft::detail {

using Block [[gnu::vector_size(16)]] = u64;

STAGECRAFT_INLINE Block load_block(const std::byte* from) {
  Block block;
  __builtin_memcpy(&block, from, sizeof(block));
  return block;
}
STAGECRAFT_INLINE void store_block(std::byte* to, Block block) {
  __builtin_memcpy(to, &block, sizeof(block));
}

template <class Word>
STAGECRAFT_INLINE Block copies_of(Word word) {
  using Copies [[gnu::vector_size(16)]] = Word;
  return reinterpret_cast<Block>(Copies{} + word);
}

using Quarters [[gnu::vector_size(16)]] = int;

/// Bit i says whether the block's i-th quarter is zero.
STAGECRAFT_INLINE u32 zero_quarters(Block block) {
  const Quarters zeros = reinterpret_cast<Quarters>(block) == 0;
#if defined(__SSE2__)
  using Floats [[gnu::vector_size(16)]] = float;
  return static_cast<u32>(__builtin_ia32_movmskps(reinterpret_cast<Floats>(zeros)));
#else
  const auto halves = reinterpret_cast<Block>(zeros & Quarters{1, 2, 4, 8});
  const u64 both = halves[0] | halves[1];
  return static_cast<u32>(both | both >> 32);
#endif
}

/// The same for its bytes.
STAGECRAFT_INLINE u32 zero_bytes(Block block) {
  using Bytes [[gnu::vector_size(16)]] = char;
  const auto bytes = reinterpret_cast<Bytes>(block);
#if defined(__SSE2__)
  return static_cast<u32>(__builtin_ia32_pmovmskb128(reinterpret_cast<Bytes>(bytes == 0)));
#else
  u32 zeros = 0;
  for (int i = 0; i < 16; ++i) zeros |= u32{bytes[i] == 0} << i;
  return zeros;
#endif
}

/// A quarter for each half of `a` and then of `b`, which is zero only where that half is.
STAGECRAFT_INLINE Block halved(Block a, Block b) {
  const auto x = reinterpret_cast<Quarters>(a);
  const auto y = reinterpret_cast<Quarters>(b);
#if defined(__SSE2__)
  return reinterpret_cast<Block>(__builtin_ia32_packssdw128(x, y));
#else
  return reinterpret_cast<Block>(__builtin_shufflevector(x, y, 0, 2, 4, 6) |
                                 __builtin_shufflevector(x, y, 1, 3, 5, 7));
#endif
}

/// The keys that the kernels take.
template <class Key>
concept TunedKey = sizeof(Key) <= 48 && LaidOut<Key>;

template <TunedKey Key>
struct KeyBlocks {
  static constexpr std::size_t size = sizeof(Key);
  static constexpr std::size_t count = (size + 15) / 16;
  /// The bytes from a key's start that the loose forms touch.
  static constexpr std::size_t loose_size = size < 16 ? std::bit_ceil(size) : size;

  static constexpr std::size_t start_of(std::size_t block) {
    return block + 1 == count && size >= 16 ? size - 16 : 16 * block;
  }
  /// The place of one of the key's bytes among those of all its blocks.
  static constexpr std::size_t place_of(std::size_t offset) {
    return offset / 16 * 16 + offset - start_of(offset / 16);
  }

  template <std::size_t Index>
  STAGECRAFT_INLINE static Block load(const void* key) {
    const auto* bytes = static_cast<const std::byte*>(key);
    if constexpr (size == loose_size) {
      return load_loosely<Index>(key);
    } else {
      // Two loads that overlap.
      constexpr std::size_t half = loose_size / 2;
      const u64 rest = load_bytes<half>(bytes + size - half);
      if constexpr (half == 8) return Block{load_bytes<8>(bytes), rest >> 8 * (16 - size)};
      return Block{load_bytes<half>(bytes) | rest << 8 * ((size - half) % 8)};
    }
  }
  template <std::size_t Index>
  STAGECRAFT_INLINE static void store(void* key, Block block) {
    auto* bytes = static_cast<std::byte*>(key);
    if constexpr (size == loose_size) {
      store_loosely<Index>(key, block);
    } else {
      constexpr std::size_t half = loose_size / 2;
      store_bytes<half>(bytes, block[0]);
      store_bytes<half>(bytes + size - half,
                        from_byte<size - half>(block, std::make_index_sequence<16>{})[0]);
    }
  }

  // In one move, with whatever follows a short key.

  template <std::size_t Index>
  STAGECRAFT_INLINE static Block load_loosely(const void* key) {
    const auto* bytes = static_cast<const std::byte*>(key) + start_of(Index);
    if constexpr (loose_size <= 8) {
      return Block{load_bytes<loose_size>(bytes)};
    } else {
      return load_block(bytes);
    }
  }
  template <std::size_t Index>
  STAGECRAFT_INLINE static void store_loosely(void* key, Block block) {
    auto* bytes = static_cast<std::byte*>(key) + start_of(Index);
    if constexpr (loose_size <= 8) {
      store_bytes<loose_size>(bytes, block[0]);
    } else {
      store_block(bytes, block);
    }
  }

  /// With zeros for its padding.
  STAGECRAFT_INLINE static std::array<Block, count> data_of(const Key& key) {
    return generate<count>([&](auto block) STAGECRAFT_LAMBDA {
      return wire_bytes<Key> == size ? load<block>(&key) : only_data<block>(load<block>(&key));
    });
  }

  /// Bit i says whether `wanted` is the i-th of up to 4 keys from `stored`, after which `Room`
  /// bytes may be read. Higher bits mean nothing.
  template <std::size_t Keys, std::size_t Room>
  STAGECRAFT_INLINE static u32 matches(const std::array<Block, count>& wanted,
                                       const std::byte* stored) {
    if constexpr ((size == 4 || size == 8) && Room >= 4 * size) {
      using Word = UnsignedOfSize<size>;
      using Words [[gnu::vector_size(16)]] = Word;
      const Block data = copies_of(static_cast<Word>(layout_of<Key>.data_mask(0)));
      const Block copies = copies_of(reinterpret_cast<Words>(wanted[0])[0]);
      const Block first = (load_block(stored) ^ copies) & data;
      if constexpr (size == 4) return zero_quarters(first);
      return zero_quarters(
          halved(first, Keys > 2 ? (load_block(stored + 16) ^ copies) & data : first));
    } else {
      const auto differences = generate<4>([&](std::size_t i) STAGECRAFT_LAMBDA {
        Block difference{};
        unroll<0, count>([&](auto block) STAGECRAFT_LAMBDA {
          difference |= only_data<block>(load_loosely<block>(stored + (i < Keys ? i : 0) * size) ^
                                         wanted[block]);
        });
        return difference;
      });
      return zero_quarters(
          halved(halved(differences[0], differences[1]), halved(differences[2], differences[3])));
    }
  }

 private:
  template <std::size_t Index>
  STAGECRAFT_INLINE static Block only_data(Block block) {
    if constexpr (wire_bytes<Key> == loose_size) return block;
    constexpr u64 first = layout_of<Key>.data_mask(start_of(Index));
    constexpr u64 second = layout_of<Key>.data_mask(start_of(Index) + 8);
    return block & Block{first, second};
  }

  template <std::size_t First, std::size_t... I>
  STAGECRAFT_INLINE static Block from_byte(Block block, std::index_sequence<I...>) {
    using Bytes [[gnu::vector_size(16)]] = u8;
    return reinterpret_cast<Block>(
        __builtin_shufflevector(reinterpret_cast<Bytes>(block), Bytes{}, (First + I)...));
  }
};

}  // namespace stagecraft::detail
