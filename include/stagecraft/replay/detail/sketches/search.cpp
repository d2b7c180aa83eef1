// The search widens each family of sketches, a family being one choice of all but the width. It
// goes in rounds with a rising limit on SRAM, each of which is one pass over the trace. A family
// drops out once it meets the target, stops fitting, or costs more than the best answer so far.

#include "stagecraft/replay/detail/sketches/search.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <stdexcept>

#include "stagecraft/replay/detail/parallel.hpp"
#include "stagecraft/replay/detail/sizing/kept_trace.hpp"
#include "stagecraft/replay/detail/sketches/measuring.hpp"
#include "stagecraft/replay/detail/sketches/shapes.hpp"
#include "stagecraft/replay/detail/text.hpp"

namespace stagecraft::replay::detail {
namespace {

constexpr std::size_t sram_block_bytes = std::size_t{kib_per_sram_block} * 1024;
/// The last is more than any chip has, and binds a plain class unless its sizes are given.
constexpr std::array<std::size_t, 3> round_limits{512 << 10, 2 << 20, 32 << 20};

/// SRAM, or memory for a sketch that is no program.
std::size_t cost_of(const SketchResult& sketch) {
  return sketch.fit ? static_cast<std::size_t>(sketch.fit->sram_blocks) * sram_block_bytes
                    : sketch.bytes;
}

struct WideningFamily {
  SketchResult next;                // checked, and not yet run
  std::vector<std::size_t> wider;   // the widths after that one's, largest first
  std::vector<SketchResult> taken;  // for this round
  std::vector<SketchResult> refused;
  bool is_open = true;
};

class SketchSearch {
 public:
  SketchSearch(const Registry& registry, Trace& trace, const SketchSweep& sweep,
               const PassOptions& options, const MeasuredSketches& survey)
      : catalog_{registry.catalog},
        trace_{trace},
        sweep_{sweep},
        options_{options},
        form_{survey.form},
        results_{sweep, trace.notes(), 8 * survey.form.bytes(), survey.form.fields(),
                 survey.traffic} {
    options_.least_key_width = survey.trace_width;
    for (SketchResult& family : sketch_families(registry, sweep, form_))
      families_.push_back({std::move(family), {}, {}, {}});
    for_each_family([&](WideningFamily& family) { start(family); });
    drop_narrow_counters();
  }

  SketchResults run() && {
    // Sketches that need each request take far longer, so the others first set a price to beat.
    std::array limits = round_limits;
    if (!sweep_.widths.empty() || !sweep_.memories.empty()) limits.back() = ~std::size_t{0};
    for (const bool takes_totals : {true, false}) {
      for (const std::size_t limit : limits) run_round(takes_totals, limit);
    }
    for (const WideningFamily& family : families_)
      results_.refused.insert(results_.refused.end(), family.refused.begin(), family.refused.end());
    if (!sweep_.target->of_distinct && results_.traffic.most_heavy_keys == 0) {
      results_.notes.warnings.emplace_back(
          "no key is heavy, so any sketch meets the target; lower --heavy");
    }
    const auto is_program = [](const WideningFamily& one) { return one.next.kind->is_program(); };
    if (std::ranges::none_of(families_, is_program))
      results_.recommended = smallest_meeting(results_, nullptr);
    return std::move(results_);
  }

 private:
  void for_each_family(const std::function<void(WideningFamily&)>& work) {
    each_in_parallel(families_.size(), options_.threads,
                     [&](std::size_t i) { work(families_[i]); });
  }

  /// Without given sizes, a program starts where each row fills a block of SRAM, which a narrower
  /// row would take too.
  void start(WideningFamily& family) const {
    const SketchResult& sketch = family.next;
    family.wider = given_widths(catalog_, sketch, sweep_);
    if (family.wider.empty()) {
      std::size_t width = std::bit_ceil(sketch.kind->details.least_width);
      const std::size_t blocks = std::max<std::size_t>(sketch.shape.rows, 1);
      if (sketch.kind->is_program())
        width = width_within(catalog_, sketch, blocks * sram_block_bytes).value_or(width);
      for (; width <= widest_sketch; width *= 2) family.wider.push_back(width);
    }
    std::ranges::reverse(family.wider);
    widen(family);
  }

  void widen(WideningFamily& family) const {
    family.is_open = false;
    while (!family.wider.empty()) {
      SketchResult& next = family.next = at_width(catalog_, family.next, family.wider.back());
      family.wider.pop_back();
      next.fit = check_sketch(catalog_, next, sweep_, form_, results_.traffic.threshold);
      family.is_open = !next.fit || next.fit->fits;
      if (family.is_open) return;
      family.refused.push_back(next);
      // The chip indexes only powers of two, so another width says nothing of wider ones.
      if (std::has_single_bit(next.shape.width)) return;
    }
  }

  /// Those that stop too far below the largest key, unless that leaves nothing to show.
  void drop_narrow_counters() {
    if (results_.traffic.most_heavy_keys == 0) return;
    const auto largest = static_cast<double>(results_.traffic.largest_count);
    const auto is_narrow = [&](const WideningFamily& family) {
      return family.next.largest_estimate + 1 < largest * (1 - sweep_.target->most_error);
    };
    if (!std::ranges::all_of(families_, is_narrow)) std::erase_if(families_, is_narrow);
  }

  void run_round(bool takes_totals, std::size_t limit) {
    const std::optional<std::size_t> best = results_.recommended;
    const std::size_t sram_limit =
        best ? std::min(limit, cost_of(results_.sketches[*best])) : limit;
    for_each_family([&](WideningFamily& family) {
      const SketchKind& kind = *family.next.kind;
      if (kind.details.depends_only_on_totals != takes_totals) return;
      while (family.is_open && cost_of(family.next) <= (kind.is_program() ? sram_limit : limit)) {
        family.taken.push_back(family.next);
        widen(family);
      }
    });
    std::vector<SketchResult> round;
    for (const WideningFamily& family : families_)
      round.insert(round.end(), family.taken.begin(), family.taken.end());
    if (round.empty()) return;

    trace_.rewind();
    const auto plan = [&](const KeyForm& /*known*/) { return round; };
    const MeasuredSketches measured = measure_sketches(trace_, sweep_, plan, options_);
    if (measured.traffic.requests != results_.traffic.requests)
      fail("the trace changed between two passes over it");
    auto sketch = measured.sketches.begin();
    for (WideningFamily& family : families_) {
      for (; !family.taken.empty(); family.taken.pop_back(), ++sketch) {
        if (sketch->meets(*sweep_.target)) family.is_open = false;
        results_.sketches.push_back(*sketch);
      }
    }
    results_.recommended =
        cheapest_choice(as_choices(results_.sketches), sweep_.target->with_rounding());
  }

  const Catalog& catalog_;
  Trace& trace_;
  const SketchSweep& sweep_;
  PassOptions options_;
  KeyForm form_;
  SketchResults results_;
  std::vector<WideningFamily> families_;
};

}  // namespace

std::vector<Choice> as_choices(const std::vector<SketchResult>& sketches) {
  std::vector<Choice> choices;
  for (const SketchResult& sketch : sketches)
    choices.push_back({sketch.label(), sketch.worst_error(), sketch.fit.value_or(Fit{})});
  return choices;
}

std::optional<std::size_t> smallest_meeting(const SketchResults& results, const SketchKind* kind) {
  std::optional<std::size_t> smallest;
  for (std::size_t i = 0; i < results.sketches.size(); ++i) {
    const SketchResult& sketch = results.sketches[i];
    if ((kind != nullptr && sketch.kind != kind) || !sketch.meets(*results.sweep.target)) continue;
    if (!smallest || sketch.bytes < results.sketches[*smallest].bytes) smallest = i;
  }
  return smallest;
}

SketchResults search_sketches(const Registry& registry, Trace& trace, const SketchSweep& sweep,
                              const PassOptions& options) {
  if (sweep.keeps_epochs) {
    throw std::invalid_argument{
        "--each-epoch is for a sweep: name the recommended sketch with --sketch and --width"};
  }
  // The first pass only counts, and refuses a bad choice before it reads on.
  const auto nothing = [&](const KeyForm& form) {
    form.require_widened(options.least_key_width);
    sketch_families(registry, sweep, form);
    return std::vector<SketchResult>{};
  };
  KeptTrace kept{trace};
  const MeasuredSketches survey = measure_sketches(kept, sweep, nothing, options);
  return SketchSearch{registry, kept, sweep, options, survey}.run();
}

}  // namespace stagecraft::replay::detail
