#pragma once

#include <array>

#include "stagecraft/traces/read_options.hpp"

namespace stagecraft::traces::detail {

struct TableSwitch {
  const char* flag;
  bool ReadOptions::*member;
  const char* help;
};

/// The flags without a value that each command takes which reads a table.
inline constexpr std::array<TableSwitch, 5> table_switches{{
    {"--no-header", &ReadOptions::no_header, "The first row is data"},
    {"--no-comments", &ReadOptions::no_comments,
     "Lines that start with # are data, also in a list of keys"},
    {"--ragged", &ReadOptions::ragged, "Rows may differ after the cells that are read"},
    {"--skip-empty-keys", &ReadOptions::skip_empty_keys, "Pass over rows that have no key"},
    {"--ignore-counts", &ReadOptions::ignore_counts, "Each row is one request, whatever its count"},
}};

}  // namespace stagecraft::traces::detail
