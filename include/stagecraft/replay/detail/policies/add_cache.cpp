#include <fmt/format.h>

#include "stagecraft/cli/chosen_key.hpp"
#include "stagecraft/replay/registry.hpp"

namespace stagecraft::replay::detail {

UnfitKeys::UnfitKeys(const std::string& policy, std::size_t key_width)
    : std::invalid_argument{fmt::format(
          "{} takes no {}-bit keys: --key-bits widens them, and --fingerprint-bits 32 narrows them",
          policy, 8 * key_width)} {}

void require_capacity(std::size_t capacity, std::size_t units, std::size_t entries_per_unit) {
  if (capacity == units * entries_per_unit) return;
  throw std::invalid_argument{fmt::format(
      "its capacity() is then {}; let its factory take a number of units, of entries_per_unit each",
      capacity)};
}

void enter_cache(NamedList<Policy>& policies, Catalog& catalog, Policy policy,
                 CacheDefinitionMaker define) {
  // First, so that a refused name leaves nothing in the catalog.
  require_new_name({"policy", "policies"}, policy.name, policies.names());
  if (define) {
    std::vector<Setting> settings{{"units", 65536, "units, a power of two on a chip"}};
    const bool has_hash = policy.has_hash();
    if (has_hash) settings.push_back(chosen::hash_setting());
    const bool has_timeout = policy.has_timeout;
    if (has_timeout) settings.push_back({"timeout", 0, "the factory's shape.timeout", 0});
    policy.structure = enter_definition(
        catalog, policy.name, std::move(settings),
        [has_hash, has_timeout, define = std::move(define)](std::size_t key_width,
                                                            const Settings& given) {
          return define(key_width, {.units = given["units"],
                                    .timeout = has_timeout ? given["timeout"] : 0,
                                    .hash = has_hash ? chosen::chosen_hash(given) : Hash{}});
        });
  }
  policies.add(std::move(policy));
}

}  // namespace stagecraft::replay::detail
