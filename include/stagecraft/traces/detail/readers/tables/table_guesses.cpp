#include "stagecraft/traces/detail/readers/tables/table_guesses.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

std::string_view cell_or_none(const SampledRow& row, std::size_t column) {
  return column < width_of(row) ? std::string_view{row.cells[column]} : std::string_view{};
}

std::string guessed_header(const TableLayout& layout) {
  if (!layout.header_is_guess) return {};
  return fmt::format(
      "line {} was taken for a header; give --no-header if it is data, or --column NAME if it is "
      "not",
      layout.header->line);
}

std::string numbered_header(const TableLayout& layout, const ReadOptions& options) {
  if (layout.header_is_numbers) {
    return fmt::format(
        "line {} was taken for a header, whose numbers --column does not use: {}; give --no-header "
        "if it is data",
        layout.header->line,
        layout.body.empty() ? "it counts from 1" : numbered_cells(layout.body[0]));
  }
  if (options.no_header || layout.header || layout.body.empty() || !numbers_columns(layout.body[0]))
    return {};
  return fmt::format(
      "line {} counts as a request; remove it if it only numbers the columns, or give --no-header "
      "if it is data",
      layout.body[0].line);
}

/// A log may have one comma in every line, as in "12:00:00,250 GET /a" or "L 0400d7d4,8".
std::string guessed_delimiter(const TableLayout& layout, const ReadOptions& options) {
  if (options.delimiter || options.columns.empty() || (layout.header && !layout.header_is_guess) ||
      layout.delimiter == ' ' || layout.delimiter == '\t' || layout.width < 2)
    return {};
  const auto hides_value = [](const std::string& cell) {
    return cell.find(' ') != cell.npos && kind_of(cell) != CellKind::date &&
           std::ranges::any_of(split_at(cell, " "), holds_value);
  };
  const auto rows = std::ranges::count_if(layout.body, [&](const SampledRow& row) {
    return std::ranges::any_of(row.cells, hides_value);
  });
  if (2 * rows <= std::ssize(layout.body)) return {};
  return fmt::format(
      "the rows were split at '{0}' and not at their spaces, so that {1}; settle it with "
      "--delimiter space or --delimiter '{0}'",
      layout.delimiter, numbered_cells(layout.body[0]));
}

/// A spreadsheet saves a long number as it shows it: 1.23457E+15.
std::string rounded_key(const TableLayout& layout, const ColumnList& key) {
  for (const SampledRow& row : layout.body) {
    for (const std::size_t column : key) {
      const std::string_view cell = cell_or_none(row, column);
      if (cell.find("E+") == cell.npos || !looks_numeric(cell)) continue;
      return fmt::format(
          "line {}: the key {} seems to have been rounded by a spreadsheet, which makes different "
          "keys equal; save the column as text",
          row.line, excerpt(cell));
    }
  }
  return {};
}

/// The unit that ends a name such as "time_ms" or "Time (us)", or nothing.
std::string unit_in_name(std::string_view name) {
  std::vector<std::string_view> words = split_at(name, " _-.()[]");
  std::erase(words, "");
  const std::string last = words.empty() ? "" : lower_case(words.back());
  for (const char* const unit : {"ms", "us", "ns"}) {
    if (last == unit || last == std::string{unit} + "ec") return unit;
  }
  return {};
}

std::string guessed_time_unit(const TableLayout& layout, const ColumnList& time,
                              const ReadOptions& options) {
  if (time.size() != 1 || options.time_column.empty() || options.time_unit ||
      layout.kinds[time[0]] != CellKind::number)
    return {};
  const std::string unit = layout.header ? unit_in_name(cell_or_none(*layout.header, time[0])) : "";
  if (!unit.empty()) {
    return fmt::format(
        "the times were read as seconds; give --time-unit {} if the column's name is right", unit);
  }
  // A spreadsheet counts days from 1900. These are the years 1995 to 2049.
  const auto is_serial_date = [&](const SampledRow& row) {
    const std::string_view cell = cell_or_none(row, time[0]);
    const std::size_t point = cell.find_first_of(".,");
    const std::uint64_t day = parse_unsigned(cell.substr(0, point)).value_or(0);
    return point != cell.npos && day >= 34'700 && day < 54'789;
  };
  if (2 * std::ranges::count_if(layout.body, is_serial_date) <= std::ssize(layout.body)) return {};
  return fmt::format(
      "times such as {} were read as seconds; give --time-unit day if they are a spreadsheet's "
      "dates",
      excerpt(cell_or_none(layout.body[0], time[0])));
}

}  // namespace

std::vector<std::string> warnings_of_guesses(const TableLayout& layout, const TableColumns& columns,
                                             const ReadOptions& options) {
  std::vector<std::string> warnings{
      guessed_header(layout), numbered_header(layout, options), guessed_delimiter(layout, options),
      rounded_key(layout, columns.key), guessed_time_unit(layout, columns.time, options)};
  std::erase(warnings, "");
  return warnings;
}

}  // namespace stagecraft::traces::detail
