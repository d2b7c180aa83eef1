// DPDK's LRU hash table for 8-byte keys, `rte_table_hash_key8_lru_ops`, as a cache.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace stagecraft::bench {

/// Buckets have 4 ways, so `entries` is 4 times a power of two.
class DpdkLru {
 public:
  explicit DpdkLru(std::size_t entries);
  DpdkLru(const DpdkLru&) = delete;
  DpdkLru& operator=(const DpdkLru&) = delete;
  ~DpdkLru();

  /// Looks up to 64 keys up at once, then stores each one's value. Returns a bit for each hit.
  std::uint64_t access_burst(std::span<const std::uint64_t* const> keys,
                             std::span<const std::uint32_t> values);

 private:
  void* table_;
};

}  // namespace stagecraft::bench
