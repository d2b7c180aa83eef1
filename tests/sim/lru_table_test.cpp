#include "stagecraft/sim/lru_table.hpp"

#include <doctest/doctest.h>

#include "sim/lru_runs.hpp"

namespace stagecraft::test {
namespace {

using sim::LruTableResult;
using sim::LruTableRun;

template <class Run = LruTableRun<>>
LruTableResult rough_table(u64 seed, lru_table::Repairs repairs = {}) {
  Run run{{.units = 4, .channel = rough_channel(seed), .repairs = repairs}};
  return churn(run, seed);
}

/// Fills its unit's most recent entry, whichever key that is by now.
struct FillsTheFront : P4Lru<u32, u32, 3> {
  using P4Lru::P4Lru;

  void update(Native& /*p*/, Val<Native, u32> key, Val<Native, u32> address) {
    std::optional<u32> front;
    for_each_in_unit(unit_of(plain(key)), [&](u32 each, u32) { front = front.value_or(each); });
    if (front) P4Lru::update(*front, plain(address));
  }
};

TEST_CASE("lru_table run: no packet is mistranslated under delay, loss and duplication") {
  for (u64 seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    const LruTableResult result = rough_table(seed);
    CHECK(result.mistranslated == 0);
    CHECK(result.packets - result.slow > 30);
    CHECK(result.delivered > result.packets - result.slow + 100);
  }
}

TEST_CASE("lru_table run: the check finds each planted fault") {
  CHECK(rough_table(1, {.versions = false}).mistranslated > 0);
  CHECK(rough_table(1, {.resend = false}).mistranslated > 0);
  CHECK(rough_table<LruTableRun<u32, FillsTheFront>>(1).mistranslated > 0);
}

TEST_CASE("lru_table run: a key is fast one round trip after a fill that is not lost") {
  for (u64 seed = 1; seed <= 20; ++seed) {
    LruTableRun<> run{{.units = 1, .channel = {.delay = 8, .loss = 0.5, .seed = seed}}};
    Time slow = 0;
    while (!run.request(7, slow) && slow < 100) ++slow;
    CHECK(slow >= 8);
    CHECK(slow < 40);
    CHECK(run.request(7, 1000));
  }
  LruTableRun<> run{{.units = 1, .channel = {.delay = 8}}};
  for (Time now = 0; now < 20; ++now) CHECK(run.request(7, 5000 + now) == (now >= 8));
  const LruTableResult result = run.finish();
  CHECK(result.delivered == 20);
  CHECK(result.miss_ratio() == doctest::Approx(0.4));
  CHECK(result.mean_added_latency() == doctest::Approx(0.4 * 8));
}

struct Aftermath {
  u64 mistranslated = 0;
  bool caches = true;  // at the end, once the crashes have stopped
};

/// Crashes overlap, and most are over sooner than the packets that are on the channel arrive.
Aftermath after_crashes(u64 seed, lru_table::RestartRepairs repairs = {}) {
  LruTableRun<> run{{.units = 4,
                     .channel = rough_channel(seed),
                     .restart_repairs = repairs,
                     .control_delay = seed % 4 * microsecond}};
  sim::Random random{~seed};
  bool has_controller = true;
  bool has_agent = true;
  Time now = 0;
  for (; now < 1000 * microsecond; now += microsecond) {
    const u32 key = random.below(8U);
    const u32 kind = random.below(200U);
    if (kind < 20 && !has_controller) {
      run.start_controller(now);
      has_controller = true;
    } else if (kind >= 180 && !has_agent) {
      run.start_switch(now);
      has_agent = true;
    } else if (kind < 2) {
      run.stop_controller(now);
      has_controller = false;
    } else if (kind < 4) {
      kind == 2 ? run.stop_agent(now) : run.stop_switch(now);
      has_agent = false;
    } else if (kind % 20 == 10) {
      kind < 50 ? run.erase(key, now) : run.change(key, now);
    } else {
      run.request(key, now);
    }
  }
  if (!has_controller) run.start_controller(now);
  if (!has_agent) run.start_switch(now);

  bool caches = false;
  for (int i = 0; i < 20; ++i) caches = run.request(100, now += 100 * microsecond) || caches;
  return {run.finish().mistranslated, caches};
}

Aftermath after_seeds(u64 seeds, lru_table::RestartRepairs repairs) {
  Aftermath all;
  for (u64 seed = 1; seed <= seeds && all.caches && all.mistranslated == 0; ++seed)
    all = after_crashes(seed, repairs);
  return all;
}

TEST_CASE("lru_table run: after any crashes it caches again, and has mistranslated nothing") {
  for (u64 seed = 1; seed <= 30; ++seed) {
    CAPTURE(seed);
    const Aftermath aftermath = after_crashes(seed);
    CHECK(aftermath.mistranslated == 0);
    CHECK(aftermath.caches);
  }
}

TEST_CASE("lru_table run: the crashes find the removal of each repair") {
  CHECK(!after_seeds(30, {.reset_version = false}).caches);
  CHECK(after_seeds(30, {.clear_cache = false}).mistranslated > 0);
  CHECK(after_seeds(30, {.number_lives = false}).mistranslated > 0);
}

TEST_CASE("lru_table run: refuses a bad channel, and runs at the paper's size") {
  for (const sim::Channel& channel :
       {sim::Channel{.delay = ~Time{0}}, sim::Channel{.loss = 1}, sim::Channel{.duplication = -1}})
    CHECK_THROWS_AS((LruTableRun<>{{.units = 1, .channel = channel}}), Error);
  LruTableRun<> run{{}};
  CHECK(!run.request(1, 0));
  CHECK(run.request(1, ~Time{0}));
}

}  // namespace
}  // namespace stagecraft::test
