// Asserts while compiling that each case fits Tofino 1: with REFUSED those that must not, and else
// their twins.

#include "stagecraft/check/fits.hpp"
#include "support/cases.hpp"

namespace {

using namespace stagecraft;

template <std::size_t I>
constexpr bool assert_case() {
  if constexpr (test::cases[I].tofino1.rule.has_value() == REFUSED) {
    static_assert(Fits<check<test::CaseDefinition>(tofino1, test::cases[I])>{});
  }
  return true;
}

template <std::size_t... I>
bool assert_all(std::index_sequence<I...>) {
  return (assert_case<I>() && ...);
}

static_assert(Fits<check<test::LongInEgress<REFUSED ? 92 : 91>>(tofino1)>{});

}  // namespace

int main() { return assert_all(std::make_index_sequence<test::cases.size()>{}) ? 0 : 1; }
