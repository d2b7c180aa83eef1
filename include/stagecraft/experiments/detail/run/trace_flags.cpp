#include "stagecraft/experiments/detail/run/trace_flags.hpp"

#include <array>

#include "stagecraft/experiments/detail/run/sweep.hpp"
#include "stagecraft/traces/detail/strings.hpp"
#include "stagecraft/traces/detail/table_switches.hpp"

namespace stagecraft::experiments::detail {
namespace {

void choose_table(const TraceChoice& choice, traces::ReadOptions& read) {
  if (!choice.column.empty()) read.columns = {choice.column};
  if (!choice.write_operations.empty()) {
    for (const std::string_view word : traces::detail::split_at(choice.write_operations, ","))
      read.write_operations.emplace_back(traces::detail::trim(word));
  }
  const std::string& text = choice.delimiter;
  if (text.empty()) return;
  read.delimiter = traces::detail::delimiter_named(text);
  if (!read.delimiter)
    fail("--delimiter takes tab, space, or one character other than a quote, not '" + text + "'");
}

void choose_times(const TraceChoice& choice, traces::ReadOptions& read) {
  read.times = choice.arrivals == TraceChoice::Arrivals::trace;
  const bool has_unit = choice.time_unit != TraceChoice::TimeUnit::s;
  if (!read.times && (has_unit || !read.time_column.empty()))
    fail("--time-column and --time-unit need --arrivals trace");
  constexpr std::array<Time, 4> units{traces::one_second, millisecond, microsecond, 1};
  if (has_unit) read.time_unit = units.at(static_cast<std::size_t>(choice.time_unit));
}

}  // namespace

Flags trace_flags(TraceChoice& choice) {
  traces::ReadOptions& read = choice.options.read;
  Flags flags;
  flags.add("--trace", choice.path, "FILE",
            "In any format of stagecraft-replay; - for standard input");
  flags.add("--trace-requests", choice.options.max_requests, 1, 100'000'000,
            "The most that are read");
  flags.add_choice("--arrivals", choice.arrivals, {"poisson", "trace"},
                   "With trace, the recorded gaps are kept, and scaled to the rate");
  flags.add("--clip-value-bytes", choice.clip_value_bytes, 0,
            traces::RecordedTrace::max_value_bytes, "Cut longer values to this size; 0 cuts none");
  flags.add("--format", read.format, "NAME", "Detected if not given");
  flags.add("--layout", read.layout, "FIELD,...", "Read binary records with these fields");
  flags.add("--column", choice.column, "NAME|N,...", "The column or columns that are the key");
  flags.add("--key-size-column", read.key_size_column, "NAME|N", "A key's bytes");
  flags.add("--length-column", read.length_column, "NAME|N", "A value's bytes");
  flags.add("--operation-column", read.operation_column, "NAME|N",
            "Says what reads and what writes");
  flags.add("--write-operations", choice.write_operations, "WORD,...", "The operations that write");
  flags.add("--time-column", read.time_column, "NAME|N", "Times or dates");
  flags.add_choice("--time-unit", choice.time_unit, {"s", "ms", "us", "ns"}, "Of a table's times");
  flags.add("--count-column", read.count_column, "NAME|N", "The requests that a row stands for");
  flags.add("--delimiter", choice.delimiter, "CHAR", "What parts the cells, or tab, or space");
  for (const auto& [flag, member, help] : traces::detail::table_switches)
    flags.add(flag, read.*member, help);
  return flags;
}

traces::RecordedTrace read_trace(const TraceChoice& choice, const Settings& given) {
  traces::RecordingOptions options = choice.options;
  traces::ReadOptions& read = options.read;
  const auto replace = [&](bool& is_read, const std::string& flag, bool is_asked_for,
                           const char* by) {
    if (!has(given, flag)) return;
    if (is_asked_for) fail(flag + " excludes " + by);
    is_read = false;
  };
  for (const char* flag : {"--value-bytes", "--small-value-bytes", "--small-share"}) {
    replace(read.lengths, flag, !read.length_column.empty() || choice.clip_value_bytes != 0,
            "--length-column and --clip-value-bytes");
  }
  replace(read.key_sizes, "--key-bytes", !read.key_size_column.empty(), "--key-size-column");
  replace(read.operations, "--write-ratio",
          !(read.operation_column + choice.write_operations).empty(),
          "--operation-column and --write-operations");
  if (choice.clip_value_bytes != 0) options.clip_value_bytes = choice.clip_value_bytes;
  choose_table(choice, read);
  choose_times(choice, read);
  return traces::read_recording(choice.path, options);
}

}  // namespace stagecraft::experiments::detail
