#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "stagecraft/sim/zipf.hpp"

namespace stagecraft::bench {

using SplitMix64 = sim::Random;
using sim::Zipf;

/// `requests` keys drawn from `Zipf{keys, exponent, seed}`.
inline std::vector<std::uint32_t> zipf_keys(std::size_t requests, std::uint32_t keys,
                                            double exponent, std::uint64_t seed = 1) {
  std::vector<std::uint32_t> result(requests);
  std::ranges::generate(result, Zipf{keys, exponent, seed});
  return result;
}

}  // namespace stagecraft::bench
