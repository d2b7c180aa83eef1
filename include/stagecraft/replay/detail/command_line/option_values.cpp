#include "stagecraft/replay/detail/command_line/option_values.hpp"

#include <fmt/format.h>

#include <charconv>
#include <stdexcept>

#include "stagecraft/replay/detail/text.hpp"

namespace stagecraft::replay::detail {
namespace {

[[noreturn]] void refuse_value(std::string_view option, std::string_view text,
                               std::string_view reason) {
  throw std::invalid_argument{fmt::format("{}: {} is {}", option, excerpt(text), reason)};
}

}  // namespace

std::uint64_t whole_number(std::string_view option, std::string_view text, std::uint64_t least,
                           std::uint64_t most) {
  const auto number = parse_unsigned(trim(text));
  if (!is_digits(trim(text))) refuse_value(option, text, "not a whole number");
  if (!number || *number > most) refuse_value(option, text, fmt::format("more than {}", most));
  if (*number < least) refuse_value(option, text, fmt::format("less than {}", least));
  return *number;
}

Time duration(std::string_view option, std::string_view text) {
  constexpr std::pair<std::string_view, Time> units[]{
      {"ns", 1}, {"us", 1'000}, {"µs", 1'000}, {"ms", 1'000'000}, {"s", one_second}, {"", 1'000}};
  std::string_view number = trim(text);
  const auto* unit = std::begin(units);
  while (!number.ends_with(unit->first)) ++unit;
  number.remove_suffix(unit->first.size());
  const auto time = parse_scaled(trim(number), unit->second);
  if (!time) refuse_value(option, text, "not a time such as 500ns, 10us, 1.5ms or 2s");
  if (*time > 3600 * one_second) refuse_value(option, text, "more than an hour");
  return *time;
}

char delimiter(std::string_view option, std::string_view text) {
  const std::optional<char> named = traces::detail::delimiter_named(text);
  if (!named) refuse_value(option, text, "not tab, space, or one character other than a quote");
  return *named;
}

double share(std::string_view option, std::string_view text) {
  const std::string_view number = trim(text);
  const bool is_percent = number.ends_with('%');
  const char* const end = number.data() + number.size() - is_percent;
  double value = 0;
  const auto [stop, error] = std::from_chars(number.data(), end, value);
  if (is_percent) value /= 100;
  if (error != std::errc{} || stop != end || !(value >= 0 && value <= 1))
    refuse_value(option, text, "not a share such as 0.05 or 5%");
  return value;
}

}  // namespace stagecraft::replay::detail
