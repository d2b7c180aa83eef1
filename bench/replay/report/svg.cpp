#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "replay/report/report.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {
namespace {

constexpr double plot_left = 70;
constexpr double plot_right = 620;
constexpr double plot_top = 64;
constexpr double plot_bottom = 390;
constexpr int grid_steps = 5;

/// Black, then Okabe and Ito's colours, which stay apart for colour-blind readers.
constexpr std::array colours{"#000000", "#0072b2", "#e69f00", "#009e73", "#d55e00",
                             "#cc79a7", "#56b4e9", "#999999", "#882255"};

std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    switch (c) {
      case '&': escaped += "&amp;"; break;
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      default: escaped += c;
    }
  }
  return escaped;
}

std::string label(double x, double y, std::string_view anchor, std::string_view text,
                  std::string_view attributes = "") {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'{}>{}</text>\n", x, y, anchor,
                     attributes, xml_text(text));
}

std::string segment(double x1, double y1, double x2, double y2, std::string_view colour) {
  return fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' stroke='{}'/>\n", x1, y1, x2, y2,
                     colour);
}

/// Size on a logarithmic axis; miss ratio from zero up to a round number.
class Axes {
 public:
  explicit Axes(const std::vector<CacheResult>& caches) {
    double highest = 0;
    for (const CacheResult& cache : caches) {
      sizes_.insert(cache.entries);
      highest = std::max(highest, cache.miss_ratio);
    }
    for (const double ratio : {0.5, 0.25, 0.1, 0.05, 0.025, 0.01, 0.005, 0.0025, 0.001}) {
      if (ratio >= highest) top_ratio_ = ratio;
    }
  }

  double x(std::size_t entries) const {
    const auto octaves = [&](std::size_t size) {
      return std::log2(static_cast<double>(size) / static_cast<double>(*sizes_.begin()));
    };
    const double share = sizes_.size() == 1 ? 0.5 : octaves(entries) / octaves(*sizes_.rbegin());
    constexpr double inset = 20;
    return std::lerp(plot_left + inset, plot_right - inset, share);
  }

  double y(double ratio) const { return std::lerp(plot_bottom, plot_top, ratio / top_ratio_); }

  std::string draw() const {
    std::string svg;
    for (int step = 0; step <= grid_steps; ++step) {
      const double ratio = top_ratio_ * step / grid_steps;
      svg += segment(plot_left, y(ratio), plot_right, y(ratio), step == 0 ? "#000" : "#ddd");
      svg += label(plot_left - 8, y(ratio) + 4, "end", fmt::format("{:.3g}%", 100 * ratio));
    }
    constexpr double label_width = 70;
    double free_from = 0;
    for (const std::size_t size : sizes_) {
      svg += segment(x(size), plot_bottom, x(size), plot_bottom + 5, "#000");
      if (x(size) < free_from) continue;
      svg += label(x(size), plot_bottom + 20, "middle", with_commas(size));
      free_from = x(size) + label_width;
    }
    return svg + label((plot_left + plot_right) / 2, plot_bottom + 44, "middle", "entries") +
           label(-(plot_top + plot_bottom) / 2, 18, "middle", "miss ratio",
                 " transform='rotate(-90)'");
  }

 private:
  std::set<std::size_t> sizes_;
  double top_ratio_ = 1;
};

std::string draw_curve(const Axes& axes, std::vector<CacheResult> caches, std::string_view policy,
                       std::size_t index) {
  const std::string_view colour = colours[index % colours.size()];
  std::ranges::sort(caches, {}, &CacheResult::entries);
  std::string points;
  std::string marks;
  for (const CacheResult& cache : caches) {
    if (cache.policy != policy) continue;
    const double x = axes.x(cache.entries);
    const double y = axes.y(cache.miss_ratio);
    points += fmt::format("{:.1f},{:.1f} ", x, y);
    marks += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='3' fill='{}'/>\n", x, y, colour);
  }
  const double legend_y = plot_top + 20 * static_cast<double>(index);
  return fmt::format(
             "<g stroke-width='2'>\n<polyline points='{}' fill='none' stroke='{}'/>\n{}{}</g>\n",
             points, colour, marks,
             segment(plot_right + 15, legend_y, plot_right + 40, legend_y, colour)) +
         label(plot_right + 46, legend_y + 4, "start", policy);
}

}  // namespace

std::string to_svg(std::string_view trace_name, const SweepResult& result) {
  std::string summary = fmt::format("{} requests, {} distinct keys", with_commas(result.requests),
                                    with_commas(result.distinct));
  if (!result.notes.key.empty()) summary += "; key: " + result.notes.key;

  const Axes axes{result.caches};
  std::string svg =
      "<svg xmlns='http://www.w3.org/2000/svg' width='740' height='450' viewBox='0 0 740 450' "
      "font-family='sans-serif' font-size='13'>\n"
      "<rect width='740' height='450' fill='#fff'/>\n" +
      label(plot_left, 24, "start", trace_name, " font-size='16' font-weight='bold'") +
      label(plot_left, 44, "start", summary) + axes.draw();
  std::set<std::string_view> drawn;
  for (const CacheResult& cache : result.caches) {
    if (drawn.insert(cache.policy).second) {
      svg += draw_curve(axes, result.caches, cache.policy, drawn.size() - 1);
    }
  }
  return svg + "</svg>\n";
}

}  // namespace stagecraft::replay
