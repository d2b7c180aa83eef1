// Zipf-distributed keys that are the same on every platform.
//
// Neither the standard's distributions nor libm promise equal results across implementations, so
// the sampler uses integers only: logarithms and powers are computed in fixed point.

#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace stagecraft::bench {

/// Steele, Lea and Flood's SplitMix64.
class SplitMix64 {
 public:
  explicit constexpr SplitMix64(std::uint64_t seed) : state_{seed} {}

  constexpr std::uint64_t operator()() {
    std::uint64_t x = state_ += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

 private:
  std::uint64_t state_;
};

namespace detail {

__extension__ using Uint128 = unsigned __int128;

inline constexpr int log_bits = 24;

/// log2(n) with `log_bits` fractional bits. Each squaring of the mantissa yields one bit.
constexpr std::uint64_t fixed_log2(std::uint32_t n) {
  const int whole = 31 - std::countl_zero(n);
  auto result = static_cast<std::uint64_t>(whole);
  std::uint64_t mantissa = std::uint64_t{n} << (31 - whole);
  for (int bit = 0; bit < log_bits; ++bit) {
    mantissa = mantissa * mantissa >> 31;
    const std::uint64_t carry = mantissa >> 32;
    result = result << 1 | carry;
    mantissa >>= carry;
  }
  return result;
}

/// 2^62 / 2^x, where x has `log_bits` fractional bits.
constexpr std::uint64_t fixed_inverse_exp2(std::uint64_t x) {
  constexpr std::uint64_t one = std::uint64_t{1} << 62;
  constexpr std::uint64_t ln2 = 0x2c5c85fdf473de6a;  // times 2^62
  const std::uint64_t whole = x >> log_bits;
  if (whole > 62) return 0;
  // Horner's form of the series for e^-y, with y in [0, ln 2).
  const Uint128 y = Uint128{ln2} * (x - (whole << log_bits)) >> log_bits;
  std::uint64_t sum = one;
  for (std::uint64_t term = 12; term > 0; --term) {
    sum = one - static_cast<std::uint64_t>(y * sum >> 62) / term;
  }
  return sum >> whole;
}

}  // namespace detail

/// Draws ranks from 1 to `keys`, rank r with probability proportional to r^-exponent.
///
/// Ranks are grouped into bands whose ends differ by at most 1/4096. A band is chosen by its total
/// weight, and a rank uniformly within it. Ranks below 8,192 have a band each, and any other rank's
/// probability is within exponent/8192 of its own. The table is under 1 MB for any `keys`.
class Zipf {
 public:
  static constexpr double max_exponent = 10;

  Zipf(std::uint32_t keys, double exponent, std::uint64_t seed = 1) : random_{seed} {
    if (keys == 0) throw std::invalid_argument{"a Zipf workload needs at least one key"};
    if (!(exponent >= 0 && exponent <= max_exponent)) {
      throw std::invalid_argument{"the Zipf exponent must be between 0 and 10"};
    }
    const auto fixed_exponent = static_cast<std::uint64_t>(std::ldexp(exponent, detail::log_bits));
    // Weights sum to less than 2^62 * keys, or 2^62 * 23 for an exponent of 1 or more.
    const int scale = exponent >= 1 ? 5 : 32 - std::countl_zero(keys);
    std::uint64_t total = 0;
    for (std::uint64_t first = 1; first <= keys;) {
      const std::uint64_t width = std::clamp<std::uint64_t>(first >> 12, 1, keys - first + 1);
      const std::uint64_t log_rank =
          detail::fixed_log2(static_cast<std::uint32_t>(first + width / 2));
      const detail::Uint128 weight =
          detail::fixed_inverse_exp2(log_rank * fixed_exponent >> detail::log_bits);
      total += static_cast<std::uint64_t>(weight * width >> scale);
      cumulative_.push_back(total);
      firsts_.push_back(first);
      first += width;
    }
    firsts_.push_back(std::uint64_t{keys} + 1);
  }

  std::uint32_t next_rank() {
    const auto band = static_cast<std::size_t>(
        std::ranges::upper_bound(cumulative_, below(cumulative_.back())) - cumulative_.begin());
    return static_cast<std::uint32_t>(firsts_[band] + below(firsts_[band + 1] - firsts_[band]));
  }

  /// The key of the next rank.
  std::uint32_t operator()() { return key_of(next_rank()); }

  /// A bijection that scatters ranks, since a CRC spreads consecutive keys unrealistically well.
  /// No rank has key 0.
  static constexpr std::uint32_t key_of(std::uint32_t rank) {
    rank = (rank ^ (rank >> 16)) * 0x85ebca6bU;
    rank = (rank ^ (rank >> 13)) * 0xc2b2ae35U;
    return rank ^ (rank >> 16);
  }

 private:
  std::uint64_t below(std::uint64_t bound) {
    return static_cast<std::uint64_t>(detail::Uint128{random_()} * bound >> 64);
  }

  SplitMix64 random_;
  std::vector<std::uint64_t> cumulative_;  // the weight of each band and those before it
  std::vector<std::uint64_t> firsts_;      // each band's first rank, then one past the last
};

/// `requests` keys drawn from `Zipf{keys, exponent, seed}`.
inline std::vector<std::uint32_t> zipf_keys(std::size_t requests, std::uint32_t keys,
                                            double exponent, std::uint64_t seed = 1) {
  std::vector<std::uint32_t> result(requests);
  std::ranges::generate(result, Zipf{keys, exponent, seed});
  return result;
}

}  // namespace stagecraft::bench
