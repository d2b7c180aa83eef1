#pragma once

#include <string>
#include <vector>

#include "stagecraft/traces/detail/readers/tables/table_columns.hpp"

namespace stagecraft::traces::detail {

/// A warning for each other way in which a table's first rows could well be read.
std::vector<std::string> warnings_of_guesses(const TableLayout& layout, const TableColumns& columns,
                                             const ReadOptions& options);

}  // namespace stagecraft::traces::detail
