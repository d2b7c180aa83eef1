#include "replay/sweep.hpp"

#include <algorithm>
#include <atomic>
#include <ctime>
#include <future>
#include <numeric>

#include "replay/distinct.hpp"
#include "replay/error.hpp"

namespace stagecraft::replay {
namespace {

/// This thread's CPU time, which does not count waiting for a core.
double cpu_nanoseconds() {
  timespec now{};
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) * 1e9 + static_cast<double>(now.tv_nsec);
}

void run_tasks(const std::vector<std::function<void()>>& tasks, std::size_t threads) {
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t task = next++; task < tasks.size(); task = next++) tasks[task]();
  };
  std::vector<std::future<void>> helpers;
  // A helper for which no thread can be had runs in get(), and finds nothing left to do.
  while (helpers.size() + 1 < std::min(threads, tasks.size())) helpers.push_back(std::async(work));
  work();
  for (std::future<void>& helper : helpers) helper.get();
}

/// One policy at one size.
class Run {
 public:
  Run(const Policy& policy, std::size_t entries, std::size_t key_width) {
    const std::size_t units = entries / policy.entries_per_unit;
    result_ = {policy.name, entries, units * policy.entries_per_unit};
    const auto refuse = [&](std::string_view reason) {
      throw std::invalid_argument{
          fmt::format("--entries: {} cannot have {} entries: {}", policy.name, entries, reason)};
    };
    if (units == 0) refuse(fmt::format("the least is {}", policy.entries_per_unit));
    try {
      cache_ = policy.make(key_width, units);
    } catch (const std::bad_alloc&) {
      refuse("out of memory");
    } catch (const std::exception& error) {
      refuse(error.what());
    }
  }

  void feed(const KeyBatch& batch, std::span<const Value> values, std::size_t unmeasured) {
    cache_->access(batch, 0, values.first(unmeasured));
    values = values.subspan(unmeasured);
    const double start = cpu_nanoseconds();
    result_.misses += values.size() - cache_->access(batch, unmeasured, values);
    nanoseconds_ += cpu_nanoseconds() - start;
  }

  CacheResult result(std::uint64_t measured) const {
    CacheResult result = result_;
    result.miss_ratio = static_cast<double>(result.misses) / static_cast<double>(measured);
    result.ns_per_request = nanoseconds_ / static_cast<double>(measured);
    return result;
  }

 private:
  std::unique_ptr<Cache> cache_;
  CacheResult result_;
  double nanoseconds_ = 0;
};

/// A pass over the trace at one key width.
class Pass {
 public:
  Pass(const Sweep& sweep, std::size_t key_width) : sweep_{sweep}, distinct_{key_width} {
    for (const std::size_t entries : sweep.entries) {
      for (const Policy& policy : sweep.policies) runs_.emplace_back(policy, entries, key_width);
    }
  }

  /// Gives `batch` to every cache, and calls `meanwhile` on whichever thread is free.
  void feed(const KeyBatch& batch, const std::function<void()>& meanwhile) {
    values_.resize(batch.size());
    std::iota(values_.begin(), values_.end(), static_cast<Value>(requests_));
    const std::uint64_t warmup_left = sweep_.warmup - std::min(sweep_.warmup, requests_);
    const std::size_t unmeasured = std::min<std::uint64_t>(warmup_left, batch.size());

    std::vector<std::function<void()>> tasks{meanwhile, [&] { distinct_.add(batch); }};
    for (Run& run : runs_) tasks.emplace_back([&] { run.feed(batch, values_, unmeasured); });
    run_tasks(tasks, sweep_.threads);
    requests_ += batch.size();
  }

  std::uint64_t requests() const { return requests_; }

  SweepResult result(const TraceNotes& notes, std::size_t key_width) const {
    if (requests_ <= sweep_.warmup) {
      fail("--warmup {} leaves none of the trace's {} requests to measure", sweep_.warmup,
           requests_);
    }
    SweepResult result{notes, requests_, sweep_.warmup, distinct_.count(), 8 * key_width, {}};
    for (const Run& run : runs_) result.caches.push_back(run.result(requests_ - sweep_.warmup));
    return result;
  }

 private:
  const Sweep& sweep_;
  std::vector<Run> runs_;
  DistinctKeys distinct_;
  std::vector<Value> values_;  // each request stores its position
  std::uint64_t requests_ = 0;
};

}  // namespace

SweepResult run_sweep(Trace& trace, const Sweep& sweep) {
  std::size_t width = sweep.least_key_width;
  const auto read = [&](KeyBatch& batch) {
    batch.reset(width);
    trace.read(batch, sweep.batch_size);
  };

  KeyBatch batch;
  KeyBatch next;
  for (;; trace.rewind()) {
    read(batch);
    if (batch.size() == 0) {
      const std::uint64_t packets = trace.notes().non_ip_packets;
      if (packets > 0) fail("none of the {} packets is IP", packets);
      fail("the trace is empty: it holds no requests");
    }
    width = batch.width();
    Pass pass{sweep, width};
    while (batch.size() > 0 && batch.width() == width) {
      pass.feed(batch, [&] { read(next); });
      std::swap(batch, next);
      if (sweep.on_progress) sweep.on_progress(pass.requests(), trace.progress());
    }
    if (batch.size() == 0) return pass.result(trace.notes(), width);
    width = batch.width();
  }
}

}  // namespace stagecraft::replay
