// A sweep as text.

#include <fmt/format.h>

#include <algorithm>

#include "stagecraft/experiments/detail/run/run.hpp"
#include "stagecraft/output/text.hpp"

namespace stagecraft::experiments::detail {
namespace {

std::string trace_text(const Sweep& sweep) {
  if (!sweep.trace) return "";
  const Recording& trace = *sweep.trace->recording;
  const auto source = [](bool is_recorded) { return is_recorded ? "the trace" : "the flags"; };
  return fmt::format(
      "{}: {} requests for {} keys, as {}\nkey sizes from {}, value sizes from {}, writes from {}; "
      "{}\n",
      output::printable(value_of(sweep.runs[0].parameters, "trace")),
      output::with_commas(trace.requests.size()), output::with_commas(trace.keys),
      sweep.trace->notes.format, source(!trace.key_bytes.empty()),
      source(!trace.value_bytes.empty()), source(trace.has_operations),
      trace.has_gaps
          ? fmt::format("its gaps, scaled from {:.4g} requests/s", sweep.trace->requests_per_second)
          : "Poisson arrivals");
}

std::string run_text(const std::string& system, const Scenario& scenario, const Result& result) {
  const auto row = [](std::string_view name, const std::string& value) {
    return fmt::format("{:<18} {}\n", name, value);
  };
  const Traffic& traffic = scenario.traffic;
  std::string text = fmt::format("{}: {} servers, {} keys, {}{:g}% writes, seed {}\n", system,
                                 scenario.hardware.servers, traffic.keys,
                                 traffic.recording ? "" : fmt::format("Zipf {}, ", traffic.zipf),
                                 100 * traffic.write_ratio, scenario.seed);
  const char* verdict = !result.sustained   ? "not sustained"
                        : scenario.rate > 0 ? "sustained"
                                            : "the highest sustained";
  text += row("offered", fmt::format("{:.4g} M requests/s, {}", result.offered_rps / 1e6, verdict));
  text += row("throughput", fmt::format("{:.4g} M requests/s, {:.4g} M from the switch",
                                        result.throughput_rps / 1e6, result.switch_rps / 1e6));
  text += row("completed", fmt::format("{:.2f}%", 100 * result.completed));
  text += row("latency",
              fmt::format("median {:.1f} us, p99 {:.1f} us", result.p50_us(), result.p99_us()));
  text += row("measured", fmt::format("{} requests in {:g} ms, p99 from {:.1f} to {:.1f} us",
                                      output::with_commas(result.measured),
                                      static_cast<double>(result.duration_ns) / millisecond,
                                      result.p99_low_us, result.p99_high_us));
  const auto [idlest, busiest] = std::ranges::minmax(result.server_utilisation);
  text +=
      row("servers", fmt::format("{:.0f}% to {:.0f}% busy, balance {:.2f}, {} dropped",
                                 100 * idlest, 100 * busiest, result.balance(), result.dropped));
  for (const auto& [name, value] : result.metrics) text += row(name, fmt::format("{:.6g}", value));
  for (const Interval& interval : result.timeline) {
    text += row(fmt::format("to {:g} ms", interval.end_ms),
                fmt::format("{:.4g} M requests/s, p99 {:.1f} us", interval.throughput_rps / 1e6,
                            interval.p99_us));
  }
  return text;
}

std::string table_text(const Sweep& sweep) {
  std::vector<std::vector<std::string>> rows{sweep.varied};
  rows[0].insert(rows[0].end(), {"offered M/s", "answered M/s", "switch M/s", "p50 us", "p99 us",
                                 "balance", "sustained", "steady"});
  for (const SweepRun& run : sweep.runs) {
    std::vector<std::string>& row = rows.emplace_back();
    for (const std::string& name : sweep.varied) {
      const std::string value = value_of(run.parameters, name);
      row.push_back(value.empty() ? "-" : output::printable(value));
    }
    const Result& result = run.result;
    for (const double rate : {result.offered_rps, result.throughput_rps, result.switch_rps})
      row.push_back(fmt::format("{:.4g}", rate / 1e6));
    row.insert(row.end(),
               {fmt::format("{:.1f}", result.p50_us()), fmt::format("{:.1f}", result.p99_us()),
                fmt::format("{:.2f}", result.balance()), result.sustained ? "yes" : "no",
                result.warnings.empty() ? "yes" : "no"});
  }
  return output::aligned(rows);
}

}  // namespace

std::string sweep_text(const Sweep& sweep) {
  const SweepRun& first = sweep.runs[0];
  return trace_text(sweep) + (sweep.runs.size() > 1
                                  ? table_text(sweep)
                                  : run_text(first.system.name, first.scenario, first.result));
}

}  // namespace stagecraft::experiments::detail
