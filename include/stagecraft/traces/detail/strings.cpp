#include "stagecraft/traces/detail/strings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "stagecraft/pipeline/detail/number_in.hpp"

namespace stagecraft::traces::detail {

std::string_view trim(std::string_view text) {
  constexpr std::string_view no_break_space = "\u00a0";
  while (!text.empty()) {
    if (text.front() == ' ' || text.front() == '\t') {
      text.remove_prefix(1);
    } else if (text.back() == ' ' || text.back() == '\t') {
      text.remove_suffix(1);
    } else if (text.starts_with(no_break_space)) {
      text.remove_prefix(no_break_space.size());
    } else if (text.ends_with(no_break_space)) {
      text.remove_suffix(no_break_space.size());
    } else {
      break;
    }
  }
  return text;
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text) {
  return stagecraft::detail::number_in<std::uint64_t>(text);
}

std::optional<std::uint64_t> parse_whole(std::string_view text) {
  const std::size_t point = text.find('.');
  // More zeros could be a group of thousands.
  const bool has_zero_fraction =
      point != text.npos && (text.substr(point) == ".0" || text.substr(point) == ".00");
  return parse_unsigned(has_zero_fraction ? text.substr(0, point) : text);
}

namespace {

char lower_letter(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// "1.5" and "-3" as "0.0015". Moving the point keeps every digit, which a double would not.
std::optional<std::string> without_exponent(std::string_view mantissa, std::string_view exponent) {
  constexpr std::size_t most_places = 40;
  const bool negative = exponent.starts_with('-');
  if (negative || exponent.starts_with('+')) exponent.remove_prefix(1);
  const auto places = parse_unsigned(exponent);
  if (!places || *places > most_places || !is_digits(mantissa.substr(0, 1))) return std::nullopt;
  const std::size_t point = std::min(mantissa.find('.'), mantissa.size());
  const std::string zeros(*places + 1, '0');
  std::string digits = zeros + std::string{mantissa}.erase(point, 1) + zeros;
  return digits.insert(zeros.size() + point + (negative ? -*places : *places), ".");
}

}  // namespace

std::optional<std::uint64_t> parse_scaled(std::string_view text, std::uint64_t unit) {
  if (const std::size_t e = text.find_first_of("eE"); e != text.npos) {
    const auto plain = without_exponent(text.substr(0, e), text.substr(e + 1));
    return plain ? parse_scaled(*plain, unit) : std::nullopt;
  }
  const std::size_t point = text.find('.');
  const auto whole = parse_unsigned(text.substr(0, point));
  const std::string_view fraction = point == text.npos ? "0" : text.substr(point + 1);
  if (!whole || *whole >= (std::uint64_t{1} << 63) / unit || !is_digits(fraction)) {
    return std::nullopt;
  }
  std::uint64_t part = 0;
  for (auto digit = fraction.rbegin(); digit != fraction.rend(); ++digit) {
    part = (part + static_cast<std::uint64_t>(*digit - '0') * unit) / 10;
  }
  return *whole * unit + part;
}

std::string duration_text(double nanoseconds) {
  for (const char* const unit : {"ns", "us", "ms"}) {
    if (nanoseconds < 1000) return fmt::format("{:.4g} {}", nanoseconds, unit);
    nanoseconds /= 1000;
  }
  return fmt::format("{:.6g} s", nanoseconds);
}

bool is_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) { return is_digit(c); });
}

bool looks_numeric(std::string_view text) {
  return text.find_first_of("0123456789") < 2 &&
         text.find_first_not_of("0123456789+-.,:/ eE") == text.npos;
}

std::string lower_case(std::string_view text) {
  std::string result{text};
  for (char& c : result) c = lower_letter(c);
  return result;
}

bool equal_in_any_case(std::string_view left, std::string_view right) {
  return std::ranges::equal(left, right, {}, lower_letter, lower_letter);
}

std::vector<std::string_view> split_at(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  for (;;) {
    const std::size_t end = text.find_first_of(separators);
    pieces.push_back(text.substr(0, end));
    if (end == text.npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::optional<char> delimiter_named(std::string_view text) {
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1 || text == "\"") return std::nullopt;
  return text[0];
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  return "'" + printable(text.substr(0, longest)) + (text.size() > longest ? "...'" : "'");
}

}  // namespace stagecraft::traces::detail
