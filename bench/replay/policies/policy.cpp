#include "replay/policies/policy.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "replay/strings.hpp"

namespace stagecraft::replay {

void add_lru(std::vector<Policy>& policies);
void add_p4lru(std::vector<Policy>& policies);
void add_series(std::vector<Policy>& policies);
void add_timeout(std::vector<Policy>& policies);
void add_elastic(std::vector<Policy>& policies);
void add_coco(std::vector<Policy>& policies);

std::vector<Shape> Policy::shapes(std::size_t units, std::optional<std::uint64_t> timeout) const {
  if (!has_timeout || timeout) return {{units, timeout.value_or(0)}};
  // The best lies near the time in which the cache turns over, which is some multiple of its size.
  std::vector<Shape> ladder{{units, 0}};
  for (std::uint64_t sixteenths = 1; sixteenths <= 1024; sixteenths *= 2) {
    const std::uint64_t rung = units * sixteenths / 16;
    if (rung != ladder.back().timeout) ladder.push_back({units, rung});
  }
  return ladder;
}

const std::vector<Policy>& policies() {
  static const std::vector<Policy> all = [] {
    std::vector<Policy> list;
    add_lru(list);
    add_p4lru(list);
    add_series(list);
    add_timeout(list);
    add_elastic(list);
    add_coco(list);
    return list;
  }();
  return all;
}

const Policy& policy_named(std::string_view name) {
  std::string names;
  for (const Policy& policy : policies()) {
    if (policy.name == lower_case(trim(name))) return policy;
    names += (names.empty() ? "" : ", ") + policy.name;
  }
  throw std::invalid_argument{
      fmt::format("--policy: no policy is called {}; the policies are {}", excerpt(name), names)};
}

}  // namespace stagecraft::replay
