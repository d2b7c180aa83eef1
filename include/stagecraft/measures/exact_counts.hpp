#pragma once

// The truth that estimates are measured against.

#ifndef XXH_INLINE_ALL
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <type_traits>
#include <vector>

#include "stagecraft/pipeline/detail/words.hpp"

namespace stagecraft::measures {

/// For a key that std::hash takes, or one that a structure takes, such as a flow.
struct KeyHash {
  template <class Key>
  u64 operator()(const Key& key) const {
    if constexpr (std::is_default_constructible_v<std::hash<Key>>) {
      // The standard hash of a number may be the number itself.
      const std::size_t hash = std::hash<Key>{}(key);
      return XXH3_64bits(&hash, sizeof hash);
    } else if constexpr (std::has_unique_object_representations_v<Key>) {
      return XXH3_64bits(&key, sizeof key);
    } else {
      const auto bytes = stagecraft::detail::wire_form(key);
      return XXH3_64bits(bytes.data(), bytes.size());
    }
  }
};

/// Each key's total. Keys and counts lie side by side in the order of first appearance, so that a
/// sketch can estimate them in one batch, and a sum over them is the same on every platform.
template <class Key, class Hash = KeyHash>
class ExactCounts {
 public:
  /// Give an `amount` of 1 to count packets, and the length to count bytes.
  void add(const Key& key, u64 amount = 1) {
    if (2 * keys_.size() >= slots_.size()) grow();
    std::size_t& slot = slots_[slot_of(key)];
    if (slot == empty) {
      keys_.push_back(key);
      counts_.push_back(0);
      slot = keys_.size() - 1;
    }
    counts_[slot] += amount;
    total_ += amount;
  }

  u64 count(const Key& key) const {
    const std::size_t slot = slots_[slot_of(key)];
    return slot == empty ? 0 : counts_[slot];
  }
  u64 total() const { return total_; }
  std::size_t distinct() const { return keys_.size(); }

  std::span<const Key> keys() const { return keys_; }
  std::span<const u64> counts() const { return counts_; }

  /// `estimate(key)` for each of keys().
  template <class Estimate>
  std::vector<double> estimates_by(Estimate&& estimate) const {
    std::vector<double> estimates;
    estimates.reserve(keys_.size());
    for (const Key& key : keys_) estimates.push_back(static_cast<double>(estimate(key)));
    return estimates;
  }

  void clear() {
    slots_.assign(fewest_slots, empty);
    keys_.clear();
    counts_.clear();
    total_ = 0;
  }

 private:
  static constexpr std::size_t empty = ~std::size_t{0};
  static constexpr std::size_t fewest_slots = 16;

  /// The key's slot, or the empty one that it would take.
  std::size_t slot_of(const Key& key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = Hash{}(key)&mask;
    while (slots_[slot] != empty && !(keys_[slots_[slot]] == key)) slot = (slot + 1) & mask;
    return slot;
  }
  void grow() {
    slots_.assign(2 * slots_.size(), empty);
    for (std::size_t i = 0; i < keys_.size(); ++i) slots_[slot_of(keys_[i])] = i;
  }

  std::vector<std::size_t> slots_ = std::vector<std::size_t>(fewest_slots, empty);  // in keys_
  std::vector<Key> keys_;
  std::vector<u64> counts_;
  u64 total_ = 0;
};

}  // namespace stagecraft::measures
