#pragma once

// Multiplication without carries, which is that of polynomials over GF(2).

#include "stagecraft/pipeline/types.hpp"

#if defined(__x86_64__) && !defined(STAGECRAFT_PORTABLE)
#define STAGECRAFT_CARRYLESS 1
#elif defined(__aarch64__) && defined(__ARM_FEATURE_AES) && !defined(STAGECRAFT_PORTABLE)
#define STAGECRAFT_CARRYLESS 1
#endif

#if defined(STAGECRAFT_CARRYLESS)

namespace stagecraft::detail {

using TwoWords [[gnu::vector_size(16)]] = u64;

#if defined(__x86_64__) && !defined(__PCLMUL__)
// False until static initialisation has run, which is slower and still right.
inline const bool has_carryless = (__builtin_cpu_init(), __builtin_cpu_supports("pclmul") != 0);
#else
inline constexpr bool has_carryless = true;
#endif

/// The product of the first words. Assembly, and volatile, for the reasons that CRC-32C's is.
STAGECRAFT_INLINE TwoWords carryless_product(TwoWords a, TwoWords b) {
#if defined(__aarch64__)
  asm("pmull %0.1q, %0.1d, %1.1d" : "+w"(a) : "w"(b));
#elif defined(__AVX__)
  asm volatile("vpclmulqdq {$0, %1, %0, %0|%0, %0, %1, 0}" : "+x"(a) : "x"(b));
#else
  asm volatile("pclmulqdq {$0, %1, %0|%0, %1, 0}" : "+x"(a) : "x"(b));
#endif
  return a;
}

}  // namespace stagecraft::detail

#endif
