#pragma once

// P4LRU (Zhao et al., SIGCOMM 2023): a hash picks one of many small LRU lists. The algorithm of
// such a unit is in p4lru_unit.hpp.

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/detail/batch.hpp"
#include "stagecraft/structures/detail/cpu_rule.hpp"
#include "stagecraft/structures/detail/key_hashes.hpp"
#include "stagecraft/structures/detail/unit_batch.hpp"
#include "stagecraft/structures/p4lru_unit.hpp"

namespace stagecraft {
namespace detail {

/// How the structures that are made of caches reach their units.
struct CacheParts {
  template <class Cache>
  static constexpr auto& units(Cache& cache) {
    return cache.units_;
  }
  template <class Cache>
  static auto by_units(Cache& cache) {
    return cache.by_units();
  }
};

}  // namespace detail

template <class Key, class Value>
struct Entry {
  Key key;
  Value value;
};

/// The class behind caching::AccessResult, which is the name to use.
template <class Key, class Value>
class Accessed {
 public:
  constexpr Accessed() = default;
  constexpr Accessed(bool hit, bool evicted, const Key& key, const Value& value)
      : old_{key, value}, hit_{hit}, evicted_{evicted} {}

  constexpr bool hit() const { return hit_; }
  /// The key's value before a hit.
  constexpr std::optional<Value> previous() const {
    return hit_ ? std::optional{old_.value} : std::nullopt;
  }
  /// The entry that a miss pushed out.
  constexpr std::optional<Entry<Key, Value>> evicted() const {
    return evicted_ ? std::optional{old_} : std::nullopt;
  }

 private:
  Entry<Key, Value> old_{};
  bool hit_ = false;
  bool evicted_ = false;
};

namespace caching {
/// What an access found, as ordinary C++ values. stagecraft::Accessed lists its members.
template <class Key, class Value>
using AccessResult = Accessed<Key, Value>;
}  // namespace caching

template <class P, class Key, class Value>
constexpr caching::AccessResult<Key, Value> plain(
    const caching::AccessResultIn<P, Key, Value>& found) {
  return {plain(found.hit), plain(found.evicted), plain(found.key), plain(found.value)};
}

/// A cache of `units` small LRU lists, each of Ways entries. Hash picks a key's unit, and is a
/// Crc or hashing::Spread. Every key and every value is allowed.
template <class Key, class Value, std::size_t Ways, class Hash = detail::DefaultHash<Key>,
          class Code = DefaultCode<Ways>>
class P4Lru {
  static_assert(std::is_trivially_copyable_v<Key>,
                "a key is a plain value of fixed size: for a string, use keys::Fingerprint");
  static_assert(Ways >= 1 && Code::ways == Ways);
  using Unit = caching::P4LruUnit<Key, Value, Code>;
  using Hashes = detail::KeyHashes<Key, Hash, 1>;
  template <class Cell>
  using ByUnits = detail::ByUnits<Key, Value, Code, Cell, Hashes>;
  friend struct detail::CacheParts;

 public:
  static constexpr std::size_t ways = Ways;
  static constexpr std::size_t unit_bytes = sizeof(Unit);

  constexpr explicit P4Lru(std::size_t units, const Place& place = {}, const Hash& hash = {})
      : units_{units, place}, hashes_{hash, {units}} {}

  // In a definition.

  /// Makes the key the most recent of its unit. A hit gives it `rule(old, value)`, and a miss
  /// gives it `value` and evicts the least recent entry.
  template <Pass P, class Rule = Replace>
  constexpr caching::AccessResultIn<P, Key, Value> access(P& p, Val<P, Key> key,
                                                          Val<P, Value> value, Rule rule = {}) {
    return unit_for(p, key)->access(p, key, value, rule);
  }
  /// Changes nothing, not even the order.
  template <Pass P>
  constexpr Maybe<P, Value> lookup(P& p, Val<P, Key> key) const {
    return unit_for(p, key)->lookup(p, key);
  }
  /// Makes a key that is present the most recent. It reads the keys before it moves any, so no
  /// switch runs it.
  template <Pass P>
  constexpr Maybe<P, Value> get(P& p, Val<P, Key> key) {
    return unit_for(p, key)->get(p, key);
  }
  /// Gives a key that is present `rule(old, value)`, keeps the order, and returns the old value.
  template <Pass P, class Rule = Replace>
  constexpr Maybe<P, Value> update(P& p, Val<P, Key> key, Val<P, Value> value, Rule rule = {}) {
    return unit_for(p, key)->update(p, key, value, rule);
  }
  /// Returns the old value. The hole ages out like an entry, so until then a miss may evict a key.
  template <Pass P>
  constexpr Maybe<P, Value> erase(P& p, Val<P, Key> key) {
    return unit_for(p, key)->erase(p, key);
  }
  /// Puts an entry in place of its unit's least recent one, without looking for its key first.
  template <Pass P>
  constexpr caching::AccessResultIn<P, Key, Value> replace_last(P& p, Val<P, Key> key,
                                                                Val<P, Value> value) {
    return unit_for(p, key)->replace_last(p, key, value);
  }

  // On a CPU, one key at a time. A rule here may also be ordinary C++.

  template <class Rule = Replace>
  [[gnu::always_inline]] caching::AccessResult<Key, Value> access(const Key& key,
                                                                  const Value& value,
                                                                  Rule rule = {}) {
    return plain(detail::access_one(units_[unit_of(key)], key, value, detail::opened<Value>(rule)));
  }
  [[gnu::always_inline]] std::optional<Value> lookup(const Key& key) const {
    return on_cpu::single([&](auto& p) { return this->lookup(p, key); });
  }
  [[gnu::always_inline]] std::optional<Value> get(const Key& key) {
    return detail::get_one(units_[unit_of(key)], key);
  }
  /// As get(), but a miss stores and returns `make()`, or `make(key)`. That may use the cache too,
  /// and if it throws, nothing is stored.
  template <class Make>
  Value get_or_insert(const Key& key, Make&& make) {
    const std::size_t index = unit_of(key);
    if (const std::optional<Value> found = detail::get_one(units_[index], key)) return *found;
    const Value made = detail::made_for<Value>(key, make);
    detail::access_one(units_[index], key, made, Replace{});
    return made;
  }
  template <class Rule = Replace>
  [[gnu::always_inline]] std::optional<Value> update(const Key& key, const Value& value,
                                                     Rule rule = {}) {
    return on_cpu::single(
        [&](auto& p) { return this->update(p, key, value, detail::opened<Value>(rule)); });
  }
  [[gnu::always_inline]] std::optional<Value> erase(const Key& key) {
    return on_cpu::single([&](auto& p) { return this->erase(p, key); });
  }

  // On a CPU, in batches. The results are those of single calls in order. Each returns its hits.

  template <detail::CpuRule<Value> Rule = Replace>
  std::size_t access(std::span<const Key> keys, std::span<const Value> values, Rule rule = {}) {
    return on_cpu::batch(detail::accesses<Value>(by_units(), rule), keys, values);
  }
  template <class Rule = Replace>
  std::size_t access(std::span<const Key> keys, std::span<const Value> values,
                     std::span<caching::AccessResult<Key, Value>> results, Rule rule = {}) {
    return on_cpu::batch_into(results, detail::accesses<Value>(by_units(), rule), keys, values);
  }
  std::size_t lookup(std::span<const Key> keys, std::span<std::optional<Value>> results) const {
    return on_cpu::batch_into(results, detail::lookups(by_units()), keys);
  }

  // On a CPU, in bursts of up to 64 keys by pointer. Bit i of the result is set where key i hit.

  template <class Rule = Replace>
  u64 access_burst(std::span<const Key* const> keys, std::span<const Value> values,
                   Rule rule = {}) {
    return on_cpu::burst(detail::accesses<Value>(by_units(), rule), keys, values);
  }
  /// A key that misses gets a value of 0.
  u64 lookup_burst(std::span<const Key* const> keys, std::span<Value> values) const {
    return on_cpu::burst_into(values, detail::lookups(by_units()), keys);
  }

  // The control plane.

  /// Calls `visit(key, value)` for each entry of one unit, most recent first.
  template <class F>
  void for_each_in_unit(std::size_t index, F&& visit) const {
    if (index >= units()) detail::fail("there is no unit " + std::to_string(index));
    units_[index].for_each(visit);
  }
  /// The same for every unit in turn.
  template <class F>
  void for_each(F&& visit) const {
    for (std::size_t index = 0; index < units(); ++index) for_each_in_unit(index, visit);
  }
  void clear() { units_.clear(); }
  /// What load_dump() asks: why no requests could have left the registers so, or empty.
  std::string why_impossible() const {
    for (std::size_t index = 0; index < units(); ++index) {
      Permutation<Ways> slots = P4LruAutomaton<Ways, Code>::decode(units_[index].order);
      std::sort(slots.begin(), slots.end());
      if (slots.back() >= Ways || std::adjacent_find(slots.begin(), slots.end()) != slots.end())
        return "the order code of unit " + std::to_string(index) + " is no order of its ways";
    }
    return "";
  }

  [[gnu::always_inline]] std::size_t unit_of(const Key& key) const {
    return hashes_.indexes_of(key)[0];
  }
  constexpr std::size_t units() const { return units_.size(); }
  constexpr std::size_t capacity() const { return units() * Ways; }
  constexpr std::size_t bytes() const { return units_.bytes(); }

  // As a program of its own.

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, Key> key;
    Var<P, Value> value;
    Var<P, bool> hit;
    Var<P, bool> evicted;
    Var<P, Key> old_key;
    Var<P, Value> old_value;
  };
  static constexpr Listing listing{.operation = "lookup", .value = "old_value"};

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto unit = unit_for(p, packet.key);
    const auto insert = [&](auto rule) {
      const auto found = unit->access(p, packet.key, packet.value, rule);
      packet.hit = found.hit;
      packet.evicted = found.evicted;
      packet.old_key = found.key;
      packet.old_value = found.value;
    };
    const auto answer = [&](const Maybe<P, Value>& found) {
      packet.hit = found.found;
      packet.evicted = false;
      packet.old_value = found.value;
    };
    const auto choose = [&](const auto&... more) {
      p.choose(packet.operation, operation("access", [&] { insert(Replace{}); }),
               optional_operation("lookup", [&] { answer(unit->lookup(p, packet.key)); }),
               optional_operation(
                   "update", [&] { answer(unit->update(p, packet.key, packet.value, Replace{})); }),
               optional_operation("erase", [&] { answer(unit->erase(p, packet.key)); }), more...);
    };
    if constexpr (detail::is_number<Value>) {
      choose(optional_operation("accumulate", [&] { insert(Accumulate{}); }));
    } else {
      choose();
    }
  }

 private:
  template <Pass P>
  constexpr Unit* unit_for(P& p, const Val<P, Key>& key) {
    p.checked_on_load(*this);
    return p.at(units_, hashes_.of(p, key)[0]);
  }
  template <Pass P>
  constexpr const Unit* unit_for(P& p, const Val<P, Key>& key) const {
    p.checked_on_load(*this);
    return p.at(units_, hashes_.of(p, key)[0]);
  }

  ByUnits<Unit> by_units() { return {&units_[0], hashes_}; }
  ByUnits<const Unit> by_units() const { return {&units_[0], hashes_}; }

  Array<Unit> units_;
  Hashes hashes_;
};

}  // namespace stagecraft
