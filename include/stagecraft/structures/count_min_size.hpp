#pragma once

#include <cstddef>
#include <string>

#include "stagecraft/pipeline/crc.hpp"
#include "stagecraft/pipeline/error.hpp"

namespace stagecraft {

/// The shape of a count-min sketch, and its guarantee: with probability confidence(), an estimate
/// is above the true count by no more than error() times the weight of all keys together.
struct CountMinSize {
  std::size_t rows;
  std::size_t width;

  constexpr double error() const { return euler / static_cast<double>(width); }
  constexpr double confidence() const {
    double failure = 1;
    for (std::size_t row = 0; row < rows; ++row) failure /= euler;
    return 1 - failure;
  }

  /// The smallest shape with this guarantee and a width that a switch can index: a power of two.
  static constexpr CountMinSize of(double error, double confidence) {
    if (!(error > 0 && error < 1)) detail::fail("a sketch's error must lie between 0 and 1");
    if (!(confidence > 0 && confidence < 1)) {
      detail::fail("a sketch's confidence must lie between 0 and 1");
    }
    CountMinSize size{1, 1};
    for (; size.error() > error; size.width *= 2) {
      if (size.width > UINT32_MAX / 2 + 1) detail::fail("this error needs a width above 2^32");
    }
    for (; size.confidence() < confidence; ++size.rows) {
      if (size.rows == max_rows) {
        detail::fail("this confidence needs more than " + std::to_string(max_rows) + " rows");
      }
    }
    return size;
  }

  constexpr bool operator==(const CountMinSize&) const = default;

 private:
  static constexpr double euler = 2.718281828459045;
};

}  // namespace stagecraft
