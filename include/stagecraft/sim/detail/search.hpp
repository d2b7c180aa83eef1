#pragma once

#include <algorithm>
#include <functional>

#include "stagecraft/sim/result.hpp"
#include "stagecraft/sim/topology.hpp"

namespace stagecraft::detail {

/// The run at the highest sustained rate, or the last one if no rate is. The busiest server of a
/// light run gives the first guess.
inline sim::Result search(sim::Scenario scenario,
                          const std::function<sim::Result(const sim::Scenario&)>& run) {
  u64 simulated = 0;
  const auto run_at = [&](double rate) {
    scenario.rate = rate;
    sim::Result result = run(scenario);
    result.simulated = simulated += result.simulated;
    return result;
  };
  const sim::Traffic& traffic = scenario.traffic;
  const Time each =
      sim::service_time(scenario.hardware, 0, traffic.key_bytes + traffic.value_bytes);
  const double one_server = 1e9 / static_cast<double>(each);
  double rate = one_server * scenario.hardware.servers / 8;
  const double lowest = rate / 256;

  sim::Result best;
  double low = 0;
  double high = 0;
  double step = 2 * scenario.precision;
  while (high == 0 || high - low > scenario.precision * high) {
    sim::Result result = run_at(rate);
    const double busiest = std::ranges::max(result.server_utilisation);
    const bool sustained = result.sustained;
    const double throughput = result.throughput_rps;
    (sustained ? low : high) = rate;
    if (sustained || low == 0) best = std::move(result);
    if (high == 0) {
      // Servers that are nearly idle say little about a limit elsewhere.
      rate *= std::max(busiest < 0.1 ? 3 : 0.98 / busiest, 1 + step);
    } else if (sustained) {
      rate = std::min((low + high) / 2,
                      std::max(low * (1 + step), low * 0.96 / std::max(busiest, 0.1)));
    } else {
      if (rate < lowest) break;
      rate = std::max((low + high) / 2, std::min(high * (1 - step), throughput));
    }
    step = std::min(2 * step, 0.5);
  }
  best.simulated = simulated;
  return best;
}

}  // namespace stagecraft::detail
