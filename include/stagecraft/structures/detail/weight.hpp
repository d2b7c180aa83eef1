#pragma once

#include <limits>

#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

template <class T>
concept SketchCounter =
    std::same_as<T, u8> || std::same_as<T, u16> || std::same_as<T, u32> || std::same_as<T, u64>;

/// What a caller adds to a sketch. As a u64, a negative number would fill every counter.
class Weight {
 public:
  /// Throws Error for a number below zero.
  template <class T>
  requires std::convertible_to<const T&, u64> STAGECRAFT_INLINE constexpr Weight(const T& number) {
    // The sum has the number's own sign, also where that is an enum or an atomic.
    const auto promoted = number + 0;
    if constexpr (std::is_signed_v<decltype(promoted)>) {
      if (!(promoted >= 0)) refuse();
    }
    if constexpr (std::is_floating_point_v<decltype(promoted)>) {
      if (static_cast<double>(promoted) >= 0x1p64) return;
    }
    amount_ = static_cast<u64>(promoted);
  }

  /// The weight, or a full counter where it does not fit one.
  template <class Counter>
  STAGECRAFT_INLINE constexpr Counter as() const {
    constexpr Counter full = std::numeric_limits<Counter>::max();
    return amount_ < full ? static_cast<Counter>(amount_) : full;
  }

 private:
  [[noreturn, gnu::cold, gnu::noinline]] static void refuse() {
    fail("a sketch only counts up, so a weight must be zero or more");
  }

  u64 amount_ = ~u64{0};
};

}  // namespace stagecraft::detail
