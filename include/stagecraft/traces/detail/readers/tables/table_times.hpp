#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "stagecraft/traces/detail/readers/dates.hpp"

namespace stagecraft::traces::detail {

/// Reads a column of times, which are all numbers or all dates.
class TimeColumn {
 public:
  /// `sample` holds the column's first cells.
  TimeColumn(std::span<const std::string> sample, const ReadOptions& options, bool decimal_commas);

  Time read(std::string_view text, std::uint64_t line);

  /// The unit of which the first times are whole numbers, or 0.
  Time step() const { return step_; }

  /// Whether numbers such as 20240131 were taken for dates.
  bool has_packed_dates() const { return has_packed_dates_; }

 private:
  std::optional<WrittenDate> date_in(std::string_view text) const;
  Time read_number(std::string_view text, std::uint64_t line) const;
  Time read_date(std::string_view text, std::uint64_t line);
  void check_comparable(const WrittenDate& date, std::string_view text, std::uint64_t line);

  Time unit_;
  bool decimal_commas_;
  std::optional<DateOrder> order_;
  bool has_dates_ = false;
  bool has_packed_dates_ = false;
  Time step_ = 0;
  std::optional<std::string> frame_;  // what the first date leaves unsaid
  Time latest_ = 0;
};

}  // namespace stagecraft::traces::detail
