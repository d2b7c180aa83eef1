// DPDK's LRU hash tables for keys of 8 and 16 bytes, `rte_table_hash_keyN_lru_ops`, as caches.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

namespace stagecraft::bench {

/// Buckets have 4 ways, so `entries` is 4 times a power of two.
template <std::size_t KeyBytes>
class DpdkLru {
 public:
  using Key = std::conditional_t<KeyBytes == 8, std::uint64_t, std::array<std::uint8_t, KeyBytes>>;

  explicit DpdkLru(std::size_t entries);
  DpdkLru(const DpdkLru&) = delete;
  DpdkLru& operator=(const DpdkLru&) = delete;
  ~DpdkLru();

  /// Looks up to 64 keys up at once, then stores each one's value. Returns a bit for each hit.
  std::uint64_t access_burst(std::span<const Key* const> keys,
                             std::span<const std::uint32_t> values);

 private:
  void* table_;
};

}  // namespace stagecraft::bench
