#pragma once

#include "stagecraft/structures/p4lru.hpp"

namespace stagecraft::lru_mon {

/// A flow's two hashes. The filter's rows have the polynomials before them.
inline constexpr auto unit_crc = row_crc<2>;
inline constexpr auto fingerprint_crc = row_crc<3>;

/// P4LRU units that count bytes by fingerprint. Unlike in P4Lru, the caller chooses the unit: were
/// it a hash of the fingerprint, two flows that shared the one would always share the other.
template <std::size_t Ways = 3>
class FlowCache {
  using Unit = caching::P4LruUnit<u32, u32, DefaultCode<Ways>>;

 public:
  constexpr explicit FlowCache(std::size_t units, const Place& place = {}) : units_{units, place} {}

  /// As P4Lru::access, in the unit `hash` modulo units().
  template <Pass P, class Rule>
  constexpr caching::AccessResultIn<P, u32, u32> access_in(P& p, Val<P, u32> hash,
                                                           Val<P, u32> fingerprint,
                                                           Val<P, u32> bytes, Rule rule) {
    return p.at(units_, hash)->access(p, fingerprint, bytes, rule);
  }
  template <Pass P>
  constexpr Maybe<P, u32> lookup_in(P& p, Val<P, u32> hash, Val<P, u32> fingerprint) const {
    return p.at(units_, hash)->lookup(p, fingerprint);
  }

  /// Calls `visit(unit, fingerprint, bytes)` for each entry, and empties the cache.
  template <class F>
  void drain(F&& visit) {
    visit_units(units_, 0, units(), visit);
    units_.clear();
  }
  /// The same for `count` units from `first` on, which it leaves as they are. A switch's registers
  /// are read one after another, so no packet may change these units meanwhile.
  template <class F>
  void read(auto& device, std::size_t first, std::size_t count, F&& visit) const {
    visit_units(device.read(units_), first, count, visit);
  }

  constexpr std::size_t units() const { return units_.size(); }
  constexpr std::size_t bytes() const { return units_.bytes(); }

 private:
  static void visit_units(const auto& cells, std::size_t first, std::size_t count, auto& visit) {
    for (std::size_t index = first; index < first + count; ++index) {
      cells[index].for_each(
          [&](u32 fingerprint, u32 bytes) { visit(static_cast<u32>(index), fingerprint, bytes); });
    }
  }

  Array<Unit> units_;
};

}  // namespace stagecraft::lru_mon
