#pragma once

// One P4LRU unit, and the definition of everything that can be done to it. With 3 ways and 32-bit
// keys and values it is half a cache line:
//
//   byte  0        4        8        12       16       20       24     25           28
//         | key 0  | key 1  | key 2  | val 0  | val 1  | val 2  | code | present x3 | unused |
//           by recency, newest first   by slot, which the code maps each key to
//
// A slot's `present` bit tells an entry from an empty cell, so no key or value is reserved. The
// value of an empty slot is 0.

#include <algorithm>
#include <bit>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/p4lru_codes.hpp"

namespace stagecraft {

/// The rule by which a hit keeps the new value.
struct Replace {
  template <class V>
  STAGECRAFT_INLINE constexpr V operator()(const V& /*old*/, const V& value) const {
    return value;
  }
};

/// The rule by which a hit adds to the old value, wrapping.
struct Accumulate {
  template <class V>
  STAGECRAFT_INLINE constexpr V operator()(const V& old, const V& value) const {
    return old + value;
  }
};

/// What an access found in the cell that the key now has.
template <class P, class Key, class Value>
struct Displaced {
  Val<P, bool> hit;      ///< The same key was there.
  Val<P, bool> evicted;  ///< Another key was there.
  Val<P, Key> key;       ///< Meaningful after a hit or an eviction.
  Val<P, Value> value;   ///< 0 where the cell was empty.
};

namespace detail {

/// A key may match an empty cell: its own erased one, or as key 0 one that was never used. Where
/// the rule is seen to give `value` from that cell's 0, it need not wait a stage to learn of this.
template <class Rule, class V>
STAGECRAFT_INLINE constexpr bool may_merge_with_empty(Rule& rule, const V& value) {
  if constexpr (std::same_as<Rule, Accumulate>) {
    return true;
  } else if constexpr (requires { value.same_as(value); }) {
    return value.count() == 1 && value.same_as(rule(V{}, value));
  }
  return false;
}

/// Such that a unit never lies across more cache lines than it must.
template <class Key, class Value, class Code>
inline constexpr std::size_t unit_alignment = [] {
  struct Packed {
    Registers<Key, Code::ways> key;
    Registers<Value, Code::ways> value;
    Code order;
    Registers<bool, Code::ways> present;
  };
  // What lies past its whole lines takes a power of two, so that it cannot reach into another.
  const std::size_t rest = (sizeof(Packed) - 1) % cache_line + 1;
  return std::max(
      {std::bit_ceil(rest), alignof(Packed), sizeof(Packed) > cache_line ? std::size_t{16} : 1});
}();

template <class Key, class Value, class Code>
struct alignas(unit_alignment<Key, Value, Code>) P4LruUnit {
  static constexpr std::size_t ways = Code::ways;

  Registers<Key, ways> key;
  Registers<Value, ways> value;
  Code order;
  Registers<bool, ways> present;

  template <Pass P, class Rule>
  STAGECRAFT_INLINE constexpr Displaced<P, Key, Value> access(P& p, Val<P, Key> wanted,
                                                              Val<P, Value> incoming, Rule rule) {
    // Each way takes the key that the way before it gave up, until that is the wanted one.
    const auto [carried, slot] = search(
        p, wanted,
        [&](std::size_t way, Val<P, Key> moved)
            STAGECRAFT_LAMBDA { return p.exchange(key[way], moved); },
        [&](auto last, auto position)
            STAGECRAFT_LAMBDA { return order.promote(p, last, position); });
    const auto matched = carried == wanted;
    auto hit = p.var(false, "hit");
    auto evicted = p.var(false, "evicted");
    auto old = p.var(Value{}, "old_value");
    p.pick(ways, slot, [&](std::size_t i) STAGECRAFT_LAMBDA {
      const auto store = [&]() STAGECRAFT_LAMBDA { old = p.exchange(value[i], incoming); };
      const auto merge = [&]() STAGECRAFT_LAMBDA {
        old = p.update(value[i], [&](auto now) STAGECRAFT_LAMBDA {
                 return rule(now, incoming);
               }).before;
      };
      const auto occupy = [&]() STAGECRAFT_LAMBDA {
        p.when(matched, [&] { hit = p.exchange(present[i], true); }).otherwise([&] {
          evicted = p.exchange(present[i], true);
        });
      };
      if constexpr (std::same_as<Rule, Replace>) {
        store();
        occupy();
      } else if (may_merge_with_empty(rule, incoming)) {
        p.when(matched, merge).otherwise(store);
        occupy();
      } else {
        occupy();
        p.when(hit, merge).otherwise(store);
      }
    });
    return {hit, evicted, carried, old};
  }

  /// Swaps the least recent entry for another, which stays least recent.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Displaced<P, Key, Value> replace_last(P& p, Val<P, Key> moved,
                                                                    Val<P, Value> incoming) {
    const auto victim = p.exchange(key[ways - 1], moved);
    auto evicted = p.var(false, "evicted");
    auto old = p.var(Value{}, "old_value");
    p.pick(ways, order.slot_at(p, true, 0), [&](std::size_t i) STAGECRAFT_LAMBDA {
      old = p.exchange(value[i], incoming);
      evicted = p.exchange(present[i], true);
    });
    return {false, evicted, victim, old};
  }

  template <Pass P>
  STAGECRAFT_INLINE constexpr Maybe<P, Value> lookup(P& p, Val<P, Key> wanted) const {
    return visit(p, wanted, [&](std::size_t i, auto& hit, auto& old) STAGECRAFT_LAMBDA {
      old = p.read(value[i]);
      hit = p.read(present[i]);
    });
  }

  template <Pass P>
  STAGECRAFT_INLINE constexpr Maybe<P, Value> get(P& p, Val<P, Key> wanted) {
    const Maybe<P, Value> found = lookup(p, wanted);
    p.when(found.found, [&]() STAGECRAFT_LAMBDA { access(p, wanted, found.value, Replace{}); });
    return found;
  }

  template <Pass P, class Rule>
  STAGECRAFT_INLINE constexpr Maybe<P, Value> update(P& p, Val<P, Key> wanted,
                                                     Val<P, Value> incoming, Rule rule) {
    return visit(p, wanted, [&](std::size_t i, auto& hit, auto& old) STAGECRAFT_LAMBDA {
      hit = p.read(present[i]);
      p.when(hit, [&] {
        old = p.update(value[i], [&](auto now) { return rule(now, incoming); }).before;
      });
    });
  }

  /// The hole keeps its key and position, and ages out like any entry: closing it would move keys
  /// to earlier stages.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Maybe<P, Value> erase(P& p, Val<P, Key> wanted) {
    return visit(p, wanted, [&](std::size_t i, auto& hit, auto& old) STAGECRAFT_LAMBDA {
      old = p.exchange(value[i], Value{});
      hit = p.exchange(present[i], false);
    });
  }

 private:
  template <class P>
  struct Search {
    Val<P, Key> last_seen;
    Val<P, u8> slot;
  };

  /// Goes through the ways with `step(way, key seen before)` until one gives the wanted key.
  template <Pass P, class Step, class Locate>
  STAGECRAFT_INLINE static constexpr Search<P> search(P& p, Val<P, Key> wanted, Step step,
                                                      Locate locate) {
    auto seen = p.var(step(0, wanted), "carried");
    if constexpr (ways == 1) {
      return {seen, 0};
    } else {
      auto position = p.var(typename Code::Position{0}, "position");
      unroll<1, ways - 1>([&](auto way) STAGECRAFT_LAMBDA {
        p.when(seen != wanted, [&]() STAGECRAFT_LAMBDA {
          seen = step(way, seen);
          position = way;
        });
      });
      const auto last = seen != wanted;
      const auto slot = locate(last, Val<P, typename Code::Position>{position});
      p.when(last, [&]() STAGECRAFT_LAMBDA { seen = step(ways - 1, seen); });
      return {seen, slot};
    }
  }

  /// Calls `found(slot, hit, old)` where a way has the key, and moves nothing.
  template <Pass P, class Found>
  STAGECRAFT_INLINE constexpr Maybe<P, Value> visit(P& p, Val<P, Key> wanted, Found found) const {
    const auto searched = search(
        p, wanted, [&](std::size_t way, const auto&) STAGECRAFT_LAMBDA { return p.read(key[way]); },
        [&](auto last, auto position)
            STAGECRAFT_LAMBDA { return order.slot_at(p, last, position); });
    auto hit = p.var(false, "hit");
    auto old = p.var(Value{}, "old_value");
    p.when(searched.last_seen == wanted, [&]() STAGECRAFT_LAMBDA {
      p.pick(ways, searched.slot, [&](std::size_t i) STAGECRAFT_LAMBDA { found(i, hit, old); });
    });
    return {hit, old};
  }
};

}  // namespace detail
}  // namespace stagecraft
