// Runs every policy at every size in one pass over a trace.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "replay/policies/policy.hpp"
#include "replay/trace.hpp"

namespace stagecraft::replay {

struct Sweep {
  std::vector<Policy> policies;
  std::vector<std::size_t> entries;
  std::uint64_t warmup = 0;  // requests that fill the caches and are not measured
  std::size_t least_key_width = 0;
  std::size_t threads = 1;
  /// Caches take turns on a batch. A long turn repays reloading the CPU's caches.
  std::size_t batch_size = 1 << 19;
  std::function<void(std::uint64_t requests, std::optional<double> share)> on_progress;
};

struct CacheResult {
  std::string policy;
  std::size_t entries = 0;
  std::size_t capacity = 0;  // `entries`, rounded down to whole units
  std::uint64_t misses = 0;
  double miss_ratio = 0;
  double ns_per_request = 0;
};

struct SweepResult {
  TraceNotes notes;
  std::uint64_t requests = 0;
  std::uint64_t warmup = 0;
  std::uint64_t distinct = 0;
  std::size_t key_bits = 0;
  std::vector<CacheResult> caches;  // by size, then by policy
};

/// Throws InputError for a fault in the trace, and std::invalid_argument for a size that a policy
/// cannot have.
SweepResult run_sweep(Trace& trace, const Sweep& sweep);

}  // namespace stagecraft::replay
