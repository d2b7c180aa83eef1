#pragma once

#include <atomic>
#include <future>
#include <vector>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::sim {

/// Calls `work(i)` for each i below `count`, started in order, until one returns false or throws.
template <class Work>
void in_parallel(u64 count, u32 jobs, const Work& work) {
  std::atomic<u64> next = 0;
  std::atomic<bool> stopped = false;
  const auto worker = [&] {
    try {
      for (u64 i = 0; !stopped && (i = next++) < count;) {
        if (!work(i)) stopped = true;
      }
    } catch (...) {
      stopped = true;
      throw;
    }
  };
  std::vector<std::future<void>> others;
  for (u32 job = 1; job < jobs; ++job) others.push_back(std::async(std::launch::async, worker));
  worker();
  for (std::future<void>& other : others) other.get();
}

}  // namespace stagecraft::sim
