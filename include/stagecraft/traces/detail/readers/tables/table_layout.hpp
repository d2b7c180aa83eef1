// Works out from a table's first rows how it was saved: its delimiter, where its header is, and
// what its columns hold.

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/traces/detail/readers/cell_kinds.hpp"
#include "stagecraft/traces/detail/readers/tables/table_sample.hpp"

namespace stagecraft::traces::detail {

inline constexpr std::size_t longest_footer = 20;  // in rows

struct TableLayout {
  char delimiter = ',';
  Directives directives = Directives::none;
  std::size_t width = 0;       // of most rows
  std::size_t usual_fill = 0;  // the cells of most rows that are not empty
  std::optional<SampledRow> header;
  bool header_is_guess = false;  // it looks like the rows below it
  bool header_is_comment = false;
  bool header_is_numbers = false;
  bool is_json = false;              // so that any row may lack a column, or bring a new one
  std::uint64_t preamble_lines = 0;  // titles and the header
  std::vector<SampledRow> body;      // the first rows of data
  std::vector<CellKind> kinds;       // of each column that any of those has

  /// The columns with this name, whatever its case and spacing.
  std::vector<std::size_t> columns_named(std::string_view name) const;

  /// The columns with the best of the names that keys usually go by.
  std::vector<std::size_t> usual_key_columns() const;

  /// The cells that a row should have. A header's trailing empty cells name no column.
  std::size_t column_count() const;

  /// Sets `kinds` from `body`.
  void find_kinds();
};

/// Each looks at the start of `input` without consuming it.
TableLayout find_layout(Input& input, const ReadOptions& options);
TableLayout find_json_layout(Input& input, const ReadOptions& options);

/// Whether a row is "0,1,2" or ",0,1", as pandas heads columns that have no names.
bool numbers_columns(const SampledRow& row);

/// The names in a comment such as "# time, key" or "#Fields: date time", if there are `count`.
std::optional<std::vector<std::string>> names_in_comment(std::string_view comment, char delimiter,
                                                         std::size_t count);

}  // namespace stagecraft::traces::detail
