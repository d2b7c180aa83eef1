#include "stagecraft/replay/sketch_sweep.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>

#include "stagecraft/replay/detail/parallel.hpp"
#include "stagecraft/replay/detail/sketches/measuring.hpp"
#include "stagecraft/replay/detail/sketches/search.hpp"
#include "stagecraft/replay/detail/sketches/shapes.hpp"
#include "stagecraft/replay/detail/text.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

std::string with_shape(const std::string& name, const SketchShape& shape) {
  std::vector<std::string> parts;
  if (shape.rows != 0)
    parts.push_back(fmt::format("{} row{}", shape.rows, shape.rows == 1 ? "" : "s"));
  if (shape.width != 0) parts.push_back("width " + with_commas(shape.width));
  if (shape.counter_bits != 0) parts.push_back(fmt::format("{} bits", shape.counter_bits));
  if (!shape.hash.empty()) parts.push_back(shape.hash);
  return parts.empty() ? name : fmt::format("{} ({})", name, fmt::join(parts, ", "));
}

SketchResults sweep_sketches(const Registry& registry, Trace& trace, SketchSweep sweep,
                             const PassOptions& options) {
  if (sweep.memories.empty() && sweep.widths.empty())
    sweep.memories = {4 << 10, 16 << 10, 64 << 10, 256 << 10};
  const auto plan = [&](const KeyForm& form) {
    form.require_widened(options.least_key_width);
    std::vector<SketchResult> sketches;
    for (const SketchResult& family : sketch_families(registry, sweep, form)) {
      for (const std::size_t width : given_widths(registry.catalog, family, sweep))
        sketches.push_back(at_width(registry.catalog, family, width));
    }
    return sketches;
  };
  MeasuredSketches measured = measure_sketches(trace, sweep, plan, options);
  each_in_parallel(measured.sketches.size(), options.threads, [&](std::size_t i) {
    SketchResult& sketch = measured.sketches[i];
    sketch.fit =
        check_sketch(registry.catalog, sketch, sweep, measured.form, measured.traffic.threshold);
  });
  return {sweep,
          trace.notes(),
          8 * measured.form.bytes(),
          measured.form.fields(),
          std::move(measured.traffic),
          std::move(measured.sketches)};
}

}  // namespace

void detail::require_new_sketch(const NamedList<SketchKind>& sketches, const SketchKind& kind) {
  require_new_name({"sketch", "sketches"}, kind.name, sketches.names());
  const SketchDetails& details = kind.details;
  const auto require = [&](bool holds, const char* rule) {
    if (!holds) throw std::invalid_argument{fmt::format("the sketch {}: {}", kind.name, rule)};
  };
  require(details.least_width >= 1 && details.least_width <= widest_sketch,
          "least_width is from 1 to 2^28");
  require(std::ranges::count(details.rows, 0U) + std::ranges::count(details.counter_bits, 0U) == 0,
          "rows and counter_bits are 1 or more");
  const auto is_word = [](const std::string& hash) {
    return !hash.empty() &&
           hash.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  };
  require(std::ranges::all_of(details.hashes, is_word),
          "a hash's name has small letters, digits and _");
  require(details.structure.empty() == !details.settings,
          "give both structure and settings, or neither");
}

bool detail::makes_cardinality_sketches(const SketchKind& kind) {
  const SketchDetails& details = kind.details;
  const auto first = []<class T>(const std::vector<T>& all) { return all.empty() ? T{} : all[0]; };
  return kind
      .make({details.least_width, first(details.rows), first(details.counter_bits),
             first(details.hashes)})
      ->counts_distinct;
}

double SketchTarget::with_rounding() const { return most_error * measures::detail::just_above_one; }

std::string SketchResult::family() const {
  return with_shape(kind->name, {0, shape.rows, shape.counter_bits, shape.hash});
}

std::string SketchResult::label() const { return with_shape(kind->name, shape); }

double SketchResult::worst_error() const {
  return counts_distinct() ? summary.worst().cardinality_error
                           : summary.worst().heavy_largest_error;
}

bool SketchResult::has(const measures::Measure& measure) const {
  return counts_distinct() == (measure.member == &measures::Accuracy::cardinality_error);
}

bool SketchResult::meets(const SketchTarget& target) const {
  return summary.epochs() != 0 && counts_distinct() == target.of_distinct &&
         worst_error() <= target.with_rounding();
}

SketchResults run_sketches(const Registry& registry, Trace& trace, const SketchSweep& sweep,
                           const PassOptions& options) {
  validate(sweep.chip);
  return sweep.target ? search_sketches(registry, trace, sweep, options)
                      : sweep_sketches(registry, trace, sweep, options);
}

}  // namespace stagecraft::replay
