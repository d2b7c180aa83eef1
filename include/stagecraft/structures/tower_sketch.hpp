#pragma once

// TowerSketch (Yang et al., "SketchINT", ICNP 2021), with a timestamp beside each counter as in
// LruMon (Zhao et al., "P4LRU", SIGCOMM 2023). A cell is one pair, so one ALU resets and adds:
//
//   | count | stamp: the low bits of the period in which the count was last raised |

#include <array>
#include <bit>
#include <limits>
#include <span>
#include <tuple>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/detail/sketch_batch.hpp"
#include "stagecraft/structures/detail/weight.hpp"

namespace stagecraft {

/// Estimates each key's weight in the current period. It is a count-min sketch whose rows differ:
/// many narrow counters for the small keys, and fewer wide ones for the large. A full counter
/// counts as infinite. Periods must not go back; then an estimate below `saturated` is never too
/// low. No switch runs counters of 64 bits.
template <class Key, class Hash, class... Counters>
class HashedTowerSketch {
  static_assert(sizeof...(Counters) >= 1 && sizeof...(Counters) <= max_rows,
                "list a counter type for each of 1 to 32 rows, as in TowerSketch<Key, u8, u16>");
  static_assert((detail::SketchCounter<Counters> && ...), "a counter is a u8, u16, u32 or u64");

 public:
  static constexpr std::size_t rows = sizeof...(Counters);
  /// The type of a weight and of an estimate: that of the widest counter.
  using Count = detail::UnsignedOfSize<std::bit_floor((sizeof(Counters) | ...))>;
  /// An estimate of this means that all of the key's counters are full.
  static constexpr Count saturated = std::numeric_limits<Count>::max();

  /// Takes the number of counters in each row.
  constexpr explicit HashedTowerSketch(const std::array<std::size_t, rows>& widths,
                                       const Place& place = {}, const Hash& hash = {})
      : HashedTowerSketch{widths, place / "row", hash, std::make_index_sequence<rows>{}} {}

  // In a definition.

  /// Returns the key's new estimate.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Val<P, Count> add(P& p, Val<P, Key> key, Val<P, Count> weight,
                                                Val<P, u32> period) {
    return least(p, rows_, key, [&]<class Counter>(Paired<Counter>& cell) STAGECRAFT_LAMBDA {
      const auto now = resized<Counter, P>(period);
      const Val<P, Counter> amount = p.var(narrowed<Counter>(weight), "amount");
      const auto add_or_restart = [&](auto count, auto stamp) STAGECRAFT_LAMBDA {
        return halves(select(stamp == now, saturating_add(count, amount), amount), now);
      };
      return p.update(cell, add_or_restart, "add").after.first;
    });
  }
  template <Pass P>
  STAGECRAFT_INLINE constexpr Val<P, Count> estimate(P& p, Val<P, Key> key,
                                                     Val<P, u32> period) const {
    return least(p, rows_, key, [&]<class Counter>(const Paired<Counter>& cell) STAGECRAFT_LAMBDA {
      const auto now = resized<Counter, P>(period);
      return p.read(
          cell,
          [&](auto count, auto stamp) STAGECRAFT_LAMBDA { return select(stamp == now, count, 0); },
          "read_current");
    });
  }

  // On a CPU, one key at a time.

  /// A weight too large for a counter fills it. Throws Error for a negative one.
  STAGECRAFT_INLINE Count add(const Key& key, detail::Weight weight, u32 period) {
    Native p;
    return plain(add(p, key, weight.as<Count>(), period));
  }
  STAGECRAFT_INLINE Count estimate(const Key& key, u32 period) const {
    Native p;
    return plain(estimate(p, key, period));
  }

  // On a CPU, in batches. The results are those of single calls in order.

  void add(std::span<const Key> keys, std::span<const Count> weights, u32 period) {
    detail::require_batch(keys.size(), weights.size());
    add_each(keys, weights, period);
  }
  void estimate(std::span<const Key> keys, std::span<Count> estimates, u32 period) const {
    detail::require_batch(keys.size(), estimates.size());
    estimate_each(keys, period,
                  [&](std::size_t i, const auto& count) { estimates[i] = plain(count); });
  }

  // On a CPU, in bursts of up to 64 keys by pointer. Bit i of the result is set where key i's
  // estimate is `threshold` or more.

  u64 add_burst(std::span<const Key* const> keys, std::span<const Count> weights, u32 period,
                u64 threshold = 1) {
    detail::require_burst(keys.size(), weights.size());
    u64 reached = 0;
    add_each(keys, weights, period, [&](std::size_t i, const auto& count) {
      reached |= u64{plain(count) >= threshold} << i;
    });
    return reached;
  }
  u64 estimate_burst(std::span<const Key* const> keys, std::span<Count> estimates, u32 period,
                     u64 threshold = 1) const {
    detail::require_burst(keys.size(), estimates.size());
    u64 reached = 0;
    estimate_each(keys, period, [&](std::size_t i, const auto& count) {
      estimates[i] = plain(count);
      reached |= u64{plain(count) >= threshold} << i;
    });
    return reached;
  }

  // The control plane.

  void clear() {
    std::apply([](auto&... row) { (row.clear(), ...); }, rows_);
  }
  constexpr std::array<std::size_t, rows> widths() const {
    return std::apply([](const auto&... row) { return std::array{row.size()...}; }, rows_);
  }
  constexpr std::size_t bytes() const {
    return std::apply([](const auto&... row) { return (row.bytes() + ...); }, rows_);
  }

  // As a program of its own.

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, Key> key;
    Var<P, u32> period;
    Var<P, Count> weight;
    Var<P, Count> estimate;
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    p.choose(packet.operation,
             operation("add",
                       [&] { packet.estimate = add(p, packet.key, packet.weight, packet.period); }),
             optional_operation("estimate",
                                [&] { packet.estimate = estimate(p, packet.key, packet.period); }));
  }

 private:
  template <std::size_t... Row>
  constexpr HashedTowerSketch(const std::array<std::size_t, rows>& widths, const Place& place,
                              const Hash& hash, std::index_sequence<Row...>)
      : rows_{Array<Paired<Counters>>{widths[Row], place / Row}...}, hashes_{hash, widths} {}

  /// cast(), which also widens to 64 bits.
  template <class T, Pass P, class V>
  STAGECRAFT_INLINE static constexpr Val<P, T> resized(const V& number) {
    if constexpr (std::same_as<T, u64>) {
      return make<u64>(Val<P, u32>{0}, cast<u32>(number));
    } else {
      return cast<T>(number);
    }
  }

  /// The weight, or a full Counter where it does not fit one.
  template <class Counter, class V>
  STAGECRAFT_INLINE static constexpr auto narrowed(const V& weight) {
    if constexpr (std::same_as<Counter, Count>) {
      return weight;
    } else {
      constexpr Counter full = std::numeric_limits<Counter>::max();
      return select(weight < Count{full} + 1, cast<Counter>(weight), full);
    }
  }
  /// The count, or `saturated` where it is full.
  template <Pass P, class V>
  STAGECRAFT_INLINE static constexpr auto widened(const V& count) {
    using Counter = typename V::Plain;
    if constexpr (std::same_as<Counter, Count>) {
      return count;
    } else {
      return select(count != std::numeric_limits<Counter>::max(), resized<Count, P>(count),
                    saturated);
    }
  }

  /// The least of `count_in(cell)` over the key's cells.
  template <Pass P, class Rows, class F>
  STAGECRAFT_INLINE constexpr Val<P, Count> least(P& p, Rows& all, Val<P, Key> key,
                                                  F count_in) const {
    const auto hashes = hashes_.of(p, key);
    return min_of(generate<rows>([&](auto row) STAGECRAFT_LAMBDA {
      const auto count = count_in(*p.at(std::get<row>(all), hashes[row]));
      return Val<P, Count>{p.var(widened<P>(count), "count")};
    }));
  }

  template <class Keys, class... Done>
  void add_each(Keys keys, std::span<const Count> weights, u32 period, Done... done) {
    detail::in_sketch_batch(
        hashes_, rows_, keys,
        [=, this](auto& p, std::size_t i) STAGECRAFT_LAMBDA {
          return this->add(p, detail::key_in<Key>(keys, i), weights[i], period);
        },
        done...);
  }
  template <class Keys, class Done>
  void estimate_each(Keys keys, u32 period, Done done) const {
    detail::in_sketch_batch(
        hashes_, rows_, keys,
        [=, this](auto& p, std::size_t i)
            STAGECRAFT_LAMBDA { return this->estimate(p, detail::key_in<Key>(keys, i), period); },
        done);
  }

  std::tuple<Array<Paired<Counters>>...> rows_;
  detail::KeyHashes<Key, Hash, rows> hashes_;
};

/// The same with the key's own hash.
template <class Key, class... Counters>
class TowerSketch : public HashedTowerSketch<Key, detail::DefaultHash<Key>, Counters...> {
 public:
  using TowerSketch::HashedTowerSketch::HashedTowerSketch;
};

}  // namespace stagecraft
