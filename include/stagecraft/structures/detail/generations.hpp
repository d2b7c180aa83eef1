#pragma once

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// Gives generations that no earlier insertion had, although a caller may also choose its own.
class Generations {
 public:
  /// Above every one so far. Where there is no such number, above every one in the lower half.
  constexpr u32 next() const { return (highest_ == ~u32{0} ? highest_low_ : highest_) + 1; }

  constexpr void note(u32 generation) {
    highest_ = generation == next() ? generation : larger(highest_, generation);
    if (generation >> 31 == 0) highest_low_ = larger(highest_low_, generation);
  }

 private:
  u32 highest_ = 0;
  u32 highest_low_ = 0;
};

}  // namespace stagecraft::detail
