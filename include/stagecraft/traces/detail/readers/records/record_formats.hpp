// The formats of binary records that have a name. Each is a layout.

#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "stagecraft/traces/detail/input/input.hpp"
#include "stagecraft/traces/detail/readers/reader.hpp"

namespace stagecraft::traces::detail {

/// What the records of ReadOptions::layout are called in a report.
inline constexpr std::string_view layout_format = "layout";

std::vector<std::string_view> record_format_names();

/// The formats in which the first bytes of a file make sense. Some can never be told this way.
std::vector<std::string_view> record_formats_that_fit(std::string_view start);

/// The extension, in lower case, that files of this format have. Empty if there is none.
std::string_view record_format_extension(std::string_view name);

std::unique_ptr<Reader> open_record_format(std::string_view name, Input input,
                                           const ReadOptions& options);

}  // namespace stagecraft::traces::detail
