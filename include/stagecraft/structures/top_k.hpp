#pragma once

#include <algorithm>
#include <vector>

#include "stagecraft/pipeline/detail/stable_sort.hpp"
#include "stagecraft/structures/count_min.hpp"

namespace stagecraft {

template <class Key, class Counter = u32>
struct Counted {
  Key key;
  Counter estimate;
};

/// The `k` keys with the highest estimates in a count-min sketch. It is for hosts, such as a server
/// that reports its hot keys, and has no form for a switch.
template <class Key, std::size_t Rows = 5, class Counter = u32,
          sketching::Update Mode = sketching::Update::conservative,
          class Hash = detail::DefaultHash<Key>>
class TopK {
 public:
  using Sketch = CountMin<Key, Rows, Counter, Mode, Hash>;

  TopK(std::size_t k, std::size_t width, const Place& place = {}, const Hash& hash = {})
      : heap_{k, place / "top"}, positions_{k, place / "positions"}, sketch_{width, place, hash} {}

  /// Returns the key's new estimate. Throws Error for a negative weight.
  Counter add(const Key& key, detail::Weight weight = 1U) {
    const Counter estimate = sketch_.add(key, weight);
    if (estimate > threshold()) track({key, estimate});
    return estimate;
  }

  /// Up to k keys with their estimates as of now, highest first.
  std::vector<Counted<Key, Counter>> report() const {
    std::vector<Tracked> keys(heap_.data(), heap_.data() + size());
    for (Tracked& each : keys) each.estimate = sketch_.estimate(each.key);
    std::stable_sort(keys.begin(), keys.end(),
                     [](const Tracked& a, const Tracked& b) { return a.estimate > b.estimate; });
    return keys;
  }
  /// No key outside the report has a true count above this, unless it is Sketch::saturated.
  Counter threshold() const { return size() < k() ? Counter{0} : heap_.data()[0].estimate; }

  void clear() {
    positions_.clear();
    sketch_.clear();
  }

  const Sketch& sketch() const { return sketch_; }
  std::size_t size() const { return positions_.size(); }
  std::size_t k() const { return heap_.size(); }
  std::size_t bytes() const { return k() * sizeof(Tracked) + positions_.bytes() + sketch_.bytes(); }

 private:
  using Tracked = Counted<Key, Counter>;

  void track(const Tracked& entry) {
    if (const auto position = positions_.find(entry.key)) {
      sink(*position, entry);
    } else if (size() < k()) {
      rise(size(), entry);
    } else {
      positions_.erase(heap_.data()[0].key);
      sink(0, entry);
    }
  }

  // Each moves a hole through the heap until `entry` belongs there.

  void rise(std::size_t hole, const Tracked& entry) {
    const Tracked* heap = heap_.data();
    for (; hole != 0 && heap[(hole - 1) / 2].estimate > entry.estimate; hole = (hole - 1) / 2) {
      put(hole, heap[(hole - 1) / 2]);
    }
    put(hole, entry);
  }
  void sink(std::size_t hole, const Tracked& entry) {
    const Tracked* heap = heap_.data();
    put(hole, entry);  // so that size() counts it
    for (std::size_t child = 2 * hole + 1; child < size(); child = 2 * hole + 1) {
      if (child + 1 < size() && heap[child + 1].estimate < heap[child].estimate) ++child;
      if (heap[child].estimate >= entry.estimate) break;
      put(hole, heap[child]);
      put(hole = child, entry);
    }
  }
  void put(std::size_t position, const Tracked& entry) {
    heap_.data()[position] = entry;
    positions_.insert(entry.key, static_cast<u32>(position));
  }

  detail::Buffer<Tracked> heap_;  // the lowest first, by each key's estimate at its last addition
  ExactTable<Key, u32> positions_;
  Sketch sketch_;
};

}  // namespace stagecraft
