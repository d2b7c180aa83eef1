#pragma once

// P4LRU caches connected in series (Zhao et al., "P4LRU", SIGCOMM 2023, section 3.2). One pass
// cannot find a key in a late level and then spare the early ones, so the work takes two packets:
// a query reads every level, and its reply brings back the level that had the key.
//
//   reply   --access-->   level 1   --victim-->   last way of level 2   --victim-->   ...

#include <optional>
#include <span>
#include <tuple>

#include "stagecraft/structures/p4lru.hpp"

namespace stagecraft {

/// A query's answer in a definition.
template <class P, class Value>
struct Queried {
  Val<P, u8> level;     ///< The first that has the key, from 1, or 0 for a miss.
  Val<P, Value> value;  ///< 0 for a miss.
};

/// A query's answer as ordinary C++ values.
template <class Value>
using SeriesAnswer = Queried<Plain, Value>;

template <Pass P, class Value>
STAGECRAFT_INLINE constexpr SeriesAnswer<Value> plain(const Queried<P, Value>& found) {
  return {plain(found.level), plain(found.value)};
}

/// Levels caches of `units` units, each with a hash of its own. While replies are in flight a key
/// can come to be in two places, with different values, so treat a value as a hint.
template <class Key, class Value, std::size_t Ways, std::size_t Levels>
class P4LruSeries {
  static_assert(Levels >= 1 && Levels <= max_rows, "a series has 1 to 32 levels");

  template <std::size_t Index>
  using Level = P4Lru<Key, Value, Ways, Crc<row_crc<Index>.polynomial>>;
  template <std::size_t... Index>
  static std::tuple<Level<Index>...> tuple_of(std::index_sequence<Index...>);

 public:
  static constexpr std::size_t ways = Ways;
  static constexpr std::size_t levels = Levels;

  constexpr explicit P4LruSeries(std::size_t units, const Place& place = {})
      : P4LruSeries{units, place / "level", std::make_index_sequence<Levels>{}} {}

  // In a definition.

  /// Changes nothing, not even the order.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Queried<P, Value> query(P& p, Val<P, Key> key) const {
    return first_of<P>(generate<Levels>(
        [&](auto index) STAGECRAFT_LAMBDA { return std::get<index>(levels_).lookup(p, key); }));
  }

  /// Makes the key the most recent of its unit in the `level` that its query gave, or in the first
  /// after a miss, and gives it `value`. An entry that this pushes out takes the least recent place
  /// in the next level, and so on down. A level above Levels changes nothing.
  template <Pass P>
  STAGECRAFT_INLINE constexpr void reply(P& p, Val<P, Key> key, Val<P, Value> value,
                                         Val<P, u8> level) {
    insert(p, key, value, level, [](const auto&) {});
  }

  // On a CPU, one key at a time.

  STAGECRAFT_INLINE SeriesAnswer<Value> query(const Key& key) const {
    Native p;
    return plain(query(p, key));
  }
  /// Returns the key that this pushed out of the last level, unless that is all zeros.
  STAGECRAFT_INLINE std::optional<Key> reply(const Key& key, const Value& value, u8 level) {
    Native p;
    std::optional<Key> dropped;
    insert(p, key, value, level, [&](const auto& victim) STAGECRAFT_LAMBDA {
      if (plain(victim != key && victim != Key{})) dropped = plain(victim);
    });
    return dropped;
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
    detail::require_burst(keys.size(), answers.size());
    std::array<std::array<Value, detail::max_burst>, Levels> values;
    const auto found = generate<Levels>(
        [&](auto index) { return std::get<index>(levels_).lookup_burst(keys, values[index]); });
    u64 hits = 0;
    for (const u64 in_level : found) hits |= in_level;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      answers[i] = plain(first_of<Native>(generate<Levels>([&](auto index) STAGECRAFT_LAMBDA {
        return Maybe<Native, Value>{(found[index] >> i & 1) != 0, values[index][i]};
      })));
    }
    return hits;
  }
  /// Each answer has the level from the key's query, and the value that the key should have.
  void reply_burst(std::span<const Key* const> keys, std::span<const SeriesAnswer<Value>> answers) {
    detail::require_burst(keys.size(), answers.size());
    in_batch(
        keys.size(),
        [=, this](auto& p, std::size_t i) STAGECRAFT_LAMBDA {
          this->reply(p, *keys[i], answers[i].value, answers[i].level);
          return true;
        },
        [](std::size_t, bool) {});
  }

  // The control plane.

  /// Calls `visit(level, key, value)` for each entry: by level, by unit, most recent first.
  template <class F>
  void for_each(F&& visit) const {
    unroll<0, Levels>([&](auto index) {
      std::get<index>(levels_).for_each([&](const Key& key, const Value& value) {
        visit(static_cast<u8>(index + 1), key, value);
      });
    });
  }
  void clear() {
    std::apply([](auto&... cache) { (cache.clear(), ...); }, levels_);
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
    const Val<P, u8> replied_level = packet.level;
    const auto answer = [&] {
      const auto found = query(p, packet.key);
      packet.level = found.level;
      packet.value = found.value;
    };
    p.choose(packet.operation, operation("query", answer),
             operation("reply", [&] { reply(p, packet.key, packet.value, replied_level); }));
  }

 private:
  template <std::size_t... Index>
  constexpr P4LruSeries(std::size_t units, const Place& place, std::index_sequence<Index...>)
      : levels_{Level<Index>{units, place / (Index + 1)}...} {}

  /// Gives `done` the last key that was pushed out, which is `key` or all zeros if none was.
  template <Pass P, class Done>
  STAGECRAFT_INLINE constexpr void insert(P& p, Val<P, Key> key, Val<P, Value> value,
                                          Val<P, u8> level, Done done) {
    auto victim = p.var(key, "victim");
    auto victim_value = p.var(Value{}, "victim_value");
    const auto carry = [&](const Displaced<P, Key, Value>& out) STAGECRAFT_LAMBDA {
      victim = out.key;
      victim_value = out.value;
    };
    p.when(level < 2,
           [&]() STAGECRAFT_LAMBDA { carry(std::get<0>(levels_).access(p, key, value)); });
    unroll<1, Levels>([&](auto index) STAGECRAFT_LAMBDA {
      auto& cache = std::get<index>(levels_);
      p.when(level == index + 1, [&]() STAGECRAFT_LAMBDA {
         carry(cache.access(p, key, value));
       }).otherwise([&]() STAGECRAFT_LAMBDA {
        // The key tells whether there is a victim two stages before `evicted` does. That leaves
        // out key 0, which the empty ways ahead of the last would hide from a query anyway.
        p.when(victim != key && victim != Key{},
               [&]() STAGECRAFT_LAMBDA { carry(cache.replace_last(p, victim, victim_value)); });
      });
    });
    done(victim);
  }

  template <class P, std::size_t Index = 0>
  STAGECRAFT_INLINE static constexpr Queried<P, Value> first_of(
      const std::array<Maybe<P, Value>, Levels>& all) {
    const Maybe<P, Value>& here = all[Index];
    if constexpr (Index + 1 == Levels) {
      return {select(here.found, u8{Levels}, u8{0}), here.value};
    } else {
      const Queried<P, Value> later = first_of<P, Index + 1>(all);
      return {select(here.found, Index + 1, later.level),
              select(here.found, here.value, later.value)};
    }
  }

  decltype(tuple_of(std::make_index_sequence<Levels>{})) levels_;
};

}  // namespace stagecraft
