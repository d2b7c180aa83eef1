#include "stagecraft/structures/p4lru_series.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <deque>
#include <random>
#include <set>
#include <vector>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "structures/bitwise_crc.hpp"
#include "workloads/flows.hpp"
#include "workloads/zipf.hpp"

namespace p4lru_series_test {

using namespace stagecraft;

using Series = P4LruSeries<u32, u32, 3, 3>;
using Resident = std::tuple<u8, u32, u32>;  // level, key, value

/// Each unit is a list of places, most recent first.
class ReferenceSeries {
 public:
  explicit ReferenceSeries(std::size_t units)
      : units_{units}, lists_(Series::levels * units, List(Series::ways)) {}

  SeriesAnswer<u32> query(u32 key) {
    for (u8 level = 1; level <= Series::levels; ++level) {
      for (const Slot& slot : list(level, key)) {
        if (slot && slot->key == key) return {level, slot->value};
      }
    }
    return key == 0 && zero_ ? SeriesAnswer<u32>{2, *zero_} : SeriesAnswer<u32>{0, 0};
  }
  void reply(u32 key, u32 value, std::size_t level) {
    level = std::max<std::size_t>(level, 1);
    if (key == 0) zero_ = value;
    List& unit = list(level, key);
    // Key 0 takes the first empty place, which is where a search for it stops.
    const auto found = std::find_if(unit.begin(), unit.end() - 1, [&](const Slot& slot) {
      return slot ? slot->key == key : key == 0;
    });
    Slot victim = *found;
    unit.erase(found);
    unit.insert(unit.begin(), Slot{{key, value}});
    while (++level <= Series::levels && victim && victim->key != key && victim->key != 0) {
      std::swap(victim, list(level, victim->key).back());
    }
  }
  std::vector<Resident> residents() const {
    std::vector<Resident> all;
    for (std::size_t i = 0; i < lists_.size(); ++i) {
      for (const Slot& slot : lists_[i]) {
        if (slot) all.emplace_back(i / units_ + 1, slot->key, slot->value);
      }
    }
    const auto is_zero = [](const Resident& each) { return std::get<1>(each) == 0; };
    if (zero_ && std::ranges::none_of(all, is_zero)) all.emplace_back(2, 0, *zero_);
    return all;
  }

 private:
  using Slot = std::optional<Entry<u32, u32>>;
  using List = std::vector<Slot>;

  List& list(std::size_t level, u32 key) {
    return lists_[(level - 1) * units_ + tests::row_hash(level - 1, key) % units_];
  }

  std::size_t units_;
  std::vector<List> lists_;
  std::optional<u32> zero_;
};

std::vector<Resident> residents(const Series& series) {
  std::vector<Resident> all;
  series.for_each([&](u8 level, u32 key, u32 value) { all.emplace_back(level, key, value); });
  return all;
}

bool has_duplicates(const std::vector<Resident>& all) {
  std::set<u32> keys;
  for (const Resident& each : all) keys.insert(std::get<1>(each));
  return keys.size() != all.size();
}

TEST_CASE("a series agrees with lists, and holds a key twice only with replies in flight") {
  for (const std::size_t units : {1U, 3U, 4U}) {
    for (const std::size_t in_flight : {0U, 8U}) {
      CAPTURE(units);
      CAPTURE(in_flight);
      Series series{units};
      ReferenceSeries reference{units};
      std::mt19937 random{1};
      std::deque<Resident> replies;
      std::set<u8> levels_seen;
      bool duplicates = false;
      for (u32 step = 0; step < 1500; ++step) {
        const auto key = static_cast<u32>(random() % (10 * units));
        const SeriesAnswer<u32> found = series.query(key);
        REQUIRE(found.level == reference.query(key).level);
        REQUIRE(found.value == reference.query(key).value);
        levels_seen.insert(found.level);
        replies.emplace_back(found.level, key, step);
        if (replies.size() <= in_flight) continue;

        const auto [level, replied, value] = replies.front();
        replies.pop_front();
        series.reply(replied, value, level);
        reference.reply(replied, value, level);
        const std::vector<Resident> all = residents(series);
        REQUIRE(all == reference.residents());
        duplicates = duplicates || has_duplicates(all);
      }
      CHECK(levels_seen.size() == Series::levels + 1);
      CHECK(duplicates == (in_flight != 0));
    }
  }
}

TEST_CASE("a series demotes, promotes within a level, and ignores a level that it lacks") {
  Series series{1};
  for (u32 key = 1; key <= 5; ++key) CHECK(series.access(key, 10 * key).level == 0);
  CHECK(residents(series) ==
        std::vector<Resident>{{1, 5, 50}, {1, 4, 40}, {1, 3, 30}, {2, 2, 20}, {3, 1, 10}});
  CHECK(series.access(2, 21).value == 20);
  series.access(6, 60);
  series.reply(7, 70, 4);
  CHECK(residents(series) ==
        std::vector<Resident>{
            {1, 6, 60}, {1, 5, 50}, {1, 4, 40}, {2, 2, 21}, {2, 3, 30}, {3, 1, 10}});
  series.clear();
  CHECK(series.query(0).level == 0);
  CHECK(residents(series).empty());
}

TEST_CASE("an arena of bytes() holds a series") {
  alignas(64) std::array<std::byte, 4096> memory{};
  Arena arena{memory};
  CHECK(P4LruSeries<u32, u32, 3, 2>{64, Place{arena}}.bytes() == memory.size());
}

TEST_CASE("a series keeps key 0 when its first level does not") {
  Series series{1};
  series.access(0, 5);
  for (u32 key = 1; key <= 3; ++key) series.access(key, key);
  CHECK(series.query(0).level == 2);
  CHECK(series.access(0, 6).value == 5);
  CHECK(series.query(0).value == 6);
  CHECK(std::ranges::count(residents(series), Resident{2, 0, 6}) == 1);
}

/// Some keys are all zeros, and some replies name a level that their query did not give.
template <class Tested>
void compare_bursts(const auto& key_of) {
  Tested burst{2};
  Tested single{2};
  const auto contents = [](const Tested& series) {
    std::vector<u32> all;
    series.for_each(
        [&](u8 level, const auto& key, u32 value) { all.push_back(crc32(level, key, value)); });
    return all;
  };
  for (u32 round = 0; round < 40; ++round) {
    std::vector<decltype(key_of(0))> keys;
    for (const u32 drawn :
         bench::zipf_keys(round % 2 == 0 ? 64 - round : round - 1, 50, 0.9, round + 1))
      keys.push_back(drawn % 11 == 0 ? decltype(key_of(0)){} : key_of(drawn));
    std::vector<const decltype(key_of(0))*> pointers;
    for (const auto& key : keys) pointers.push_back(&key);
    std::vector<SeriesAnswer<u32>> answers(keys.size());
    u64 hits = burst.query_burst(pointers, answers);
    for (std::size_t i = 0; i < keys.size(); ++i, hits >>= 1) {
      REQUIRE(answers[i].level == single.query(keys[i]).level);
      REQUIRE(answers[i].value == single.query(keys[i]).value);
      REQUIRE((hits & 1) == u64{answers[i].level != 0});
      answers[i].value = round * 64 + static_cast<u32>(i);
      if (i % 9 == 8) answers[i].level = static_cast<u8>((i + round) % 6);
    }
    REQUIRE(hits == 0);
    burst.reply_burst(pointers, answers);
    for (std::size_t i = 0; i < keys.size(); ++i)
      single.reply(keys[i], answers[i].value, answers[i].level);
    REQUIRE(contents(burst) == contents(single));
  }
}

TEST_CASE("an empty way is not mistaken for a key whose members have initialisers") {
  struct Service {
    u32 address = 0;
    u8 protocol = 6;
  };
  P4LruSeries<Service, u32, 1, 2> series{1};
  series.access({1}, 1);
  CHECK(series.query({0, 0}).level == 0);
  CHECK(series.query({}).level == 0);
  series.access({0, 0}, 5);
  series.access({2}, 2);
  CHECK(series.query({0, 0}).value == 5);
}

TEST_CASE("a series' bursts equal single calls") {
  compare_bursts<Series>([](u32 key) { return key; });
  compare_bursts<P4LruSeries<u32, u32, 1, 2>>([](u32 key) { return key; });
  compare_bursts<P4LruSeries<keys::Ipv6Flow, u32, 2, 4>>(bench::ipv6_flow);
}

TEST_CASE("a series agrees with its lowered program") {
  Series series{2};
  const auto mostly_real_levels = [](auto& packet, const Arrival&) { packet.level %= 5; };
  CHECK(self_test(series, {}, mostly_real_levels).value_or("") == "");
}

TEST_CASE("three levels of three ways fit Tofino 2 only") {
  CHECK(check<Series>(tofino2, 65536U).fits);
  CHECK(check<Series>(tofino1, 65536U).rule() == Rule::stage_count);
}

}  // namespace p4lru_series_test
