#pragma once

// A process of a rack may hold the only copy of a value, so nothing that becomes of its standard
// streams may end or stall it.

#include <string_view>

namespace stagecraft::rack::detail {

/// Opens /dev/null for each that is closed, or else a socket would take its place.
void reserve_standard_descriptors();

/// To standard output. The line is dropped if that is closed or full.
void print_line(std::string_view text);
/// To standard error, in the same way.
void warn(std::string_view text);

}  // namespace stagecraft::rack::detail
