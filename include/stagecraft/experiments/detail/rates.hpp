#pragma once

#include "stagecraft/experiments/system.hpp"

namespace stagecraft::experiments::detail {

/// Of requests a second that were answered.
inline double millions(const Result& result) { return result.throughput_rps / 1e6; }

/// The same, but 0 for a load that was not sustained.
inline double sustained_millions(const Result& result) {
  return result.sustained ? millions(result) : 0;
}

}  // namespace stagecraft::experiments::detail
