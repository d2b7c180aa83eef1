#include <fmt/format.h>

#include <cstdio>
#include <filesystem>
#include <system_error>

#include "output/output_file.hpp"
#include "output/progress.hpp"
#include "replay/command_line.hpp"
#include "replay/error.hpp"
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

SweepResult replay(const Command& command) {
  const bench::ProgressBar progress;
  Sweep sweep = command.sweep;
  sweep.on_progress = [&](auto requests, auto share) {
    progress.show(with_commas(requests) + " requests", share);
  };
  try {
    const auto trace = command.workload ? generate_trace(*command.workload)
                                        : open_trace(command.path, command.read_options);
    return run_sweep(*trace, sweep);
  } catch (const InputError& error) {
    fail("{}: {}", name_of_trace(command), error.what());
  }
}

void run(const Command& command) {
  std::optional<bench::OutputFile> plot;
  if (!command.plot_path.empty()) {
    std::error_code not_both_there;
    if (std::filesystem::equivalent(command.plot_path, command.path, not_both_there)) {
      throw std::invalid_argument{"--plot would overwrite the trace"};
    }
    plot.emplace(command.plot_path);
  }

  const SweepResult result = replay(command);
  const std::string name = name_of_trace(command);
  if (plot) plot->write(to_svg(name, result));
  const auto format = command.json ? to_json : command.csv ? to_csv : to_table;
  bench::print(format(name, result));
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
    if (const auto command = parse_command_line(argc, argv)) run(*command);
    return 0;
  } catch (const std::bad_alloc&) {
    return report_failure("out of memory: the caches and the trace's distinct keys do not fit");
  } catch (const std::exception& error) {
    return report_failure(error.what());
  }
}
