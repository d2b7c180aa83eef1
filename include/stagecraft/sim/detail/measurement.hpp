#pragma once

#include <algorithm>

#include "stagecraft/sim/result.hpp"
#include "stagecraft/sim/simulation.hpp"

namespace stagecraft::detail {

inline double per_second(u64 count, Time span) {
  return static_cast<double>(count) * 1e9 / static_cast<double>(span);
}

/// One run at one rate. A call's id is the time at which it was made.
template <class Model>
class Measurement {
 public:
  Measurement(const sim::Scenario& scenario, const typename Model::Config& config,
              sim::Workload workload)
      : scenario_{scenario},
        workload_{std::move(workload)},
        random_{sim::Random{~scenario.seed}()},
        simulation_{scenario.hardware, config,
                    [this](const std::string& key) { return workload_.value(key); }, random_()},
        mean_gap_{static_cast<u64>(1e9 * (1 << fraction_bits) / scenario.rate)},
        next_call_{scenario.warmup_ns / 3 << fraction_bits},
        begin_{scenario.warmup_ns},
        end_{begin_ + scenario.duration_ns},
        next_shift_{scenario.traffic.shift == sim::Shift::none
                        ? never
                        : begin_ + scenario.traffic.shift_ns} {
    simulation_.on_completion = [this](Completion&& completion) { count(completion); };
  }

  /// A step of a search stops offering load once it is plainly too high.
  sim::Result run(bool searching) {
    searching_ = searching;
    if (searching) {
      const Time span = scenario_.slo_ns + scenario_.duration_ns / 20;
      max_open_ = 100 + static_cast<u64>(scenario_.rate * static_cast<double>(span) / 1e9);
    }
    preload();
    offer_until(begin_);
    Model::begin_measuring(simulation_);
    std::vector<sim::ServerLoad> before;
    for (u32 i = 0; i < scenario_.hardware.servers; ++i) before.push_back(simulation_.load(i));

    for (u32 i = 1; i <= scenario_.intervals; ++i) {
      const Time from = simulation_.now();
      const u64 by_switch = answered_by_switch_;
      recent_ = {};
      offer_until(begin_ + scenario_.duration_ns * i / scenario_.intervals);
      result_.timeline.push_back(
          {static_cast<double>(simulation_.now() - begin_) / millisecond,
           per_second(recent_.count(), simulation_.now() - from), recent_.percentile_us(99),
           Model::metrics(simulation_),
           per_second(answered_by_switch_ - by_switch, simulation_.now() - from)});
    }
    offer_until(end_);

    const Time span = scenario_.duration_ns;
    result_.metrics = Model::metrics(simulation_);
    for (u32 i = 0; i < scenario_.hardware.servers; ++i) {
      const sim::ServerLoad& load = simulation_.load(i);
      result_.server_rps.push_back(per_second(load.served - before[i].served, span));
      result_.server_utilisation.push_back(static_cast<double>(load.busy_ns - before[i].busy_ns) /
                                           static_cast<double>(span));
      result_.dropped += load.dropped - before[i].dropped;
    }
    // The load goes on while the last measured calls finish.
    const Time patience = end_ + std::max(2 * scenario_.slo_ns, scenario_.hardware.timeout_ns);
    while (result_.latencies.count() < measured_ && simulation_.now() < patience) {
      offer_until(simulation_.now() + 50 * microsecond);
    }

    result_.offered_rps = scenario_.rate;
    result_.throughput_rps = per_second(answered_, span);
    result_.switch_rps = per_second(answered_by_switch_, span);
    result_.completed = static_cast<double>(result_.latencies.count()) /
                        static_cast<double>(std::max<u64>(measured_, 1));
    result_.sustained = next_call_ != never && result_.completed >= 0.99 &&
                        result_.p99_us() * microsecond <= static_cast<double>(scenario_.slo_ns);
    return std::move(result_);
  }

 private:
  static constexpr int fraction_bits = 10;
  /// Of calls, and of datagrams. Links have no limit on their buffers, so this bounds the memory.
  static constexpr u64 max_under_way = 1'000'000;

  bool in_window(Time time) const { return time >= begin_ && time < end_; }

  /// The first third of the warm-up has no load, and lasts until the hottest keys are in place.
  void preload() {
    constexpr Time step = 100 * microsecond;
    Model::preload(simulation_, workload_);
    simulation_.run_until(next_call_ >> fraction_bits);
    // Adding a key takes up to eight control messages in a row.
    const Time settled =
        10 * (scenario_.hardware.control_ns + scenario_.hardware.faults.control_delay);
    while (simulation_.now() < settled ||
           (simulation_.has_backlog() && simulation_.now() < settled + 1000 * step)) {
      simulation_.run_for(step);
      next_call_ += step << fraction_bits;
      begin_ += step;
      end_ += step;
      if (next_shift_ != never) next_shift_ += step;
    }
  }

  void offer_until(Time end) {
    for (Time now; (now = next_call_ >> fraction_bits) < end;) {
      simulation_.run_until(now);
      for (; now >= next_shift_; next_shift_ += scenario_.traffic.shift_ns)
        workload_.shift(random_);
      Call call = workload_.draw(random_);
      call.id = now;
      measured_ += in_window(now) ? 1 : 0;
      ++result_.simulated;
      simulation_.submit(random_.below(scenario_.hardware.clients), std::move(call));
      next_call_ += random_.exponential(mean_gap_);
      if (++open_ > max_open_ && now >= begin_) next_call_ = never;
      if (std::max<u64>(open_, simulation_.datagrams()) > max_under_way) overflow();
    }
    simulation_.run_until(end);
  }

  void overflow() {
    if (!searching_) fail("the rate is too high: over 1,000,000 requests are under way at once");
    next_call_ = never;
  }

  void count(const Completion& completion) {
    --open_;
    if (!completion.answered) return;
    const Time latency = simulation_.now() - completion.id;
    if (in_window(simulation_.now())) {
      ++answered_;
      answered_by_switch_ += completion.by_switch ? 1 : 0;
    }
    if (scenario_.intervals > 0) recent_.add(latency);
    if (!in_window(completion.id)) return;
    result_.latencies.add(latency);
    if (completion.by_switch) result_.switch_latencies.add(latency);
  }

  sim::Scenario scenario_;
  sim::Workload workload_;
  sim::Random random_;
  sim::Simulation<Model> simulation_;
  u64 mean_gap_;
  u64 next_call_;  // these two have `fraction_bits`
  Time begin_;
  Time end_;
  Time next_shift_;
  bool searching_ = false;
  u64 open_ = 0;
  u64 max_open_ = never;
  u64 measured_ = 0;
  u64 answered_ = 0;
  u64 answered_by_switch_ = 0;
  sim::Latencies recent_;
  sim::Result result_;
};

}  // namespace stagecraft::detail
