#include "replay/policies/policy.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "replay/strings.hpp"

namespace stagecraft::replay {

void add_lru(std::vector<Policy>& policies);
void add_p4lru(std::vector<Policy>& policies);

const std::vector<Policy>& policies() {
  static const std::vector<Policy> all = [] {
    std::vector<Policy> list;
    add_lru(list);
    add_p4lru(list);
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
