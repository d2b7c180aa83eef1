#pragma once

// The sketches by which LruMon leaves out the small flows (Zhao et al., "P4LRU", SIGCOMM 2023,
// section 3.3). Each has two rows, restarts in each period, and never underestimates.

#include <array>
#include <string_view>
#include <variant>

#include "stagecraft/structures/tower_sketch.hpp"

namespace stagecraft::lru_mon {

using FilterWidths = std::array<std::size_t, 2>;

template <class Flow>
using Tower = TowerSketch<Flow, u8, u16>;

/// A tower of equal rows is a count-min sketch that restarts in each period.
template <class Flow>
using CountMinFilter = TowerSketch<Flow, u16, u16>;

/// Conservative update as far as one pass allows, by the rule of sketching::Update::one_pass: row 0
/// takes every packet, and row 1 only while it is below row 0's new count. It has CountMinFilter's
/// hashes and size, and never a higher estimate.
template <class Flow>
class ConservativeFilter {
  using Hash = detail::DefaultHash<Flow>;

 public:
  constexpr explicit ConservativeFilter(const FilterWidths& widths, const Place& place = {})
      : first_{{widths[0]}, place},
        second_{widths[1], place / "row" / 1},
        second_hash_{Hash{}.template row<1>().over(widths[1])} {}

  /// Returns the flow's new estimate.
  template <Pass P>
  constexpr Val<P, u16> add(P& p, Val<P, Flow> flow, Val<P, u16> length, Val<P, u32> period) {
    const Val<P, u16> bound = first_.add(p, flow, length, period);
    const auto cell = p.at(second_, p.hash(second_hash_, flow));
    const auto now = cast<u16>(period);
    const auto restamp = [&](auto /*stamp*/) { return now; };
    const auto is_current = [&](auto stamp) { return stamp == now; };
    const auto restart = [&](auto /*count*/) { return length; };
    const auto add_if_below = [&](auto count) {
      return select(count < bound, saturating_add(count, length), count);
    };

    auto second = p.var(u16{0}, "second");
    p.when(p.update(cell->stamp, restamp, is_current, "restamp"), [&] {
       second = p.update(cell->count, add_if_below, "add_if_below").after;
     }).otherwise([&] { second = p.update(cell->count, restart, "restart").after; });
    return min(bound, second);
  }

 private:
  /// An ALU takes two values from the packet, and the count's needs the length and the bound. So
  /// the stamp has a register of its own, which is accessed beside row 0.
  struct Cell {
    Register<u16> stamp;
    Register<u16> count;
  };

  TowerSketch<Flow, u16> first_;
  Array<Cell> second_;
  decltype(Hash{}.template row<1>().over(1)) second_hash_;
};

enum class FilterKind : u8 { tower, count_min, conservative };

/// In the order of FilterKind.
inline constexpr std::array<std::string_view, 3> filter_names{"tower", "count_min", "conservative"};

/// The filter that a setting chooses. A program has only that one's registers and steps.
template <class Flow>
class ChosenFilter {
 public:
  constexpr ChosenFilter(const FilterWidths& widths, const Place& place, FilterKind kind)
      : filter_{made(widths, place, kind)} {}

  template <Pass P>
  constexpr Val<P, u16> add(P& p, Val<P, Flow> flow, Val<P, u16> length, Val<P, u32> period) {
    return std::visit([&](auto& filter) { return filter.add(p, flow, length, period); }, filter_);
  }

 private:
  using Any = std::variant<Tower<Flow>, CountMinFilter<Flow>, ConservativeFilter<Flow>>;

  static constexpr Any made(const FilterWidths& widths, const Place& place, FilterKind kind) {
    if (kind == FilterKind::tower) return Tower<Flow>{widths, place};
    if (kind == FilterKind::count_min) return CountMinFilter<Flow>{widths, place};
    return ConservativeFilter<Flow>{widths, place};
  }

  Any filter_;
};

}  // namespace stagecraft::lru_mon
