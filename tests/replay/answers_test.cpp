#include <fstream>
#include <map>
#include <sstream>

#include "replay/sweep.hpp"
#include "support/shared_data.hpp"

namespace stagecraft::replay::test {
namespace {

struct Answer {
  std::string format;
  std::uint64_t requests = 0;
  std::uint64_t distinct = 0;
  std::size_t entries = 0;
  std::uint64_t misses = 0;
};

std::map<std::string, std::vector<Answer>> answers_by_file() {
  std::map<std::string, std::vector<Answer>> answers;
  std::ifstream table{stagecraft::test::shared_data() / "answers.tsv"};
  std::string line;
  std::getline(table, line);
  while (std::getline(table, line)) {
    std::istringstream row{line};
    std::string file;
    Answer answer;
    row >> file >> answer.format >> answer.requests >> answer.distinct >> answer.entries >>
        answer.misses;
    REQUIRE_FALSE(row.fail());
    answers[file].push_back(answer);
  }
  return answers;
}

SHARED_DATA_TEST_CASE("public traces are detected, and give their known answers") {
  const auto files = answers_by_file();
  REQUIRE_FALSE(files.empty());
  for (const auto& entry : files) {
    const std::string& file = entry.first;
    const std::vector<Answer>& answers = entry.second;
    CAPTURE(file);
#ifndef __OPTIMIZE__
    // Minutes without optimisation, and a shorter trace covers the same format.
    if (answers[0].requests > 500'000) continue;
#endif
    std::vector<Setup> setups;
    for (const Answer& answer : answers) setups.push_back({&policy_named("lru"), answer.entries});
    const SweepResult result = run_sweep(*open_trace(stagecraft::test::shared_data() / file, {}),
                                         [&](std::size_t) { return setups; }, {});

    for (std::size_t i = 0; i < answers.size(); ++i) {
      CAPTURE(answers[i].entries);
      CHECK(result.notes.format == answers[i].format);
      CHECK(result.requests == answers[i].requests);
      CHECK(result.distinct == answers[i].distinct);
      CHECK(result.caches[i].misses == answers[i].misses);
    }
  }
}

}  // namespace
}  // namespace stagecraft::replay::test
