// P4LRU against an exact LRU, hand-written twins and DPDK; and P4LRU in series.

#include <stagecraft/structures/p4lru.hpp>
#include <stagecraft/structures/p4lru_series.hpp>

#include <bit>

#include "baselines/dpdk_lru.hpp"
#include "baselines/exact_lru.hpp"
#include "baselines/hand_p4lru.hpp"
#include "micro/harness.hpp"

namespace stagecraft::micro {
namespace {

using Keys = std::vector<u32>;
using ThreeWays = P4Lru<u32, u32, 3>;

/// What a batch or a burst stores. Single calls store the key.
constexpr std::array<u32, batch_size> stored_values{};

const std::vector<u64>& wide_keys() {
  static const std::vector<u64> keys(many_keys().begin(), many_keys().end());
  return keys;
}

template <class Access>
auto singly(Access access) {
  return [=](auto& cache, const Keys& keys) {
    u64 hits = 0;
    for (const u32 key : keys) hits += access(cache, key);
    return hits;
  };
}

constexpr auto batched = [](auto& cache, const auto& keys) {
  return in_parts(keys, batch_size, [&](auto part) { return cache.access(part, stored_values); });
};

constexpr auto by_burst = [](auto& cache, const auto& keys) {
  return in_bursts(keys, [&](auto pointers, auto) {
    return static_cast<u64>(std::popcount(cache.access_burst(pointers, stored_values)));
  });
};

Group against_exact_lru(std::size_t units) {
  using Twin = bench::HandP4Lru;
  const auto exact = singly([](auto& cache, u32 key) { return cache.access(key, key); });
  const auto single = singly([](auto& cache, u32 key) { return cache.access(key, key).hit(); });
  const auto branchy =
      singly([](Twin& twin, u32 key) { return twin.access_with_branches(key, key); });
  const auto branch_free =
      singly([](Twin& twin, u32 key) { return twin.access_without_branches(key, key); });
  const auto floor = [](Twin& twin, const Keys& keys) {
    return in_parts(keys, batch_size, [&](auto part) { return twin.touch(part), 0U; });
  };
  return {"p4lru3/" + std::to_string(3 * units),
          {{"exact_lru", on<bench::ExactLru<u32, u32>>(many_keys, exact, 3 * units)},
           {"batch", on<ThreeWays>(many_keys, batched, units), "p4lru"},
           {"single", on<ThreeWays>(many_keys, single, units), "p4lru"},
           {"branchy_twin", on<Twin>(many_keys, branchy, units), "p4lru"},
           {"branch_free_twin", on<Twin>(many_keys, branch_free, units), "p4lru"},
           {"floor", on<Twin>(many_keys, floor, units)}},
          {{"batch", "exact_lru"},
           {"batch", "floor"},
           {"single", "exact_lru"},
           {"single", "branch_free_twin"},
           {"single", "branchy_twin"}}};
}

Group against_dpdk(std::size_t entries) {
  Case dpdk{"dpdk", nullptr};
#if defined(STAGECRAFT_BENCH_DPDK)
  dpdk.prepare = on<bench::DpdkLru>(wide_keys, by_burst, entries);
#endif
  return {"bursts/" + std::to_string(entries),
          {dpdk,
           {"p4lru3_batch", on<Touched<ThreeWays>>(many_keys, batched, entries / 3), "3 ways"},
           {"p4lru3", on<Touched<ThreeWays>>(many_keys, by_burst, entries / 3), "3 ways"},
           {"p4lru4_key8", on<Touched<P4Lru<u64, u32, 4>>>(wide_keys, by_burst, entries / 4)}},
          {{"p4lru3_batch", "dpdk"}, {"p4lru3", "dpdk"}, {"p4lru4_key8", "dpdk"}}};
}

/// Each burst is queried and then answered, so both cases see the same stale levels.
Group in_series(std::size_t units) {
  using Series = P4LruSeries<u32, u32, 3, 4>;
  using Answers = std::array<SeriesAnswer<u32>, burst_size>;
  const auto single = [](Series& series, const Keys& keys) {
    Answers answers{};
    return in_parts(keys, burst_size, [&](std::span<const u32> part) {
      u64 hits = 0;
      for (std::size_t i = 0; i < part.size(); ++i) answers[i] = series.query(part[i]);
      for (std::size_t i = 0; i < part.size(); ++i) {
        series.reply(part[i], answers[i].value, answers[i].level);
        hits += answers[i].level != 0;
      }
      return hits;
    });
  };
  const auto burst = [](Series& series, const Keys& keys) {
    Answers answers{};
    return in_bursts(keys, [&](auto pointers, auto) {
      const u64 hits = series.query_burst(pointers, answers);
      series.reply_burst(pointers, answers);
      return static_cast<u64>(std::popcount(hits));
    });
  };
  return {"series/" + std::to_string(12 * units),
          {{"single", on<Series>(many_keys, single, units), "series"},
           {"burst", on<Series>(many_keys, burst, units), "series"}},
          {{"burst", "single"}}};
}

}  // namespace

void add_caches(std::vector<Group>& groups) {
  for (const std::size_t units : {1U << 16, 1U << 20}) groups.push_back(against_exact_lru(units));
  for (const std::size_t entries : {1U << 18, 1U << 22}) groups.push_back(against_dpdk(entries));
  for (const std::size_t units : {1U << 14, 1U << 18}) groups.push_back(in_series(units));
}

}  // namespace stagecraft::micro
