#pragma once

// A hash that regular keys cannot collapse. The low bits of a CRC-32 can lose much of a range of
// addresses. A CRC that is exactly as wide as the index loses none: two keys that differ only
// within that many adjacent bits never share a cell. A switch computes either in the same unit.

#include <string>

#include "stagecraft/pipeline/crc.hpp"
#include "stagecraft/pipeline/detail/carryless.hpp"
#include "stagecraft/pipeline/detail/spread_polynomials.hpp"
#include "stagecraft/pipeline/error.hpp"

namespace stagecraft::hashing {

/// The spread hash for one size, as p.hash() takes it. Its values are below that size.
class SpreadIndex {
 public:
  static constexpr std::size_t variants = detail::spread_variants;

  /// A size that no array can have is left for the array to refuse.
  constexpr explicit SpreadIndex(std::size_t size, std::size_t variant = 0) {
    if (variant >= variants) refuse_variant(variant);
    // For one cell, it is the hash for two with its only bit shifted out.
    function_.last = size <= 1 ? 1 : static_cast<u32>(size - 1 < ~u32{0} ? size - 1 : ~u32{0});
    function_.polynomial = detail::spread_polynomials[function_.degree() - 1][variant];
    shift_ = static_cast<u8>(size <= 1 ? 32 : 32 - function_.degree());
    scaled_ = function_.is_scaled();
    prepare();
  }

  template <class... T>
  STAGECRAFT_INLINE constexpr u32 operator()(const T&... operands) const {
    const u32 state = state_after(operands...);
    return scaled_ ? function_.scaled(state) : static_cast<u32>(u64{state} >> shift_);
  }

  constexpr detail::HashFunction function() const { return function_; }
  constexpr bool is_always_zero() const { return shift_ == 32; }

  [[noreturn, gnu::cold]] static void refuse_variant(std::size_t variant) {
    detail::fail("the spread hash has variants 0 to " + std::to_string(variants - 1) + ", not " +
                 std::to_string(variant));
  }

 private:
  static constexpr std::size_t most_folded_bytes = 64;

  template <class... T>
  STAGECRAFT_INLINE constexpr u32 state_after(const T&... operands) const {
#if defined(STAGECRAFT_CARRYLESS)
    if constexpr ((detail::wire_bytes<T> + ... + 0) <= most_folded_bytes) {
      if (!std::is_constant_evaluated() && __builtin_expect(detail::has_carryless, true))
        return by_products(operands...);
    }
#endif
    u32 state = 0;
    [[maybe_unused]] const auto feed = [&](u64 number, auto bytes, auto) STAGECRAFT_LAMBDA {
      state = fed(state, number, static_cast<int>(8 * bytes));
    };
    (detail::for_each_chunk(operands, feed), ...);
    return state;
  }

  constexpr u32 fed(u32 state, u64 number, int bits) const {
    for (bits -= 8; bits >= 0; bits -= 8)
      state = state << 8 ^ byte_shares_[(state >> 24 ^ number >> bits) & 0xFF];
    return state;
  }

#if defined(STAGECRAFT_CARRYLESS)
  /// Gopal et al., "Fast CRC Computation for Generic Polynomials Using PCLMULQDQ" (2009).
  template <class... T>
  STAGECRAFT_INLINE u32 by_products(const T&... operands) const {
    using detail::TwoWords;
    using Quarters [[gnu::vector_size(16)]] = u32;
    TwoWords sum{};
    [[maybe_unused]] std::size_t left = (detail::wire_bytes<T> + ... + 0);
    [[maybe_unused]] const auto fold = [&](u64 number, auto bytes, auto) STAGECRAFT_LAMBDA {
      left -= bytes;
      sum ^= detail::carryless_product(TwoWords{number}, TwoWords{powers_[left]});
    };
    (detail::for_each_chunk(operands, fold), ...);
    const auto quarters = reinterpret_cast<Quarters>(sum);
    const auto high =
        reinterpret_cast<TwoWords>(__builtin_shufflevector(quarters, quarters, 1, 2, 3, 3));
    const TwoWords estimate = detail::carryless_product(high, TwoWords{reciprocal_});
    const TwoWords quotient = high ^ __builtin_shufflevector(estimate, estimate, 1, 1);
    return static_cast<u32>((sum ^ detail::carryless_product(quotient, TwoWords{powers_[0]}))[0]);
  }
#endif

  constexpr void prepare() {
    const u32 divisor = function_.top_aligned();
    u32 power = divisor;
    for (std::size_t bit = 0; bit < 64; ++bit, power = power << 1 ^ (power >> 31) * divisor) {
      reciprocal_ = reciprocal_ << 1 | power >> 31;
      const std::size_t known = bit < 8 ? std::size_t{1} << bit : 0;
      for (std::size_t i = 0; i < known; ++i) byte_shares_[known + i] = byte_shares_[i] ^ power;
    }
    powers_[0] = divisor;
    for (std::size_t i = 1; i < most_folded_bytes; ++i) powers_[i] = fed(powers_[i - 1], 0, 8);
  }

  detail::HashFunction function_;
  u8 shift_ = 0;
  bool scaled_ = false;
  // With D the polynomial raised to degree 32: x^96 / D without its top bit, and x^(32 + 8i) % D.
  u64 reciprocal_ = 0;
  u32 powers_[most_folded_bytes]{};
  u32 byte_shares_[256]{};
};

/// The spread hash as a structure's Hash: `P4Lru<Key, Value, 3, hashing::Spread>`. No linear hash
/// spreads every product of two ranges, so where one variant fails a trace, another can be given to
/// the structure's constructor.
class Spread {
 public:
  static constexpr std::size_t variants = SpreadIndex::variants;

  constexpr Spread() = default;
  /// Throws Error unless `variant` is below `variants`.
  constexpr explicit Spread(std::size_t variant) : variant_{variant} {
    if (variant >= variants) SpreadIndex::refuse_variant(variant);
  }

  constexpr std::size_t variant() const { return variant_; }
  constexpr bool operator==(const Spread&) const = default;

  /// The hash of a sketch's row or a series' level. Row 0 is this one.
  template <std::size_t Row>
  constexpr Spread row() const {
    static_assert(Row < variants, "the spread hash has 16 rows or levels at most");
    return Spread{(variant_ + Row) % variants};
  }
  constexpr SpreadIndex over(std::size_t size) const { return SpreadIndex{size, variant_}; }

 private:
  std::size_t variant_ = 0;
};

}  // namespace stagecraft::hashing
