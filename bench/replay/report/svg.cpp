#include <fmt/format.h>

#include <algorithm>

#include "output/plot.hpp"
#include "replay/report/report.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {

std::string to_svg(std::string_view trace_name, const SweepResult& result) {
  std::string summary = fmt::format("{} requests, {} distinct keys", with_commas(result.requests),
                                    with_commas(result.distinct));
  if (!result.notes.key.empty()) summary += "; key: " + result.notes.key;

  bench::Plot plot{std::string{trace_name}, summary, "entries", "miss ratio"};
  plot.log_x = true;
  plot.y_suffix = "%";
  for (const CacheResult& cache : result.caches) {
    plot.add(cache.policy, static_cast<double>(cache.entries), 100 * cache.miss_ratio);
  }
  for (bench::Series& curve : plot.series) std::ranges::sort(curve.points, {}, &bench::Point::x);
  return bench::to_svg(plot);
}

}  // namespace stagecraft::replay
