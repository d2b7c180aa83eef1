// doctest's main, with one addition: a run in which every case was skipped exits 77, which ctest
// shows as "Skipped" rather than "Passed".

#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <iostream>

#include "support/shared_data.hpp"

namespace {

constexpr int exit_skipped = 77;
bool ran_nothing = false;

struct RunWatcher : doctest::IReporter {
  explicit RunWatcher(const doctest::ContextOptions&) {}

  void test_run_end(const doctest::TestRunStats& stats) override {
    ran_nothing = stats.numTestCasesPassingFilters == 0;
  }

  void report_query(const doctest::QueryData&) override {}
  void test_run_start() override {}
  void test_case_start(const doctest::TestCaseData&) override {}
  void test_case_reenter(const doctest::TestCaseData&) override {}
  void test_case_end(const doctest::CurrentTestCaseStats&) override {}
  void test_case_exception(const doctest::TestCaseException&) override {}
  void test_case_skipped(const doctest::TestCaseData&) override {}
  void subcase_start(const doctest::SubcaseSignature&) override {}
  void subcase_end() override {}
  void log_assert(const doctest::AssertData&) override {}
  void log_message(const doctest::MessageData&) override {}
};

REGISTER_LISTENER("run_watcher", 1, RunWatcher);

}  // namespace

int main(int argc, char** argv) {
  const int status = doctest::Context{argc, argv}.run();
  if (status != 0 || !ran_nothing) return status;
  std::cout << "Skipped: no test case ran.\n";
  if (!stagecraft::test::has_shared_data()) {
    std::cout << "The public traces are not in " << stagecraft::test::shared_data()
              << "; the CMake variable STAGECRAFT_DATA_DIR says where to look.\n";
  }
  return exit_skipped;
}
