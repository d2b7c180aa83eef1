// To add a policy: write one file in this folder that makes a Policy, and name it in policy.cpp.

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "replay/keys.hpp"

namespace stagecraft::replay {

using Value = std::uint32_t;

class Cache {
 public:
  virtual ~Cache() = default;

  /// Stores one value under each key of `batch` from `first` on, as far as there are values.
  /// Returns the hits.
  virtual std::size_t access(const KeyBatch& batch, std::size_t first,
                             std::span<const Value> values) = 0;
};

struct Policy {
  std::string name;
  /// A cache's size is rounded down to a multiple of this.
  std::size_t entries_per_unit;
  std::unique_ptr<Cache> (*make)(std::size_t key_width, std::size_t units);
};

const std::vector<Policy>& policies();

/// Throws std::invalid_argument, listing the policies, if there is none of this name.
const Policy& policy_named(std::string_view name);

namespace detail {

template <class Key, class Store>
class CacheOf final : public Cache {
 public:
  explicit CacheOf(std::size_t units) : store_{units} {}

  std::size_t access(const KeyBatch& batch, std::size_t first,
                     std::span<const Value> values) override {
    return store_.access(batch.keys<Key>().subspan(first, values.size()), values);
  }

 private:
  Store store_;
};

}  // namespace detail

/// A Policy's `make`, for any `Store<Key>{units}` with `hits = access(keys, values)` on spans.
template <template <class> class Store>
std::unique_ptr<Cache> make_cache(std::size_t key_width, std::size_t units) {
  return with_key_type(key_width, [&]<class Key>(Key) -> std::unique_ptr<Cache> {
    return std::make_unique<detail::CacheOf<Key, Store<Key>>>(units);
  });
}

}  // namespace stagecraft::replay
