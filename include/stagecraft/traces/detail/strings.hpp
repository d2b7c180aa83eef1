#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/output/text.hpp"

namespace stagecraft::traces::detail {

using output::printable;
using output::with_commas;

/// Without leading and trailing spaces, tabs and no-break spaces.
std::string_view trim(std::string_view text);

/// The value of a string of decimal digits, if it is one and fits.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);

/// The same, and "512.0" too, as a table of floating-point numbers has it.
std::optional<std::uint64_t> parse_whole(std::string_view text);

/// A number such as "1.25" or "2e-3" times `unit`, rounded down, if it is one and is below 2^63.
std::optional<std::uint64_t> parse_scaled(std::string_view text, std::uint64_t unit);

/// Nanoseconds in the largest unit that they fill, as in "1.5 ms".
std::string duration_text(double nanoseconds);

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_hex_digit(char c) {
  constexpr std::uint64_t from_zero = 0x007e'0000'007e'03ff;  // a bit for each of 0-9, A-F and a-f
  return ((from_zero >> std::min(static_cast<unsigned>(c - '0'), 63U)) & 1) != 0;
}

bool is_digits(std::string_view text);

/// Whether `text` could be a number or a time in any usual notation.
bool looks_numeric(std::string_view text);

std::string lower_case(std::string_view text);

bool equal_in_any_case(std::string_view left, std::string_view right);

/// The pieces between any of `separators`, empty ones too.
std::vector<std::string_view> split_at(std::string_view text, std::string_view separators);

/// What --delimiter takes: tab, space, or one character other than a quote.
std::optional<char> delimiter_named(std::string_view text);

/// The start of `text`, printable and in quotes, for a message.
std::string excerpt(std::string_view text);

}  // namespace stagecraft::traces::detail
