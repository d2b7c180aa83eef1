#pragma once

// Registry::add_cache. registry.hpp includes this.

#include <stdexcept>
#include <string>
#include <utility>

#include "stagecraft/replay/detail/factories.hpp"
#include "stagecraft/replay/detail/policies/cache_adapter.hpp"

namespace stagecraft::replay::detail {

/// A trace has keys of a width that a cache was not written for.
class UnfitKeys : public std::invalid_argument {
 public:
  UnfitKeys(const std::string& policy, std::size_t key_width);
};

void require_capacity(std::size_t capacity, std::size_t units, std::size_t entries_per_unit);

using CacheDefinitionMaker = std::function<AnyDefinition(std::size_t key_width, const Shape&)>;

/// Enters the policy, and its definition if `define` is not empty.
void enter_cache(NamedList<Policy>& policies, Catalog& catalog, Policy policy,
                 CacheDefinitionMaker define);

template <class Factory, class Key>
concept IsCacheFactory = IsFactory<Factory, Key, std::size_t, Hash> ||
    IsFactory<Factory, Key, std::size_t> || IsFactory<Factory, Key, Shape>;

template <class Key, IsCacheFactory<Key> Factory>
auto cache_from(const Factory& factory, const Shape& shape) {
  if constexpr (IsFactory<Factory, Key, std::size_t, Hash>) {
    return made_by<Key>(factory, shape.units, shape.hash);
  } else if constexpr (IsFactory<Factory, Key, std::size_t>) {
    return made_by<Key>(factory, shape.units);
  } else {
    return made_by<Key>(factory, shape);
  }
}

template <class Factory, class Key>
using CacheFrom = decltype(cache_from<Key>(std::declval<const Factory&>(), Shape{}));

template <class Factory, class Key>
concept MakesCacheOf = IsCacheFactory<Factory, Key> && CachesKey<CacheFrom<Factory, Key>, Key>;

/// The narrowest key that the factory's caches take, or void.
template <class Factory>
using NarrowestKey = std::conditional_t<
    MakesCacheOf<Factory, u32>, u32,
    std::conditional_t<
        MakesCacheOf<Factory, u64>, u64,
        std::conditional_t<MakesCacheOf<Factory, Ipv4Flow>, Ipv4Flow,
                           std::conditional_t<MakesCacheOf<Factory, Ipv6Flow>, Ipv6Flow, void>>>>;

template <class C>
concept HasCapacity = requires(const C& cache) {
  { cache.capacity() } -> std::integral;
};

/// Says what is wrong with a factory in one message, and returns whether nothing is.
template <class Factory>
constexpr bool is_usable_cache_factory() {
  constexpr bool is_factory = IsCacheFactory<Factory, u32> || IsCacheFactory<Factory, u64> ||
                              IsCacheFactory<Factory, Ipv4Flow> ||
                              IsCacheFactory<Factory, Ipv6Flow>;
  static_assert(is_factory,
                "add_cache takes a factory: write []<class Key>(std::size_t size) { return "
                "Mine<Key>{size}; }");
  using Key = NarrowestKey<Factory>;
  static_assert(!is_factory || !std::is_void_v<Key>,
                "the factory must return a cache by value: give its class a public bool "
                "access(const Key&), or an operation access(p, key)");
  if constexpr (std::is_void_v<Key>) {
    return false;
  } else {
    constexpr bool tells_hit = TellsHit<AccessResult<CacheFrom<Factory, Key>, Key>>;
    static_assert(
        tells_hit,
        "a cache's access must say whether it hit: return a bool, a replay::Outcome<Key>, "
        "a Maybe or a caching::AccessResultIn");
    return tells_hit;
  }
}

/// Returns `use(key)` with a key of that width, and throws UnfitKeys if the caches take none.
template <class Result, class Factory, class Use>
Result with_cached_key(const std::string& name, std::size_t key_width, const Use& use) {
  return with_key_type(key_width, [&]<class Key>([[maybe_unused]] Key key) -> Result {
    if constexpr (MakesCacheOf<Factory, Key>) {
      return use(key);
    } else {
      throw UnfitKeys{name, sizeof(Key)};
    }
  });
}

template <class Key, class Factory>
std::size_t entries_per_unit_of([[maybe_unused]] const Factory& factory) {
  if constexpr (HasCapacity<CacheFrom<Factory, Key>>) {
    constexpr std::size_t units = 1024;
    try {
      const auto capacity = static_cast<std::size_t>(cache_from<Key>(factory, {units}).capacity());
      if (capacity > units) return capacity / units;
    } catch (const std::exception&) {
      // It refuses this size. If 1 is wrong, a sweep sees that in the capacity of each size.
    }
  }
  return 1;
}

template <class Factory>
Policy policy_of(const std::string& name, const Factory& factory, const CacheDetails& details) {
  using Narrowest = NarrowestKey<Factory>;
  using Sample = CacheFrom<Factory, Narrowest>;
  Policy policy;
  static_cast<CacheDetails&>(policy) = details;
  policy.name = name;
  policy.has_query = CacheAdapter<Sample, Narrowest>::has_query;
  policy.reports_victims = TellsVictim<AccessResult<Sample, Narrowest>>;
  if (policy.entries_per_unit == 0)
    policy.entries_per_unit = entries_per_unit_of<Narrowest>(factory);
  if (IsFactory<Factory, Narrowest, std::size_t, Hash> && policy.ways == 0) {
    policy.ways = policy.entries_per_unit;
    if constexpr (requires { std::size_t{Sample::ways}; }) policy.ways = Sample::ways;
  }
  constexpr bool sees_hash = IsFactory<Factory, Narrowest, std::size_t, Hash> ||
                             !IsFactory<Factory, Narrowest, std::size_t>;
  if (!sees_hash) policy.ways = 0;
  policy.make = [name, factory, per_unit = policy.entries_per_unit](std::size_t key_width,
                                                                    const Shape& shape) {
    return with_cached_key<AnyReplacement, Factory>(name, key_width, [&]<class Key>(Key) {
      using Made = CacheFrom<Factory, Key>;
      auto* const adapter =
          new CacheAdapter<Made, Key>{[&] { return cache_from<Key>(factory, shape); }};
      ReplacementFor<Key> owner{adapter};
      if constexpr (HasCapacity<Made>) {
        require_capacity(static_cast<std::size_t>(adapter->cache().capacity()), shape.units,
                         per_unit);
      }
      return owner;
    });
  };
  return policy;
}

}  // namespace stagecraft::replay::detail

template <class Factory>
void stagecraft::replay::Registry::add_cache(const std::string& name, Factory factory,
                                             const CacheDetails& details) {
  if constexpr (detail::is_usable_cache_factory<Factory>()) {
    detail::CacheDefinitionMaker define;
    if constexpr (detail::IsDefinition<detail::CacheFrom<Factory, detail::NarrowestKey<Factory>>>) {
      define = [name, factory](std::size_t key_width, const Shape& shape) {
        return detail::with_cached_key<AnyDefinition, Factory>(
            name, key_width,
            [&]<class Key>(Key) { return detail::cache_from<Key>(factory, shape); });
      };
    }
    detail::enter_cache(policies, catalog, detail::policy_of(name, factory, details),
                        std::move(define));
  }
}

template <class Factory>
void stagecraft::replay::Registry::add_cache(const std::string& name, Factory factory,
                                             const CacheDetails& details,
                                             const StockStructure& structure) {
  if constexpr (detail::is_usable_cache_factory<Factory>()) {
    Policy policy = detail::policy_of(name, factory, details);
    policy.structure = structure.name;
    policy.settings = structure.settings;
    policy.is_stock = true;
    detail::enter_cache(policies, catalog, std::move(policy), {});
  }
}
