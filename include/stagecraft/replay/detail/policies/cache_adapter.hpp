#pragma once

// The ways in which a cache's class may spell an access, behind the one interface of the sweeps.

#include <concepts>
#include <optional>
#include <utility>

#include "stagecraft/pipeline/on_cpu.hpp"
#include "stagecraft/replay/policy.hpp"

namespace stagecraft::replay::detail {

// Braces refuse a parameter that would cut the key short. They also keep clear of the members that
// STAGECRAFT_ON_CPU declares, which take any arguments and complain inside.

template <class C, class Key>
concept AccessedByKey = requires(C& cache, const Key& key) {
  cache.access({key});
};
template <class C, class Key>
concept AccessedWithValue = requires(C& cache, const Key& key) {
  cache.access({key}, {});
};
template <class C, class Key, class... Values>
concept AccessedOnPass = requires(C& cache, Native& p, const Key& key, const Values&... values) {
  cache.access(p, stagecraft::detail::as_argument<true>(key),
               stagecraft::detail::as_argument(values)...);
};
template <class C, class Key>
concept AccessedByReply = requires(C& cache, const Key& key, u8 level) {
  std::as_const(cache).query({key}).level;
  { cache.reply({key}, {}, level) } -> std::same_as<std::optional<Key>>;
};

template <class C, class Key>
concept CachesKey = AccessedByReply<C, Key> || AccessedByKey<C, Key> || AccessedWithValue<C, Key> ||
    AccessedOnPass<C, Key> || AccessedOnPass<C, Key, Value>;

template <class C, class Key>
concept HasContains = requires(const C& cache, const Key& key) {
  { cache.contains({key}) } -> std::same_as<bool>;
};
template <class C, class Key>
concept HasLookup = requires(const C& cache, const Key& key) {
  cache.lookup({key}).has_value();
};

template <class C, class Key>
auto access_of(C& cache, const Key& key) {
  if constexpr (AccessedByReply<C, Key>) {
    const u8 level = cache.query(key).level;
    return Outcome<Key>{.hit = level != 0, .evicted = cache.reply(key, {}, level)};
  } else if constexpr (AccessedByKey<C, Key>) {
    return cache.access(key);
  } else if constexpr (AccessedWithValue<C, Key>) {
    return cache.access(key, {});
  } else {
    return on_cpu::single([&](auto& p) {
      if constexpr (AccessedOnPass<C, Key>) {
        return cache.access(p, key);
      } else {
        return cache.access(p, key, stagecraft::detail::as_argument(Value{0}));
      }
    });
  }
}

template <class C, class Key>
using AccessResult = decltype(access_of(std::declval<C&>(), std::declval<const Key&>()));

/// As Outcome.
template <class Result>
concept IsOutcome = requires(const Result& result) {
  result.hit;
  result.resident;
  *result.evicted;
};
/// As caching::AccessResult.
template <class Result>
concept HasVictimEntry = requires(const Result& result) {
  result.hit();
  result.evicted()->key;
};
template <class Result>
concept IsOptional = std::same_as<Result, std::optional<typename Result::value_type>>;

template <class Result>
concept TellsVictim = IsOutcome<Result> || HasVictimEntry<Result>;
template <class Result>
concept TellsHit = std::same_as<Result, bool> || IsOptional<Result> || TellsVictim<Result>;

/// A victim comes back in the cache's own type, which may be wider than the trace's keys.
template <class Key, TellsHit Result>
Outcome<Key> outcome_of(const Result& result) {
  Outcome<Key> outcome;
  if constexpr (IsOutcome<Result>) {
    outcome = {result.hit, result.resident};
    if (result.evicted) outcome.evicted = static_cast<Key>(*result.evicted);
  } else if constexpr (HasVictimEntry<Result>) {
    outcome.hit = result.hit();
    if (const auto victim = result.evicted()) outcome.evicted = static_cast<Key>(victim->key);
  } else {
    outcome.hit = static_cast<bool>(result);
  }
  return outcome;
}

template <class C, class Key>
class CacheAdapter final : public Replacement<Key> {
 public:
  static constexpr bool has_query =
      AccessedByReply<C, Key> || HasContains<C, Key> || HasLookup<C, Key>;

  /// Takes a function, so that a cache need not be movable.
  template <std::invocable Make>
  explicit CacheAdapter(const Make& make) : cache_(make()) {}

  const C& cache() const { return cache_; }

  // These call each other, and are kept apart so that a long operation is compiled once.
  [[gnu::noinline]] Outcome<Key> access(const Key& key) override {
    if constexpr (AccessedByReply<C, Key>) {
      return reply(key, query(key));
    } else {
      return outcome_of<Key>(access_of(cache_, key));
    }
  }
  [[gnu::noinline]] u8 query([[maybe_unused]] const Key& key) const override {
    if constexpr (AccessedByReply<C, Key>) {
      return cache_.query(key).level;
    } else if constexpr (HasContains<C, Key>) {
      return cache_.contains(key);
    } else if constexpr (HasLookup<C, Key>) {
      return cache_.lookup(key).has_value();
    } else {
      return 0;
    }
  }
  [[gnu::noinline]] Outcome<Key> reply(const Key& key, [[maybe_unused]] u8 level) override {
    if constexpr (AccessedByReply<C, Key>) {
      return {.hit = level != 0, .evicted = cache_.reply(key, {}, level)};
    } else {
      return access(key);
    }
  }

 private:
  C cache_;
};

}  // namespace stagecraft::replay::detail
