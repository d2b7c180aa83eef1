#include "stagecraft/traces/detail/readers/detect_text.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/json_rows.hpp"
#include "stagecraft/traces/detail/readers/detect.hpp"
#include "stagecraft/traces/detail/readers/line_formats.hpp"
#include "stagecraft/traces/detail/readers/tables/table.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

using FirstLines = std::vector<std::string>;

/// JSON under a title is JSON still, and is refused at the title.
bool is_json(const FirstLines& lines) {
  const auto first = std::ranges::find_if_not(lines, is_json_remark);
  return first != lines.end() &&
         (starts_json(*first) || 2 * std::ranges::count_if(lines, starts_json) > std::ssize(lines));
}

/// Four numbers a line: the third is 0, and the last is 0 or counts up.
bool is_arc(const FirstLines& lines) {
  std::size_t arc_lines = 0;
  std::vector<std::string_view> words;
  std::optional<std::uint64_t> last_position;
  for (const std::string& line : lines) {
    split_words(line, words);
    if (words.size() != 4 || !std::ranges::all_of(words, is_digits) || words[2] != "0") continue;
    const auto position = parse_unsigned(words[3]);
    if (position == 0U || (last_position && position == *last_position + 1)) ++arc_lines;
    last_position = position;
  }
  return 2 * arc_lines > lines.size();
}

/// Keys with spaces in them, such as searches, vary in their words. Columns do not, or hold values.
void refuse_spaced_columns(Input& input, std::string_view whole_lines, bool no_comments) {
  const std::vector<SampledRow> rows = sample_table(input, ' ', no_comments).rows;
  const Mode width = mode_of(rows, width_of);
  const Mode values = mode_of(rows, values_in);
  const bool is_regular = rows.size() > 1 && 10 * width.rows >= 9 * rows.size();
  if (width.value < 2 || (!is_regular && values.value == 0)) return;
  const SampledRow& example = *std::ranges::find(rows, width.value, width_of);
  fail(
      "the lines hold several {}; choose {}--column NUMBER for a table, or --format {} if a "
      "whole line is a key; {}",
      values.value == width.value ? "numbers" : "words",
      values.value == width.value ? "--format arc, " : "", whole_lines, numbered_cells(example));
}

/// MovieLens writes "1::1193::5::978300760". An IPv6 address has one "::", and a name has words.
void refuse_double_colons(Input& input, const FirstLines& lines, bool no_comments) {
  const auto has_columns = [](const std::string& line) {
    const std::vector<std::string_view> cells = split_at(line, ":");
    return cells.size() >= 5 && cells[1].empty() && cells[3].empty() &&
           std::ranges::count_if(cells, holds_value) >= 2 && is_digits(cells.back());
  };
  if (2 * std::ranges::count_if(lines, has_columns) <= std::ssize(lines)) return;
  const std::vector<SampledRow> rows = sample_table(input, ':', no_comments).rows;
  fail(
      "the lines hold cells between '::'; give --delimiter : and an odd --column NUMBER for a "
      "table, or --format text if a whole line is a key{}",
      rows.empty() ? "" : "; " + numbered_cells(rows[0]));
}

/// Whether a single column has a header. Fails where its first line could as well be a key.
bool has_lone_header(const FirstLines& lines) {
  const auto values = std::ranges::find_if(lines, holds_value);
  const auto words = values - lines.begin();
  const bool is_above_values = words > 0 && lines.end() - values > words &&
                               std::all_of(values, lines.end(), [](const auto& line) {
                                 return holds_value(line) || is_footer_label(line);
                               });
  if (is_above_values && is_field_name(*std::prev(values))) return true;
  const bool is_only_name = lines.size() > 2 && is_field_name(lines[0]) &&
                            std::ranges::count_if(lines, is_field_name) == 1;
  if (!is_above_values && !is_only_name) return false;
  fail(
      "{} stands above a column of {}; choose --format csv if it is a header, or --format text if "
      "it is a key",
      excerpt(lines[0]),
      !is_above_values                        ? "keys"
      : kind_of(*values) == CellKind::address ? "addresses"
                                              : "numbers");
}

}  // namespace

std::string_view detect_text_format(Input& input, std::string_view file_name,
                                    const ReadOptions& options) {
  const FirstLines lines = first_keys(input, options.no_comments);
  if (is_json(lines)) return "jsonl";
  const TableLayout layout = find_layout(input, options);
  if (is_cachelib(layout)) return "cachelib";
  if (is_twitter(layout)) return "twitter";
  if (!options.delimiter) refuse_double_colons(input, lines, options.no_comments);
  if (!options.columns.empty() || options.no_header || options.delimiter) return "csv";
  if (has_extension(file_name, "lis")) return "arc";

  // A comment may name the columns of any format.
  const bool has_header_row = layout.header && !layout.header_is_comment;
  if (layout.directives != Directives::none) return "csv";
  if (!layout.usual_key_columns().empty() && (has_header_row || layout.width > 1)) return "csv";
  if (layout.width > 1 && (has_header_row || layout.delimiter != '\t')) return "csv";
  if (is_arc(lines)) return "arc";
  if (layout.width > 1) return "csv";
  const bool is_named_csv = has_extension(file_name, "csv");
  if (!is_named_csv || !has_header_row || layout.header_is_guess)
    refuse_spaced_columns(input, is_named_csv && has_header_row ? "csv" : "text",
                          options.no_comments);
  return is_named_csv || has_lone_header(lines) ? "csv" : "text";
}

}  // namespace stagecraft::traces::detail
