#include "stagecraft/replay/systems.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "stagecraft/replay/detail/measurements/size_search.hpp"
#include "stagecraft/replay/detail/parallel.hpp"
#include "stagecraft/replay/detail/sizes.hpp"
#include "stagecraft/replay/detail/systems/adapter.hpp"
#include "stagecraft/replay/detail/text.hpp"
#include "stagecraft/stock/catalog.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

struct SystemPass {
  void feed(const KeyBatch& batch, const std::function<void()>& meanwhile) {
    Tasks tasks{meanwhile};
    for (const auto& run : runs) tasks.emplace_back([&] { run->feed(batch); });
    run_tasks(tasks, threads);
    requests += batch.size();
  }

  std::size_t key_width;
  std::size_t threads;
  std::vector<std::unique_ptr<SystemRun>> runs = {};
  std::uint64_t requests = 0;
};

class SystemSweep {
 public:
  SystemSweep(const SystemChoice& system, const SizeRequest& request, const SystemPasses& passes)
      : system_{system}, passes_{passes} {
    results_.request = request;
  }

  SystemResults run(Trace& trace) && {
    for (measure_next_sizes(trace); measured_ < results_.sizes.size(); measure_next_sizes(trace)) {
      if (!trace.can_repeat())
        throw std::invalid_argument{"this trace can be read only once: set sizes_at_once to 0"};
      trace.rewind();
    }
    results_.notes = trace.notes();
    each_in_parallel(results_.sizes.size(), passes_.threads, [&](std::size_t i) {
      results_.sizes[i].fit = fit_at(results_.sizes[i].capacity / system_.entries_per_unit);
    });
    if (std::ranges::none_of(results_.sizes, &Fit::fits, &MeasuredSize::fit))
      results_.advice = advice();
    answer_target(results_);
    return std::move(results_);
  }

 private:
  Fit fit_at(std::size_t units) const {
    ProgramChoice program = system_.program;
    program.settings.push_back(fmt::format("units={}", units));
    program.settings.push_back(fmt::format("key_bits={}", results_.key_bits));
    return check_fit(catalog_, program, results_.request.chip);
  }

  std::string advice() const {
    const bool has_wide_flows = results_.notes.of_packets && results_.key_bits > 64;
    if (!has_wide_flows || !system_.keeps_whole_keys) return system_.advice;
    const bool has_ipv6 = results_.key_bits == 8 * sizeof(Ipv6Flow);
    return (has_ipv6 ? "The keys are wide enough for IPv6; those of IPv4 alone take fewer stages."
                     : "Keys of fewer fields (--key) take fewer stages.") +
           (system_.advice.empty() ? "" : ' ' + system_.advice);
  }

  /// Which sizes fit depends on the key's width, which the first pass can still change.
  void plan_sizes(std::size_t key_width) {
    results_.key_bits = 8 * key_width;
    const std::size_t per_unit = system_.entries_per_unit;
    std::vector<std::size_t> entries = results_.request.entries;
    if (results_.request.is_search()) {
      entries = indexable_sizes(per_unit, system_.usual_units,
                                [&](std::size_t units) { return fit_at(units).fits; });
    }
    if (entries.empty()) entries = {system_.usual_units * per_unit};
    const std::string& name = system_.program.structure;
    results_.sizes.clear();
    for (const std::size_t size : entries)
      results_.sizes.push_back({name, size, units_of(name, size, per_unit) * per_unit});
  }

  SystemPass start_pass(std::size_t key_width) {
    if (measured_ == 0) plan_sizes(key_width);
    SystemPass pass{key_width, passes_.threads};
    for (const MeasuredSize& size : std::span{results_.sizes}.subspan(measured_)) {
      pass.runs.push_back(made_at_size(size.name, size.entries, [&] {
        return system_.make(key_width, size.capacity / system_.entries_per_unit);
      }));
      if (pass.runs.size() == passes_.sizes_at_once) break;
    }
    return pass;
  }

  void measure_next_sizes(Trace& trace) {
    const SystemPass pass =
        pass_over(trace, passes_, [&](std::size_t key_width) { return start_pass(key_width); });
    passes_.least_key_width = pass.key_width;
    results_.requests = pass.requests;
    for (const auto& run : pass.runs) results_.sizes[measured_++].metrics = run->finish();
  }

  const SystemChoice& system_;
  SystemPasses passes_;
  Catalog catalog_ = stock::catalog();
  SystemResults results_;
  std::size_t measured_ = 0;  // of the sizes
};

}  // namespace

void detail::refuse_messages_in_flight(const SystemSettings& settings) {
  throw std::invalid_argument{fmt::format(
      "with a delay of {}, the messages between the switch and its host pass the limit of {} at "
      "once; give a shorter --fill-delay, or space the requests further apart with --rate",
      duration_text(static_cast<double>(settings.delay)), with_commas(settings.most_in_flight))};
}

SystemResults run_system(Trace& trace, const SystemChoice& system, const SizeRequest& request,
                         const SystemPasses& passes) {
  validate(request.chip);
  SystemResults results = SystemSweep{system, request, passes}.run(trace);
  // A cache starts empty, so its first request misses.
  if (request.target_miss && results.sizes[0].metrics[0].value == 0) {
    results.notes.warnings.emplace_back(
        "no request passed the filter, so every size reaches the target; lower --threshold");
  }
  return results;
}

}  // namespace stagecraft::replay
