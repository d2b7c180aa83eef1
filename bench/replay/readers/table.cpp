#include "replay/readers/table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "replay/error.hpp"
#include "replay/input/rows.hpp"
#include "replay/readers/cells.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {
namespace {

constexpr std::size_t twitter_width = 7;
constexpr std::size_t twitter_key = 1;

struct Columns {
  std::size_t key = 0;
  std::optional<std::size_t> count;
  std::size_t total = 0;
};

class TableReader final : public Reader {
 public:
  TableReader(Input input, const TableLayout& layout, Columns columns)
      : rows_{Lines{std::move(input)}, layout.delimiter},
        columns_{columns},
        numeric_column_{layout.numeric_column_beside(columns.key)},
        preamble_lines_{layout.preamble_lines} {
    notes.key = fmt::format("column {}", columns.key + 1);
    if (layout.header) {
      header_ = layout.header->cells;
      notes.header_line = layout.header->line;
      if (columns.key < header_.size()) notes.key = header_[columns.key];
    }
  }

  void read(KeyBatch& batch, std::size_t size) override {
    while (batch.size() < size) {
      const Cells cells = rows_.next();
      if (cells.empty()) return;
      // Files that were joined with `cat` repeat their header.
      if (rows_.line() <= preamble_lines_ || std::ranges::equal(cells, header_)) continue;
      check_shape(cells);
      check_is_request(cells);
      const std::uint64_t key = parse_key(cells[columns_.key], notes);
      const std::uint64_t count =
          columns_.count ? parse_repeat_count(cells[*columns_.count], rows_.line()) : 1;
      for (std::uint64_t i = 0; i < count; ++i) batch.add_number(key);
    }
  }

 private:
  /// A short row is the mark of a truncated file, and a long one may have its key shifted.
  void check_shape(Cells cells) const {
    if (cells.size() < columns_.total ||
        !std::ranges::all_of(cells.subspan(columns_.total), &std::string_view::empty)) {
      fail("line {}: expected {} cells, found {}", rows_.line(), columns_.total, cells.size());
    }
    if (cells[columns_.key].empty()) {
      fail("line {}: the key, {}, is empty", rows_.line(), excerpt(notes.key));
    }
  }

  /// A spreadsheet's row of units or totals has the shape of a request.
  void check_is_request(Cells cells) const {
    if (!numeric_column_ || *numeric_column_ >= cells.size()) return;
    const std::string_view cell = cells[*numeric_column_];
    if (is_digits(cell)) return;
    const bool is_total = lower_case(cell).find("total") != cell.npos;
    if (is_total || std::ranges::none_of(cells, looks_numeric)) {
      fail("line {}: this looks like a row of {}, not a request; remove it", rows_.line(),
           is_total ? "totals" : "units or labels");
    }
  }

  Rows rows_;
  Columns columns_;
  std::optional<std::size_t> numeric_column_;
  std::uint64_t preamble_lines_;
  std::vector<std::string> header_;
};

/// The cells that every row must have. A header's trailing empty cells name no column.
std::size_t column_count(const TableLayout& layout) {
  if (!layout.header) return layout.width;
  const std::vector<std::string>& names = layout.header->cells;
  std::size_t count = names.size();
  while (count > 1 && names[count - 1].empty()) --count;
  return count;
}

[[noreturn]] void fail_listing_columns(const TableLayout& layout, std::string_view problem) {
  if (!layout.header) {
    fail("{}; the table has {} columns and no header, so choose with --column NUMBER", problem,
         layout.width);
  }
  constexpr std::size_t most_listed = 30;
  std::vector<std::string> names;
  for (const std::string& name : layout.header->cells) {
    if (names.size() < most_listed) names.push_back(excerpt(name));
  }
  fail("line {}: {}; the header has {}, so choose with --column NAME or NUMBER",
       layout.header->line, problem, fmt::join(names, ", "));
}

std::size_t only_column(const TableLayout& layout, const std::vector<std::size_t>& matches,
                        std::string_view name) {
  if (matches.size() == 1) return matches[0];
  fail_listing_columns(
      layout, fmt::format("{} column is called {}", matches.empty() ? "no" : "more than one",
                          excerpt(name)));
}

/// The column that --column names, or else the one that the table leaves no doubt about.
std::size_t key_column(const TableLayout& layout, std::string_view wanted) {
  if (is_digits(wanted)) {
    const std::uint64_t number = parse_unsigned(wanted).value_or(0);
    if (number >= 1 && number <= column_count(layout)) return number - 1;
    fail_listing_columns(layout, fmt::format("there is no column {} (the first is 1)", wanted));
  }
  if (!wanted.empty()) return only_column(layout, layout.columns_named(trim(wanted)), wanted);
  if (column_count(layout) == 1) return 0;
  return only_column(layout, layout.usual_key_columns(), "key");
}

/// A layout without rows has no columns to choose from: report what is wrong with the first row.
TableLayout find_filled_layout(Input& input, const ReadOptions& options) {
  TableLayout layout = find_layout(input, options);
  if (layout.width == 0) {
    Rows{Lines::sample(input), layout.delimiter}.next();
    fail("the trace is empty");
  }
  return layout;
}

}  // namespace

std::unique_ptr<Reader> open_csv(Input input, const ReadOptions& options) {
  const TableLayout layout = find_filled_layout(input, options);
  const Columns columns{key_column(layout, options.column), std::nullopt, column_count(layout)};
  return std::make_unique<TableReader>(std::move(input), layout, columns);
}

std::unique_ptr<Reader> open_twitter(Input input, const ReadOptions& options) {
  const TableLayout layout = find_filled_layout(input, options);
  Columns columns{twitter_key, std::nullopt, twitter_width};
  if (!options.column.empty()) columns.key = key_column(layout, options.column);
  if (columns.key >= twitter_width) fail("the twitter format has {} columns", twitter_width);
  return std::make_unique<TableReader>(std::move(input), layout, columns);
}

bool is_twitter(const TableLayout& layout) {
  static constexpr std::array<std::string_view, 11> operations{
      "get", "gets", "set", "add", "replace", "cas", "append", "prepend", "delete", "incr", "decr"};
  const auto requests = std::ranges::count_if(layout.body, [](const SampledRow& row) {
    const std::vector<std::string>& cells = row.cells;
    return cells.size() >= twitter_width && looks_numeric(cells[0]) && looks_numeric(cells[2]) &&
           looks_numeric(cells[3]) && std::ranges::count(operations, lower_case(cells[5])) > 0;
  });
  return !layout.header && 2 * requests > std::ssize(layout.body);
}

std::unique_ptr<Reader> open_cachelib(Input input, const ReadOptions& options) {
  const TableLayout layout = find_filled_layout(input, options);
  Columns columns{key_column(layout, options.column.empty() ? "key" : options.column), std::nullopt,
                  column_count(layout)};
  if (const auto counts = layout.columns_named("op_count"); !counts.empty()) {
    columns.count = only_column(layout, counts, "op_count");
  }
  return std::make_unique<TableReader>(std::move(input), layout, columns);
}

bool is_cachelib(const TableLayout& layout) {
  return !layout.columns_named("key").empty() && !layout.columns_named("op_count").empty();
}

}  // namespace stagecraft::replay
