#include "stagecraft/replay/detail/measurements/size_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <stdexcept>

#include "stagecraft/pipeline/detail/stable_sort.hpp"

namespace stagecraft::replay {

const Metric* MeasuredSize::metric(std::string_view metric_name) const {
  const auto found = std::ranges::find(metrics, metric_name, &Metric::name);
  return found == metrics.end() ? nullptr : &*found;
}

bool Measurements::meets_target() const {
  return std::ranges::count(answers, SizeAnswer::Kind::met, &SizeAnswer::kind) > 0;
}

namespace detail {
namespace {

/// One that could not be measured reaches no target.
double miss_ratio_at(const MeasuredSize& size) {
  const Metric* const metric = size.metric(miss_ratio_name);
  if (metric == nullptr) {
    throw std::invalid_argument{
        fmt::format("--target-miss needs a measure called {}, and {} has none: give it an observer "
                    "that returns one",
                    miss_ratio_name, size.name)};
  }
  return std::isfinite(metric->value) ? metric->value : std::numeric_limits<double>::infinity();
}

SizeAnswer answer_for(const std::string& name, const std::vector<MeasuredSize>& sizes,
                      double target) {
  std::vector<std::size_t> rising;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    if (sizes[i].name == name) rising.push_back(i);
  }
  const auto capacity = [&](std::size_t i) { return sizes[i].capacity; };
  const auto ratio = [&](std::size_t i) { return miss_ratio_at(sizes[i]); };
  stagecraft::detail::sort_stably(rising, {}, capacity);

  for (const auto kind : {SizeAnswer::Kind::met, SizeAnswer::Kind::does_not_fit}) {
    const auto first = std::ranges::find_if(rising, [&](std::size_t i) {
      return ratio(i) <= target && (sizes[i].fit.fits || kind != SizeAnswer::Kind::met);
    });
    if (first == rising.end()) continue;
    if (first == rising.begin()) return {kind, *first};
    return {kind, *first, *std::prev(first)};
  }
  return {SizeAnswer::Kind::not_reached, std::ranges::min(rising, {}, ratio)};
}

}  // namespace

std::vector<std::size_t> indexable_sizes(std::size_t entries_per_unit, std::size_t usual_units,
                                         const std::function<bool(std::size_t units)>& fits) {
  constexpr std::size_t in_any_register = 1 << 16;  // of 32-bit cells, on either chip
  // A user's program need not grow with its size, and would then fit for ever.
  constexpr std::size_t most = 1 << 24;
  std::vector<std::size_t> sizes;
  for (std::size_t units = 1; units <= most; units *= 2) {
    if (units > std::max(in_any_register, usual_units) && !fits(units)) break;
    sizes.push_back(units * entries_per_unit);
  }
  return sizes;
}

void answer_target(Measurements& measurements) {
  const std::optional<double> target = measurements.request.target_miss;
  if (!target) return;
  std::set<std::string> answered;
  for (const MeasuredSize& size : measurements.sizes) {
    if (answered.insert(size.name).second)
      measurements.answers.push_back(answer_for(size.name, measurements.sizes, *target));
  }
}

}  // namespace detail
}  // namespace stagecraft::replay
