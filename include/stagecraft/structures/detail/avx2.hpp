#pragma once

// The few AVX2 operations that the kernels need. They use vector extensions and builtins,
// since <immintrin.h> alone takes most of a second to compile.

#include <utility>

#include "stagecraft/pipeline/types.hpp"

#if defined(__x86_64__) && __has_builtin(__builtin_shufflevector) && !defined(STAGECRAFT_PORTABLE)

/// Marks a function that may run only where `cpu_has_avx2()`.
#define STAGECRAFT_AVX2 __attribute__((target("avx2,bmi,bmi2")))

namespace stagecraft::detail {

inline bool cpu_has_avx2() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") != 0 && __builtin_cpu_supports("bmi") != 0 &&
         __builtin_cpu_supports("bmi2") != 0;
}

/// False until static initialisation has run, which is slower and still right.
inline const bool has_avx2 = cpu_has_avx2();

using Lanes [[gnu::vector_size(32), gnu::may_alias, gnu::aligned(32)]] = u32;
using WideLanes [[gnu::vector_size(32)]] = u64;
using Bytes [[gnu::vector_size(32)]] = char;

/// Copies of an integer of 4 or 8 bytes.
template <class T>
STAGECRAFT_AVX2 STAGECRAFT_INLINE Lanes copies(T word) {
  if constexpr (sizeof(T) == 4) {
    return Lanes{} + static_cast<u32>(word);
  } else {
    return reinterpret_cast<Lanes>(WideLanes{} + static_cast<u64>(word));
  }
}

/// All ones in the lanes of an object's chunk that start from byte `begin` and before `end`.
STAGECRAFT_AVX2 STAGECRAFT_INLINE Lanes lanes_in(std::size_t chunk, u32 begin, u32 end) {
  const Lanes starts = Lanes{0, 4, 8, 12, 16, 20, 24, 28} + static_cast<u32>(32 * chunk);
  return reinterpret_cast<Lanes>(starts - begin < end - begin);
}

/// Bit i says whether the i-th words of Size bytes are equal.
template <std::size_t Size>
STAGECRAFT_AVX2 STAGECRAFT_INLINE u32 equal_bits(Lanes a, Lanes b) {
  if constexpr (Size == 4) {
    using Floats [[gnu::vector_size(32)]] = float;
    return static_cast<u32>(__builtin_ia32_movmskps256(reinterpret_cast<Floats>(a == b)));
  } else {
    using Doubles [[gnu::vector_size(32)]] = double;
    const auto equal = reinterpret_cast<WideLanes>(a) == reinterpret_cast<WideLanes>(b);
    return static_cast<u32>(__builtin_ia32_movmskpd256(reinterpret_cast<Doubles>(equal)));
  }
}

STAGECRAFT_AVX2 STAGECRAFT_INLINE Lanes permute(Lanes lanes, Lanes order) {
  using Ints [[gnu::vector_size(32)]] = int;
  return reinterpret_cast<Lanes>(
      __builtin_ia32_permvarsi256(reinterpret_cast<Ints>(lanes), reinterpret_cast<Ints>(order)));
}

/// The bytes of `b` where those of `mask` are all ones, and else those of `a`.
STAGECRAFT_AVX2 STAGECRAFT_INLINE Lanes blend(Lanes a, Lanes b, Lanes mask) {
  return reinterpret_cast<Lanes>(__builtin_ia32_pblendvb256(
      reinterpret_cast<Bytes>(a), reinterpret_cast<Bytes>(b), reinterpret_cast<Bytes>(mask)));
}

STAGECRAFT_AVX2 STAGECRAFT_INLINE Bytes load_vector(const void* from) {
  Bytes bytes;
  __builtin_memcpy(&bytes, from, sizeof(bytes));
  return bytes;
}

/// 16 bytes, in both halves.
STAGECRAFT_AVX2 STAGECRAFT_INLINE Bytes load_twice(const u8 (&from)[16]) {
  Bytes bytes;
  // g++ 12 makes a load and an insertion of anything else.
  asm("vbroadcasti128 {%1, %0|%0, %1}" : "=x"(bytes) : "m"(from));
  return bytes;
}

/// In each half, the words of Size bytes of `a` and `b` in turn, from the half's byte First.
template <int Size, int First, int... I>
STAGECRAFT_AVX2 STAGECRAFT_INLINE Bytes interleave(Bytes a, Bytes b,
                                                   std::integer_sequence<int, I...>) {
  return __builtin_shufflevector(
      a, b, (I / 16 * 16 + First + I % 16 / (2 * Size) * Size + I % Size + I / Size % 2 * 32)...);
}

inline constexpr std::make_integer_sequence<int, 32> each_byte;

/// In each half, the entries of a table of 16 bytes.
STAGECRAFT_AVX2 STAGECRAFT_INLINE Bytes look_up(Bytes table, Bytes nibbles) {
  return __builtin_ia32_pshufb256(table, nibbles);
}

}  // namespace stagecraft::detail

#endif
