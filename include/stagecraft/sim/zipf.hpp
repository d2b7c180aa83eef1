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
#include <vector>

#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/sim/random.hpp"

namespace stagecraft::sim {

/// Draws ranks from 1 to `keys`, rank r with probability proportional to r^-exponent.
///
/// Ranks are grouped into bands whose ends differ by at most 1/4096. A band is chosen by its total
/// weight, and a rank uniformly within it. Ranks below 8,192 have a band each, and any other rank's
/// probability is within exponent/8192 of its own. The table is under 1 MB for any `keys`.
class Zipf {
 public:
  static constexpr double max_exponent = 10;

  Zipf(std::uint32_t keys, double exponent, std::uint64_t seed = 1) : random_{seed} {
    if (keys == 0) detail::fail("a Zipf workload needs at least one key");
    if (!(exponent >= 0 && exponent <= max_exponent)) {
      detail::fail("the Zipf exponent must be between 0 and 10");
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
      bands_.push_back(
          {total, static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(width)});
      first += width;
    }
    std::uint32_t band = 0;
    for (std::uint64_t top = 0; top >> guide_bits == 0; ++top) {
      while (bands_[band].cumulative <= Random::scale(top << (64 - guide_bits), total)) ++band;
      guide_.push_back(band);
    }
  }

  std::uint32_t next_rank() { return rank(random_); }

  /// A rank drawn with the caller's generator, so that one table can serve many runs.
  std::uint32_t rank(Random& random) const {
    const std::uint64_t bits = random();
    const std::uint64_t point = Random::scale(bits, bands_.back().cumulative);
    const Band* band = &bands_[guide_[bits >> (64 - guide_bits)]];
    while (band->cumulative <= point) ++band;
    return band->first + random.below(band->width);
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
  static constexpr int guide_bits = 14;

  struct Band {
    std::uint64_t cumulative;  // its weight and that of those before it
    std::uint32_t first;
    std::uint32_t width;
  };

  Random random_;
  std::vector<Band> bands_;
  std::vector<std::uint32_t> guide_;  // where to start looking, by a draw's top bits
};

}  // namespace stagecraft::sim
