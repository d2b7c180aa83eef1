#include "stagecraft/experiments/detail/run/run.hpp"

#include <fmt/format.h>

#include <cstdio>
#include <mutex>
#include <optional>

#include "stagecraft/output/detail/progress.hpp"
#include "stagecraft/output/output_file.hpp"
#include "stagecraft/output/text.hpp"
#include "stagecraft/replay/detail/parallel.hpp"

namespace stagecraft::experiments::detail {
namespace {

void warn(const std::string& text) {
  fmt::print(stderr, "stagecraft-sim: warning: {}\n", output::printable(text));
}

/// What tells a run from the others of its sweep, as the start of a message.
std::string place_of(const Sweep& sweep, const SweepRun& run) {
  std::string place;
  for (const std::string& name : sweep.varied) {
    if (has(run.parameters, name))
      place +=
          fmt::format("{}{} {}", place.empty() ? "" : ", ", name, value_of(run.parameters, name));
  }
  return place.empty() ? "" : place + ": ";
}

void measure_all(Sweep& sweep, u32 jobs) {
  const output::detail::ProgressBar progress;
  std::mutex mutex;
  std::size_t done = 0;
  const std::size_t all = sweep.runs.size();
  replay::detail::each_in_parallel(all, jobs, [&](std::size_t i) {
    SweepRun& run = sweep.runs[i];
    try {
      run.result = run.system.measure(run.scenario);
    } catch (const Error& error) {
      fail(place_of(sweep, run) + error.what());
    }
    const std::lock_guard lock{mutex};
    ++done;
    progress.show(fmt::format("{} of {} runs", done, all),
                  static_cast<double>(done) / static_cast<double>(all));
  });
}

void warn_of_short_runs(const Sweep& sweep) {
  constexpr std::size_t most_shown = 3;
  std::size_t doubtful = 0;
  bool is_fixed = false;
  for (const SweepRun& run : sweep.runs) {
    if (run.result.warnings.empty()) continue;
    is_fixed = is_fixed || !run.scenario.until_steady;
    if (++doubtful > most_shown) continue;
    for (const std::string& warning : run.result.warnings) warn(place_of(sweep, run) + warning);
  }
  if (doubtful > most_shown)
    warn(fmt::format("{} runs in all have warnings, which --csv and --json list", doubtful));
  if (is_fixed) warn("give a longer --duration-ms, or --until-steady");
}

}  // namespace

Flags output_flags(RunOptions& options) {
  Flags flags;
  flags.add("--json", options.json, "Print JSON");
  flags.add("--csv", options.csv, "Print CSV, with a row for each run");
  flags.add("--plot", options.plot, "FILE.svg", "Also draw the sweep");
  flags.add("--no-titles", options.no_titles,
            "Leave the plot's title and fixed settings to a caption");
  return flags;
}

Verdict run_sweep(const Registry& registry, const RunOptions& options) {
  if (options.no_titles && options.plot.empty()) fail("--no-titles needs --plot");
  if (output::names_other_picture(options.plot))
    fail("--plot draws only SVG, so give a name that ends in .svg");
  std::optional<output::OutputFile> plot;
  if (!options.plot.empty()) plot.emplace(options.plot);
  Sweep sweep = plan_sweep(registry, options.sweep);
  if (sweep.trace) {
    for (const std::string& warning : sweep.trace->notes.warnings) warn(warning);
  }
  measure_all(sweep, options.jobs);
  warn_of_short_runs(sweep);
  if (plot) {
    plot->write(output::to_svg(sweep_plot(sweep),
                               options.no_titles ? output::Titles::hidden : output::Titles::shown));
  }
  const bool passed = std::ranges::all_of(sweep.runs, [](const SweepRun& run) {
    return run.result.sustained || run.scenario.rate > 0;
  });
  return {passed, options.json  ? sweep_json(sweep)
                  : options.csv ? sweep_csv(sweep)
                                : sweep_text(sweep)};
}

}  // namespace stagecraft::experiments::detail
