// The ways in which the benchmarks call a cache. Each returns its hits.

#pragma once

#include <bit>
#include <stagecraft/pipeline/types.hpp>

#include "micro/harness.hpp"

namespace stagecraft::micro {

/// What a batch or a burst stores.
inline constexpr std::array<u32, batch_size> stored_values{};

/// `access(cache, key)` says whether it hit.
template <class Access>
constexpr auto singly(Access access) {
  return [=](auto& cache, const auto& keys) {
    u64 hits = 0;
    for (const auto& key : keys) hits += access(cache, key);
    return hits;
  };
}

inline constexpr auto exactly =
    singly([](auto& cache, const auto& key) { return cache.access(key, 1); });

inline constexpr auto one_by_one =
    singly([](auto& cache, const auto& key) { return cache.access(key, 1).hit(); });

inline constexpr auto batched = [](auto& cache, const auto& keys) {
  return in_parts(keys, batch_size, [&](auto part) { return cache.access(part, stored_values); });
};

inline constexpr auto by_burst = [](auto& cache, const auto& keys) {
  return in_bursts(keys, [&](auto pointers, auto) {
    return static_cast<u64>(std::popcount(cache.access_burst(pointers, stored_values)));
  });
};

/// Each burst is queried and then answered, so that both cases see the same stale levels.
template <class Answer>
inline constexpr auto series_singly = [](auto& series, const auto& keys) {
  std::array<Answer, burst_size> answers{};
  return in_parts(keys, burst_size, [&](auto part) {
    u64 hits = 0;
    for (std::size_t i = 0; i < part.size(); ++i) answers[i] = series.query(part[i]);
    for (std::size_t i = 0; i < part.size(); ++i) {
      series.reply(part[i], answers[i].value, answers[i].level);
      hits += answers[i].level != 0;
    }
    return hits;
  });
};

template <class Answer>
inline constexpr auto series_by_burst = [](auto& series, const auto& keys) {
  std::array<Answer, burst_size> answers{};
  return in_bursts(keys, [&](auto pointers, auto) {
    const u64 hits = series.query_burst(pointers, answers);
    series.reply_burst(pointers, answers);
    return static_cast<u64>(std::popcount(hits));
  });
};

}  // namespace stagecraft::micro
