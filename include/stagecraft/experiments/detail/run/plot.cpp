// A sweep as a picture: its first list across, a series for the rest, and intervals over its seeds.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "stagecraft/experiments/detail/rates.hpp"
#include "stagecraft/experiments/detail/run/run.hpp"
#include "stagecraft/output/seeds.hpp"
#include "stagecraft/pipeline/detail/number_in.hpp"

namespace stagecraft::experiments::detail {
namespace {

class SweepPlotter {
 public:
  explicit SweepPlotter(const Sweep& sweep) : sweep_{sweep}, apart_{sweep.varied} {
    std::erase(apart_, "seed");
    std::erase(apart_, "system");
    if (!is_timeline() && !apart_.empty()) {
      across_ = apart_.front();
      apart_.erase(apart_.begin());
    }
    for (const SweepRun& run : sweep.runs) {
      if (has(run.parameters, across_) && std::ranges::count(xs_, text_of(run, across_)) == 0)
        xs_.push_back(text_of(run, across_));
    }
    is_numeric_ = !xs_.empty() && std::ranges::all_of(xs_, [](const std::string& x) {
      return number(x).has_value();
    });
  }

  Plot plot() const {
    std::map<u64, Plot> by_seed;
    for (const SweepRun& run : sweep_.runs)
      add(by_seed.try_emplace(run.scenario.seed, axes()).first->second, run);
    std::vector<std::vector<Figure>> figures;
    for (const auto& [seed, one] : by_seed) figures.push_back({{"sweep", one}});
    Plot merged = output::merge(figures).all[0].plot;
    for (output::Series& series : merged.series)
      std::ranges::sort(series.points, {}, &output::Point::x);
    return merged;
  }

 private:
  static std::optional<double> number(const std::string& text) {
    return stagecraft::detail::number_in<double>(text);
  }
  static std::string text_of(const SweepRun& run, const std::string& name) {
    const std::string text = value_of(run.parameters, name);
    return text.empty() ? "none" : text;
  }

  bool is_search() const { return sweep_.runs[0].scenario.rate == 0; }
  bool is_timeline() const {
    return std::ranges::all_of(sweep_.runs,
                               [](const SweepRun& run) { return run.scenario.intervals > 0; });
  }

  Plot axes() const {
    if (is_timeline()) {
      return {.title = "Throughput over time",
              .x_label = "time (ms)",
              .y_label = "throughput (M requests/s)",
              .style = Plot::Style::lines};
    }
    Plot plot{
        .title = is_search() ? "The highest sustained load" : "The 99th percentile of latency",
        .x_label = across_,
        .y_label = is_search() ? "throughput (M requests/s)" : "p99 (µs)",
        .style = is_numeric_ ? Plot::Style::marked_lines : Plot::Style::bars};
    if (!across_.empty()) plot.x_settings = {across_};
    if (!is_numeric_) return plot;
    const auto is_answered = [](const SweepRun& run) { return run.result.p99_us() > 0; };
    plot.log_y = !is_search() && std::ranges::all_of(sweep_.runs, is_answered);
    const auto [least, most] = std::ranges::minmax(xs_, {}, number);
    plot.log_x = *number(least) > 0 && *number(most) >= 30 * *number(least);
    return plot;
  }

  output::Settings settings(const SweepRun& run) const {
    output::Settings all;
    for (const auto& [name, value] : run.parameters) {
      const bool is_stated = name == "servers" || name == "keys" || name == "zipf" ||
                             name == "write_ratio" || name == "trace" ||
                             std::ranges::count(sweep_.given, name) != 0;
      all.push_back({name, value, !is_stated || std::ranges::count(apart_, name) != 0});
    }
    return all;
  }

  void add(Plot& plot, const SweepRun& run) const {
    std::string series = run.system.label;
    for (const std::string& name : apart_) {
      if (has(run.parameters, name)) series += fmt::format(", {} {}", name, text_of(run, name));
    }
    const Result& result = run.result;
    if (is_timeline()) {
      for (const Interval& interval : result.timeline)
        plot.add(series, interval.end_ms, interval.throughput_rps / 1e6, settings(run));
      return;
    }
    const double y = is_search() ? sustained_millions(result) : result.p99_us();
    if (xs_.empty()) plot.add(series, std::string{}, y, settings(run));
    // A system without that flag is level.
    for (const std::string& x : xs_) {
      if (has(run.parameters, across_) && x != text_of(run, across_)) continue;
      is_numeric_ ? plot.add(series, *number(x), y, settings(run))
                  : plot.add(series, x, y, settings(run));
    }
  }

  const Sweep& sweep_;
  std::vector<std::string> apart_;  // what tells a system's series apart
  std::string across_;
  std::vector<std::string> xs_;
  bool is_numeric_ = false;
};

}  // namespace

output::Plot sweep_plot(const Sweep& sweep) { return SweepPlotter{sweep}.plot(); }

}  // namespace stagecraft::experiments::detail
