#pragma once

// P4LRU caches connected in series (Zhao et al., "P4LRU", SIGCOMM 2023, section 3.2). One pass
// cannot find a key in a late level and then spare the early ones, so the work takes two packets:
// a query reads every level, and its reply brings back the level that had the key.
//
//   reply   --access-->   level 1   --victim-->   last way of level 2   --victim-->   ...

#include <optional>
#include <span>
#include <tuple>

#include "stagecraft/structures/detail/series_burst.hpp"
#include "stagecraft/structures/detail/series_level.hpp"
#include "stagecraft/structures/p4lru.hpp"

namespace stagecraft {

/// The struct behind caching::QueryResultIn, which is the name to use.
template <class P, class Value>
struct Queried {
  Val<P, u8> level;     ///< The first that has the key, from 1, or 0 for a miss.
  Val<P, Value> value;  ///< 0 for a miss.
};

namespace caching {
/// A query's answer in a definition. stagecraft::Queried lists its members.
template <class P, class Value>
using QueryResultIn = Queried<P, Value>;
}  // namespace caching

/// A query's answer as ordinary C++ values.
template <class Value>
using SeriesAnswer = caching::QueryResultIn<Plain, Value>;

template <Pass P, class Value>
constexpr SeriesAnswer<Value> plain(const caching::QueryResultIn<P, Value>& found) {
  return {plain(found.level), plain(found.value)};
}

/// Levels caches of `units` units, each with a hash of its own. While replies are in flight a key
/// can come to be in two places, with different values, so treat a value as a hint.
template <class Key, class Value, std::size_t Ways, std::size_t Levels,
          class Hash = detail::DefaultHash<Key>>
class P4LruSeries {
  static_assert(Levels >= 1 && Levels <= max_rows, "a series has 1 to 32 levels");

  template <std::size_t Index>
  using Level =
      detail::SeriesLevel<Key, Value, Ways, decltype(std::declval<Hash>().template row<Index>())>;
  template <std::size_t... Index>
  static std::tuple<Level<Index>...> tuple_of(std::index_sequence<Index...>);

 public:
  static constexpr std::size_t ways = Ways;
  static constexpr std::size_t levels = Levels;

  constexpr explicit P4LruSeries(std::size_t units, const Place& place = {}, const Hash& hash = {})
      : P4LruSeries{units, place, hash, std::make_index_sequence<Levels>{}} {}

  // In a definition.

  /// Looks in every level at once, and answers from the first that has the key. Changes nothing,
  /// not even the order.
  template <Pass P>
  constexpr caching::QueryResultIn<P, Value> query(P& p, Val<P, Key> key) const {
    const auto all =
        generate<Levels>([&](auto index) { return std::get<index>(levels_).lookup(p, key); });
    auto level = p.var(u8{0}, "found_level");
    auto value = p.var(Value{}, "found_value");
    take_first<0>(p, key, all, level, value);
    return {level, value};
  }

  /// Makes the key the most recent of its unit in the `level` that its query gave, or in the first
  /// after a miss, and gives it `value`. An entry that this pushes out takes the least recent place
  /// in the next level, and so on down. A level above Levels changes nothing. Returns the key that
  /// left the last level, which is `key` or all zeros if none did.
  template <Pass P>
  constexpr Val<P, Key> reply(P& p, Val<P, Key> key, Val<P, Value> value, Val<P, u8> level) {
    auto victim = p.var(key, "victim");
    auto victim_value = p.var(Value{}, "victim_value");
    const auto carry = [&](const caching::AccessResultIn<P, Key, Value>& out) {
      victim = out.key;
      victim_value = out.value;
    };
    p.when(level <= 1, [&] { carry(std::get<0>(levels_).access(p, key, value)); });
    unroll<1, Levels>([&](auto index) {
      auto& cache = std::get<index>(levels_);
      // The key tells whether there is a victim two stages before `evicted` does.
      p.when(level == index + 1, [&] {
         carry(cache.access(p, key, value));
       }).else_when(victim != key && victim != detail::zero_of<Key>(), [&] {
        carry(cache.replace_last(p, victim, victim_value));
      });
    });
    keep_if_zero(p, key, value, level);
    return victim;
  }

  // On a CPU, one key at a time.

  [[gnu::always_inline]] SeriesAnswer<Value> query(const Key& key) const {
    return on_cpu::single([&](auto& p) { return this->query(p, key); });
  }
  /// Returns the key that this pushed out of the last level.
  [[gnu::always_inline]] std::optional<Key> reply(const Key& key, const Value& value, u8 level) {
    return on_cpu::single([&]<Pass P>(P& p) -> Maybe<P, Key> {
      const auto victim = this->reply(p, key, value, level);
      return {victim != key && victim != detail::zero_of<Key>(), victim};
    });
  }
  /// A query and its reply at once. Returns the query's answer.
  SeriesAnswer<Value> access(const Key& key, const Value& value) {
    const SeriesAnswer<Value> found = query(key);
    reply(key, value, found.level);
    return found;
  }

  // On a CPU, in bursts of up to 64 keys by pointer, with the results of single calls in order.

  /// Bit i of the result is set where key i hit.
  u64 query_burst(std::span<const Key* const> keys, std::span<SeriesAnswer<Value>> answers) const {
    return detail::query_burst<Value, DefaultCode<Ways>>(
        units_of(levels_), hashes_, keys, answers, [this](const Key& key) { return query(key); });
  }
  /// Each answer has the level from the key's query, and the value that the key should have.
  void reply_burst(std::span<const Key* const> keys, std::span<const SeriesAnswer<Value>> answers) {
    detail::require_burst(keys.size(), answers.size());
    for (std::size_t i = 0; i < keys.size(); ++i)
      on_cpu::single(
          [&](auto& p) { keep_if_zero(p, *keys[i], answers[i].value, answers[i].level); });
    detail::reply_burst<Value, DefaultCode<Ways>>(units_of(levels_), hashes_, keys, answers);
  }

  // The control plane.

  /// Calls `visit(level, key, value)` for each entry: by level, by unit, most recent first. Key 0
  /// comes last where it is in no level.
  template <class F>
  void for_each(F&& visit) const {
    bool has_zero = false;
    unroll<0, Levels>([&](auto index) {
      std::get<index>(levels_).for_each([&](const Key& key, const Value& value) {
        visit(static_cast<u8>(index + 1), key, value);
        has_zero = has_zero || detail::same_words(key, detail::zero_of<Key>());
      });
    });
    if (!has_zero && zero_[0].level.load() != 0)
      visit(zero_level, detail::zero_of<Key>(), zero_[0].value.load());
  }
  void clear() {
    std::apply([](auto&... cache) { (cache.clear(), ...); }, levels_);
    zero_.clear();
  }

  /// In each level.
  constexpr std::size_t units() const { return std::get<0>(levels_).units(); }
  constexpr std::size_t capacity() const { return Levels * units() * Ways; }
  constexpr std::size_t bytes() const { return Levels * std::get<0>(levels_).bytes(); }

  // As a program of its own.

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, u8> level;
    Var<P, Key> key;
    Var<P, Value> value;
  };
  static constexpr Listing listing{.operation = "query", .found = "level"};

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto answer = [&] {
      const auto found = query(p, packet.key);
      packet.level = found.level;
      packet.value = found.value;
    };
    p.choose(packet.operation, operation("query", answer),
             operation("reply", [&] { reply(p, packet.key, packet.value, packet.level); }));
  }

 private:
  template <std::size_t... Index>
  constexpr P4LruSeries(std::size_t units, const Place& place, const Hash& hash,
                        std::index_sequence<Index...>)
      : levels_{Level<Index>{units, place / "level" / (Index + 1), hash.template row<Index>()}...},
        zero_{1, place_for_zero(place) / "zero"},
        hashes_{hash, {((void)Index, units)...}} {}

  template <class Caches>
  static auto units_of(Caches& caches) {
    return generate<Levels>(
        [&](auto index) { return &detail::CacheParts::units(std::get<index>(caches))[0]; });
  }

  // Key 0 looks like an empty way, so it cannot be demoted without waiting for `evicted`, at one to
  // three stages a level. It has an entry of its own instead, which answers where no level does.

  struct ZeroEntry {
    static constexpr bool absent_from_older_dumps = true;

    Register<Value> value;
    Register<u8> level;  // 0 until a reply has filled it
  };
  static constexpr u8 zero_level = 2;

  /// The heap, where an arena was sized by bytes() and the levels have filled it.
  static constexpr Place place_for_zero(const Place& place) {
    const Arena* const arena = place.arena();
    const bool is_full = arena && arena->bytes_left() < sizeof(ZeroEntry) + detail::cache_line;
    return is_full ? Place{place.name()} : place;
  }

  template <Pass P>
  constexpr void keep_if_zero(P& p, Val<P, Key> key, Val<P, Value> value, Val<P, u8> level) {
    if constexpr (Levels >= zero_level) {
      p.when(key == detail::zero_of<Key>() && level <= Levels, [&] {
        const auto entry = p.at(zero_, 0U);
        p.write(entry->value, value);
        p.write(entry->level, zero_level);
      });
    }
  }

  /// An `if` chain over the levels from Index on, which ends with key 0's entry.
  template <std::size_t Index, Pass P>
  constexpr void take_first(P& p, const Val<P, Key>& key,
                            const std::array<Maybe<P, Value>, Levels>& all, Var<P, u8>& level,
                            Var<P, Value>& value) const {
    if constexpr (Index < Levels) {
      p.when(all[Index].found, [&] {
         level = Index + 1;
         value = all[Index].value;
       }).otherwise([&] { take_first<Index + 1>(p, key, all, level, value); });
    } else if constexpr (Levels >= zero_level) {
      p.when(key == detail::zero_of<Key>(), [&] {
        const auto entry = p.at(zero_, 0U);
        value = p.read(entry->value);
        level = p.read(entry->level);
      });
    }
  }

  decltype(tuple_of(std::make_index_sequence<Levels>{})) levels_;
  Array<ZeroEntry> zero_;
  detail::KeyHashes<Key, Hash, Levels> hashes_;  // the levels' own, together for bursts
};

}  // namespace stagecraft
