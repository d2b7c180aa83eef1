#include "stagecraft/sim/history.hpp"

#include <doctest/doctest.h>

#include "stagecraft/sim/random.hpp"

namespace stagecraft::sim {
namespace {

std::string initial(const std::string& /*key*/) { return "old"; }

/// Tries every order of the calls in `left`, straight from the definition.
bool can_order(const std::vector<Record>& history, u32 left, const std::string& value) {
  bool only_unfinished = true;
  for (std::size_t i = 0; i < history.size(); ++i) {
    if ((left >> i & 1) == 0) continue;
    const Record& next = history[i];
    only_unfinished = only_unfinished && next.end == Record::unfinished;
    bool may_go = next.write || next.value == value;
    for (std::size_t j = 0; j < history.size(); ++j) {
      if ((left >> j & 1) != 0 && history[j].end < next.begin) may_go = false;
    }
    if (may_go && can_order(history, left & ~(1U << i), next.value)) return true;
  }
  return only_unfinished;
}

bool linearizable(const std::vector<Record>& history) {
  return can_order(history, (1U << history.size()) - 1, "old");
}

TEST_CASE("history: the checker agrees with brute force, and its witness is a violation itself") {
  Random random{1};
  std::array<int, 2> verdicts{};
  for (int round = 0; round < 10'000; ++round) {
    const u32 writes = random.below(4U);
    std::vector<Record> history(writes + 1 + random.below(4U));
    for (u32 i = 0; i < history.size(); ++i) {
      Record& record = history[i];
      record.write = i < writes;
      const u32 value = record.write ? i : random.below(writes + 1);
      record.value = random.chance(0.01) && !record.write ? "torn"
                     : value == writes                    ? "old"
                                                          : std::to_string(value);
      // Few instants, so that many are shared.
      record.begin = random.below(8U) + (record.write ? 0 : 2);
      if (!random.chance(0.1)) record.end = record.begin + random.below(6U);
    }
    const std::optional<Violation> violation = find_violation(history, initial);
    REQUIRE(violation.has_value() == !linearizable(history));
    if (violation) REQUIRE_FALSE(linearizable(violation->witness));
    ++verdicts[violation ? 1 : 0];
  }
  CHECK(std::ranges::min(verdicts) > 2000);
}

TEST_CASE("history: keys are judged apart, and a repeated value is refused") {
  std::vector<Record> history{{0, true, "a", "new", 1, 2}, {1, false, "b", "old", 3, 4}};
  CHECK_FALSE(find_violation(history, initial).has_value());
  history.push_back({1, false, "a", "old", 5, 6});
  CHECK(to_text(find_violation(history, initial).value()) ==
        "a read returned the initial value after it was overwritten\n"
        "  client 0 writes a = \"new\" from 1 to 2 ns\n"
        "  client 1 reads a = \"old\" from 5 to 6 ns\n");
  history.push_back(history[0]);
  CHECK_THROWS_AS(find_violation(history, initial), Error);
}

}  // namespace
}  // namespace stagecraft::sim
