#include "stagecraft/structures/sharded_p4lru.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <map>
#include <thread>
#include <vector>

#include "workloads/flows.hpp"
#include "workloads/zipf.hpp"

namespace stagecraft {
namespace {

using Flow = keys::Ipv4Flow;
using Sharded = ShardedP4Lru<Flow, u32, 3>;
using Contents = std::vector<std::pair<Flow, u32>>;

std::vector<Flow> traffic(std::size_t packets, u64 seed) {
  std::vector<Flow> flows;
  for (const u32 key : bench::zipf_keys(packets, 20'000, 0.99, seed))
    flows.push_back(bench::ipv4_flow(key));
  return flows;
}

Contents contents(const auto& cache) {
  Contents all;
  cache.for_each([&](const Flow& flow, u32 value) { all.emplace_back(flow, value); });
  return all;
}

void on_threads(std::size_t count, const auto& work) {
  std::vector<std::thread> threads;
  for (std::size_t i = 0; i < count; ++i) threads.emplace_back(work, i);
  for (std::thread& thread : threads) thread.join();
}

TEST_CASE("on one thread, a sharded cache holds and answers what a plain one does") {
  for (const std::size_t units : {1U, 100U, 1024U}) {
    Sharded sharded{units};
    Sharded::Cache plain{units};
    for (const std::size_t length : {0U, 1U, 7U, 33U, 4096U, 4105U, 9000U}) {
      CAPTURE(length);
      const std::vector<Flow> flows = traffic(length, length);
      const std::vector<u32> ones(length, 1);
      std::vector<Accessed<Flow, u32>> results(length);
      std::size_t hits = sharded.access(flows, ones, results, Accumulate{});
      bool same = true;
      for (std::size_t i = 0; i < length; ++i) {
        const auto expected = plain.access(flows[i], 1, Accumulate{});
        same &= results[i].previous() == expected.previous();
        hits -= expected.hit();
      }
      std::vector<std::optional<u32>> found(length);
      sharded.lookup(flows, found);
      for (std::size_t i = 0; i < length; ++i) same &= found[i] == plain.lookup(flows[i]);
      for (std::size_t i = 0; i + 4 < length; i += 50) {
        same &= sharded.get(flows[i]) == plain.get(flows[i]);
        same &= sharded.erase(flows[i + 1]) == plain.erase(flows[i + 1]);
        same &= sharded.update(flows[i + 2], 9) == plain.update(flows[i + 2], 9);
        same &= sharded.lookup(flows[i + 3]) == plain.lookup(flows[i + 3]);
        const auto five = [] { return 5U; };
        same &=
            sharded.get_or_insert(flows[i + 4], five) == plain.get_or_insert(flows[i + 4], five);
      }
      CHECK(same);
      CHECK(hits == 0);
      CHECK(contents(sharded) == contents(plain));
    }
    sharded.clear();
    CHECK(contents(sharded).empty());
  }
}

TEST_CASE("threads that count the same flows lose no packet") {
  constexpr std::size_t threads = 4;
  constexpr std::size_t packets = 20'000;
  Sharded cache{512};
  std::array<std::map<Flow, i32>, threads> unaccounted;
  on_threads(threads, [&](std::size_t id) {
    const std::vector<Flow> flows = traffic(packets, id + 1);
    const std::vector<u32> ones(packets, 1);
    std::vector<Accessed<Flow, u32>> results(packets);
    std::vector<std::optional<u32>> found(500);
    for (std::size_t first = 0; first < packets; first += 500) {
      const auto part = std::span{flows}.subspan(first, 500);
      if (id % 2 == 0) cache.access(part, ones, std::span{results}.subspan(first), Accumulate{});
      for (std::size_t i = first; id % 2 == 1 && i < first + 500; ++i)
        results[i] = cache.access(flows[i], 1, [](u32 old, u32 one) { return old + one; });
      cache.lookup(part, found);
      cache.get(part[0]);
      if (id == 0) contents(cache);
    }
    for (std::size_t i = 0; i < packets; ++i) {
      ++unaccounted[id][flows[i]];
      if (const auto victim = results[i].evicted())
        unaccounted[id][victim->key] -= static_cast<i32>(victim->value);
    }
  });
  std::map<Flow, i32> resident;
  for (const auto& each : unaccounted) {
    for (const auto& [flow, count] : each) resident[flow] += count;
  }
  for (const auto& [flow, count] : contents(cache)) resident[flow] -= static_cast<i32>(count);
  CHECK(std::ranges::all_of(resident, [](const auto& entry) { return entry.second == 0; }));
}

TEST_CASE("threads that insert one key all get the first one's value") {
  ShardedP4Lru<u32, u32, 2> cache{4096};
  std::array<std::array<u32, 300>, 3> seen{};
  on_threads(seen.size(), [&](std::size_t id) {
    for (u32 key = 0; key < seen[id].size(); ++key) {
      seen[id][key] = cache.get_or_insert(key, [&] {
        std::this_thread::yield();
        return static_cast<u32>(id + 1);
      });
    }
  });
  CHECK(seen[0] == seen[1]);
  CHECK(seen[0] == seen[2]);
}

// It runs only to show that ThreadSanitizer sees the cache's memory.
TEST_CASE("planted race: two threads on a plain cache" * doctest::skip()) {
  Sharded::Cache cache{16};
  const std::vector<Flow> flows = traffic(2000, 1);
  const std::vector<u32> ones(flows.size(), 1);
  on_threads(2, [&](std::size_t) { cache.access(flows, ones); });
}

}  // namespace
}  // namespace stagecraft
