// What a C++ program expects of a cache: get(), get_or_insert() and rules of its own.

#include <doctest/doctest.h>

#include <algorithm>
#include <list>
#include <stdexcept>

#include "stagecraft/check/report.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "workloads/zipf.hpp"

namespace cache_calls_test {

using namespace stagecraft;

template <std::size_t Ways>
void compare_with_list() {
  P4Lru<u32, u32, Ways> by_get{1};
  P4Lru<u32, u32, Ways> by_callback{1};
  std::list<u32> recent;
  for (const u32 drawn : bench::zipf_keys(500, 2 * Ways + 1, 0.5)) {
    const u32 key = drawn % 16;
    const bool hit = recent.remove(key) != 0;
    recent.push_front(key);
    if (recent.size() > Ways) recent.pop_back();

    REQUIRE(by_get.get(key) == (hit ? std::optional{key + 1} : std::nullopt));
    if (!hit) by_get.access(key, key + 1);
    bool made = false;
    REQUIRE(by_callback.get_or_insert(key, [&](u32 wanted) { return made = true, wanted + 1; }) ==
            key + 1);
    REQUIRE(made == !hit);
  }
}

TEST_CASE("get() and get_or_insert() keep the order of an LRU list") {
  compare_with_list<1>();
  compare_with_list<3>();
  compare_with_list<5>();
}

u64 fibonacci(P4Lru<u32, u64, 2>& known, u32 n) {
  return known.get_or_insert(
      n, [&] { return n < 2 ? n : fibonacci(known, n - 1) + fibonacci(known, n - 2); });
}

TEST_CASE("a callback may use the cache, or throw") {
  P4Lru<u32, u64, 2> cache{64};
  CHECK(fibonacci(cache, 50) == 12'586'269'025);
  CHECK_THROWS_AS(cache.get_or_insert(99, []() -> u64 { throw std::runtime_error{"no"}; }),
                  std::runtime_error);
  CHECK_FALSE(cache.lookup(99));
}

template <std::size_t Ways, class Rule>
void meet_empty_cells(Rule rule) {
  for (const bool batched : {false, true}) {
    P4Lru<u32, u32, Ways> cache{1};
    const auto access = [&](u32 key, u32 value) {
      if (batched) {
        cache.access(std::array{key}, std::array{value}, rule);
      } else {
        cache.access(key, value, rule);
      }
    };
    access(0, 5);
    CHECK(cache.lookup(0) == 5U);
    access(1, 11);
    cache.erase(1);
    access(1, 22);
    CHECK(cache.lookup(1) == 22U);
    access(1, 33);
    CHECK(cache.lookup(1) == 22U);
  }
}

constexpr auto keep = [](auto old, auto) { return old; };

TEST_CASE("a rule never meets an empty cell") {
  meet_empty_cells<1>(keep);
  meet_empty_cells<3>(keep);
  meet_empty_cells<5>(keep);
  meet_empty_cells<3>([](auto old, auto value) { return min(old, value); });
  meet_empty_cells<3>([](auto old, auto value) { return std::min(old, value); });
  meet_empty_cells<3>([](auto old, auto value) { return old < value ? old : value; });
  meet_empty_cells<4>(
      [](Val<Native, u32> old, Val<Native, u32> value) { return select(old < value, old, value); });
  meet_empty_cells<2>([](u32 old, u32 value) { return value / (value / old) - value % old; });
}

struct Statistics {
  u64 bytes;
  u16 packets;
};

TEST_CASE("a rule in plain C++ takes structs, keeps state, and runs once for each hit") {
  P4Lru<u32, Statistics, 3> cache{16};
  int calls = 0;
  const auto add = [&](const Statistics& old, Statistics more) {
    ++calls;
    return Statistics{old.bytes + more.bytes, static_cast<u16>(old.packets + more.packets)};
  };
  const std::vector<Statistics> packets(100, {1500, 1});
  CHECK(cache.access(std::vector<u32>(100, 7), packets, add) == 99);
  cache.access(7, {40, 1}, add);
  cache.update(7, {2, 0}, add);
  cache.update(8, {2, 0}, add);
  CHECK(calls == 101);
  CHECK(cache.lookup(7)->bytes == 150'042);

  P4Lru<u32, double, 2> means{4};
  for (const double sample : {1.0, 2.0})
    means.access(1, sample, [](auto mean, auto next) { return (mean + next) / 2; });
  CHECK(means.lookup(1) == 1.5);
}

TEST_CASE("a rule orders its values against a wider number as C++ does") {
  P4Lru<u32, u16, 2> cache{1};
  const u64 limit = u64{1} << 32;
  cache.access(1, 20000);
  cache.access(1, 7, [](auto old, auto now) { return old < 70000 ? now : old; });
  CHECK(cache.lookup(1) == 7);
  cache.access(1, 8, [&](auto old, auto now) { return limit > old ? now : old; });
  CHECK(cache.lookup(1) == 8);
}

TEST_CASE("a rule may take references, and return another type") {
  P4Lru<u32, u32, 2> cache{4};
  cache.access(1, 80);
  cache.access(1, 20, [](auto& old, auto& more) { return old + more; });
  cache.access(1, 20, [](u32 mean, u32 next) { return 0.75 * mean + 0.25 * next; });
  CHECK(cache.lookup(1) == 80U);
}

/// One access with a rule, or with `refreshes` a get.
template <class Rule>
struct Program {
  template <class P>
  struct Packet {
    Var<P, u32> key, value;
    Var<P, bool> erases;
  };
  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    if (refreshes) {
      packet.value = cache.get(p, packet.key).value;
    } else {
      p.when(packet.erases, [&] { cache.erase(p, packet.key); }).otherwise([&] {
        packet.value = cache.access(p, packet.key, packet.value, Rule{}).value;
      });
    }
  }

  bool refreshes = false;
  P4Lru<u32, u32, 2> cache{2};
};

TEST_CASE("on a chip, only a rule that is wrong for an empty cell waits for its flag") {
  const auto stages = [](auto program) {
    CHECK(self_test(program).value_or("") == "");
    const Report report = check(lower(program), tofino2);
    CHECK(report.fits());
    return report.stages();
  };
  const int of_sum = stages(Program<Accumulate>{});
  CHECK(stages(Program<decltype([](auto old, auto value) { return max(old, value); })>{}) ==
        of_sum);
  CHECK(stages(Program<decltype([](auto old, auto value) { return min(old, value); })>{}) ==
        of_sum + 1);
}

TEST_CASE("no chip runs get()") {
  CHECK(check(lower(Program<Replace>{true}), tofino2).refusals.at(0).rule == Rule::one_access);
}

}  // namespace cache_calls_test
