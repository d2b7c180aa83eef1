#include "replay/command_line.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <stagecraft/version.hpp>

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <thread>

#include "replay/readers/formats.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {
namespace {

/// Plain decimal. CLI11 by itself would read "010" as octal and wrap "-1".
CLI::Validator whole_number(std::uint64_t least,
                            std::uint64_t most = std::numeric_limits<std::uint64_t>::max()) {
  const auto check = [=](std::string& text) -> std::string {
    const auto number = parse_unsigned(trim(text));
    if (!is_digits(trim(text))) return excerpt(text) + " is not a whole number";
    if (!number || *number > most) return fmt::format("{} is more than {}", excerpt(text), most);
    if (*number < least) return fmt::format("{} is less than {}", excerpt(text), least);
    text = std::to_string(*number);
    return "";
  };
  return CLI::Validator{check, ""};
}

template <class T>
CLI::Option* add_list(CLI::App& app, const std::string& name, std::vector<T>& list,
                      const std::string& description) {
  return app.add_option(name, list, description)->delimiter(',')->allow_extra_args(false);
}

void add_trace_options(CLI::App& app, Command& command) {
  ReadOptions& options = command.read_options;
  const std::vector<std::string_view> formats = format_names();
  app.add_option("trace", command.path,
                 "A trace or a capture, plain or under zstd, gzip or xz; - for standard input");
  app.add_option("--format", options.format, "Detected if not given")
      ->transform(CLI::IsMember{std::vector<std::string>(formats.begin(), formats.end()),
                                CLI::ignore_case});
  app.add_option("--column", options.column, "A table's key column: a name, or a number from 1")
      ->type_name("NAME|N");
  app.add_flag("--no-header", options.no_header, "A table's first row is data");
  app.add_option_function<std::vector<std::string>>(
         "--key", [&](const auto& names) { options.flow_fields = FlowFields{names}; },
         "A packet's key; by default " + FlowFields{}.to_string())
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("FIELD,...");
  app.add_option_function<std::size_t>(
         "--key-bits", [&](std::size_t bits) { command.sweep.least_key_width = bits / 8; },
         "Use keys of at least this width")
      ->transform(whole_number(1))
      ->check(CLI::IsMember{{32, 64, 104, 304}});
}

void add_workload_options(CLI::App& app, ZipfWorkload& workload) {
  CLI::Option* const zipf = app.add_option("--zipf", workload.exponent,
                                           "Instead of a trace, generate keys with this skew")
                                ->excludes("trace", "--format", "--column", "--no-header", "--key");
  app.add_option("--keys", workload.keys, "The keys to draw from")
      ->transform(whole_number(1, std::numeric_limits<std::uint32_t>::max()))
      ->capture_default_str()
      ->needs(zipf);
  app.add_option("--requests", workload.requests, "The requests to generate")
      ->transform(whole_number(1))
      ->capture_default_str()
      ->needs(zipf);
  app.add_option("--seed", workload.seed, "The same seed gives the same keys on any machine")
      ->transform(whole_number(0))
      ->capture_default_str()
      ->needs(zipf);
}

void add_sweep_options(CLI::App& app, Sweep& sweep, std::vector<std::string>& policy_names) {
  std::vector<std::string> known;
  for (const Policy& policy : policies()) known.push_back(policy.name);
  policy_names = {"lru", "p4lru3"};
  sweep.entries = {3'072, 24'576, 196'608};
  sweep.threads = std::max(1U, std::thread::hardware_concurrency());

  add_list(app, "--policy", policy_names, fmt::format("Any of {}", fmt::join(known, ", ")))
      ->type_name("NAME,...")
      ->capture_default_str();
  add_list(app, "--entries", sweep.entries, "Cache sizes")
      ->type_name("N,...")
      ->transform(whole_number(1))
      ->capture_default_str();
  app.add_option("--warmup", sweep.warmup, "Requests that fill the caches and are not measured")
      ->transform(whole_number(0));
  app.add_option("--jobs", sweep.threads, "Threads; 1 gives the steadiest timings")
      ->transform(whole_number(1))
      ->capture_default_str();
}

void add_output_options(CLI::App& app, Command& command) {
  app.add_flag("--json", command.json, "Print JSON instead of a table");
  app.add_flag("--csv", command.csv, "Print CSV instead of a table")->excludes("--json");
  app.add_option("--plot", command.plot_path, "Also draw miss ratio against size")
      ->type_name("FILE.svg");
}

}  // namespace

std::optional<Command> parse_command_line(int argc, const char* const* argv) {
  CLI::App app{"Replays a trace through caches, and reports their miss ratios and speeds.",
               "stagecraft-replay"};
  app.set_version_flag("--version", fmt::format("stagecraft-replay {}", version));
  Command command;
  ZipfWorkload workload;
  std::vector<std::string> policy_names;
  add_trace_options(app, command);
  add_sweep_options(app, command.sweep, policy_names);
  add_output_options(app, command);
  add_workload_options(app, workload);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  }

  for (const std::string& name : policy_names) command.sweep.policies.push_back(policy_named(name));
  if (app.count("--zipf") > 0) {
    command.workload = workload;
  } else if (command.path.empty()) {
    throw std::invalid_argument{"give a trace, - for standard input, or --zipf; see --help"};
  }
  return command;
}

}  // namespace stagecraft::replay
