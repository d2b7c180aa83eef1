#pragma once

// P4LRU's algorithm (Zhao et al., "P4LRU: Towards an LRU Cache Entirely in Programmable Data
// Plane", SIGCOMM 2023, Algorithm 1), on one unit. Keys move and values stay, and a small code
// (p4lru_codes.hpp) says which value is whose. With 3 ways and 32-bit keys and values a unit is
// half a cache line:
//
//   byte  0        4        8        12       16       20       24     25           28
//         | key 0  | key 1  | key 2  | val 0  | val 1  | val 2  | code | present x3 | unused |
//           by recency, newest first   by slot, which the code maps each key to
//
// A slot's `present` bit tells an entry from an empty cell, so no key or value is reserved. The
// value of an empty slot is 0.

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/detail/p4lru_traits.hpp"
#include "stagecraft/structures/p4lru_codes.hpp"
#include "stagecraft/structures/p4lru_rules.hpp"

namespace stagecraft {

/// The struct behind caching::AccessResultIn, which is the name to use.
template <class P, class Key, class Value>
struct Displaced {
  Val<P, bool> hit;      ///< The same key was there.
  Val<P, bool> evicted;  ///< Another key was there.
  Val<P, Key> key;       ///< Meaningful after a hit or an eviction.
  Val<P, Value> value;   ///< 0 where the cell was empty.
};

namespace caching {

/// What an access in a definition found in the cell that the key now has. stagecraft::Displaced
/// lists its members.
template <class P, class Key, class Value>
using AccessResultIn = Displaced<P, Key, Value>;

/// An LRU list of `Code::ways` entries, as the cell of an Array. P4Lru describes the operations.
template <class Key, class Value, class Code>
struct alignas(detail::unit_alignment<Key, Value, Code>) P4LruUnit {
  static constexpr std::size_t ways = Code::ways;
  using Position = typename Code::Position;

  Registers<Key, ways> key;
  Registers<Value, ways> value;
  Code order;
  Registers<bool, ways> present;

  template <Pass P, class Rule>
  constexpr AccessResultIn<P, Key, Value> access(P& p, Val<P, Key> wanted, Val<P, Value> incoming,
                                                 Rule rule) {
    // Step 1: each way takes the key that the way before it gave up, until that is the wanted one.
    auto carried = p.var(p.exchange(key[0], wanted), "carried");
    auto position = p.var(Position{0}, "position");
    unroll<1, ways - 1>([&](auto way) {
      p.when(carried != wanted, [&] {
        carried = p.exchange(key[way], carried);
        position = way;
      });
    });

    // Step 2: the code moves that position to the front. A hit in the last way and a miss move it
    // alike, so it need not wait for the last key.
    const auto last = carried != wanted;
    const auto slot = order.promote(p, last, position);
    if constexpr (ways > 1) p.when(last, [&] { carried = p.exchange(key[ways - 1], carried); });

    // Step 3: a hit updates the value in the front key's slot, and a miss replaces it.
    const auto matched = carried == wanted;
    auto hit = p.var(false, "hit");
    auto evicted = p.var(false, "evicted");
    auto old = p.var(Value{}, "old_value");
    p.pick(ways, slot, [&](std::size_t i) {
      p.when(matched, [&] { hit = p.exchange(present[i], true); }).otherwise([&] {
        evicted = p.exchange(present[i], true);
      });
      if constexpr (std::same_as<Rule, Replace>) {
        old = p.exchange(value[i], incoming);
      } else {
        const auto merged = [&](auto now) { return rule(now, incoming); };
        const Val<P, bool> updates = detail::starts_from_zero(rule, incoming) ? matched : hit;
        p.when(updates, [&] { old = p.update(value[i], merged).before; }).otherwise([&] {
          old = p.exchange(value[i], incoming);
        });
      }
    });
    return {hit, evicted, carried, old};
  }

  /// Steps 1 and 2 with nothing moved: whether a way has the key, and that way's slot.
  template <Pass P>
  constexpr Maybe<P, u8> find(P& p, Val<P, Key> wanted) const {
    auto seen = p.var(p.read(key[0]), "carried");
    auto position = p.var(Position{0}, "position");
    unroll<1, ways - 1>([&](auto way) {
      p.when(seen != wanted, [&] {
        seen = p.read(key[way]);
        position = way;
      });
    });
    const auto last = seen != wanted;
    const auto slot = order.slot_at(p, last, position);
    if constexpr (ways > 1) p.when(last, [&] { seen = p.read(key[ways - 1]); });
    return {seen == wanted, slot};
  }

  template <Pass P>
  constexpr Maybe<P, Value> lookup(P& p, Val<P, Key> wanted) const {
    const auto slot = find(p, wanted);
    auto hit = p.var(false, "hit");
    auto old = p.var(Value{}, "old_value");
    p.when(slot.found, [&] {
      p.pick(ways, slot.value, [&](std::size_t i) {
        old = p.read(value[i]);
        hit = p.read(present[i]);
      });
    });
    return {hit, old};
  }

  template <Pass P>
  constexpr Maybe<P, Value> get(P& p, Val<P, Key> wanted) {
    const auto entry = lookup(p, wanted);
    p.when(entry.found, [&] { access(p, wanted, entry.value, Replace{}); });
    return entry;
  }

  template <Pass P, class Rule>
  constexpr Maybe<P, Value> update(P& p, Val<P, Key> wanted, Val<P, Value> incoming, Rule rule) {
    const auto slot = find(p, wanted);
    auto hit = p.var(false, "hit");
    auto old = p.var(Value{}, "old_value");
    const auto merged = [&](auto now) { return rule(now, incoming); };
    p.when(slot.found, [&] {
      p.pick(ways, slot.value, [&](std::size_t i) {
        hit = p.read(present[i]);
        p.when(hit, [&] { old = p.update(value[i], merged).before; });
      });
    });
    return {hit, old};
  }

  /// The hole keeps its key and position, and ages out like any entry: closing it would move keys
  /// to earlier stages.
  template <Pass P>
  constexpr Maybe<P, Value> erase(P& p, Val<P, Key> wanted) {
    const auto slot = find(p, wanted);
    auto hit = p.var(false, "hit");
    auto old = p.var(Value{}, "old_value");
    p.when(slot.found, [&] {
      p.pick(ways, slot.value, [&](std::size_t i) {
        old = p.exchange(value[i], Value{});
        hit = p.exchange(present[i], false);
      });
    });
    return {hit, old};
  }

  /// Swaps the least recent entry for another, which stays least recent.
  template <Pass P>
  constexpr AccessResultIn<P, Key, Value> replace_last(P& p, Val<P, Key> moved,
                                                       Val<P, Value> incoming) {
    const auto victim = p.exchange(key[ways - 1], moved);
    auto evicted = p.var(false, "evicted");
    auto old = p.var(Value{}, "old_value");
    p.pick(ways, order.slot_at(p, true, 0), [&](std::size_t i) {
      old = p.exchange(value[i], incoming);
      evicted = p.exchange(present[i], true);
    });
    return {false, evicted, victim, old};
  }

  /// For the control plane: calls `visit(key, value)` for each entry, most recent first.
  template <class F>
  void for_each(F&& visit) const {
    const Permutation<ways> slots = P4LruAutomaton<ways, Code>::decode(order);
    for (std::size_t way = 0; way < ways; ++way) {
      if (present[slots[way]].load()) visit(key[way].load(), value[slots[way]].load());
    }
  }
};

}  // namespace caching

namespace detail {
using caching::P4LruUnit;
}

}  // namespace stagecraft
