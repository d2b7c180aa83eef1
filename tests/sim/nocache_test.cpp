#include "stagecraft/sim/nocache.hpp"

#include <doctest/doctest.h>

#include "stagecraft/sim/verify.hpp"

namespace stagecraft::nocache_test {
namespace {

constexpr u64 seeds = 30;

/// The reason of the first violation.
std::string first_fault(hosting::LedgerRepairs repairs, u64 last_seed) {
  for (u64 seed = 1; seed <= last_seed; ++seed) {
    if (const auto violation = sim::verify<sim::NoCache>({.ledger = repairs}, seed))
      return violation->reason;
  }
  return {};
}

TEST_CASE("NoCache survives crashes") { CHECK(first_fault({}, seeds).empty()); }

TEST_CASE("verify catches the removal of each of the ledger's repairs") {
  CHECK_FALSE(first_fault({.durable_writes = false}, 2000).empty());
  CHECK_FALSE(first_fault({.mark_lost = false}, 2000).empty());
  CHECK_FALSE(first_fault({.challenge = false}, 2000).empty());
}

}  // namespace
}  // namespace stagecraft::nocache_test
