// Text that came from a user, made safe for each kind of output.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace stagecraft::output {

/// Valid UTF-8 without control characters, safe for a terminal.
std::string printable(std::string_view text);

/// For an element of SVG or HTML, or an attribute in single quotes.
std::string xml_text(std::string_view text);

/// A quoted cell. An apostrophe stops a spreadsheet from taking it for a formula.
std::string csv_text(std::string_view text);

/// For a line of Markdown, or a cell of its tables.
std::string markdown_text(std::string_view text);

/// 1234567 as "1,234,567".
std::string with_commas(std::uint64_t number);

/// A table as text, whose first row is the headings. The first column is set to the left, and the
/// others to the right. One with nothing under its heading is left out.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

/// Writes results to standard output, and throws if that fails.
void print(const std::string& text);

}  // namespace stagecraft::output
