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
    return {0, 0};
  }
  void reply(u32 key, u32 value, std::size_t level) {
    level = std::max<std::size_t>(level, 1);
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

TEST_CASE("a series' bursts equal single calls") {
  Series burst{2};
  Series single{2};
  for (u32 round = 1; round <= 10; ++round) {
    const std::vector<u32> keys = bench::zipf_keys(64, 50, 0.9, round);
    std::vector<const u32*> pointers;
    for (const u32& key : keys) pointers.push_back(&key);
    std::vector<SeriesAnswer<u32>> answers(keys.size());
    const u64 hits = burst.query_burst(pointers, answers);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      REQUIRE(answers[i].level == single.query(keys[i]).level);
      REQUIRE(answers[i].value == single.query(keys[i]).value);
      REQUIRE((hits >> i & 1) == u64{answers[i].level != 0});
      answers[i].value = round;
    }
    burst.reply_burst(pointers, answers);
    for (std::size_t i = 0; i < keys.size(); ++i) single.reply(keys[i], round, answers[i].level);
    REQUIRE(residents(burst) == residents(single));
  }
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
