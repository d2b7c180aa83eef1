#pragma once

#include <algorithm>
#include <vector>

#include "stagecraft/pipeline/detail/buffer.hpp"

namespace stagecraft::detail {

/// The slots that have no key: those that never had one, and the others in the order of their
/// release.
class FreeSlots {
 public:
  constexpr FreeSlots(std::size_t slots, const Place& place) : released_{slots, place} {}

  bool empty() const { return count_ == 0 && used_ == released_.size(); }
  void give(u32 slot) { released_.data()[count_++] = slot; }

  // There must be one.
  u32 take_newest() { return count_ == 0 ? static_cast<u32>(used_++) : released_.data()[--count_]; }
  u32 take_oldest() {
    if (used_ < released_.size()) return static_cast<u32>(used_++);
    std::rotate(released_.data(), released_.data() + 1, released_.data() + count_);
    return take_newest();
  }

  /// All are free but `taken`, which are in order.
  void reset(const std::vector<u32>& taken) {
    count_ = used_ = 0;
    for (const u32 slot : taken) {
      while (used_ < slot) give(static_cast<u32>(used_++));
      ++used_;
    }
  }

 private:
  Buffer<u32> released_;
  std::size_t count_ = 0;  // of those
  std::size_t used_ = 0;   // no slot from here on has had a key
};

}  // namespace stagecraft::detail
