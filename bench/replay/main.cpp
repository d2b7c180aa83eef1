#include <fmt/format.h>

#include <cstdio>
#include <filesystem>
#include <system_error>

#include "output/output_file.hpp"
#include "output/progress.hpp"
#include "replay/command_line.hpp"
#include "replay/error.hpp"
#include "replay/figures/figures.hpp"
#include "replay/report/report.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {
namespace {

std::string name_of_trace(const Command& command) {
  if (const auto& zipf = command.workload) {
    return fmt::format("Zipf {} over {} keys", zipf->exponent, with_commas(zipf->keys));
  }
  return command.path == "-" ? "standard input" : command.path;
}

/// Returns `work(trace, sweep)`, with a progress bar while it runs.
auto on_trace(const Command& command, const auto& work) {
  const bench::ProgressBar progress;
  Sweep sweep = command.sweep;
  sweep.on_progress = [&](const std::string& done, auto share) { progress.show(done, share); };
  try {
    auto trace = command.workload ? generate_trace(*command.workload)
                                  : open_trace(command.path, command.read_options);
    return work(*with_clock(std::move(trace), command.pace), sweep);
  } catch (const InputError& error) {
    fail("{}: {}", name_of_trace(command), error.what());
  }
}

std::optional<bench::OutputFile> plot_file(const Command& command) {
  if (command.plot_path.empty()) return std::nullopt;
  std::error_code not_both_there;
  if (std::filesystem::equivalent(command.plot_path, command.path, not_both_there)) {
    throw std::invalid_argument{"--plot would overwrite the trace"};
  }
  return bench::OutputFile{command.plot_path};
}

/// Returns the exit code.
int run(const Command& command) {
  const std::string name = name_of_trace(command);
  const Sizing& sizing = command.sizing;
  const std::optional<bench::OutputFile> plot = plot_file(command);
  const auto report = [&](const auto& result) {
    if (plot) plot->write(to_svg(name, result));
    bench::print(command.json  ? to_json(name, result)
                 : command.csv ? to_csv(name, result)
                               : to_table(name, result));
  };

  if (!command.figures_folder.empty()) {
    const FigureOptions options{
        command.figures_folder,
        sizing.entries.empty() ? std::nullopt : std::optional{sizing.entries[0]}, command.settings,
        command.pace.requests_per_second};
    bench::print(on_trace(command, [&](Trace& trace, const Sweep& sweep) {
      return draw_figures(trace, name, options, sweep);
    }));
    return 0;
  }
  if (command.system) {
    report(on_trace(command, [&](Trace& trace, const Sweep& sweep) {
      return run_system(trace, *command.system, sizing.entries, sizing.chip, sweep);
    }));
    return 0;
  }
  const SizingResult result = on_trace(
      command, [&](Trace& trace, const Sweep& sweep) { return size_caches(trace, sizing, sweep); });
  report(result);
  return !sizing.target_miss || result.meets_target() ? 0 : 1;
}

int report_failure(std::string_view message) {
  std::fprintf(stderr, "stagecraft-replay: %s\n", printable(message).c_str());
  return 2;
}

}  // namespace
}  // namespace stagecraft::replay

int main(int argc, char** argv) {
  using namespace stagecraft::replay;
  try {
    const auto command = parse_command_line(argc, argv);
    return command ? run(*command) : 0;
  } catch (const std::bad_alloc&) {
    return report_failure("out of memory: the caches and the trace's distinct keys do not fit");
  } catch (const std::exception& error) {
    return report_failure(error.what());
  }
}
