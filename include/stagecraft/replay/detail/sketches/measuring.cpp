#include "stagecraft/replay/detail/sketches/measuring.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "stagecraft/measures/exact_counts.hpp"
#include "stagecraft/replay/detail/parallel.hpp"
#include "stagecraft/replay/detail/text.hpp"

namespace stagecraft::replay::detail {
namespace {

/// An epoch's totals as amounts that a signed counter takes. A larger total goes in parts.
class TotalsAsAmounts {
 public:
  TotalsAsAmounts(std::span<const SketchKey> keys, std::span<const u64> totals) : keys_{keys} {
    constexpr u32 most = std::numeric_limits<i32>::max();
    amounts_.reserve(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      amounts_.push_back(static_cast<u32>(totals[i] % most));
      large_keys_.insert(large_keys_.end(), totals[i] / most, keys[i]);
    }
    large_amounts_.assign(large_keys_.size(), most);
  }

  void add_to(RunningSketch& sketch) const {
    sketch.add(keys_, amounts_);
    sketch.add(large_keys_, large_amounts_);
  }

 private:
  std::span<const SketchKey> keys_;
  std::vector<u32> amounts_;
  std::vector<SketchKey> large_keys_;
  std::vector<u32> large_amounts_;
};

class SketchPass {
 public:
  SketchPass(const SketchSweep& sweep, MeasuredSketches measured, std::size_t threads)
      : sweep_{sweep},
        measured_{std::move(measured)},
        running_(measured_.sketches.size()),
        threads_{threads} {}

  void feed(const KeyBatch& batch, const std::function<void()>& meanwhile) {
    if (sweep_.epochs.by_time() && batch.times.empty())
      throw std::invalid_argument{"epochs of time need a trace with times"};
    if (sweep_.counts_bytes && batch.lengths.empty())
      throw std::invalid_argument{"counting bytes needs a trace with lengths"};
    measured_.form.convert(batch, keys_);
    if (!sweep_.counts_bytes) ones_.resize(batch.size(), 1);
    const std::span<const u32> amounts{sweep_.counts_bytes ? batch.lengths : ones_};

    const u64 earlier = measured_.traffic.requests + epoch_.requests;
    if (earlier == 0 && sweep_.epochs.by_time()) first_time_ = batch.times[0];
    const auto number_of = [&](std::size_t i) {
      const Time time = sweep_.epochs.by_time() ? std::max(batch.times[i], first_time_) : 0;
      return sweep_.epochs.number_of(earlier + i, time - first_time_);
    };
    for (std::size_t first = 0, end = 0; first < batch.size(); first = end) {
      if (const u64 number = number_of(first); number > epoch_.number) {
        end_epoch(false);
        epoch_ = {.number = number};
      }
      while (end < batch.size() && number_of(end) <= epoch_.number) ++end;
      Tasks tasks =
          adding(std::span{keys_}.subspan(first, end - first), amounts.subspan(first, end - first));
      if (end == batch.size()) tasks.insert(tasks.begin(), meanwhile);
      run_tasks(tasks, end - first < fewest_for_threads ? 1 : threads_);
      epoch_.requests += end - first;
    }
  }

  MeasuredSketches finish() && {
    end_epoch(true);
    return std::move(measured_);
  }

 private:
  static constexpr std::size_t fewest_for_threads = 1024;

  Tasks adding(std::span<const SketchKey> keys, std::span<const u32> amounts) {
    Tasks tasks{[=, this] {
      for (std::size_t i = 0; i < keys.size(); ++i) exact_.add(keys[i], amounts[i]);
    }};
    for (std::size_t i = 0; i < running_.size(); ++i) {
      if (!takes_totals(i)) tasks.emplace_back([=, this] { running(i).add(keys, amounts); });
    }
    return tasks;
  }

  bool takes_totals(std::size_t i) const {
    return measured_.sketches[i].kind->details.depends_only_on_totals;
  }
  RunningSketch& running(std::size_t i) {
    const SketchResult& sketch = measured_.sketches[i];
    if (!running_[i]) running_[i] = sketch.kind->make(sketch.shape);
    return *running_[i];
  }

  void end_epoch(bool is_last) {
    note_traffic(is_last);
    const TotalsAsAmounts totals{exact_.keys(), exact_.counts()};
    const bool is_short = running_.size() * exact_.distinct() < fewest_for_threads;
    each_in_parallel(running_.size(), is_short ? 1 : threads_, [&](std::size_t i) {
      if (takes_totals(i)) totals.add_to(running(i));
      measure(measured_.sketches[i], running(i).estimates(exact_.keys()));
      running_[i].reset();
    });
    exact_.clear();
  }

  void measure(SketchResult& sketch, const std::vector<double>& estimates) const {
    measures::Accuracy accuracy;
    try {
      if (sketch.counts_distinct()) {
        accuracy.cardinality_error =
            measures::cardinality_error(exact_.distinct(), estimates.at(0));
      } else {
        accuracy = measures::accuracy_of(exact_.counts(), estimates, sweep_.large);
      }
    } catch (const Error& error) {
      throw std::invalid_argument{fmt::format("{}: {}", sketch.label(), error.what())};
    }
    sketch.summary.add(accuracy);
    if (sweep_.keeps_epochs) sketch.kept_epochs.push_back(accuracy);
  }

  void note_traffic(bool is_last) {
    epoch_.total = exact_.total();
    epoch_.distinct = exact_.distinct();
    epoch_.threshold = measures::heavy_threshold(epoch_.total, sweep_.large.heavy_share);
    SketchTraffic& traffic = measured_.traffic;
    for (const u64 count : exact_.counts()) {
      epoch_.heavy_keys += count >= epoch_.threshold ? 1 : 0;
      traffic.largest_count = std::max(traffic.largest_count, count);
    }
    traffic.requests += epoch_.requests;
    traffic.total += epoch_.total;
    traffic.most_distinct = std::max(traffic.most_distinct, epoch_.distinct);
    traffic.most_heavy_keys = std::max(traffic.most_heavy_keys, epoch_.heavy_keys);
    if (++traffic.epochs == 1 || (!is_last && epoch_.threshold < traffic.threshold))
      traffic.threshold = epoch_.threshold;
    if (!sweep_.keeps_epochs) return;

    const std::size_t most = std::min(most_kept_epochs, most_kept_sketch_epochs / running_.size());
    if (traffic.epochs > most) {
      throw std::invalid_argument{fmt::format(
          "--each-epoch keeps at most {} epochs of these sketches: give a longer --epoch, or leave "
          "it out for the summary alone",
          with_commas(most))};
    }
    traffic.kept_epochs.push_back(epoch_);
  }

  const SketchSweep& sweep_;
  MeasuredSketches measured_;
  std::vector<std::unique_ptr<RunningSketch>> running_;  // each is made when an epoch needs it
  std::size_t threads_;
  measures::ExactCounts<SketchKey> exact_;
  SketchEpoch epoch_;
  Time first_time_ = 0;
  std::vector<SketchKey> keys_;
  std::vector<u32> ones_;
};

}  // namespace

MeasuredSketches measure_sketches(Trace& trace, const SketchSweep& sweep, const SketchPlan& plan,
                                  PassOptions options) {
  // Keys are ten times as wide here as most traces have them.
  options.batch_size = std::min<std::size_t>(options.batch_size, 1 << 16);
  const auto form_at = [&](std::size_t width) {
    KeyForm form{trace.notes(), width};
    if (sweep.has_made_up_lengths) form.forget_fields();
    return form;
  };
  const auto start = [&](std::size_t width) {
    const KeyForm form = form_at(width);
    return SketchPass{sweep, {form, width, {}, plan(form)}, options.threads};
  };
  MeasuredSketches measured = pass_over(trace, options, start).finish();
  // Only the end tells whether a key came from inside a tunnel.
  measured.form = form_at(measured.trace_width);
  return measured;
}

}  // namespace stagecraft::replay::detail
