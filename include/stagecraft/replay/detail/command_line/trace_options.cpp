#include <thread>

#include "stagecraft/replay/detail/command_line/option_groups.hpp"
#include "stagecraft/replay/detail/text.hpp"
#include "stagecraft/traces/detail/readers/formats.hpp"
#include "stagecraft/traces/detail/table_switches.hpp"

namespace stagecraft::replay::detail {
namespace {

class TraceOptions final : public OptionGroup {
 public:
  TraceOptions(Flags& flags, Command& command) : OptionGroup{flags, command} {
    add_output();
    add_trace();
    add_table();
    add_pace();
    add_workload();
  }

  void settle() override {
    settle_workload();
    command_.sweep.least_key_width = key_bits_ / 8;
    if (flags_.given("--key")) command_.read_options.flow_fields = traces::FlowFields{flow_fields_};
    if (mpls_ == "ip") command_.read_options.mpls = traces::MplsPayload::ip;
    if (mpls_ == "ethernet") command_.read_options.mpls = traces::MplsPayload::ethernet;
    std::erase(command_.read_options.columns, "");
    refuse_empty("--layout", command_.read_options.layout);
    refuse_empty("--count-column", command_.read_options.count_column);
    settle_pace();
  }

 private:
  /// As a script's unset variable leaves it.
  void refuse_empty(const std::string& option, const std::string& value) const {
    if (flags_.given(option) && value.empty()) throw std::invalid_argument{option + " is empty"};
  }

  void add_output() {
    flags_.app.add_option(
        "trace", command_.path,
        "A trace or a capture, plain or under zstd, gzip, xz or bzip2; - for standard input");
    flags_.app.add_flag("--json", command_.json, "Print JSON instead of a table");
    flags_.app.add_flag("--csv", command_.csv, "Print CSV instead of a table")->excludes("--json");
    flags_.app.add_option("--plot", command_.plot_path, "Also draw miss ratio against size")
        ->type_name("FILE.svg");
    command_.sweep.threads = std::max(1U, std::thread::hardware_concurrency());
    flags_.add_number("--jobs", command_.sweep.threads, "Threads; 1 gives the steadiest timings",
                      1);
  }

  void add_trace() {
    flags_.start_group("Reading the trace");
    traces::ReadOptions& options = command_.read_options;
    const std::vector<std::string_view> formats = traces::detail::format_names();
    flags_.add_choice("--format", options.format, {formats.begin(), formats.end()},
                      "Detected if not given");
    flags_.add_list("--key", flow_fields_, "FIELD,...",
                    "A packet's key; by default " + traces::FlowFields{}.to_string());
    flags_.app.add_flag("--inner", options.inner,
                        "Take a tunnelled packet's key from the packet inside");
    flags_.add_choice("--mpls", mpls_, {"ip", "ethernet"},
                      "What follows MPLS labels; detected if not given");
    flags_.app.add_option("--layout", options.layout, "Read binary records with these fields")
        ->type_name("FIELD,...");
    flags_.add_number("--key-bits", key_bits_, "Use keys of at least this width", 1)
        ->check(CLI::IsMember{Names{"32", "64", "104", "304"}});
  }

  void add_table() {
    flags_.start_group("Tables, whose columns go by name or by number from 1");
    traces::ReadOptions& options = command_.read_options;
    // The reader splits the list, since only it knows whether a name has a comma.
    flags_.app.add_option("--column", options.columns, "The column or columns that are the key")
        ->allow_extra_args(false)
        ->type_name("NAME|N,...");
    flags_.add_text("--delimiter", "CHAR",
                    "What parts the cells, or tab, or space; detected if not given",
                    [&options](const std::string& text) {
                      options.delimiter = delimiter("--delimiter", text);
                    });
    flags_.app
        .add_option("--count-column", options.count_column,
                    "The number of requests that a row stands for")
        ->type_name("NAME|N");
    for (const auto& [flag, member, help] : traces::detail::table_switches)
      flags_.app.add_flag(flag, options.*member, help);
    flags_.app.get_option("--ignore-counts")->excludes("--count-column");
  }

  void add_pace() {
    flags_.start_group("Times and lengths, where a delay or a system needs them");
    traces::ReadOptions& options = command_.read_options;
    flags_.app
        .add_option("--time-column", options.time_column, "A table's column of times or dates")
        ->type_name("NAME|N");
    flags_.add_choice("--time-unit", time_unit_, {"day", "s", "ms", "us", "100ns", "ns"},
                      "Of a table's times");
    flags_.add_choice("--date-order", date_order_, {"dmy", "mdy"}, "Of dates such as 01/02/2024")
        ->needs("--time-column");
    flags_.app.add_option("--length-column", options.length_column, "A table's column of bytes")
        ->type_name("NAME|N");
    flags_.add_number("--rate", command_.pace.requests_per_second,
                      "Requests a second, in place of the trace's times", 1, one_second);
    flags_
        .add_number("--length", command_.pace.length,
                    "Bytes in each request, in place of the trace's lengths", 1, 65535)
        ->excludes("--length-column");
  }

  void add_workload() {
    flags_.start_group("A generated trace");
    for (CLI::Option* const source :
         {flags_.app.add_option("--zipf", workload_.exponent,
                                "Instead of a trace, generate keys with this skew"),
          flags_.add_choice("--ycsb", ycsb_, {"a", "b", "c", "d", "e", "f"},
                            "Generate this core workload of YCSB; --zipf replaces its own skew")}) {
      source->excludes("trace", "--format", "--column", "--no-header", "--key", "--inner", "--mpls",
                       "--layout", "--time-column", "--length-column", "--delimiter", "--ragged",
                       "--skip-empty-keys", "--count-column", "--ignore-counts", "--no-comments");
    }
    flags_.add_number("--keys", workload_.keys, "The keys to draw from", 1);
    flags_.add_number("--requests", workload_.requests, "The requests to generate", 1);
    flags_.add_number("--seed", workload_.seed, "The same seed gives the same keys on any machine",
                      0);
  }

  void settle_workload() {
    const bool generates = flags_.given("--zipf") || flags_.given("--ycsb");
    flags_.need({"--keys", "--requests", "--seed"}, generates, "--zipf or --ycsb");
    if (!generates && command_.path.empty()) {
      throw std::invalid_argument{
          "give a trace, - for standard input, --zipf or --ycsb; see --help"};
    }
    if (generates) command_.workload = workload_;
    if (ycsb_.empty()) return;
    command_.ycsb = {.mix = sim::ycsb::mixes.at(static_cast<std::size_t>(ycsb_[0] - 'a')),
                     .records = workload_.keys,
                     .seed = workload_.seed};
    if (flags_.given("--zipf")) command_.ycsb->skew = workload_.exponent;
  }

  Time time_unit() const {
    if (time_unit_ == "day") return 86'400 * one_second;
    return duration("--time-unit", time_unit_ == "100ns" ? time_unit_ : "1" + time_unit_);
  }

  void settle_pace() {
    const traces::Pace& pace = command_.pace;
    traces::ReadOptions& options = command_.read_options;
    // The figures stretch the trace's own times to the rate.
    const bool keeps_times = !flags_.given("--rate") || flags_.given("--figures");
    options.times = pace.times && keeps_times;
    if (!options.times) options.time_column.clear();
    if (!date_order_.empty()) {
      options.date_order =
          date_order_ == "dmy" ? traces::DateOrder::day_first : traces::DateOrder::month_first;
    }
    options.lengths = pace.lengths && !flags_.given("--length");
    if (flags_.given("--time-unit")) options.time_unit = time_unit();

    flags_.need({"--length", "--length-column"}, pace.lengths,
                "--count bytes, --system lru_mon or --figures");
    flags_.need({"--rate", "--time-column", "--time-unit"},
                pace.times || flags_.given("--fill-delay"),
                "--fill-delay, an --epoch of time, --system or --figures");
    flags_.need({"--time-column", "--time-unit"}, keeps_times,
                "the trace's times, which --rate replaces");
  }

  traces::ZipfWorkload workload_;
  std::string ycsb_;
  Names flow_fields_;
  std::string mpls_;
  std::size_t key_bits_ = 0;
  std::string time_unit_ = "s";
  std::string date_order_;
};

}  // namespace

std::unique_ptr<OptionGroup> trace_options(Flags& flags, Command& command) {
  return std::make_unique<TraceOptions>(flags, command);
}

}  // namespace stagecraft::replay::detail
