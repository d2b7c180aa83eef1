#include "stagecraft/traces/detail/readers/tables/table_sample.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/readers/cell_kinds.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

Directives find_directives(Input& input) {
  Lines lines = Lines::sample(input);
  while (const auto line = lines.next()) {
    if (declares_fields(*line))
      return line->starts_with("#fields\t") ? Directives::zeek : Directives::w3c;
    if (!trim(*line).empty() && !line->starts_with('#')) break;
  }
  return Directives::none;
}

/// The rows among which a header would be.
std::span<const SampledRow> top_rows(const TableSample& sample) {
  return std::span{sample.rows}.first(std::min<std::size_t>(sample.rows.size(), 4));
}

bool has_header_with_key(const TableSample& sample, const ReadOptions& options) {
  const std::size_t width = mode_of(sample.rows, width_of).value;
  return std::ranges::any_of(top_rows(sample), [&](const SampledRow& row) {
    return width_of(row) >= width && values_in(row) == 0 &&
           !is_prose(fmt::format("{}", fmt::join(row.cells, " "))) &&
           std::ranges::any_of(row.cells,
                               [&](const auto& cell) { return is_key_name(cell, options); });
  });
}

/// Spaces are as likely to be part of a key, so they split only where something asks for columns.
bool asks_for_columns(const TableSample& whole_lines, const TableSample& spaced,
                      const ReadOptions& options) {
  if (mode_of(spaced.rows, width_of).value < 2 || has_header_with_key(whole_lines, options))
    return false;
  return !options.columns.empty() || spaced.directives != Directives::none ||
         has_header_with_key(spaced, options);
}

/// A web log's URLs and browser names have commas, but only its spaces set numbers apart.
bool is_log_with_punctuation(const TableSample& punctuated, const TableSample& spaced) {
  const auto has_digits = [](const SampledRow& row) {
    return std::ranges::any_of(
        row.cells, [](const auto& cell) { return std::ranges::any_of(cell, is_digit); });
  };
  return punctuated.delimiter != '\t' && mode_of(punctuated.rows, values_in).value == 0 &&
         mode_of(spaced.rows, values_in).value >= 2 &&
         std::ranges::all_of(top_rows(punctuated), has_digits);
}

}  // namespace

TableSample sample_table(Input& input, char delimiter, bool no_comments, Directives directives) {
  TableSample sample{delimiter, directives, {}, {}};
  Rows rows{Lines::sample(input), delimiter, directives, no_comments};
  try {
    while (sample.rows.size() < sampled_rows) {
      const Cells cells = rows.next();
      if (cells.empty()) break;
      if (rows.at_comment() && !sample.rows.empty()) continue;
      (rows.at_comment() ? sample.comments : sample.rows)
          .push_back({rows.line(), {cells.begin(), cells.end()}});
    }
  } catch (const InputError&) {
    // The delimiter may be wrong, or the sample may end inside quotes. The reader meets any real
    // fault again, and reports it.
  }
  return sample;
}

/// The delimiter is the one that splits the most rows into equal numbers of cells.
TableSample sample_table(Input& input, const ReadOptions& options) {
  const Directives directives = options.no_comments ? Directives::none : find_directives(input);
  const auto split_by = [&](char delimiter) {
    return sample_table(input, delimiter, options.no_comments, directives);
  };
  if (options.delimiter) return split_by(*options.delimiter);
  if (directives == Directives::zeek) return split_by('\t');
  TableSample best;
  Mode best_mode;
  for (const char delimiter : {',', '\t', ';', '|'}) {
    TableSample sample = split_by(delimiter);
    const Mode mode = mode_of(sample.rows, width_of);
    const bool is_better = mode.value > 1 && std::pair{mode.rows, mode.value} >
                                                 std::pair{best_mode.rows, best_mode.value};
    if (is_better) best_mode = mode;
    if (is_better || delimiter == ',') best = std::move(sample);
  }
  TableSample spaced = split_by(' ');
  const bool by_spaces = best_mode.rows == 0 ? asks_for_columns(best, spaced, options)
                                             : is_log_with_punctuation(best, spaced);
  return by_spaces ? std::move(spaced) : std::move(best);
}

bool declares_fields(std::string_view comment) {
  return comment.starts_with("#fields\t") || equal_in_any_case(comment.substr(0, 8), "#fields:");
}

std::size_t width_of(const SampledRow& row) { return row.cells.size(); }

std::size_t filled_cells(const SampledRow& row) {
  return row.cells.size() -
         static_cast<std::size_t>(std::ranges::count_if(row.cells, &std::string::empty));
}

std::size_t values_in(const SampledRow& row) {
  return static_cast<std::size_t>(std::ranges::count_if(row.cells, holds_value));
}

Mode mode_of(std::span<const SampledRow> rows, std::size_t (*measure)(const SampledRow&)) {
  std::map<std::size_t, std::size_t> counts;
  for (const SampledRow& row : rows) ++counts[measure(row)];
  Mode mode;
  for (const auto& [value, count] : counts) {
    if (count >= mode.rows) mode = {value, count};
  }
  return mode;
}

bool same_name(std::string_view left, std::string_view right) {
  const auto letters = [](std::string_view name) {
    std::string result = lower_case(name.substr(name.size() > 1 && name[0] == '#' ? 1 : 0));
    std::erase_if(result, [](char c) { return c == ' ' || c == '_' || c == '-'; });
    return result;
  };
  return letters(left) == letters(right);
}

std::span<const std::string_view> usual_key_names() {
  static constexpr std::array<std::string_view, 5> names{"key", "obj_id", "object_id", "lbn",
                                                         "lba"};
  return names;
}

bool is_key_name(std::string_view name, const ReadOptions& options) {
  const auto matches = [&](std::string_view other) {
    return !name.empty() && same_name(name, other);
  };
  return std::ranges::any_of(usual_key_names(), matches) ||
         std::ranges::any_of(options.columns, [&](const std::string& list) {
           return matches(list) || std::ranges::any_of(split_at(list, ","), matches);
         });
}

std::string numbered_cells(const SampledRow& row) {
  constexpr std::size_t most_listed = 12;
  std::vector<std::string> cells;
  for (std::size_t column = 0; column < std::min(row.cells.size(), most_listed); ++column) {
    cells.push_back(fmt::format("{} is {}", column + 1, excerpt(row.cells[column])));
  }
  return fmt::format("on line {}, {}", row.line, fmt::join(cells, ", "));
}

}  // namespace stagecraft::traces::detail
