#include "stagecraft/structures/p4lru_codes.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

namespace p4lru_codes_test {

using namespace stagecraft;

template <std::size_t Ways>
Permutation<Ways> moved_to_front(Permutation<Ways> list, std::size_t position) {
  const auto hit = list.begin() + static_cast<std::ptrdiff_t>(position);
  std::rotate(list.begin(), hit, hit + 1);
  return list;
}

template <std::size_t Ways, class Code = DefaultCode<Ways>>
void equals_a_list() {
  using Automaton = P4LruAutomaton<Ways, Code>;
  Permutation<Ways> list;
  std::iota(list.begin(), list.end(), u8{0});
  do {
    const Code state = Automaton::encode(list);
    REQUIRE(Automaton::decode(state) == list);
    for (std::size_t position = 0; position < Ways; ++position) {
      const Permutation<Ways> expected = moved_to_front(list, position);
      REQUIRE(Automaton::decode(Automaton::transition(state, position)) == expected);
      Code promoted = state;
      Native p;
      REQUIRE(plain(promoted.promote(p, position + 1 == Ways, position)) == expected[0]);
    }
  } while (std::next_permutation(list.begin(), list.end()));
}

TEST_CASE("every transition of every P4LRU code equals a list's") {
  equals_a_list<1>();
  equals_a_list<2>();
  equals_a_list<3>();
  equals_a_list<4>();
  equals_a_list<2, RankCode<2>>();
  equals_a_list<3, RankCode<3>>();
  equals_a_list<4, RankCode<4>>();
  equals_a_list<5>();
  equals_a_list<6>();
}

TEST_CASE("the 3-way code is Table 1 of the P4LRU paper") {
  // The paper counts slots from 1.
  const auto code = [](int a, int b, int c) {
    const Permutation<3> slots{static_cast<u8>(a - 1), static_cast<u8>(b - 1),
                               static_cast<u8>(c - 1)};
    return P4LruAutomaton<3>::encode(slots).code.load();
  };
  CHECK(code(1, 2, 3) == 4);
  CHECK(code(2, 1, 3) == 5);
  CHECK(code(3, 1, 2) == 2);
  CHECK(code(1, 3, 2) == 1);
  CHECK(code(2, 3, 1) == 0);
  CHECK(code(3, 2, 1) == 3);
}

// The states of the paper's two examples, evaluated while compiling.
using Five = P4LruAutomaton<5>;
constexpr auto after_hit = Five::transition(Five::encode({0, 1, 2, 3, 4}), 3);
static_assert(Five::decode(after_hit) == Permutation<5>{3, 0, 1, 2, 4});
static_assert(Five::decode(Five::transition(after_hit, 4)) == Permutation<5>{4, 3, 0, 1, 2});

TEST_CASE("encode refuses what is not a permutation") {
  CHECK_THROWS_AS(P4LruAutomaton<3>::encode({0, 0, 1}), Error);
  CHECK_THROWS_AS(P4LruAutomaton<4>::encode({0, 1, 2, 4}), Error);
}

}  // namespace p4lru_codes_test
