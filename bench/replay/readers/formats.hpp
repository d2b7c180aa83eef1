#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "replay/input/input.hpp"
#include "replay/readers/reader.hpp"

namespace stagecraft::replay {

std::vector<std::string_view> format_names();

/// Decompresses `input` and opens it in the format that `options` gives, or else the one that its
/// content or `file_name` settles.
std::unique_ptr<Reader> open_reader(Input input, std::string_view file_name,
                                    const ReadOptions& options);

}  // namespace stagecraft::replay
