#include "stagecraft/structures/top_k.hpp"

#include <doctest/doctest.h>

#include <map>
#include <set>

#include "workloads/zipf.hpp"

namespace top_k_test {

using namespace stagecraft;

TEST_CASE("top-k reports every key above its threshold, highest first") {
  for (const std::size_t k : {1U, 2U, 7U, 32U, 5000U}) {
    for (const std::size_t width : {32U, 1U << 16}) {
      CAPTURE(k);
      CAPTURE(width);
      TopK<u32> top{k, width};
      std::map<u32, u32> truth;
      u32 step = 0;
      for (const u32 key : bench::zipf_keys(3000, 1000, 0.9, k)) {
        const u32 weight = 1 + step++ % 5;
        const u32 before = top.threshold();
        REQUIRE(top.add(key, weight) >= (truth[key] += weight));
        REQUIRE(top.threshold() >= before);
      }

      std::set<u32> reported;
      std::vector<u32> estimates;
      for (const auto& [key, estimate] : top.report()) {
        REQUIRE(reported.insert(key).second);
        REQUIRE(estimate == top.sketch().estimate(key));
        estimates.push_back(estimate);
      }
      CHECK(reported.size() == std::min(k, truth.size()));
      CHECK(std::is_sorted(estimates.rbegin(), estimates.rend()));
      std::vector<u32> counts;
      for (const auto& [key, count] : truth) {
        REQUIRE((count <= top.threshold() || reported.contains(key)));
        counts.push_back(count);
      }
      // In so wide a sketch every estimate is exact.
      std::sort(counts.rbegin(), counts.rend());
      counts.resize(reported.size());
      if (width > 32) CHECK(estimates == counts);
    }
  }
}

TEST_CASE("top-k takes key 0, ignores a weight of 0, and starts afresh when cleared") {
  TopK<u32> top{2, 1024};
  top.add(5, 0);
  CHECK(top.report().empty());
  top.add(0, 9);
  top.add(1, 8);
  top.add(2, 7);
  CHECK(top.report().at(0).key == 0);
  CHECK(top.threshold() == 8);
  top.clear();
  CHECK(top.report().empty());
  CHECK(top.add(2) == 1);
  CHECK(top.report().at(0).key == 2);
}

}  // namespace top_k_test
