#include "stagecraft/traces/detail/readers/tables/table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <unordered_set>
#include <utility>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/json_rows.hpp"
#include "stagecraft/traces/detail/readers/cells.hpp"
#include "stagecraft/traces/detail/readers/operations.hpp"
#include "stagecraft/traces/detail/readers/tables/table_guesses.hpp"
#include "stagecraft/traces/detail/readers/tables/table_rows.hpp"
#include "stagecraft/traces/detail/readers/tables/table_times.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

constexpr std::size_t twitter_width = 7;
constexpr std::size_t twitter_time = 0;
constexpr std::size_t twitter_key = 1;
constexpr std::size_t twitter_key_size = 2;
constexpr std::size_t twitter_value_size = 3;
constexpr std::size_t twitter_operation = 5;

/// The cells of `columns`, with spaces between them.
template <class Row>
std::string_view joined_cells(const Row& cells, const ColumnList& columns, std::string& buffer) {
  if (columns.size() == 1) return cells[columns[0]];
  buffer.clear();
  for (const std::size_t column : columns) buffer.append(cells[column]).push_back(' ');
  return trim(buffer);
}

/// Turns rows into requests, wherever the rows come from.
class TableReader final : public Reader {
 public:
  TableReader(const TableLayout& layout, TableColumns chosen, const ReadOptions& options)
      : columns_{std::move(chosen)},
        skips_empty_keys_{options.skip_empty_keys},
        declares_unset_{layout.directives != Directives::none},
        may_lack_count_{layout.is_json},
        operations_{options.write_operations} {
    notes.key = describe_key(layout, columns_.key);
    if (layout.header) notes.header_line = layout.header->line;
    notes.warnings = warnings_of_guesses(layout, columns_, options);
    for (const std::size_t column : columns_.key) {
      if (columns_.key.size() > 1) unfilled_.emplace_back(column, describe_key(layout, {column}));
    }
    if (columns_.time.empty()) return;
    std::vector<std::string> sample;
    for (const SampledRow& row : layout.body) {
      if (std::ranges::max(columns_.time) >= width_of(row)) continue;
      const std::string_view time = joined_cells(row.cells, columns_.time, buffer_);
      if (holds_value(time)) sample.emplace_back(time);
    }
    times_.emplace(sample, options, layout.delimiter == ';');
    time_step = times_->step();
    if (times_->has_packed_dates()) {
      notes.warnings.push_back(
          fmt::format("times such as {} were read as dates; give --time-unit if they are numbers",
                      excerpt(sample[0])));
    }
  }

  void read_from(std::unique_ptr<RowSource> rows) { rows_ = std::move(rows); }

  void read(KeyBatch& batch, std::size_t size) override {
    while (batch.size() < size) {
      const Cells cells = rows_->next();
      if (cells.empty()) return check_found_keys();
      if (cells[columns_.key[0]].size() <= longest_placeholder && lacks_key(cells)) continue;
      if (!columns_.doubts.empty()) raise_doubts(cells);
      const std::uint64_t key = key_in(cells);
      last_key_ = key;
      const std::uint64_t count = columns_.count ? count_in(cells[*columns_.count]) : 1;
      for (std::uint64_t i = 0; i < count; ++i) batch.add_number(key);
      if (times_)
        batch.add_time(times_->read(joined_cells(cells, columns_.time, buffer_), rows_->line()));
      if (!columns_.lengths.empty()) batch.add_length(length_in(cells));
      if (columns_.key_size)
        batch.key_sizes.resize(batch.size(),
                               parse_length(cells[*columns_.key_size], rows_->line()));
      if (columns_.operation)
        batch.writes.resize(batch.size(),
                            operations_.writes(cells[*columns_.operation], rows_->line()) ? 1 : 0);
    }
  }

 private:
  static constexpr std::string_view empty_set = "(empty)";
  static constexpr std::size_t longest_placeholder = empty_set.size();

  /// Whether the row is to be passed over. Logs write "-" for no value, and some say that they do.
  bool lacks_key(Cells cells) {
    bool has_placeholder = false;
    for (const std::size_t column : columns_.key) {
      if (cells[column].empty()) continue;
      if (cells[column] != "-" && cells[column] != empty_set) return false;
      has_placeholder = true;
    }
    has_skipped_ = skips_empty_keys_;
    if (skips_empty_keys_) return true;
    if (!has_placeholder || declares_unset_) {
      fail("line {}: the key, {}, is empty; give --skip-empty-keys to pass over such rows",
           rows_->line(), excerpt(notes.key));
    }
    if (!std::exchange(has_warned_of_placeholder_, true)) {
      notes.warnings.push_back(
          fmt::format("line {}: {} counts as a key; give --skip-empty-keys if it means none",
                      rows_->line(), excerpt(joined_cells(cells, columns_.key, buffer_))));
    }
    return false;
  }

  void check_found_keys() {
    if (std::exchange(has_ended_, true)) return;
    if (!last_key_) {
      if (has_skipped_) fail("the key, {}, is empty in every row", excerpt(notes.key));
      return;
    }
    // In JSON, nothing else shows that a name was mistyped.
    for (const auto& [column, name] : unfilled_)
      notes.warnings.push_back(fmt::format("{} is empty in every row", excerpt(name)));
    if (columns_.count && !has_read_count_)
      notes.warnings.emplace_back("no row has the column that --count-column gives");
    // Among keys that are words, only its place tells a row of totals.
    TraceNotes unused;
    for (const std::string_view label : {"Total", "TOTAL", "total", "Totals", "Grand Total"}) {
      if (parse_key(label, unused) != *last_key_) continue;
      notes.warnings.push_back(fmt::format(
          "the last row, '{}', counts as a request; remove it if it is not one", label));
    }
  }

  void raise_doubts(Cells cells) {
    for (auto doubt = columns_.doubts.begin(); doubt != columns_.doubts.end();) {
      const std::string_view cell = doubt->column < cells.size() ? cells[doubt->column] : "";
      if (!doubt->harmless && !cell.empty()) doubt->harmless = cell;
      if (cell.empty() || cell == *doubt->harmless) {
        ++doubt;
        continue;
      }
      if (!doubt->is_overruled) fail("line {}: {}", rows_->line(), doubt->message);
      notes.warnings.push_back(fmt::format("line {}: {}", rows_->line(), doubt->message));
      doubt = columns_.doubts.erase(doubt);
    }
  }

  std::uint64_t key_in(Cells cells) {
    if (columns_.key.size() == 1) return parse_key(cells[columns_.key[0]], notes);
    std::erase_if(unfilled_, [&](const auto& column) { return !cells[column.first].empty(); });
    return compound_key(cells, columns_.key, buffer_, notes);
  }

  std::uint64_t count_in(std::string_view cell) {
    if (may_lack_count_ && cell.empty()) return 1;
    has_read_count_ = true;
    return parse_repeat_count(cell, rows_->line());
  }

  std::uint32_t length_in(Cells cells) const {
    std::uint32_t length = 0;
    for (const std::size_t column : columns_.lengths)
      length += parse_length(cells[column], rows_->line());
    return length;
  }

  TableColumns columns_;
  std::unique_ptr<RowSource> rows_;
  bool skips_empty_keys_;
  bool declares_unset_;
  bool may_lack_count_;
  Operations operations_;
  std::optional<TimeColumn> times_;
  std::string buffer_;
  std::vector<std::pair<std::size_t, std::string>> unfilled_;  // the key's columns, and their names
  std::optional<std::uint64_t> last_key_;
  bool has_read_count_ = false;
  bool has_ended_ = false;
  bool has_skipped_ = false;
  bool has_warned_of_placeholder_ = false;
};

/// A layout without rows has no columns to choose from: report what is wrong with the first row.
TableLayout find_filled_layout(Input& input, const ReadOptions& options) {
  TableLayout layout = find_layout(input, options);
  if (layout.width > 0) return layout;
  Rows rows{Lines::sample(input), layout.delimiter, layout.directives, options.no_comments};
  while (!rows.next().empty()) {
  }
  if (input.peek(Lines::sampled_bytes).size() < Lines::sampled_bytes) fail("the trace is empty");
  fail("there is no row in the first {} bytes", Lines::sampled_bytes);
}

std::unique_ptr<Reader> open_table(Input input, TableLayout layout, const TableColumns& own,
                                   const ReadOptions& options,
                                   std::optional<std::size_t> elastic = {}) {
  const TableColumns columns = choose_columns(layout, own, options);
  auto reader = std::make_unique<TableReader>(layout, columns, options);
  reader->read_from(std::make_unique<RequestRows>(std::move(input), std::move(layout), columns,
                                                  options, elastic, reader->notes.warnings));
  return reader;
}

/// A count may first appear after the objects that gave the columns.
JsonRows::OtherValue refuse_late_counts() {
  return [cleared = std::unordered_set<std::string>{}](
             const std::string& path, std::string_view value, std::uint64_t line) mutable {
    constexpr std::size_t most_remembered = 1000;
    constexpr std::size_t longer_than_counts = 32;
    if (path.size() > longer_than_counts || !looks_numeric(value) || parse_whole(value) == 1U ||
        cleared.contains(path))
      return;
    if (is_count_name(path)) fail("line {}: {}", line, doubt_of_count(excerpt(path)));
    if (cleared.size() < most_remembered) cleared.insert(path);
  };
}

/// The first option given of those that say how lines become cells.
std::string_view splitting_option(const ReadOptions& options) {
  return options.no_header     ? "--no-header"
         : options.delimiter   ? "--delimiter"
         : options.no_comments ? "--no-comments"
         : options.ragged      ? "--ragged"
                               : "";
}

}  // namespace

void refuse_table_options(const ReadOptions& options, std::string_view format) {
  const std::pair<bool, std::string_view> groups[]{
      {!options.columns.empty() || options.no_header, "--column and --no-header"},
      {!(options.time_column + options.length_column).empty(), "--time-column and --length-column"},
      {!(options.key_size_column + options.operation_column).empty() ||
           !options.write_operations.empty(),
       "--key-size-column, --operation-column and --write-operations"},
      {options.delimiter || options.ragged, "--delimiter and --ragged"},
      {!options.count_column.empty() || options.ignore_counts,
       "--count-column and --ignore-counts"},
      // A list of keys has its empty lines skipped, as the option asks.
      {(options.skip_empty_keys && format != "text") || options.date_order,
       "--skip-empty-keys and --date-order"}};
  if (options.no_comments && format != "text")
    fail("--no-comments applies to tables and lists of keys, and this trace's format is {}",
         format);
  for (const auto& [is_given, names] : groups) {
    if (is_given) fail("{} apply to tables, and this trace's format is {}", names, format);
  }
}

std::unique_ptr<Reader> open_csv(Input input, const ReadOptions& options) {
  TableLayout layout = find_filled_layout(input, options);
  return open_table(std::move(input), std::move(layout), {}, options);
}

std::unique_ptr<Reader> open_jsonl(Input input, const ReadOptions& options) {
  if (const std::string_view option = splitting_option(options); !option.empty()) {
    fail("{} applies to delimited tables, and this trace's format is jsonl", option);
  }
  const TableLayout layout = find_json_layout(input, options);
  if (layout.width == 0) fail("the trace is empty");
  const TableColumns columns = choose_columns(layout, {}, options);
  ColumnList read = columns.key;
  if (columns.count) read.push_back(*columns.count);
  const bool has_settled_counts = columns.count || options.ignore_counts;
  auto reader = std::make_unique<TableReader>(layout, columns, options);
  reader->notes.header_line = 0;
  reader->read_from(std::make_unique<JsonRows>(
      Lines{std::move(input)}, layout.header->cells, std::move(read),
      has_settled_counts ? JsonRows::OtherValue{} : refuse_late_counts()));
  return reader;
}

std::unique_ptr<Reader> open_twitter(Input input, const ReadOptions& options) {
  TableLayout layout = find_filled_layout(input, options);
  // The format's columns hold, however many commas the first keys have.
  layout.width = layout.usual_fill = twitter_width;
  if (layout.header) layout.header->cells.resize(twitter_width, "?");
  using enum CellKind;
  layout.kinds = {number, word, number, number, word, word, number};
  const TableColumns columns{.key = {twitter_key},
                             .time = {twitter_time},
                             .lengths = {twitter_key_size, twitter_value_size},
                             .key_size = twitter_key_size,
                             .operation = twitter_operation};
  return open_table(std::move(input), std::move(layout), columns, options, twitter_key);
}

bool is_twitter(const TableLayout& layout) {
  static constexpr std::array<std::string_view, 11> operations{
      "get", "gets", "set", "add", "replace", "cas", "append", "prepend", "delete", "incr", "decr"};
  const auto requests = std::ranges::count_if(layout.body, [](const SampledRow& row) {
    std::span cells{row.cells};
    while (cells.size() > twitter_width && cells.back().empty())
      cells = cells.first(cells.size() - 1);
    if (cells.size() < twitter_width || !looks_numeric(cells[twitter_time])) return false;
    cells = cells.last(twitter_width);
    return looks_numeric(cells[twitter_key_size]) && looks_numeric(cells[twitter_value_size]) &&
           std::ranges::count(operations, lower_case(cells[twitter_operation])) > 0;
  });
  return (!layout.header || layout.header_is_comment) && 2 * requests > std::ssize(layout.body);
}

std::unique_ptr<Reader> open_cachelib(Input input, const ReadOptions& options) {
  TableLayout layout = find_filled_layout(input, options);
  TableColumns columns;
  if (const auto times = layout.columns_named("op_time"); !times.empty()) columns.time = {times[0]};
  for (const std::string_view name : {"key_size", "size"}) {
    if (const auto sizes = layout.columns_named(name); !sizes.empty())
      columns.lengths.push_back(sizes[0]);
  }
  if (const auto sizes = layout.columns_named("key_size"); !sizes.empty())
    columns.key_size = sizes[0];
  return open_table(std::move(input), std::move(layout), columns, options);
}

bool is_cachelib(const TableLayout& layout) {
  return !layout.columns_named("key").empty() && !layout.columns_named("op_count").empty();
}

}  // namespace stagecraft::traces::detail
