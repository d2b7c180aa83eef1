// Which of a table's columns are read, from the options and the columns' names.

#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/traces/detail/readers/tables/table_layout.hpp"

namespace stagecraft::traces::detail {

using ColumnList = std::vector<std::size_t>;

/// A column that is not read, and would change the answer if it were.
struct Doubt {
  std::size_t column = 0;
  /// The one value that changes nothing. If none is given, it is the first row's.
  std::optional<std::string> harmless;
  std::string message;
  /// Whether the options chose against the column, so that a warning is enough.
  bool is_overruled = false;
};

struct TableColumns {
  ColumnList key = {};
  std::optional<std::size_t> count = {};
  ColumnList time = {};     // to be joined, as a date and a time of day are
  ColumnList lengths = {};  // to be added up
  std::vector<Doubt> doubts = {};
  std::optional<std::size_t> key_size = {};
  std::optional<std::size_t> operation = {};

  /// The cells that a row must have for these to be read.
  std::size_t needed() const;
};

/// `columns` has the format's own, which the options may replace.
TableColumns choose_columns(const TableLayout& layout, TableColumns columns,
                            const ReadOptions& options);

/// Whether a column of this name may say how many requests a row stands for.
bool is_count_name(std::string_view name);

/// What to say of such a column, once it is not 1.
std::string doubt_of_count(std::string_view column);

/// The key's columns as the report gives them.
std::string describe_key(const TableLayout& layout, const ColumnList& key);

}  // namespace stagecraft::traces::detail
