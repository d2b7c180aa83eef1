#pragma once

#include <algorithm>
#include <bit>
#include <string_view>
#include <vector>

#include "stagecraft/sim/model.hpp"

namespace stagecraft::sim {

/// Latencies, each kept to within 1%.
class Latencies {
 public:
  void add(Time ns) {
    const auto shift = static_cast<std::size_t>(std::max(0, 64 - std::countl_zero(ns) - bits));
    const std::size_t bucket = (shift << bits) + (ns >> shift);
    if (bucket >= counts_.size()) counts_.resize(bucket + 1);
    ++counts_[bucket];
    ++count_;
  }

  u64 count() const { return count_; }

  /// In microseconds, and 0 if there are none.
  double percentile_us(u64 percent) const {
    u64 seen = 0;
    for (std::size_t bucket = 0; bucket < counts_.size(); ++bucket) {
      seen += counts_[bucket];
      if (seen == 0 || 100 * seen < percent * count_) continue;
      const u64 middle = (2 * (bucket % (1 << bits)) + 1) << (bucket >> bits) >> 1;
      return static_cast<double>(middle) / microsecond;
    }
    return 0;
  }

 private:
  static constexpr int bits = 7;

  std::vector<u64> counts_;
  u64 count_ = 0;
};

/// One stretch of a run.
struct Interval {
  double end_ms = 0;
  double throughput_rps = 0;
  double p99_us = 0;
  Metrics metrics;
  double switch_rps = 0;
};

struct Result {
  double offered_rps = 0;
  double throughput_rps = 0;
  double switch_rps = 0;  ///< The part that the switch answered.
  double completed = 0;   ///< The share of the measured calls that were answered.
  bool sustained = false;
  Latencies latencies;
  Latencies switch_latencies;
  std::vector<double> server_rps;  ///< Datagrams served.
  std::vector<double> server_utilisation;
  u64 dropped = 0;    ///< By full servers.
  u64 simulated = 0;  ///< Calls, over the warm-up and every step of a search too.
  Metrics metrics;
  std::vector<Interval> timeline;

  double p50_us() const { return latencies.percentile_us(50); }
  double p99_us() const { return latencies.percentile_us(99); }

  /// The idlest server's load over the busiest's.
  double balance() const {
    const auto [low, high] = std::ranges::minmax(server_rps);
    return high > 0 ? low / high : 1;
  }
};

/// 0 if there is none of this name.
inline double metric(const Metrics& metrics, std::string_view name) {
  for (const auto& [key, value] : metrics) {
    if (key == name) return value;
  }
  return 0;
}

}  // namespace stagecraft::sim
