#include <fmt/format.h>

#include <filesystem>
#include <system_error>

#include "stagecraft/output/detail/progress.hpp"
#include "stagecraft/output/exit_code.hpp"
#include "stagecraft/output/output_file.hpp"
#include "stagecraft/replay/command_line.hpp"
#include "stagecraft/replay/detail/command_line/command.hpp"
#include "stagecraft/replay/detail/text.hpp"
#include "stagecraft/replay/figures.hpp"
#include "stagecraft/replay/programs.hpp"
#include "stagecraft/replay/report.hpp"
#include "stagecraft/traces/detail/named_errors.hpp"
#include "stagecraft/traces/ycsb.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

std::string name_of_trace(const Command& command) {
  if (const auto& ycsb = command.ycsb) {
    return fmt::format("YCSB {}{} over {} records", letter_of(ycsb->mix),
                       ycsb->skew ? fmt::format(" with Zipf {}", *ycsb->skew) : "",
                       with_commas(ycsb->records));
  }
  if (const auto& zipf = command.workload) {
    return fmt::format("Zipf {} over {} keys", zipf->exponent, with_commas(zipf->keys));
  }
  return traces::detail::name_of_path(command.path);
}

void warn(const TraceNotes& notes) {
  for (const std::string& warning : notes.warnings)
    fmt::print(stderr, "stagecraft-replay: warning: {}\n", printable(warning));
}

/// Returns `work(sweep)`, with a progress bar while it runs, and the trace's name on its faults.
auto while_reading(const Command& command, const auto& work) {
  const output::detail::ProgressBar progress;
  Sweep sweep = command.sweep;
  sweep.on_progress = [&](const std::string& done, auto share) { progress.show(done, share); };
  return traces::detail::with_name_in_errors(name_of_trace(command), [&] { return work(sweep); });
}

std::unique_ptr<Trace> trace_for(const Command& command) {
  if (!command.workload) return traces::open_trace(command.path, command.read_options);
  return command.ycsb ? traces::generate_ycsb(*command.ycsb, command.workload->requests)
                      : traces::generate_trace(*command.workload);
}

/// Returns `work(trace, sweep)`.
auto on_trace(const Command& command, const auto& work) {
  return while_reading(command, [&](const Sweep& sweep) {
    const auto trace = traces::with_clock(trace_for(command), command.pace);
    auto result = work(*trace, sweep);
    if constexpr (requires { result.notes; }) {
      warn(result.notes);
    } else {
      warn(trace->notes());
    }
    return result;
  });
}

bool can_be_read_again(const Command& command) {
  std::error_code reported_on_opening;
  return command.workload || (command.path != "-" &&
                              std::filesystem::is_regular_file(command.path, reported_on_opening));
}

std::optional<output::OutputFile> plot_file(const Command& command) {
  if (command.plot_path.empty()) return std::nullopt;
  std::error_code not_both_there;
  if (std::filesystem::equivalent(command.plot_path, command.path, not_both_there)) {
    throw std::invalid_argument{"--plot would overwrite the trace"};
  }
  if (output::names_other_picture(command.plot_path))
    fmt::print(stderr, "stagecraft-replay: warning: --plot draws SVG, whatever the file's name\n");
  return output::OutputFile{command.plot_path};
}

/// Returns the exit code.
int run_command(const Command& command) {
  const std::string name = name_of_trace(command);
  const Sizing& sizing = command.sizing;
  const std::optional<output::OutputFile> plot = plot_file(command);
  const auto report = [&](const auto& result, const auto&... plotted) {
    if (plot) plot->write(to_svg(name, result, plotted...));
    output::print(command.json  ? to_json(name, result)
                  : command.csv ? to_csv(name, result)
                                : to_table(name, result));
  };

  if (command.figures) {
    FigureOptions options = *command.figures;
    if (!sizing.entries.empty()) options.entries = sizing.entries[0];
    options.requests_per_second = command.pace.requests_per_second;
    output::print(on_trace(command, [&](Trace& trace, const Sweep& sweep) {
      return draw_figures(*command.registry, trace, name, options, sweep);
    }));
    return 0;
  }
  if (const auto& sketches = command.sketches) {
    const SketchResults results = on_trace(command, [&](Trace& trace, const Sweep& sweep) {
      return run_sketches(*command.registry, trace, *sketches, sweep);
    });
    report(results, command.plotted_metric);
    return !sketches->target || results.recommended ? 0 : 1;
  }
  const SizeRequest sizes{sizing.entries, command.every_size, sizing.target_miss, sizing.chip};
  if (command.system) {
    const SystemResults results = on_trace(command, [&](Trace& trace, const Sweep& sweep) {
      return run_system(trace, *command.system, sizes,
                        {sweep, can_be_read_again(command) ? sweep.threads : 0});
    });
    report(results);
    return !sizes.target_miss || results.meets_target() ? 0 : 1;
  }
  if (!command.programs.empty()) {
    const ProgramResults results = while_reading(command, [&](const Sweep& sweep) {
      traces::Packets packets{command.path, command.read_options};
      return run_programs(packets, *command.registry, command.programs, sizes, sweep);
    });
    warn(results.notes);
    report(results, command.plotted_metric);
    return !sizes.target_miss || results.meets_target() ? 0 : 1;
  }
  if (command.search) {
    const SearchResult result = on_trace(command, [&](Trace& trace, const Sweep& sweep) {
      return search_caches(trace, *command.search, sweep, *command.registry);
    });
    report(result);
    return result.has_answer() ? 0 : 1;
  }
  const SizingResult result = on_trace(command, [&](Trace& trace, const Sweep& sweep) {
    return size_caches(trace, sizing, sweep, *command.registry);
  });
  report(result);
  return !sizing.target_miss || result.meets_target() ? 0 : 1;
}

}  // namespace

int run_command_line(const Registry& registry, int argc, const char* const* argv) {
  return output::exit_code_of("stagecraft-replay",
                              "out of memory: the caches and the trace's distinct keys do not fit",
                              [&] {
                                const auto command = parse_command_line(registry, argc, argv);
                                return command ? run_command(*command) : 0;
                              });
}

}  // namespace stagecraft::replay
