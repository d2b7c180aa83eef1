#include "replay/command_line.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <stagecraft/version.hpp>
#include <thread>

#include "replay/option_values.hpp"
#include "replay/readers/formats.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {
namespace {

using Names = std::vector<std::string>;

class Parser {
 public:
  Parser() {
    app_.set_version_flag("--version", fmt::format("stagecraft-replay {}", version));
    add_output();
    add_trace();
    add_pace();
    add_workload();
    add_caches();
    add_chip();
    add_systems();
  }

  std::optional<Command> parse(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      app_.exit(request);
      return std::nullopt;
    }
    if (given("--zipf")) {
      command_.workload = workload_;
    } else if (command_.path.empty()) {
      throw std::invalid_argument{"give a trace, - for standard input, or --zipf; see --help"};
    }
    validate(command_.sizing.chip);
    settle_sizes();
    settle_system();
    settle_pace();
    refuse_idle_options();
    return command_;
  }

 private:
  bool given(const std::string& option) const { return app_.count(option) > 0; }
  bool draws_figures() const { return given("--figures"); }

  void start_group(const std::string& name) { app_.option_defaults()->group(name); }

  CLI::Option* add_text(const std::string& name, const std::string& kind, const std::string& help,
                        const std::function<void(const std::string&)>& set) {
    return app_.add_option_function<std::string>(name, set, help)->type_name(kind);
  }
  template <class T>
  CLI::Option* add_number(const std::string& name, T& value, const std::string& help,
                          std::uint64_t least, std::uint64_t most = std::numeric_limits<T>::max()) {
    const auto set = [=, &value](const std::string& text) {
      value = static_cast<T>(whole_number(name, text, least, most));
    };
    return add_text(name, "N", help, set)->default_str(value == 0 ? "" : std::to_string(value));
  }
  CLI::Option* add_duration(const std::string& name, Time& value, const std::string& help) {
    return add_text(name, "TIME", help,
                    [=, &value](const std::string& text) { value = duration(name, text); });
  }
  CLI::Option* add_choice(const std::string& name, std::string& value, const Names& choices,
                          const std::string& help) {
    return app_.add_option(name, value, help)
        ->transform(CLI::IsMember{choices, CLI::ignore_case})
        ->capture_default_str();
  }
  CLI::Option* add_list(const std::string& name, Names& list, const std::string& kind,
                        const std::string& help) {
    return app_.add_option(name, list, help)
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name(kind);
  }

  void add_output() {
    app_.add_option("trace", command_.path,
                    "A trace or a capture, plain or under zstd, gzip or xz; - for standard input");
    app_.add_flag("--json", command_.json, "Print JSON instead of a table");
    app_.add_flag("--csv", command_.csv, "Print CSV instead of a table")->excludes("--json");
    app_.add_option("--plot", command_.plot_path, "Also draw miss ratio against size")
        ->type_name("FILE.svg");
    command_.sweep.threads = std::max(1U, std::thread::hardware_concurrency());
    add_number("--jobs", command_.sweep.threads, "Threads; 1 gives the steadiest timings", 1);
  }

  void add_trace() {
    start_group("Reading the trace");
    ReadOptions& options = command_.read_options;
    const std::vector<std::string_view> formats = format_names();
    add_choice("--format", options.format, {formats.begin(), formats.end()},
               "Detected if not given");
    app_.add_option("--column", options.column, "A table's key column: a name, or a number from 1")
        ->type_name("NAME|N");
    app_.add_flag("--no-header", options.no_header, "A table's first row is data");
    add_list("--key", flow_fields_, "FIELD,...",
             "A packet's key; by default " + FlowFields{}.to_string());
    add_number("--key-bits", key_bits_, "Use keys of at least this width", 1)
        ->check(CLI::IsMember{Names{"32", "64", "104", "304"}});
  }

  void add_pace() {
    start_group("Times and lengths, where a delay or a system needs them");
    ReadOptions& options = command_.read_options;
    app_.add_option("--time-column", options.time_column, "A table's column of times")
        ->type_name("NAME|N");
    add_choice("--time-unit", time_unit_, {"s", "ms", "us", "ns"}, "Of a table's times");
    app_.add_option("--length-column", options.length_column, "A table's column of bytes")
        ->type_name("NAME|N");
    add_number("--rate", command_.pace.requests_per_second,
               "Requests a second, in place of the trace's times", 1, one_second);
    add_number("--length", command_.pace.length,
               "Bytes in each request, in place of the trace's lengths", 1, 65535)
        ->excludes("--length-column");
  }

  void add_workload() {
    start_group("A generated trace");
    CLI::Option* const zipf = app_.add_option("--zipf", workload_.exponent,
                                              "Instead of a trace, generate keys with this skew")
                                  ->excludes("trace", "--format", "--column", "--no-header",
                                             "--key", "--time-column", "--length-column");
    add_number("--keys", workload_.keys, "The keys to draw from", 1)->needs(zipf);
    add_number("--requests", workload_.requests, "The requests to generate", 1)->needs(zipf);
    add_number("--seed", workload_.seed, "The same seed gives the same keys on any machine", 0)
        ->needs(zipf);
  }

  void add_caches() {
    start_group("Caches");
    Names known;
    for (const Policy& policy : policies()) known.push_back(policy.name);
    add_list("--policy", policies_, "NAME,...", fmt::format("Any of {}", fmt::join(known, ", ")))
        ->default_str("lru,p4lru3");
    add_list("--entries", entries_, "N,...|auto",
             "Cache sizes; auto is each that the chip can index")
        ->default_str("3072,24576,196608");
    add_text("--target-miss", "SHARE",
             "Find the smallest size with at most this miss ratio, as 0.05 or 5%",
             [this](const std::string& text) {
               command_.sizing.target_miss = share("--target-miss", text);
             });
    add_choice("--hash", hash_, hashing::names(),
               "Which picks a key's unit; regular keys cannot collapse spread and its variants");
    Sweep& sweep = command_.sweep;
    add_number("--warmup", sweep.warmup, "Requests that fill the caches and are not measured", 0);
    add_duration("--fill-delay", sweep.fill_delay, "The slow path's round trip, as 10us or 2ms");
    add_number("--fingerprint-bits", command_.sizing.fingerprint_bits,
               "Store this much of each key's CRC-32 in place of the key", 8, 32)
        ->check(CLI::IsMember{Names{"8", "16", "24", "32"}});
    app_.add_flag("--similarity", sweep.similarity, "Also measure LRU similarity");
    add_text(
        "--timeout", "N", "Of the timeout policy, in requests; by default the best is found",
        [&sweep](const std::string& text) { sweep.timeout = whole_number("--timeout", text, 0); });
  }

  void add_chip() {
    start_group("The chip");
    Sizing& sizing = command_.sizing;
    add_choice("--target", sizing.chip.target, {"tofino1", "tofino2"},
               "The chip to check each size against");
    add_number("--stages", sizing.chip.stages, "The stages that your program has left", 1, 1000);
    add_number("--value-bits", sizing.value_bits, "The width of a value on the chip", 8, 512);
  }

  void add_systems() {
    start_group("The P4LRU paper's systems");
    SystemSettings& settings = command_.settings;
    CLI::Option* const system =
        add_choice("--system", system_, {"lru_table", "lru_index", "lru_mon"},
                   "Run this instead of plain caches");
    CLI::Option* const figures =
        app_.add_option("--figures", command_.figures_folder,
                        "Draw the paper's Figures 9 to 17 for this trace")
            ->type_name("DIR")
            ->excludes(system, "--json", "--csv", "--plot", "--target", "--stages");
    for (const char* option : {"--policy", "--target-miss", "--warmup", "--fingerprint-bits",
                               "--similarity", "--value-bits", "--hash"}) {
      system->excludes(option);
      figures->excludes(option);
    }
    system->excludes("--timeout");
    add_number("--levels", settings.levels, "Of lru_index", 2, 4)
        ->check(CLI::IsMember{Names{"2", "4"}});
    add_choice("--filter", filter_, {"tower", "count-min"}, "Of lru_mon");
    add_number("--filter-width", settings.filter_width,
               "Counters in its first row; the second has half", 2, 1 << 28);
    add_number("--threshold", settings.threshold, "Bytes in a period from which it passes a flow",
               0, 65535);
    add_duration("--period", settings.period, "After which it forgets")->default_str("10ms");
  }

  void settle_sizes() {
    Sizing& sizing = command_.sizing;
    command_.sweep.least_key_width = key_bits_ / 8;
    if (given("--key")) command_.read_options.flow_fields = FlowFields{flow_fields_};
    sizing.hash = hashing::named(hash_);
    if (sizing.value_bits % 8 != 0)
      throw std::invalid_argument{"--value-bits must be a multiple of 8"};
    for (const std::string& name : given("--policy") ? policies_ : Names{"lru", "p4lru3"})
      sizing.policies.push_back(&policy_named(name));

    const bool plain_caches = system_.empty() && !draws_figures();
    if (entries_.size() == 1 && lower_case(trim(entries_[0])) == "auto") {
      if (plain_caches) return;
      throw std::invalid_argument{
          "--entries auto is for plain caches; --fill-delay makes those miss as LruTable does"};
    }
    for (const std::string& size : entries_)
      sizing.entries.push_back(whole_number("--entries", size, 1));
    if (plain_caches && entries_.empty() && !sizing.target_miss)
      sizing.entries = {3'072, 24'576, 196'608};
    if (draws_figures() && entries_.size() > 1)
      throw std::invalid_argument{"--figures takes one size in --entries"};
  }

  void settle_system() {
    if (draws_figures() && command_.figures_folder.empty())
      throw std::invalid_argument{"--figures needs a folder"};
    SystemSettings& settings = command_.settings;
    if (settings.period == 0 || settings.period > Time{1} << 32)
      throw std::invalid_argument{
          "--period is from 1ns to 4.29s, the longest that a switch can have"};
    if (given("--fill-delay")) settings.delay = command_.sweep.fill_delay;
    settings.count_min = filter_ == "count-min";
    if (system_ == "lru_table") command_.system = lru_table_with(settings);
    if (system_ == "lru_index") command_.system = lru_index_with(settings);
    if (system_ == "lru_mon") command_.system = lru_mon_with(settings);
  }

  bool needs_lengths() const { return system_ == "lru_mon" || draws_figures(); }

  void settle_pace() {
    Pace& pace = command_.pace;
    ReadOptions& options = command_.read_options;
    pace.times = command_.sweep.fill_delay != 0 || !system_.empty() || draws_figures();
    pace.lengths = needs_lengths();
    // The figures stretch the trace's own times to the rate.
    options.times = pace.times && (!given("--rate") || draws_figures());
    options.lengths = pace.lengths && !given("--length");
    options.time_unit = duration("--time-unit", "1" + time_unit_);
  }

  void refuse_idle_options() const {
    const auto need = [&](const Names& options, bool present, const std::string& what) {
      for (const std::string& option : options) {
        if (given(option) && !present) throw std::invalid_argument{option + " needs " + what};
      }
    };
    const std::vector<const Policy*>& chosen = command_.sizing.policies;
    need({"--levels"}, system_ == "lru_index", "--system lru_index");
    need({"--filter", "--filter-width", "--threshold", "--period", "--length", "--length-column"},
         needs_lengths(), "--system lru_mon or --figures");
    need({"--rate", "--time-column", "--time-unit"}, command_.pace.times || given("--fill-delay"),
         "--fill-delay, --system or --figures");
    need({"--time-column", "--time-unit"}, !given("--rate") || draws_figures(),
         "the trace's times, which --rate replaces");
    need({"--timeout"}, draws_figures() || std::ranges::any_of(chosen, &Policy::has_timeout),
         "--policy timeout");
    need({"--fingerprint-bits", "--hash"},
         std::ranges::count(chosen, "lru", &Policy::name) < std::ssize(chosen),
         "a policy other than lru");
  }

  CLI::App app_{
      "Replays a trace through caches, and says how large one must be and whether it fits a "
      "Tofino.",
      "stagecraft-replay"};
  Command command_;
  ZipfWorkload workload_;
  Names policies_;
  Names entries_;
  Names flow_fields_;
  std::size_t key_bits_ = 0;
  std::string hash_ = "crc32c";
  std::string time_unit_ = "s";
  std::string system_;
  std::string filter_ = "tower";
};

}  // namespace

std::optional<Command> parse_command_line(int argc, const char* const* argv) {
  return Parser{}.parse(argc, argv);
}

}  // namespace stagecraft::replay
