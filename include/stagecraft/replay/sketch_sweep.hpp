#pragma once

// Sketches on a trace, against exact counts: a sweep of given sizes, or the search for the cheapest
// that meets a target. docs/evaluating/sketches.md describes both.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "stagecraft/measures/epochs.hpp"
#include "stagecraft/replay/fit.hpp"
#include "stagecraft/replay/pass.hpp"
#include "stagecraft/replay/registry.hpp"

namespace stagecraft::replay {

/// The most epochs, and the most epochs times sketches, that `keeps_epochs` keeps.
inline constexpr std::size_t most_kept_epochs = 10'000;
inline constexpr std::size_t most_kept_sketch_epochs = 100'000;

struct SketchTarget {
  /// Whether it bounds the cardinality error, or else the relative error of every heavy key.
  bool of_distinct = false;
  double most_error = 0;

  /// So that 7 in 1,000 is within 0.7%, however either was rounded.
  double with_rounding() const;
};

struct SketchSweep {
  /// Names in the registry. A search without any tries each program that could meet its target.
  std::vector<std::string> sketches = {};
  /// In bytes. Each gives a sketch the widest power of two that needs no more.
  std::vector<std::size_t> memories = {};
  std::vector<std::size_t> widths = {};
  /// Where one of these is empty, a sweep takes each sketch's default, and a search chooses.
  std::vector<std::size_t> rows = {};
  std::vector<std::size_t> counter_bits = {};
  std::vector<std::string> hashes = {};

  bool counts_bytes = false;     // needs a trace with lengths
  measures::Epochs epochs = {};  // of time, needs one with times
  measures::LargeKeys large = {};
  bool keeps_epochs = false;
  ChipChoice chip = {};
  /// Makes it a search, which reads the trace several times.
  std::optional<SketchTarget> target = {};
  /// Whether the lengths are not the packets' own. A program over flows would count others, so the
  /// commands are those of bare sketches.
  bool has_made_up_lengths = false;
};

/// What the exact counts say of one epoch.
struct SketchEpoch {
  u64 number = 0;
  u64 requests = 0;
  u64 total = 0;
  u64 distinct = 0;
  u64 heavy_keys = 0;
  u64 threshold = 0;  // the least count of a heavy key
};

/// What they say of all the epochs that had a request.
struct SketchTraffic {
  u64 requests = 0;
  u64 total = 0;
  u64 epochs = 0;
  u64 most_distinct = 0;  // in one epoch, as are the next two
  u64 most_heavy_keys = 0;
  u64 largest_count = 0;
  /// The lowest of the epochs' thresholds. The last epoch may be cut short, and only counts alone.
  u64 threshold = 0;
  std::vector<SketchEpoch> kept_epochs = {};
};

struct SketchResult {
  const SketchKind* kind = nullptr;
  SketchShape shape = {};
  std::size_t bytes = 0;
  double largest_estimate = 0;  // at which its counters stop
  measures::Summary summary = {};
  std::vector<measures::Accuracy> kept_epochs = {};
  std::optional<Fit> fit = {};  // for a program

  bool counts_distinct() const { return kind->counts_distinct; }
  /// Such as "count_min (3 rows, 32 bits, spread)".
  std::string family() const;
  /// The same with its width.
  std::string label() const;
  /// What a target bounds: the largest error of a heavy key, or the cardinality error, in any
  /// epoch.
  double worst_error() const;
  bool has(const measures::Measure& measure) const;
  bool meets(const SketchTarget& target) const;
};

struct SketchResults {
  SketchSweep sweep;
  TraceNotes notes = {};
  std::size_t key_bits = 0;
  std::string key_fields = {};  // the `--key` of the programs over flows; empty if all are bare
  SketchTraffic traffic = {};
  std::vector<SketchResult> sketches = {};
  /// Of a search: the cheapest sketch that meets the target and fits. Where no program was
  /// searched, the smallest that meets it.
  std::optional<std::size_t> recommended = {};
  /// Of a search: the shapes that were not run, since they do not fit.
  std::vector<SketchResult> refused = {};
};

/// Throws traces::InputError for a fault in the trace, and std::invalid_argument for a sweep that
/// cannot be run. The results point into the registry.
SketchResults run_sketches(const Registry& registry, Trace& trace, const SketchSweep& sweep,
                           const PassOptions& options = {});

std::string to_table(std::string_view trace_name, const SketchResults& results);
std::string to_json(std::string_view trace_name, const SketchResults& results);
/// A row for each sketch, or with `keeps_epochs` for each sketch and epoch.
std::string to_csv(std::string_view trace_name, const SketchResults& results);
/// A sweep's `measure`, one of measures::every_measure, against memory. By default it is the mean
/// relative error, or else the cardinality error. For a search, the best choices.
std::string to_svg(std::string_view trace_name, const SketchResults& results,
                   std::string_view measure = {});

}  // namespace stagecraft::replay
