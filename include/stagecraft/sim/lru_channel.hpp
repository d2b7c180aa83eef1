#pragma once

// The link between the switch and its host, in a run on a trace.

#include "stagecraft/sim/random.hpp"
#include "stagecraft/systems/host.hpp"

namespace stagecraft::sim {

struct Channel {
  static constexpr Time max_delay = 3'600'000 * millisecond;

  /// From the switch to its host and back. LruMon's reports go one way, and take all of it.
  Time delay = 10 * microsecond;
  Time jitter = 0;         ///< Each message takes up to this much longer, so some overtake others.
  double loss = 0;         ///< For each message, below 1.
  double duplication = 0;  ///< For each message that is not lost.
  u64 seed = 1;
};

}  // namespace stagecraft::sim
