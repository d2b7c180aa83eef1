#pragma once

// The count-min sketch (Cormode and Muthukrishnan, Journal of Algorithms, 2005), and conservative
// update (Estan and Varghese, SIGCOMM 2002).

#include <algorithm>
#include <array>
#include <limits>
#include <span>
#include <string>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/count_min_size.hpp"
#include "stagecraft/structures/detail/sketch_batch.hpp"
#include "stagecraft/structures/detail/weight.hpp"

namespace stagecraft {

/// The enumeration behind sketching::Update, which is the name to use.
enum class Raise : u8 {
  all,           ///< Every one.
  conservative,  ///< Only as far as the new estimate. It reads, then writes, so no switch runs it.
  one_pass,      ///< Those below a bound from the rows before them. It takes a stage for each row.
};

namespace sketching {
/// Which of a key's counters an addition raises. None of the three ways, which stagecraft::Raise
/// lists, ever underestimates.
using Update = Raise;
}  // namespace sketching

/// Estimates each key's total weight from Rows rows of `width` counters, which stop at their
/// largest value. Until then an estimate is never too low. No switch runs counters of 64 bits.
template <class Key, std::size_t Rows, class Counter = u32,
          sketching::Update Mode = sketching::Update::all, class Hash = detail::DefaultHash<Key>>
class CountMin {
  static_assert(Rows >= 1 && Rows <= max_rows, "a sketch has 1 to 32 rows");
  static_assert(detail::SketchCounter<Counter>, "a counter is a u8, u16, u32 or u64");
  using Row = Array<Register<Counter>>;

 public:
  static constexpr std::size_t rows = Rows;
  /// An estimate of this means "this or more".
  static constexpr Counter saturated = std::numeric_limits<Counter>::max();

  constexpr explicit CountMin(std::size_t width, const Place& place = {}, const Hash& hash = {})
      : CountMin{width, place / "row", hash, std::make_index_sequence<Rows>{}} {}

  // In a definition.

  /// Returns the key's new estimate.
  template <Pass P>
  constexpr Val<P, Counter> add(P& p, Val<P, Key> key, Val<P, Counter> weight) {
    const auto hashes = hashes_.of(p, key);
    const auto counter = [&](std::size_t row) -> auto& { return *p.at(rows_[row], hashes[row]); };
    const auto plus_weight = [&](auto count) { return saturating_add(count, weight); };

    if constexpr (Mode == sketching::Update::all) {
      return min_of(generate<Rows>(
          [&](auto row) { return p.update(counter(row), plus_weight, "add").after; }));
    } else if constexpr (Mode == sketching::Update::conservative) {
      const auto estimate =
          plus_weight(min_of(generate<Rows>([&](auto row) { return p.read(counter(row)); })));
      const auto raise = [&](auto count) { return max(count, estimate); };
      unroll<0, Rows>([&](auto row) { p.update(counter(row), raise, "raise"); });
      return estimate;
    } else {
      // `bound` is never below the key's true new count, so a counter at or above it may stay. Each
      // row's ALU returns the next bound itself, which makes a row cost one stage instead of two.
      auto bound = p.var(p.update(counter(0), plus_weight, "add").after, "bound");
      auto estimate = p.var(bound, "least");
      const auto add_if_below = [&](auto count) {
        return select(count < bound, plus_weight(count), count);
      };
      const auto next_bound = [&](auto count) {
        return select(count < bound, plus_weight(count), min(count, bound));
      };
      unroll<1, Rows>([&](auto row) {
        bound = p.update(counter(row), add_if_below, next_bound, "add_if_below");
        estimate = min(estimate, bound);
      });
      return estimate;
    }
  }
  template <Pass P>
  constexpr Val<P, Counter> estimate(P& p, Val<P, Key> key) const {
    const auto hashes = hashes_.of(p, key);
    return min_of(generate<Rows>([&](auto row) { return p.read(*p.at(rows_[row], hashes[row])); }));
  }

  // On a CPU, one key at a time.

  /// A weight too large for a counter saturates it. Throws Error for a negative one.
  [[gnu::always_inline]] Counter add(const Key& key, detail::Weight weight = 1U) {
    const auto amount = weight.as<Counter>();
    return on_cpu::single([&](auto& p) { return this->add(p, key, amount); });
  }
  [[gnu::always_inline]] Counter estimate(const Key& key) const {
    return on_cpu::single([&](auto& p) { return this->estimate(p, key); });
  }

  // On a CPU, in batches. The results are those of single calls in order.

  void add(std::span<const Key> keys) {
    on_cpu::batch(adding(), keys, std::integral_constant<Counter, 1>{});
  }
  void add(std::span<const Key> keys, std::span<const Counter> weights) {
    on_cpu::batch(adding(), keys, weights);
  }
  void estimate(std::span<const Key> keys, std::span<Counter> estimates) const {
    on_cpu::batch_into(estimates, estimating(), keys);
  }

  // On a CPU, in bursts of up to 64 keys by pointer. Bit i of the result is set where key i's
  // estimate is `threshold` or more.

  u64 add_burst(std::span<const Key* const> keys, std::span<const Counter> weights,
                u64 threshold = 1) {
    return on_cpu::burst(detail::reaching(threshold, adding()), keys, weights);
  }
  u64 estimate_burst(std::span<const Key* const> keys, std::span<Counter> estimates,
                     u64 threshold = 1) const {
    return on_cpu::burst_into(estimates, detail::reaching(threshold, estimating()), keys);
  }

  // The control plane.

  /// Adds another sketch's counters, saturating. Throws Error unless the widths and hashes are
  /// equal.
  void merge(const CountMin& other) {
    if (other.width() != width()) {
      detail::fail("cannot merge a sketch of width " + std::to_string(other.width()) +
                   " into one of width " + std::to_string(width()));
    }
    if (!hashes_.same_as(other.hashes_))
      detail::fail("cannot merge sketches with different hashes");
    for (std::size_t row = 0; row < Rows; ++row) {
      const auto ours = rows_[row].cells();
      const auto theirs = other.rows_[row].cells();
      for (std::size_t i = 0; i < ours.size(); ++i) {
        ours[i].store(
            plain(saturating_add(detail::load_value(ours[i]), detail::load_value(theirs[i]))));
      }
    }
  }
  void clear() {
    for (Row& row : rows_) row.clear();
  }
  /// These two reach the counters through a control::Switch or a switching::Direct.
  void clear_on(auto& device) {
    for (Row& row : rows_) device.clear(row);
  }
  Counter estimate_on(auto& device, const Key& key) const {
    const auto columns = hashes_.indexes_of(key);
    Counter least = saturated;
    for (std::size_t row = 0; row < Rows; ++row)
      least = std::min<Counter>(least, device.read_cell(rows_[row], columns[row]));
    return least;
  }

  /// One row's counters. A key's is at `column_of(key, row)`.
  std::span<const Register<Counter>> counters(std::size_t row) const {
    return rows_[checked(row)].cells();
  }
  std::size_t column_of(const Key& key, std::size_t row) const {
    return hashes_.indexes_of(key)[checked(row)];
  }

  constexpr std::size_t width() const { return rows_[0].size(); }
  constexpr std::size_t bytes() const { return Rows * rows_[0].bytes(); }
  /// With probability confidence(), an estimate is too high by at most error() times all weight.
  constexpr double error() const { return CountMinSize{Rows, width()}.error(); }
  constexpr double confidence() const { return CountMinSize{Rows, width()}.confidence(); }

  // As a program of its own.

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, Key> key;
    Var<P, Counter> weight;
    Var<P, Counter> estimate;
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    p.choose(packet.operation,
             operation("add", [&] { packet.estimate = add(p, packet.key, packet.weight); }),
             optional_operation("estimate", [&] { packet.estimate = estimate(p, packet.key); }));
  }

 private:
  template <std::size_t... Each>
  constexpr CountMin(std::size_t width, const Place& place, const Hash& hash,
                     std::index_sequence<Each...>)
      : rows_{Row{width, place / Each}...}, hashes_{hash, {rows_[Each].size()...}} {}

  static std::size_t checked(std::size_t row) {
    if (row >= Rows) detail::fail("there is no row " + std::to_string(row));
    return row;
  }

  auto adding() {
    return detail::by_columns<Mode == sketching::Update::all>(
        hashes_, rows_,
        [this](auto& p, const Key& key, Counter weight) { return this->add(p, key, weight); });
  }
  auto estimating() const {
    return detail::by_columns(hashes_, rows_,
                              [this](auto& p, const Key& key) { return this->estimate(p, key); });
  }

  std::array<Row, Rows> rows_;
  detail::KeyHashes<Key, Hash, Rows> hashes_;
};

}  // namespace stagecraft
