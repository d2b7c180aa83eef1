#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <vector>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// Which reports of one life of a switch have come. Each may leave a mark, a hash of its contents
/// that is not 0, which tells its repeat from another life's report with the same number.
class ReportLog {
 public:
  static constexpr u64 window = 1 << 20;
  /// The marks of a life's first reports outlast the window, since the next life reuses those
  /// numbers first.
  static constexpr u64 opening = 1 << 12;

  explicit ReportLog(u32 first) : first_{first} {}

  /// Returns false for a number that has come before, or that is too old to tell. Only a mark
  /// other than 0 takes memory.
  bool accept(u32 number, u32 mark) {
    const std::int64_t distance = ahead(number);
    advance(distance + 1);
    const u64 age = distance >= 0 ? 1 : static_cast<u64>(-distance);
    if (age > std::min(numbered_, window) || seen_[place(numbered_ - age)]) return false;
    const std::size_t at = place(numbered_ - age);
    seen_[at] = true;
    if (mark != 0) {
      marks_.resize(seen_.size());
      marks_[at] = mark;
    }
    ++accepted_;
    return true;
  }
  /// The mark that a number has left, or 0 if it has not come or is forgotten.
  u32 mark_of(u32 number) const {
    const std::int64_t distance = ahead(number);
    const auto age = static_cast<u64>(-distance);
    if (distance >= 0 || age > numbered_) return 0;
    if (age > window && numbered_ - age >= opening) return 0;
    const std::size_t at = place(numbered_ - age);
    return seen_[at] && at < marks_.size() ? marks_[at] : 0;
  }
  void expect(u32 next) { advance(ahead(next)); }

  /// Reports that the switch is known to have sent.
  u64 numbered() const { return numbered_; }
  u64 accepted() const { return accepted_; }

 private:
  static std::size_t place(u64 count) {
    return count < opening ? count : opening + (count - opening) % window;
  }
  /// How far a number is past the next one expected. Numbers wrap, so the nearer way round counts.
  std::int64_t ahead(u32 number) const {
    return static_cast<i32>(number - first_ - static_cast<u32>(numbered_));
  }
  void advance(std::int64_t count) {
    if (count <= 0) return;
    const u64 end = numbered_ + static_cast<u64>(count);
    seen_.resize(std::min(end, opening + window));
    for (u64 i = std::max(numbered_, end - std::min(end, window)); i < end; ++i)
      seen_[place(i)] = false;
    numbered_ = end;
  }

  u32 first_;
  std::vector<bool> seen_;
  std::deque<u32> marks_;  // which grows without a second copy
  u64 numbered_ = 0;
  u64 accepted_ = 0;
};

}  // namespace stagecraft::detail
