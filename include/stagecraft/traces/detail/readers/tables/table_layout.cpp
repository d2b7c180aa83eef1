#include "stagecraft/traces/detail/readers/tables/table_layout.hpp"

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/json_rows.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

bool has_value(const SampledRow& row) { return std::ranges::any_of(row.cells, holds_value); }

bool names_key(const std::vector<std::string>& names, const ReadOptions& options) {
  return std::ranges::any_of(names, [&](const auto& name) { return is_key_name(name, options); });
}

/// A title has fewer than half the cells of a row of data.
bool is_full(const SampledRow& row, std::size_t usual_fill) {
  return 2 * filled_cells(row) > usual_fill;
}

struct FoundHeader {
  std::size_t index;
  bool is_guess;
};

/// The header is a full row without values, for choice one that names the key.
std::optional<FoundHeader> find_header(std::span<const SampledRow> rows, std::size_t usual_fill,
                                       const ReadOptions& options) {
  // A title may have a date in it, and a title and a subtitle are as many as anyone writes.
  constexpr std::size_t most_titles = 2;
  std::vector<std::size_t> lines_of_words;  // above the first row with a value
  std::size_t rows_with_values = 0;
  for (std::size_t index = 0; index < rows.size() && rows_with_values <= most_titles; ++index) {
    if (!is_full(rows[index], usual_fill)) continue;
    if (has_value(rows[index])) {
      ++rows_with_values;
    } else if (names_key(rows[index].cells, options)) {
      return FoundHeader{index, false};
    } else if (rows_with_values == 0) {
      lines_of_words.push_back(index);
    }
  }
  if (lines_of_words.empty()) return std::nullopt;
  // Above rows that all hold values, the header is the last line of words. Otherwise such lines
  // may be data.
  const auto rest = rows.subspan(lines_of_words.back() + 1);
  const bool above_values =
      rows_with_values > 0 && std::ranges::all_of(rest, [&](const SampledRow& row) {
        return has_value(row) || !is_full(row, usual_fill);
      });
  if (above_values && lines_of_words.size() <= most_titles + 1)
    return FoundHeader{lines_of_words.back(), false};
  return FoundHeader{lines_of_words.front(), true};
}

/// The last comment that names every column, for choice one that says it does.
std::optional<SampledRow> find_commented_header(const TableSample& sample, std::size_t width) {
  std::optional<SampledRow> header;
  for (const auto& [line, cells] : sample.comments) {
    const bool is_declared = declares_fields(cells[0]);
    if (sample.directives != Directives::none && !is_declared) continue;
    if (auto names = names_in_comment(cells[0], sample.delimiter, width)) {
      header = {line, std::move(*names)};
    } else if (is_declared && width > 0) {
      fail("line {}: this does not name the {} cells that most rows have", line, width);
    }
  }
  return header;
}

/// Splits a header at `delimiter`, except inside brackets: "op [get, set], key" has two names.
std::vector<std::string> split_names(std::string_view text, char delimiter) {
  std::vector<std::string> names(1);
  int depth = 0;
  for (const char c : text) {
    if (c == '(' || c == '[') ++depth;
    if ((c == ')' || c == ']') && depth > 0) --depth;
    if (depth == 0 && (c == delimiter || (delimiter == ' ' && c == '\t'))) {
      names.emplace_back();
    } else if (c != '"') {
      names.back() += c;
    }
  }
  for (std::string& name : names) name = std::string{trim(name)};
  if (delimiter == ' ') std::erase(names, "");
  return names;
}

/// So that the footer of a short file says nothing about its columns.
void drop_footer(std::vector<SampledRow>& rows) {
  const std::size_t usual_fill = mode_of(rows, filled_cells).value;
  const auto data = std::ranges::find_if(rows, [&](const SampledRow& row) {
    return is_full(row, usual_fill) && has_value(row) && !is_footer_label(row.cells[0]);
  });
  const auto opens_footer = [&](const SampledRow& row) {
    if (filled_cells(row) == usual_fill) return false;
    const bool is_near_end =
        rows.size() < sampled_rows && &rows.back() - &row < std::ptrdiff_t{longest_footer};
    return is_footer_label(row.cells[0]) ||
           (is_near_end && !is_full(row, usual_fill) && !has_value(row));
  };
  rows.erase(std::find_if(data, rows.end(), opens_footer), rows.end());
}

/// Whether the first row numbers the columns, and has a cell that is unlike all those below it.
bool has_numbered_header(std::span<const SampledRow> rows) {
  if (rows.size() < 2 || !numbers_columns(rows[0])) return false;
  for (std::size_t column = 0; column < width_of(rows[0]); ++column) {
    const CellKind kind = kind_of(rows[0].cells[column]);
    const auto differs = [&](const SampledRow& row) {
      if (row.cells == rows[0].cells) return true;
      const CellKind below =
          column < width_of(row) ? kind_of(row.cells[column]) : CellKind::missing;
      return below != kind && below != CellKind::missing;
    };
    if (rows[1].cells != rows[0].cells && std::ranges::all_of(rows, differs)) return true;
  }
  return false;
}

/// Moves the header, and any titles above the data, out of the body.
void take_preamble(TableLayout& layout, const TableSample& sample, const ReadOptions& options) {
  std::vector<SampledRow>& rows = layout.body;
  auto data = std::ranges::find_if(rows, [&](const SampledRow& row) {
    return is_full(row, layout.usual_fill) || has_value(row);
  });
  layout.header_is_numbers = sample.directives == Directives::none && has_numbered_header(rows);
  const auto found = layout.header_is_numbers ? std::optional{FoundHeader{0, false}}
                                              : find_header(rows, layout.usual_fill, options);
  auto commented = find_commented_header(sample, layout.width);
  const bool is_declared = sample.directives != Directives::none;
  if (commented &&
      (is_declared || !found || (found->is_guess && names_key(commented->cells, options)))) {
    layout.header = std::move(commented);
    layout.header_is_comment = true;
    if (is_declared) data = rows.begin();
  } else if (found) {
    const auto header = rows.begin() + static_cast<std::ptrdiff_t>(found->index);
    data = header + 1;
    // Spaces split a title too, into words that match no row's cells.
    const auto is_as_wide = [&](const SampledRow& row) {
      return width_of(row) == width_of(*header);
    };
    if (layout.delimiter != ' ' || found->is_guess || std::any_of(data, rows.end(), is_as_wide)) {
      layout.header = *header;
      layout.header_is_guess = found->is_guess;
    }
  }
  if (data != rows.begin()) layout.preamble_lines = std::prev(data)->line;
  rows.erase(rows.begin(), data);
}

}  // namespace

std::vector<std::size_t> TableLayout::columns_named(std::string_view name) const {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; header && column < header->cells.size(); ++column) {
    if (same_name(header->cells[column], name)) columns.push_back(column);
  }
  return columns;
}

std::vector<std::size_t> TableLayout::usual_key_columns() const {
  for (const std::string_view name : usual_key_names()) {
    if (auto columns = columns_named(name); !columns.empty()) return columns;
  }
  return {};
}

std::size_t TableLayout::column_count() const {
  if (!header) return width;
  std::size_t count = header->cells.size();
  while (count > 1 && header->cells[count - 1].empty()) --count;
  return count;
}

void TableLayout::find_kinds() {
  std::vector<std::map<CellKind, std::size_t>> counts(column_count());
  for (const SampledRow& row : body) {
    counts.resize(std::max(counts.size(), row.cells.size()));
    // A long row's cells may be shifted, so it speaks only for the columns that others lack.
    const bool is_long = filled_cells(row) > width;
    for (std::size_t column = is_long ? width : 0; column < row.cells.size(); ++column) {
      const CellKind kind = kind_of(row.cells[column]);
      if (kind != CellKind::missing) ++counts[column][kind];
    }
  }
  kinds.assign(counts.size(), CellKind::word);
  for (std::size_t column = 0; column < counts.size(); ++column) {
    std::size_t all = 0;
    for (const auto& [kind, count] : counts[column]) all += count;
    for (const auto& [kind, count] : counts[column]) {
      // One row of units, and one of totals.
      if (all - count <= 2 && 2 * count > all) kinds[column] = kind;
    }
  }
}

TableLayout find_layout(Input& input, const ReadOptions& options) {
  TableSample sample = sample_table(input, options);
  TableLayout layout;
  layout.delimiter = sample.delimiter;
  layout.directives = sample.directives;
  layout.body = std::move(sample.rows);
  drop_footer(layout.body);
  layout.width = mode_of(layout.body, width_of).value;
  layout.usual_fill = mode_of(layout.body, filled_cells).value;
  if (!options.no_header) take_preamble(layout, sample, options);
  layout.find_kinds();
  return layout;
}

TableLayout find_json_layout(Input& input, const ReadOptions& options) {
  TableLayout layout;
  layout.is_json = true;
  JsonRows rows{Lines::sample(input)};
  while (layout.body.size() < sampled_rows) {
    const Cells cells = rows.next();
    if (cells.empty()) break;
    layout.body.push_back({rows.line(), {cells.begin(), cells.end()}});
  }
  if (layout.body.empty()) return layout;
  layout.header = {layout.body[0].line, rows.names()};
  // Where a key may be absent, it may be so from all the first objects.
  for (const std::string& list : options.columns) {
    if (!options.skip_empty_keys || !layout.columns_named(list).empty()) continue;
    for (const std::string_view name : split_at(list, ",")) {
      if (layout.columns_named(name).empty()) layout.header->cells.emplace_back(trim(name));
    }
  }
  const std::string_view count = trim(options.count_column);
  if (!count.empty() && !is_digits(count) && layout.columns_named(count).empty())
    layout.header->cells.emplace_back(count);
  layout.width = layout.header->cells.size();
  layout.find_kinds();
  return layout;
}

bool numbers_columns(const SampledRow& row) {
  if (width_of(row) < 2) return false;
  const std::size_t first = row.cells[0].empty() ? 1 : 0;
  for (std::size_t column = first; column < width_of(row); ++column) {
    if (row.cells[column] != std::to_string(column - first)) return false;
  }
  return true;
}

std::optional<std::vector<std::string>> names_in_comment(std::string_view comment, char delimiter,
                                                         std::size_t count) {
  const bool is_declared = declares_fields(comment);
  if (!comment.starts_with('#')) return std::nullopt;
  std::string_view text = trim(
      comment.substr(is_declared ? 8 : std::min(comment.find_first_not_of('#'), comment.size())));
  // A label, as in "# columns: time key".
  if (const std::size_t end = text.find(": ");
      end != text.npos && std::ranges::all_of(text.substr(0, end), is_letter)) {
    text.remove_prefix(end + 2);
  }
  for (const char separator : {delimiter, ',', ' '}) {
    std::vector<std::string> names = split_names(text, separator);
    if (names.size() != count) continue;
    const bool is_sentence = (separator == ' ' || count == 1) && is_prose(text);
    if (is_declared || (!is_sentence && std::ranges::none_of(names, holds_value))) return names;
  }
  return std::nullopt;
}

}  // namespace stagecraft::traces::detail
