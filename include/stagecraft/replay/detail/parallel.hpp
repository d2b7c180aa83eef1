#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <future>
#include <vector>

namespace stagecraft::replay::detail {

/// Calls `work(i)` for each i below `count`, started in order, until one returns false or throws.
inline void in_parallel(std::uint64_t count, std::uint64_t threads,
                        const std::function<bool(std::uint64_t)>& work) {
  std::atomic<std::uint64_t> next = 0;
  const auto worker = [&] {
    try {
      for (std::uint64_t i = next++; i < count; i = next++) {
        if (!work(i)) next = count;
      }
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> helpers;
  // A helper for which no thread can be had runs in get(), and finds nothing left to do.
  while (helpers.size() + 1 < std::min(threads, count)) helpers.push_back(std::async(worker));
  worker();
  for (std::future<void>& helper : helpers) helper.get();
}

/// The same, for work that never stops early.
inline void each_in_parallel(std::size_t count, std::uint64_t threads,
                             const std::function<void(std::size_t)>& work) {
  in_parallel(count, threads, [&](std::uint64_t i) {
    work(i);
    return true;
  });
}

using Tasks = std::vector<std::function<void()>>;

inline void run_tasks(const Tasks& tasks, std::uint64_t threads) {
  each_in_parallel(tasks.size(), threads, [&](std::size_t i) { tasks[i](); });
}

}  // namespace stagecraft::replay::detail
