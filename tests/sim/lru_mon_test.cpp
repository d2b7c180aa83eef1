#include "stagecraft/sim/lru_mon.hpp"

#include <doctest/doctest.h>

#include "sim/lru_runs.hpp"

namespace stagecraft::test {
namespace {

using sim::LruMonResult;
using sim::LruMonRun;
using sim::LruMonSettings;

LruMonSettings small_mon(const sim::Channel& channel, lru_mon::Repairs repairs = {}) {
  return {.units = 4,
          .widths = {256, 128},
          .threshold = 1500,
          .period = 400 * microsecond,
          .channel = channel,
          .repairs = repairs};
}

template <class Run>
LruMonResult monitored(Run run, u64 seed) {
  static const sim::Zipf zipf{200, 0.9};
  sim::Random random{~seed};
  for (Time now = 0; now < 2000 * microsecond; now += microsecond) {
    const u64 flow = sim::Zipf::key_of(zipf.rank(random) - 1);
    run.request(flow, now, random.below(random.chance(0.5) ? 100U : 1500U));
  }
  return run.finish();
}

bool accounts_for_every_byte(const LruMonResult& r) {
  return r.filtered_bytes + r.reported_bytes + r.lost_bytes + r.flushed_bytes == r.bytes &&
         r.missing_bytes == r.filtered_bytes + r.lost_bytes + r.unattributed_bytes;
}

template <class Run>
void check_rough_mon(u64 seed) {
  CAPTURE(seed);
  const LruMonResult result = monitored(Run{small_mon(rough_channel(seed))}, seed);
  CHECK(accounts_for_every_byte(result));
  CHECK(result.overstated_flows == 0);
  CHECK(result.max_period_loss < 1500);
  CHECK(result.max_period_loss > 1400);
  CHECK(result.lost_bytes > 0);
  CHECK(result.flushed_bytes > 0);
  CHECK(result.lost_reports > result.uploads / 20);
  CHECK(result.lost_reports < result.uploads / 6);
}

TEST_CASE("lru_mon run: every byte is accounted for under delay, loss and duplication") {
  for (u64 seed = 1; seed <= 6; ++seed) {
    check_rough_mon<LruMonRun<u64>>(seed);
    check_rough_mon<LruMonRun<u64, lru_mon::FlowCache<3>, lru_mon::CountMinFilter<u64>>>(seed);
  }
}

TEST_CASE("lru_mon run: the check finds an analyzer that counts repeats") {
  const LruMonSettings settings = small_mon(rough_channel(1), {.drop_repeats = false});
  const LruMonResult result = monitored(LruMonRun<u64>{settings}, 1);
  CHECK(!accounts_for_every_byte(result));
  CHECK(result.overstated_flows > 0);
}

TEST_CASE("lru_mon run: flows that share a fingerprint are told apart by their units") {
  // A CRC takes in a word by XOR, so the second word can undo a change to the first.
  using lru_mon::fingerprint_crc;
  const u64 twin = u64{1} << 32 | __builtin_bswap32(fingerprint_crc(0U) ^ fingerprint_crc(1U));
  REQUIRE(fingerprint_crc(twin) == fingerprint_crc(u64{0}));
  for (const bool key_on_unit : {true, false}) {
    LruMonSettings settings = small_mon({}, {.key_on_unit = key_on_unit});
    settings.units = 1024;
    LruMonRun<u64> run{settings};
    run.request(0, 0, 2000);
    run.request(twin, 0, 3000);
    const LruMonResult result = run.finish();
    CHECK(result.overstated_flows == (key_on_unit ? 0 : 1));
    CHECK(result.max_flow_error == (key_on_unit ? 0 : 3000));
  }
}

TEST_CASE("lru_mon run: with no filter every count is exact") {
  LruMonSettings settings = small_mon({.jitter = 40 * microsecond, .duplication = 0.2});
  settings.units = 1;
  settings.threshold = 0;
  const LruMonResult result = monitored(LruMonRun<u64>{settings}, 1);
  CHECK(result.flows > 100);
  CHECK(result.max_flow_error == 0);
  CHECK(result.lost_reports == 0);
}

TEST_CASE("lru_mon run: refuses bad settings, and runs at the paper's size") {
  LruMonSettings settings = small_mon({});
  settings.threshold = 65536;
  CHECK_THROWS_AS(LruMonRun<u64>{settings}, Error);
  settings.threshold = 0;
  settings.period = 0;
  CHECK_THROWS_AS(LruMonRun<u64>{settings}, Error);

  LruMonRun<u64> run{{}};
  CHECK(!run.request(1, 0, 1000).measured);
  CHECK(run.request(1, 10 * millisecond - 1, 200'000).reported);
  CHECK(!run.request(1, 10 * millisecond, 1499).measured);
  CHECK_THROWS_AS(run.request(1, 0, u64{1} << 32), Error);
  const LruMonResult result = run.finish();
  CHECK(result.packets == 6);
  CHECK(result.flushed_bytes == 200'000);
  CHECK(result.max_flow_error == 2499);
  CHECK(result.upload_rate() == doctest::Approx(100));
}

}  // namespace
}  // namespace stagecraft::test
