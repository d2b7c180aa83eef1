#pragma once

#include <absl/container/flat_hash_set.h>

#include <cstddef>
#include <variant>

#include "replay/keys.hpp"

namespace stagecraft::replay {

/// Counts distinct keys exactly. Every batch must have the width given at the start.
class DistinctKeys {
 public:
  explicit DistinctKeys(std::size_t key_width) {
    with_key_type(key_width, [&]<class Key>(Key) { seen_.emplace<Set<Key>>(); });
  }

  void add(const KeyBatch& batch) {
    std::visit([&]<class Key>(Set<Key>& seen) { insert(batch.keys<Key>(), seen); }, seen_);
  }

  std::size_t count() const {
    return std::visit([](const auto& seen) { return seen.size(); }, seen_);
  }

 private:
  template <class Key>
  using Set = absl::flat_hash_set<Key>;

  template <class Key>
  static void insert(std::span<const Key> keys, Set<Key>& seen) {
    constexpr std::size_t look_ahead = 16;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (i + look_ahead < keys.size()) seen.prefetch(keys[i + look_ahead]);
      seen.insert(keys[i]);
    }
  }

  AnyWidth<Set> seen_;
};

}  // namespace stagecraft::replay
