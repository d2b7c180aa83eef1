// p4lru1 to p4lru8: the library's P4LRU, through its batch call.

#include <stagecraft/structures/p4lru.hpp>

#include <string>

#include "replay/policies/policy.hpp"

namespace stagecraft::replay {
namespace {

constexpr std::size_t most_ways = 8;

template <std::size_t Ways>
struct WithWays {
  template <class Key>
  using Store = P4Lru<Key, Value, Ways>;
};

template <std::size_t Ways>
void add_ways(std::vector<Policy>& policies) {
  policies.push_back(
      {"p4lru" + std::to_string(Ways), Ways, make_cache<WithWays<Ways>::template Store>});
  if constexpr (Ways < most_ways) add_ways<Ways + 1>(policies);
}

}  // namespace

void add_p4lru(std::vector<Policy>& policies) { add_ways<1>(policies); }

}  // namespace stagecraft::replay
