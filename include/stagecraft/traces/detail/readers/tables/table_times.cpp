#include "stagecraft/traces/detail/readers/tables/table_times.hpp"

#include <algorithm>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

constexpr Time windows_tick = 100;

/// Windows counts from 1601 and .NET from the year 1, which is too long ago for nanoseconds.
std::uint64_t ticks_since_1970(std::uint64_t ticks) {
  constexpr std::uint64_t from_year_1 = 621'355'968'000'000'000;
  constexpr std::uint64_t from_1601 = 116'444'736'000'000'000;
  return ticks - (ticks >= from_year_1 ? from_year_1 : ticks >= from_1601 ? from_1601 : 0);
}

}  // namespace

TimeColumn::TimeColumn(std::span<const std::string> sample, const ReadOptions& options,
                       bool decimal_commas)
    : unit_{options.time_unit.value_or(one_second)},
      decimal_commas_{decimal_commas},
      order_{options.date_order} {
  if (unit_ == 0) fail("the unit of time is 0");
  const auto is_packed = [](const std::string& text) {
    return parse_packed_date(text).has_value();
  };
  has_packed_dates_ =
      !options.time_unit && 2 * std::ranges::count_if(sample, is_packed) > std::ssize(sample);
  std::size_t dates = 0;
  bool has_open_order = false;
  for (const std::string& text : sample) {
    const auto date = date_in(text);
    if (!date) continue;
    step_ = dates++ == 0 ? date->step : std::min(step_, date->step);
    has_open_order = has_open_order || date->order_is_open;
    if (!order_) order_ = date->evident_order();
  }
  has_dates_ = 2 * dates > sample.size();
  if (!has_dates_) step_ = std::ranges::all_of(sample, is_digits) ? unit_ : 0;
  if (has_dates_ && unit_ != one_second)
    fail("--time-unit applies to numbers, and the times are dates");
  if (options.date_order && !has_open_order) {
    fail("--date-order applies to dates such as 01/02/2024, and the first times are not such");
  }
}

Time TimeColumn::read(std::string_view text, std::uint64_t line) {
  return has_dates_ ? read_date(text, line) : read_number(text, line);
}

std::optional<WrittenDate> TimeColumn::date_in(std::string_view text) const {
  return has_packed_dates_ ? parse_packed_date(text) : parse_date(text);
}

Time TimeColumn::read_number(std::string_view text, std::uint64_t line) const {
  if (const auto ticks = unit_ == windows_tick ? parse_unsigned(text) : std::nullopt) {
    const std::uint64_t since = ticks_since_1970(*ticks);
    if (since < (std::uint64_t{1} << 63) / unit_) return since * unit_;
  }
  if (const auto time = parse_scaled(text, unit_)) return *time;
  std::string with_point{text};
  if (decimal_commas_) std::ranges::replace(with_point, ',', '.');
  if (const auto time = parse_scaled(with_point, unit_)) return *time;
  if (parse_scaled(with_point, 1)) {
    fail("line {}: the time {} is too large for a unit of {}; give --time-unit", line,
         excerpt(text), duration_text(static_cast<double>(unit_)));
  }
  if (parse_date(text)) fail("line {}: the time {} is a date among numbers", line, excerpt(text));
  fail(
      "line {}: the time {} is neither a number such as 12.5 nor a date such as 2024-01-31 "
      "23:59:59",
      line, excerpt(text));
}

Time TimeColumn::read_date(std::string_view text, std::uint64_t line) {
  const auto date = date_in(text);
  if (!date) {
    fail("line {}: the time {} is not a date, as the others are{}", line, excerpt(text),
         has_packed_dates_ ? "; give --time-unit if they are numbers" : "");
  }
  if (date->order_is_open && !order_) {
    fail("line {}: the date {} may have its day or its month first; give --date-order dmy or mdy",
         line, excerpt(text));
  }
  check_comparable(*date, text, line);
  const auto time = date->time(order_.value_or(DateOrder::day_first));
  if (!time) fail("line {}: {} is no day between 1970 and 2261", line, excerpt(text));
  constexpr Time half_a_day = 12 * 3600 * one_second;
  if (date->year == 0 && *time + half_a_day < latest_) {
    fail("line {}: the time {} seems to be on another day, and has no date; give --rate", line,
         excerpt(text));
  }
  latest_ = std::max(latest_, *time);
  return *time;
}

/// Only the differences between times matter, so an unknown zone does no harm until it changes.
void TimeColumn::check_comparable(const WrittenDate& date, std::string_view text,
                                  std::uint64_t line) {
  std::string frame{date.offset_minutes ? "an offset" : date.zone.empty() ? "no zone" : date.zone};
  if (date.year == 0) frame += " and no date";
  if (!frame_) frame_ = frame;
  if (frame != *frame_) {
    fail(
        "line {}: the time {} has {}, and the first has {}; write all with offsets such as +01:00, "
        "or give --rate",
        line, excerpt(text), frame, *frame_);
  }
}

}  // namespace stagecraft::traces::detail
