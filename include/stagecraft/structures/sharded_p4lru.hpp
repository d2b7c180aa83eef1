#pragma once

#include <array>
#include <mutex>
#include <optional>
#include <span>

#include "stagecraft/structures/detail/shard_batch.hpp"
#include "stagecraft/structures/p4lru.hpp"

namespace stagecraft {

/// A P4Lru that any number of threads may use at once. Its units are dealt into shards, each with a
/// lock, so it holds what one P4Lru would after the same requests. It is for CPUs: a switch needs
/// no lock. A rule runs under a lock, and must not use the cache.
template <class Key, class Value, std::size_t Ways, class Hash = detail::DefaultHash<Key>,
          class Code = DefaultCode<Ways>>
class ShardedP4Lru {
 public:
  using Cache = P4Lru<Key, Value, Ways, Hash, Code>;
  static constexpr std::size_t ways = Ways;
  static constexpr std::size_t shards = detail::shard_count;

  explicit ShardedP4Lru(std::size_t units, const Place& place = {}, const Hash& hash = {})
      : cache_{units, place, hash} {}

  // One key at a time, as in P4Lru. Each call is atomic.

  template <class Rule = Replace>
  caching::AccessResult<Key, Value> access(const Key& key, const Value& value, Rule rule = {}) {
    return in_unit(*this, key, [&](auto&, auto& unit) {
      return detail::access_one(unit, key, value, detail::opened<Value>(rule));
    });
  }
  std::optional<Value> lookup(const Key& key) const {
    return in_unit(*this, key, [&](auto& p, auto& unit) { return unit.lookup(p, key); });
  }
  std::optional<Value> get(const Key& key) {
    return in_unit(*this, key, [&](auto& p, auto& unit) { return unit.get(p, key); });
  }
  template <class Rule = Replace>
  std::optional<Value> update(const Key& key, const Value& value, Rule rule = {}) {
    return in_unit(*this, key, [&](auto& p, auto& unit) {
      return unit.update(p, key, value, detail::opened<Value>(rule));
    });
  }
  std::optional<Value> erase(const Key& key) {
    return in_unit(*this, key, [&](auto& p, auto& unit) { return unit.erase(p, key); });
  }
  /// `make` runs under no lock, so several threads may run it for one key. The first to store its
  /// value wins, and the others return that one.
  template <class Make>
  Value get_or_insert(const Key& key, Make&& make) {
    if (const std::optional<Value> found = get(key)) return *found;
    const Value made = detail::made_for<Value>(key, make);
    const auto keep = [](const Value& old, const Value& /*made*/) { return old; };
    return access(key, made, keep).previous().value_or(made);
  }

  // In batches, which take each lock once for many keys. Each request is atomic, and a batch keeps
  // the order of the requests to any one unit. Each returns its hits.

  template <detail::CpuRule<Value> Rule = Replace>
  std::size_t access(std::span<const Key> keys, std::span<const Value> values, Rule rule = {}) {
    return on_cpu::batch(detail::accesses<Value>(by_shards(*this), rule), keys, values);
  }
  template <class Rule = Replace>
  std::size_t access(std::span<const Key> keys, std::span<const Value> values,
                     std::span<caching::AccessResult<Key, Value>> results, Rule rule = {}) {
    return on_cpu::batch_into(results, detail::accesses<Value>(by_shards(*this), rule), keys,
                              values);
  }
  std::size_t lookup(std::span<const Key> keys, std::span<std::optional<Value>> results) const {
    return on_cpu::batch_into(results, detail::lookups(by_shards(*this)), keys);
  }

  // The control plane.

  /// Returns `use(cache)` while every other thread waits, as for a dump. It must not replace the
  /// cache.
  template <class F>
  decltype(auto) exclusively(F&& use) {
    const auto held = lock_all();
    return use(cache_);
  }
  /// Calls `visit(key, value)` for each entry, while every other thread waits.
  template <class F>
  void for_each(F&& visit) const {
    const auto held = lock_all();
    cache_.for_each(visit);
  }
  void clear() {
    exclusively([](Cache& cache) { cache.clear(); });
  }

  std::size_t unit_of(const Key& key) const { return cache_.unit_of(key); }
  std::size_t units() const { return cache_.units(); }
  std::size_t capacity() const { return cache_.capacity(); }
  std::size_t bytes() const { return cache_.bytes(); }

 private:
  using Parts = detail::CacheParts;
  using Held = std::unique_lock<std::mutex>;

  std::array<Held, shards> lock_all() const {
    std::array<Held, shards> held;
    for (std::size_t shard = 0; shard < shards; ++shard) held[shard] = Held{locks_[shard].mutex};
    return held;
  }

  template <class Self, class F>
  static auto in_unit(Self& self, const Key& key, F operation) {
    const std::size_t index = self.cache_.unit_of(key);
    auto& unit = Parts::units(self.cache_)[index];
    detail::prefetch_unit(unit);
    const Held held{self.locks_[detail::shard_of(index)].mutex};
    return on_cpu::single([&](auto& p) { return operation(p, unit); });
  }

  template <class Self>
  static auto by_shards(Self& self) {
    return detail::ByShards{Parts::by_units(self.cache_), self.locks_};
  }

  Cache cache_;
  mutable detail::ShardLocks locks_;
};

}  // namespace stagecraft
