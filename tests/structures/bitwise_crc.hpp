#pragma once

#include "stagecraft/pipeline/crc.hpp"

namespace stagecraft::tests {

/// A row's hash of a 32-bit key, by long division. It shares only the polynomials with the library.
inline u32 row_hash(std::size_t row, u32 key) {
  u32 remainder = ~u32{0};
  for (int bit = 0; bit < 32; ++bit) {
    const u32 next = key >> (24 - bit / 8 * 8 + bit % 8) & 1;
    remainder = remainder << 1 ^ ((remainder >> 31) != next ? detail::row_polynomials[row] : 0);
  }
  u32 reflected = 0;
  for (int bit = 0; bit < 32; ++bit) reflected = reflected << 1 | (remainder >> bit & 1);
  return ~reflected;
}

}  // namespace stagecraft::tests
