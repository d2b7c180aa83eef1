#include "stagecraft/structures/count_min.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <random>
#include <sstream>
#include <vector>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/check/report.hpp"
#include "stagecraft/pipeline/dump.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/pipeline/spread.hpp"
#include "stagecraft/structures/top_k.hpp"
#include "stagecraft/structures/tower_sketch.hpp"
#include "structures/bitwise_crc.hpp"
#include "workloads/zipf.hpp"

namespace count_min_test {

using namespace stagecraft;

using Sketch = CountMin<u32, 5>;
using Bytes = CountMin<u32, 3, u8>;
using Conservative = CountMin<u32, 3, u16, Raise::conservative>;
using OnePass = CountMin<u32, 3, u16, Raise::one_pass>;

/// The three update rules on 64-bit numbers, with a hash computed bit by bit.
struct ReferenceSketch {
  std::size_t rows;
  std::size_t width;
  u64 limit;
  Raise mode;
  std::vector<u64> counts = std::vector<u64>(rows * width);

  u64& count(u32 key, std::size_t row) {
    return counts[row * width + tests::row_hash(row, key) % width];
  }
  u64 estimate(u32 key) {
    u64 least = limit;
    for (std::size_t row = 0; row < rows; ++row) least = std::min(least, count(key, row));
    return least;
  }
  u64 add(u32 key, u64 weight) {
    const u64 target = std::min(limit, estimate(key) + weight);
    u64 bound = UINT64_MAX;
    for (std::size_t row = 0; row < rows; ++row) {
      u64& cell = count(key, row);
      if (mode == Raise::conservative) {
        cell = std::max(cell, target);
      } else if (mode == Raise::all || cell < bound) {
        bound = cell = std::min(limit, cell + weight);
      }
    }
    return estimate(key);
  }
};

template <class Tested>
void compare_with_reference(Raise mode, u64 heaviest) {
  for (const std::size_t width : {1U, 64U, 100U}) {
    CAPTURE(width);
    Tested sketch{width};
    ReferenceSketch reference{Tested::rows, width, Tested::saturated, mode};
    std::map<u32, u64> truth;
    std::mt19937_64 random{width};
    for (const u32 key : bench::zipf_keys(2000, 500, 0.9, width)) {
      const u64 weight = random() % (heaviest + 1);
      const u64 estimate = sketch.add(key, weight);
      REQUIRE(estimate == reference.add(key, weight));
      REQUIRE(estimate >= std::min<u64>(truth[key] += weight, Tested::saturated));
    }
    for (const auto& [key, weight] : truth) {
      REQUIRE(sketch.estimate(key) >= std::min<u64>(weight, Tested::saturated));
      for (std::size_t row = 0; row < Tested::rows; ++row) {
        REQUIRE(sketch.counters(row)[sketch.column_of(key, row)].load() ==
                reference.count(key, row));
      }
    }
  }
  Tested small{8};
  CHECK(self_test(small).value_or("") == "");
}

TEST_CASE("count-min agrees with a reference and its lowered program, and is never too low") {
  compare_with_reference<Sketch>(Raise::all, 20'000'000);
  compare_with_reference<Bytes>(Raise::all, 3);
  compare_with_reference<Conservative>(Raise::conservative, 1000);
  compare_with_reference<OnePass>(Raise::one_pass, 1000);
}

TEST_CASE("conservative update is the tightest, and the one-pass form lies between") {
  ReferenceSketch all{3, 128, 65535, Raise::all};
  OnePass one_pass{128};
  Conservative conservative{128};
  const std::vector<u32> keys = bench::zipf_keys(5000, 2000, 0.9);
  for (const u32 key : keys) all.add(key, 1);
  one_pass.add(keys);
  conservative.add(keys);
  std::array<u64, 3> sums{};
  for (const u32 key : keys) {
    REQUIRE(conservative.estimate(key) <= one_pass.estimate(key));
    REQUIRE(one_pass.estimate(key) <= all.estimate(key));
    sums = {sums[0] + conservative.estimate(key), sums[1] + one_pass.estimate(key),
            sums[2] + all.estimate(key)};
  }
  CHECK(sums[0] < sums[1]);
  CHECK(sums[1] < sums[2]);
}

/// The share of distinct keys whose estimate is further off than `error` allows.
double share_out_of_bound(const std::vector<u32>& stream, std::size_t width, double error) {
  Sketch sketch{width};
  sketch.add(stream);
  std::map<u32, u32> truth;
  for (const u32 key : stream) ++truth[key];
  double outside = 0;
  for (const auto& [key, count] : truth) {
    outside += sketch.estimate(key) - count > error * static_cast<double>(stream.size()) ? 1 : 0;
  }
  return outside / static_cast<double>(truth.size());
}

TEST_CASE("count-min meets its bound on Zipf and on sequential keys") {
  constexpr CountMinSize size = CountMinSize::of(0.005, 0.99);
  static_assert(size == CountMinSize{Sketch::rows, 1024});
  std::vector<u32> sequential(10000);
  std::iota(sequential.begin(), sequential.end(), 0x0A000000);
  std::vector<u32> strided = sequential;
  for (u32& key : strided) key <<= 12;
  for (const auto& stream : {bench::zipf_keys(20000, 100000, 0.99), sequential, strided}) {
    CHECK(share_out_of_bound(stream, size.width, size.error()) <= 1 - size.confidence());
    CHECK(share_out_of_bound(stream, size.width / 16, size.error()) > 0.5);
  }
}

/// For each pair of 8 rows of 64, how often keys that collide in one collide in the other, over
/// chance.
template <class Hash>
std::vector<double> joint_collisions(bool sequential) {
  constexpr std::size_t width = 64;
  constexpr std::size_t rows = 8;
  const CountMin<u32, rows, u32, Raise::all, Hash> sketch{width};
  std::vector<std::array<std::size_t, rows>> columns(sequential ? 1 << 15 : 1 << 12);
  for (u32 i = 0; i < columns.size(); ++i) {
    const u32 key = sequential ? i : bench::Zipf::key_of(i);
    for (std::size_t row = 0; row < rows; ++row) columns[i][row] = sketch.column_of(key, row);
  }
  const auto colliding_pairs = [&](std::size_t a, std::size_t b) {
    std::vector<double> seen(width * width);
    double pairs = 0;
    for (const auto& column : columns) pairs += seen[column[a] * width + column[b]]++;
    return pairs;
  };
  std::vector<double> times_chance;
  for (std::size_t a = 0; a < rows; ++a) {
    for (std::size_t b = 0; b < a; ++b)
      times_chance.push_back(colliding_pairs(a, b) / colliding_pairs(a, a) * width);
  }
  return times_chance;
}

TEST_CASE(
    "with the spread hash, keys that collide in one row collide in another at the chance rate") {
  CHECK(std::ranges::max(joint_collisions<hashing::Spread>(true)) <= 1);
  CHECK(std::ranges::max(joint_collisions<hashing::Spread>(false)) < 1.15);
}

TEST_CASE("with the CRCs they do so on average, and within a factor of two on consecutive keys") {
  for (const bool sequential : {false, true}) {
    const std::vector<double> times_chance = joint_collisions<Crc<crc32c.polynomial>>(sequential);
    CAPTURE(sequential);
    const double mean = std::reduce(times_chance.begin(), times_chance.end()) /
                        static_cast<double>(times_chance.size());
    CHECK(mean == doctest::Approx(1).scale(0).epsilon(0.1));
    // Stored sketches depend on these polynomials. Rows that differed by a seed would give 64.
    CHECK(std::ranges::max(times_chance) < (sequential ? 2 : 1.15));
  }
}

TEST_CASE("every sketch refuses a negative weight, and changes nothing") {
  CountMin<u32, 2> sketch{64};
  TowerSketch<u32, u8, u16> tower{{64, 32}};
  TopK<u32> top{2, 64};
  const int change = -3;
  sketch.add(7, 10);
  CHECK_THROWS_WITH_AS(sketch.add(7, change),
                       "a sketch only counts up, so a weight must be zero or more", Error);
  CHECK_THROWS_AS(sketch.add(7, -0.5), Error);
  CHECK_THROWS_AS(sketch.add(7, i8{-1}), Error);
  CHECK_THROWS_AS(tower.add(7, change, 1), Error);
  CHECK_THROWS_AS(top.add(7, change), Error);
  CHECK(sketch.add(7, 2.0) == 12);
  CHECK(sketch.add(7, 1e30) == sketch.saturated);
}

TEST_CASE("counters of 64 bits count past 2^32, go into a dump, and fit no chip") {
  constexpr u64 large = u64{3} << 40;
  CountMin<u32, 2, u64> sketch{64};
  TowerSketch<u32, u8, u64> tower{{64, 32}};
  TopK<u32, 2, u64> top{1, 64};
  for (int i = 0; i < 2; ++i) {
    sketch.add(7, large);
    tower.add(7, large + 1, 9);
    top.add(7, large);
  }
  const auto reloaded = [](const auto& saved) {
    auto loaded = saved;
    loaded.clear();
    std::stringstream dump;
    save_dump(saved, dump);
    load_dump(loaded, dump);
    return loaded;
  };
  CHECK(reloaded(sketch).estimate(7) == 2 * large);
  CHECK(reloaded(tower).estimate(7, 9) == 2 * large + 2);
  CHECK(tower.add(7, 300, 10) == 300);
  CHECK(top.report().at(0).estimate == 2 * large);
  CHECK(sketch.add(7, ~u64{0}) == sketch.saturated);
  CHECK(check(lower(sketch), tofino2).refusals.at(0).rule == Rule::wide_arithmetic);
  CHECK(check(lower(tower), tofino2).refusals.at(0).rule == Rule::wide_arithmetic);
}

TEST_CASE("sketches with different variants of the spread hash do not merge") {
  using Spread = CountMin<u32, 2, u32, Raise::all, hashing::Spread>;
  Spread sketch{64};
  CHECK_THROWS_WITH_AS(sketch.merge(Spread{64, {}, hashing::Spread{1}}),
                       "cannot merge sketches with different hashes", Error);
}

TEST_CASE("count-min saturates on additions, on a large weight and on a merge") {
  Bytes sketch{64};
  for (int i = 0; i < 300; ++i) sketch.add(7);
  CHECK(sketch.estimate(7) == 255);
  CHECK(sketch.add(8, 256) == 255);

  Bytes other{64};
  sketch.add(9, 200);
  other.add(9, 100);
  other.add(10, 5);
  sketch.merge(other);
  CHECK(sketch.estimate(9) == 255);
  CHECK(sketch.estimate(10) == 5);
  sketch.clear();
  CHECK(sketch.estimate(7) == 0);
}

template <class A, class B>
concept Merges = requires(A& a, const B& b) {
  a.merge(b);
};

TEST_CASE("a merge equals one sketch of both streams, and unlike sketches do not merge") {
  const std::vector<u32> keys = bench::zipf_keys(1000, 300, 0.8);
  Sketch whole{32};
  Sketch first{32};
  Sketch second{32};
  whole.add(keys);
  first.add(std::span{keys}.first(400));
  second.add(std::span{keys}.subspan(400));
  first.merge(second);
  for (const u32 key : keys) REQUIRE(first.estimate(key) == whole.estimate(key));

  CHECK_THROWS_WITH_AS(first.merge(Sketch{64}),
                       "cannot merge a sketch of width 64 into one of width 32", Error);
  static_assert(Merges<Sketch, Sketch> && !Merges<Sketch, CountMin<u32, 4>> &&
                !Merges<Bytes, CountMin<u32, 3>> && !Merges<Sketch, CountMin<u64, 5>>);
}

TEST_CASE("count-min's batches and bursts equal single calls") {
  const std::vector<u32> keys = bench::zipf_keys(64, 20, 0.9);
  std::vector<const u32*> pointers;
  std::vector<u32> weights;
  for (const u32& key : keys) {
    pointers.push_back(&key);
    weights.push_back(key % 7);
  }
  Sketch single{16};
  Sketch batch{16};
  Sketch burst{16};
  u64 reached = 0;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    reached |= u64{single.add(keys[i], weights[i]) >= 10} << i;
  }
  batch.add(keys, weights);
  CHECK(burst.add_burst(pointers, weights, 10) == reached);

  std::vector<u32> of_batch(keys.size());
  std::vector<u32> of_burst(keys.size());
  batch.estimate(keys, of_batch);
  const u64 heavy = burst.estimate_burst(pointers, of_burst, 10);
  CHECK(of_batch == of_burst);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    CHECK(of_batch[i] == single.estimate(keys[i]));
    CHECK((heavy >> i & 1) == u64{of_batch[i] >= 10});
  }
  CHECK((heavy != 0 && ~heavy != 0));
}

TEST_CASE("a sketch's size follows from an error and a confidence") {
  for (const double error : {0.9, 0.01, 1e-4, 1e-9}) {
    for (const double confidence : {0.01, 0.5, 0.99, 0.999999}) {
      const CountMinSize size = CountMinSize::of(error, confidence);
      CHECK(size.width == std::exp2(std::ceil(std::log2(std::exp(1.0) / error))));
      CHECK(size.rows == std::ceil(-std::log(1 - confidence)));
    }
  }
  CHECK(Sketch{1000}.error() == doctest::Approx(0.002718).epsilon(1e-6));
  CHECK(Sketch{1000}.confidence() == doctest::Approx(0.993262));
  for (const double bad : {0.0, 1.0, -1.0, std::nan("")}) {
    CHECK_THROWS_AS(CountMinSize::of(bad, 0.9), Error);
    CHECK_THROWS_AS(CountMinSize::of(0.1, bad), Error);
  }
  CHECK_THROWS_WITH(CountMinSize::of(1e-10, 0.9), "this error needs a width above 2^32");
  CHECK_THROWS_WITH(CountMinSize::of(0.1, 1 - 1e-15), "this confidence needs more than 32 rows");
}

TEST_CASE("count-min fits both chips, and the checker says why conservative update does not") {
  for (const Target target : {tofino1, tofino2}) {
    CHECK(check<Sketch>(target, 16384U).stages == 4);
    CHECK(check<Sketch, "all">(target, 16384U).stages == 5);
    CHECK(check<OnePass>(target, 16384U).stages == 4);
    const Verdict exact = check<Conservative>(target, 16384U);
    CHECK_FALSE(exact.fits);
    CHECK(exact.rule() == Rule::one_access);
    CHECK(exact.subject() == "row_0");
    CHECK(check<Sketch>(target, 1000U).rule() == Rule::index_size);
  }
}

}  // namespace count_min_test
