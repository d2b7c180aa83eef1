#include "stagecraft/traces/detail/readers/tables/table_columns.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <initializer_list>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/readers/dates.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

[[noreturn]] void fail_listing_columns(const TableLayout& layout, std::string_view problem,
                                       std::string_view option) {
  if (!layout.header) {
    const bool has_spaces = layout.delimiter != ' ' && !layout.body.empty() &&
                            std::ranges::any_of(layout.body[0].cells, [](const std::string& cell) {
                              return cell.find(' ') != cell.npos;
                            });
    fail("{}; the table has {} columns and no header, so choose with {} NUMBER{}{}", problem,
         layout.width, option, has_spaces ? ", and give --delimiter space if spaces part them" : "",
         layout.body.empty() ? "" : "; " + numbered_cells(layout.body[0]));
  }
  constexpr std::size_t most_listed = 30;
  std::vector<std::string> names;
  for (const std::string& name : layout.header->cells) {
    if (names.size() < most_listed) names.push_back(excerpt(name));
  }
  fail("line {}: {}; the header has {}, so choose with {} NAME or NUMBER", layout.header->line,
       problem, fmt::join(names, ", "), option);
}

std::size_t only_column(const TableLayout& layout, const ColumnList& matches, std::string_view name,
                        std::string_view option) {
  if (matches.size() == 1) return matches[0];
  fail_listing_columns(layout,
                       fmt::format("{} column is called {}",
                                   matches.empty() ? "no" : "more than one", excerpt(name)),
                       option);
}

/// The column that an option gives by name or by number.
std::size_t chosen_column(const TableLayout& layout, std::string_view wanted,
                          std::string_view option) {
  wanted = trim(wanted);
  if (is_digits(wanted)) {
    const std::uint64_t number = parse_unsigned(wanted).value_or(0);
    if (number >= 1 && number <= (layout.header ? layout.column_count() : layout.kinds.size()))
      return number - 1;
    fail_listing_columns(layout, fmt::format("there is no column {} (the first is 1)", wanted),
                         option);
  }
  const ColumnList matches = wanted.empty() ? ColumnList{} : layout.columns_named(wanted);
  ColumnList exact = matches;
  std::erase_if(exact, [&](std::size_t column) { return layout.header->cells[column] != wanted; });
  return only_column(layout, exact.empty() ? matches : exact, wanted, option);
}

/// Commas separate columns, unless they are part of one column's name.
ColumnList chosen_columns(const TableLayout& layout, std::span<const std::string> lists,
                          std::string_view option) {
  ColumnList columns;
  for (const std::string& list : lists) {
    const bool is_one_name = !layout.columns_named(list).empty();
    for (const std::string_view wanted : split_at(list, is_one_name ? "" : ",")) {
      const std::size_t column = chosen_column(layout, wanted, option);
      if (std::ranges::count(columns, column) > 0)
        fail("{} gives column {} twice", option, column + 1);
      columns.push_back(column);
    }
  }
  return columns;
}

/// Spaces part a date from its time of day, and that from its zone. This joins them again.
void extend_date(const TableLayout& layout, ColumnList& time) {
  constexpr std::size_t longest_date = 6;
  if (time.size() != 1 || layout.body.empty()) return;
  const std::vector<std::string>& cells = layout.body[0].cells;
  const std::size_t first = time[0];
  std::string text;
  for (std::size_t last = first; last < std::min(cells.size(), first + longest_date); ++last) {
    text += (last == first ? "" : " ") + cells[last];
    const auto date = parse_date(text);
    // A word such as GET has the form of a zone's name, and a number that of a time or an offset.
    const bool is_plain_number =
        is_digits(cells[last]) || (cells[last].size() < 5 && looks_numeric(cells[last]));
    const bool adds_to_date = cells[last].find_first_of(":+]") != text.npos ||
                              (layout.delimiter == ' ' && date && date->zone.empty() &&
                               (!is_plain_number || !parse_date(text.substr(0, text.rfind(' ')))));
    while (date && adds_to_date && time.back() < last) time.push_back(time.back() + 1);
  }
}

ColumnList columns_named_any(const TableLayout& layout,
                             std::initializer_list<std::string_view> names) {
  ColumnList columns;
  for (const std::string_view name : names) {
    for (const std::size_t column : layout.columns_named(name)) columns.push_back(column);
  }
  return columns;
}

/// Block traces that are published without a header. Each is known by its column of reads and
/// writes.
struct BlockTraceShape {
  std::size_t width;
  std::size_t operation;
  std::size_t block;
  std::size_t first_volume;
  std::size_t last_volume;
};

constexpr std::array block_trace_shapes{
    BlockTraceShape{7, 3, 4, 1, 2},  // MSR Cambridge: time, host, disk, type, offset, size, latency
    BlockTraceShape{5, 1, 2, 0, 0},  // Alibaba: device, opcode, offset, length, time
    BlockTraceShape{5, 3, 1, 0, 0},  // SPC: ASU, LBA, size, opcode, time
};

/// The columns that say which volume `block` is on, if it is a column of block numbers.
ColumnList volume_columns(const TableLayout& layout, std::size_t block) {
  if (layout.header) {
    const ColumnList blocks =
        columns_named_any(layout, {"lba", "lbn", "offset", "io_offset", "byte_offset", "sector",
                                   "block", "block_number", "blkno"});
    if (std::ranges::count(blocks, block) == 0) return {};
    return columns_named_any(
        layout, {"host", "hostname", "asu", "lun", "volume", "volume_id", "vol", "vol_id", "device",
                 "device_id", "dev", "disk", "disk_id", "disk_number", "file", "file_id", "inode"});
  }
  for (const BlockTraceShape& shape : block_trace_shapes) {
    const auto reads_or_writes = [&](const SampledRow& row) {
      const std::string word =
          shape.operation < width_of(row) ? lower_case(row.cells[shape.operation]) : "";
      return word == "r" || word == "w" || word == "read" || word == "write";
    };
    if (shape.width != layout.width || shape.block != block ||
        !std::ranges::all_of(layout.body, reads_or_writes))
      continue;
    ColumnList volumes{shape.first_volume};
    if (shape.last_volume != shape.first_volume) volumes.push_back(shape.last_volume);
    return volumes;
  }
  return {};
}

/// Columns as an option takes them. A name that a shell would not pass on as it is gives way to its
/// number.
std::string as_option_value(const TableLayout& layout, const ColumnList& columns) {
  std::vector<std::string> names;
  for (const std::size_t column : columns) {
    const std::string name = layout.header ? layout.header->cells[column] : "";
    const bool is_plain = !name.empty() && std::ranges::all_of(name, [](char c) {
      return is_letter(c) || c == '_' || c == '.';
    });
    names.push_back(is_plain ? name : std::to_string(column + 1));
  }
  return fmt::format("{}", fmt::join(names, ","));
}

void doubt_volumes(const TableLayout& layout, TableColumns& columns, const ReadOptions& options) {
  if (columns.key.size() != 1) return;
  const ColumnList volumes = volume_columns(layout, columns.key[0]);
  const std::string block = as_option_value(layout, columns.key);
  const bool is_chosen = !options.columns.empty();
  for (const std::size_t volume : volumes) {
    const std::string message = fmt::format(
        "column {} changes, so one block number may mean several blocks; give --column {},{} to "
        "keep them apart{}",
        as_option_value(layout, {volume}), as_option_value(layout, volumes), block,
        is_chosen ? "" : ", or --column " + block + " if it does not");
    columns.doubts.push_back({volume, std::nullopt, message, is_chosen});
  }
}

/// CacheLib's op_count is known to repeat a row. A column such as "count" may mean anything.
void choose_count(const TableLayout& layout, TableColumns& columns, const ReadOptions& options) {
  if (!options.count_column.empty()) {
    if (options.ignore_counts) fail("--count-column excludes --ignore-counts");
    columns.count = chosen_column(layout, options.count_column, "--count-column");
    return;
  }
  ColumnList counts;
  for (std::size_t column = 0; layout.header && column < layout.column_count(); ++column) {
    if (is_count_name(layout.header->cells[column])) counts.push_back(column);
  }
  if (options.ignore_counts) {
    if (counts.empty() && !layout.is_json)
      fail("--ignore-counts applies to a table with a column of counts, and this has none");
    return;
  }
  const ColumnList known = layout.columns_named("op_count");
  if (!known.empty() && options.format != "csv") {
    columns.count = only_column(layout, known, "op_count", "--count-column");
    return;
  }
  for (const ColumnList& taken : {columns.key, columns.lengths}) {
    for (const std::size_t column : taken) std::erase(counts, column);
  }
  for (const std::size_t column : counts) {
    if (layout.kinds[column] != CellKind::number) continue;
    const std::string message = doubt_of_count(as_option_value(layout, {column}));
    columns.doubts.push_back({column, "1", message, std::ranges::count(known, column) > 0});
  }
}

/// What a request to a store has besides its key.
void choose_item(const TableLayout& layout, TableColumns& columns, const ReadOptions& options) {
  const auto choose = [&](std::optional<std::size_t>& column, bool is_wanted,
                          const std::string& given, std::string_view option,
                          std::initializer_list<std::string_view> names) {
    if (!given.empty()) {
      column = chosen_column(layout, given, option);
    } else if (!is_wanted) {
      column.reset();
    } else if (const ColumnList named = columns_named_any(layout, names);
               !column && !named.empty()) {
      column = named[0];
    }
  };
  if (options.value_lengths && options.length_column.empty()) {
    if (columns.key_size) std::erase(columns.lengths, *columns.key_size);
    if (columns.lengths.empty()) {
      columns.lengths = columns_named_any(
          layout, {"value_size", "value_bytes", "object_size", "obj_size", "size"});
      columns.lengths.resize(std::min<std::size_t>(columns.lengths.size(), 1));
    }
  }
  choose(columns.key_size, options.key_sizes, options.key_size_column, "--key-size-column",
         {"key_size", "key_bytes"});
  choose(columns.operation, options.operations, options.operation_column, "--operation-column",
         {"op", "operation", "opcode", "command", "cmd", "method"});
  if (!options.write_operations.empty() && !columns.operation)
    fail_listing_columns(layout, "--write-operations needs a column of operations",
                         "--operation-column");
}

}  // namespace

std::size_t TableColumns::needed() const {
  std::size_t last = std::max({count.value_or(0), key_size.value_or(0), operation.value_or(0)});
  for (const ColumnList* const list : {&key, &time, &lengths}) {
    for (const std::size_t column : *list) last = std::max(last, column);
  }
  return last + 1;
}

TableColumns choose_columns(const TableLayout& layout, TableColumns columns,
                            const ReadOptions& options) {
  if (!options.columns.empty()) {
    columns.key = chosen_columns(layout, options.columns, "--column");
  } else if (columns.key.empty()) {
    columns.key = {layout.column_count() == 1
                       ? 0
                       : only_column(layout, layout.usual_key_columns(), "key", "--column")};
  }
  if (!options.time_column.empty()) {
    columns.time = chosen_columns(layout, {&options.time_column, 1}, "--time-column");
    extend_date(layout, columns.time);
  }
  if (!options.length_column.empty()) {
    columns.lengths = {chosen_column(layout, options.length_column, "--length-column")};
  }
  choose_item(layout, columns, options);
  choose_count(layout, columns, options);
  doubt_volumes(layout, columns, options);
  if (!options.wants_times()) columns.time.clear();
  if (!options.wants_lengths()) columns.lengths.clear();
  return columns;
}

bool is_count_name(std::string_view name) {
  static constexpr std::array<std::string_view, 13> names{
      "op_count",     "count",       "cnt",      "repeat",        "repeats",
      "repeat_count", "repetitions", "requests", "request_count", "num_requests",
      "occurrences",  "frequency",   "freq"};
  return std::ranges::any_of(names, [&](std::string_view other) { return same_name(name, other); });
}

std::string doubt_of_count(std::string_view column) {
  return fmt::format(
      "column {0} is not 1; give --count-column {0} if a row stands for that many requests, or "
      "--ignore-counts if each is one",
      column);
}

std::string describe_key(const TableLayout& layout, const ColumnList& key) {
  std::vector<std::string> names;
  for (const std::size_t column : key) {
    const bool has_name = layout.header && column < layout.header->cells.size();
    names.push_back(has_name ? layout.header->cells[column] : std::to_string(column + 1));
  }
  return fmt::format("{}{}",
                     layout.header     ? ""
                     : key.size() == 1 ? "column "
                                       : "columns ",
                     fmt::join(names, ","));
}

}  // namespace stagecraft::traces::detail
