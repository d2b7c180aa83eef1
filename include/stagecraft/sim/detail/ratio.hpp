#pragma once

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// 0 where there is nothing to divide by.
inline double ratio_of(u64 part, u64 whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace stagecraft::detail
