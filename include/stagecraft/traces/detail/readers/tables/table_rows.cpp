#include "stagecraft/traces/detail/readers/tables/table_rows.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

bool starts_with_digit(std::string_view cell) { return !cell.empty() && is_digit(cell[0]); }

/// The key's column and two others, of those whose cells start with a digit in nearly every row.
ColumnList find_witnesses(const TableLayout& layout, std::size_t key) {
  ColumnList witnesses;
  for (std::size_t column = 0; column < layout.column_count(); ++column) {
    if (!is_value(layout.kinds[column]) || (witnesses.size() >= 2 && column != key)) continue;
    const auto others = std::ranges::count_if(layout.body, [&](const SampledRow& row) {
      return column < width_of(row) && !starts_with_digit(row.cells[column]);
    });
    if (others <= 2) witnesses.push_back(column);
  }
  return witnesses;
}

Cells without_empty_end(Cells cells, std::size_t least) {
  while (cells.size() > least && cells.back().empty()) cells = cells.first(cells.size() - 1);
  return cells;
}

/// Spaces may have split it.
bool is_row_count_alone(Cells cells) {
  cells = without_empty_end(cells, 1);
  if (cells.size() == 1) return is_row_count(cells[0]);
  return cells[1].starts_with("row") && is_row_count(fmt::format("{}", fmt::join(cells, " ")));
}

}  // namespace

RequestRows::RequestRows(Input input, TableLayout layout, const TableColumns& columns,
                         const ReadOptions& options, std::optional<std::size_t> elastic,
                         std::vector<std::string>& warnings)
    : rows_{Lines{std::move(input)}, layout.delimiter, layout.directives, options.no_comments},
      layout_{std::move(layout)},
      width_{layout_.column_count()},
      needed_{columns.needed()},
      key_{columns.key[0]},
      elastic_{elastic},
      ragged_{options.ragged},
      no_comments_{options.no_comments},
      skips_empty_keys_{options.skip_empty_keys},
      warnings_{warnings},
      witnesses_{find_witnesses(layout_, key_)} {
  if (layout_.header && !layout_.header_is_comment) header_ = layout_.header->cells;
  std::size_t ragged_rows = 0;
  for (const SampledRow& row : layout_.body) {
    const bool has_hash = row.cells[0].starts_with('#');
    has_hash_keys_ = has_hash_keys_ || (has_hash && width_of(row) == width_);
    if (!has_hash && width_of(row) != width_ && filled_cells(row) != width_) ++ragged_rows;
  }
  const bool is_log = layout_.delimiter == ' ' && header_.empty();
  is_often_ragged_ =
      !elastic_ && layout_.directives == Directives::none && (is_log || ragged_rows >= 2);
}

Cells RequestRows::next() {
  for (;;) {
    Cells cells = rows_.next();
    if (cells.empty()) {
      close_footer();
      return cells;
    }
    if (rows_.line() <= layout_.preamble_lines) continue;
    if (cells.size() > width_) cells = fold(without_empty_end(cells, std::max(width_, needed_)));
    if (is_ordinary(cells) || admit(cells)) return cells;
  }
}

/// The quick test that nearly every row passes.
bool RequestRows::is_ordinary(Cells cells) const {
  if (cells.size() != width_ || width_ < needed_ || footer_ || rows_.at_comment()) return false;
  for (const std::size_t column : witnesses_) {
    if (!starts_with_digit(cells[column])) return false;
  }
  if (witnesses_.empty() && (is_row_count_alone(cells) || reorders_header(cells))) return false;
  return !cells[key_].empty() && !cells[0].starts_with('#') && !repeats_header(cells);
}

bool RequestRows::admit(Cells cells) {
  if (repeats_header(cells)) {
    if (layout_.header_is_guess) {
      fail(
          "line {}: this repeats line {}; give --no-header if that is data, or --column NAME if it "
          "is a header",
          line(), layout_.header->line);
    }
    close_footer();
    return false;
  }
  if (reorders_header(cells)) {
    fail(
        "line {}: this has the names of line {} in another order; replay the two tables apart, or "
        "give --no-header if both lines are data",
        line(), layout_.header->line);
  }
  if (is_comment(cells)) {
    if (declares_fields(cells[0]) && layout_.header && line() > layout_.header->line &&
        names_in_comment(cells[0], layout_.delimiter, width_) != layout_.header->cells) {
      fail("line {}: these fields differ from those on line {}; replay the two logs apart", line(),
           layout_.header->line);
    }
    if (!has_warned_of_comment_ && could_be_row(cells)) {
      has_warned_of_comment_ = true;
      warnings_.push_back(
          fmt::format("line {}: skipped {} as a comment, and any others like it; give "
                      "--no-comments if they are rows",
                      line(), excerpt(cells[0])));
    }
    return false;
  }
  if (footer_) {
    continue_footer(cells);
    return false;
  }
  // With spaces, an empty last cell leaves no trace.
  const bool lacks_key = cells.size() == width_ && key_ < width_
                             ? cells[key_].empty()
                             : layout_.delimiter == ' ' && key_ >= cells.size();
  if (!(skips_empty_keys_ && lacks_key) && opens_footer(cells)) {
    footer_ = {line(),
               excerpt(trim(fmt::format("{}", fmt::join(without_empty_end(cells, 1), " "))))};
    return false;
  }
  if (skips_empty_keys_ && lacks_key && cells.size() < needed_) return false;
  check_shape(cells);
  check_is_request(cells);
  return true;
}

/// Joins the elastic column's cells again, if that puts the others back in their places.
Cells RequestRows::fold(Cells cells) {
  if (!elastic_ || cells.size() <= width_) return cells;
  const Cells parts = cells.subspan(*elastic_, cells.size() - width_ + 1);
  folded_cell_ = fmt::format("{}", fmt::join(parts, std::string_view{&layout_.delimiter, 1}));
  folded_.assign(cells.begin(), parts.begin());
  folded_.emplace_back(folded_cell_);
  folded_.insert(folded_.end(), parts.end(), cells.end());
  return agrees_in_kind(folded_) ? Cells{folded_} : cells;
}

/// "#text" is a comment where it cannot be a row, and "#N/A" is a spreadsheet's missing number.
bool RequestRows::is_comment(Cells cells) const {
  if (rows_.at_comment()) return true;
  const std::string_view first = cells[0];
  if (no_comments_ || !first.starts_with('#')) return false;
  if (cells.size() != width_) return !has_hash_keys_ || is_value(layout_.kinds[0]);
  return is_value(layout_.kinds[0]) && first != "#N/A" && !first.ends_with('!') &&
         !first.ends_with('?');
}

/// Whether a comment stands among the rows, and has as many cells as they have.
bool RequestRows::could_be_row(Cells comment) const {
  if (layout_.directives != Directives::none || layout_.body.empty()) return false;
  const bool is_under_header = !header_.empty() && comment[0].starts_with('#');
  if (line() < layout_.body[0].line && !is_under_header) return false;
  if (!rows_.at_comment()) return comment.size() == width_;
  if (layout_.header &&
      names_in_comment(comment[0], layout_.delimiter, width_) == layout_.header->cells)
    return false;
  return layout_.delimiter != ' ' && split_at(comment[0], {&layout_.delimiter, 1}).size() == width_;
}

/// Files that were joined with `cat` do.
bool RequestRows::repeats_header(Cells cells) const {
  return header_.size() >= width_ && cells.size() == width_ &&
         std::equal(cells.begin(), cells.end(), header_.begin());
}

bool RequestRows::reorders_header(Cells cells) const {
  if (header_.size() < width_ || cells.size() != width_ ||
      std::ranges::find(header_, cells[0]) == header_.end())
    return false;
  // Numbers that name columns may well recur as data.
  if (layout_.header_is_numbers) return false;
  std::vector<std::string_view> names(header_.begin(), header_.end());
  names.resize(width_);
  std::vector<std::string_view> others(cells.begin(), cells.end());
  std::ranges::sort(names);
  std::ranges::sort(others);
  return names == others;
}

bool RequestRows::agrees_in_kind(Cells cells) const {
  for (std::size_t column = 0; column < std::min(cells.size(), layout_.kinds.size()); ++column) {
    if (!is_value(layout_.kinds[column])) continue;
    const CellKind kind = kind_of(cells[column]);
    if (kind != CellKind::missing && kind != layout_.kinds[column]) return false;
  }
  return true;
}

/// A footer starts with words. They must not be the start of a row that was cut.
bool RequestRows::opens_footer(Cells cells) const {
  if (is_row_count_alone(cells)) return true;
  const auto filled = cells.size() - static_cast<std::size_t>(
                                         std::ranges::count_if(cells, &std::string_view::empty));
  const bool is_sparse = 2 * filled <= layout_.usual_fill;
  if (!is_sparse && agrees_in_kind(cells) && (cells.size() == width_ || cells.size() >= needed_))
    return false;

  const bool is_split = layout_.delimiter == ' ' && cells.size() > 1;
  const std::string label =
      is_split ? fmt::format("{} {}", cells[0], cells[1])
               : std::string{*std::ranges::find_if_not(cells, &std::string_view::empty)};
  if (is_footer_label(label)) return is_sparse || cells.size() != width_ || !is_total_label(label);
  const bool has_words_for_value =
      is_value(layout_.kinds[0]) && kind_of(cells[0]) == CellKind::word &&
      !starts_with_digit(cells[0]) && !std::ranges::all_of(cells[0], is_hex_digit);
  return has_words_for_value && (is_sparse || cells.size() != width_) &&
         (!rows_.lacks_line_end() || label.find(' ') != label.npos);
}

void RequestRows::continue_footer(Cells cells) {
  const bool is_request =
      cells.size() == width_ && width_ >= needed_ && !cells[key_].empty() && agrees_in_kind(cells);
  if (is_request || ++footer_->rows > longest_footer) {
    fail("line {}: {} is not a request, and more rows follow it; remove it, or start it with '# '",
         footer_->first_line, footer_->label);
  }
}

void RequestRows::close_footer() {
  if (footer_ && !std::exchange(has_warned_of_footer_, true)) {
    warnings_.push_back(fmt::format("line {}: skipped a footer of {} {}, which starts {}",
                                    footer_->first_line, footer_->rows,
                                    footer_->rows == 1 ? "row" : "rows", footer_->label));
  }
  footer_.reset();
}

/// Whether a row of another width plainly differs only at its end. A short row may instead be the
/// last of a truncated file, and a long one may have a delimiter in or before its key.
bool RequestRows::is_harmlessly_ragged(Cells cells) const {
  if (!is_often_ragged_ || !agrees_in_kind(cells)) return false;
  if (cells.size() < width_) {
    const auto is_as_wide = [&](const SampledRow& row) {
      return row.line != line() && width_of(row) == cells.size();
    };
    return !rows_.lacks_line_end() || std::ranges::any_of(layout_.body, is_as_wide);
  }
  if (!header_.empty() || needed_ > layout_.kinds.size()) return false;
  const auto after_key = std::span{layout_.kinds}.subspan(needed_ - 1);
  return std::ranges::any_of(
      after_key.first(std::min(after_key.size(), cells.size() - needed_ + 1)), is_value);
}

void RequestRows::check_shape(Cells cells) {
  if (cells.size() < needed_) {
    fail("line {}: expected {} cells, found {}{}", line(), std::max(width_, needed_), cells.size(),
         layout_.delimiter == ' ' && key_ >= cells.size()
             ? "; give --skip-empty-keys to pass over rows without a key"
             : "");
  }
  if (cells.size() == width_ || ragged_) return;
  if (!is_harmlessly_ragged(cells)) {
    fail("line {}: expected {} cells, found {}; give {}", line(), width_, cells.size(),
         width_ == 1
             ? "--delimiter tab if a whole line is the key, or --ragged if its first cell is"
             : "--ragged if rows differ only at their ends, or --delimiter if they were split "
               "wrongly");
  }
  if (!std::exchange(has_warned_of_ragged_, true)) {
    warnings_.push_back(fmt::format(
        "line {}: this row has {} cells and not {}; such rows were taken to differ only at "
        "their ends, which --ragged confirms",
        line(), cells.size(), width_));
  }
}

/// A spreadsheet's row of units or totals has the shape of a request, with words in place of
/// values.
void RequestRows::check_is_request(Cells cells) {
  constexpr std::size_t convincing_rows = 8;
  for (const std::size_t column : witnesses_) {
    if (column >= cells.size() || starts_with_digit(cells[column])) continue;
    const bool is_total = is_total_label(cells[cells[column].empty() ? 0 : column]);
    const bool is_labels = column != key_ && layout_.body.size() >= convincing_rows &&
                           kind_of(cells[column]) == CellKind::word &&
                           std::ranges::none_of(cells, holds_value);
    if (is_total || is_labels) {
      fail("line {}: this looks like a row of {}, not a request; remove it", line(),
           is_total ? "totals" : "units or labels");
    }
    const bool is_label = (column == 0 || column == key_) &&
                          kind_of(cells[column]) == CellKind::word &&
                          !std::ranges::all_of(cells[column], is_hex_digit);
    if (is_label && !std::exchange(has_warned_of_word_, true)) {
      warnings_.push_back(fmt::format(
          "line {}: {} is unlike the rest of its column, and the row counts as a request", line(),
          excerpt(cells[column])));
    }
  }
}

}  // namespace stagecraft::traces::detail
