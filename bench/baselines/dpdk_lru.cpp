#include "baselines/dpdk_lru.hpp"

#include <rte_log.h>
#include <rte_malloc.h>
#include <rte_table_hash.h>
#include <rte_table_hash_func.h>

#include <stagecraft/pipeline/detail/buffer.hpp>

#include <array>
#include <bit>
#include <cstring>
#include <map>
#include <stdexcept>

// The table needs nothing of DPDK's environment layer but memory. These two take the place of its
// allocator, so the layer is never started: it probes no device and opens no socket, and the table
// gets the same transparent huge pages as the library's structures.

namespace {

std::map<void*, std::size_t> block_sizes;

}  // namespace

extern "C" void* rte_zmalloc_socket(const char* /*type*/, std::size_t size, unsigned /*align*/,
                                    int /*socket*/) {
  void* block = stagecraft::detail::allocate_zeroed(size);
  if (block != nullptr) block_sizes[block] = size;
  return block;
}

extern "C" void rte_free(void* block) {
  if (const auto entry = block_sizes.extract(block)) {
    stagecraft::detail::release(block, entry.mapped());
  }
}

namespace stagecraft::bench {

DpdkLru::DpdkLru(std::size_t entries) {
  rte_log_set_global_level(RTE_LOG_ERR);
  rte_table_hash_params parameters{};
  parameters.name = "bench";
  parameters.key_size = sizeof(std::uint64_t);
  parameters.n_keys = static_cast<std::uint32_t>(entries);
  parameters.n_buckets = static_cast<std::uint32_t>(entries / 4);
  parameters.f_hash = rte_table_hash_crc_key8;
  table_ = rte_table_hash_key8_lru_ops.f_create(&parameters, 0, sizeof(std::uint32_t));
  if (table_ == nullptr) throw std::runtime_error{"DPDK could not create its table"};
}

DpdkLru::~DpdkLru() { rte_table_hash_key8_lru_ops.f_free(table_); }

std::uint64_t DpdkLru::access_burst(std::span<const std::uint64_t* const> keys,
                                    std::span<const std::uint32_t> values) {
  const rte_table_ops& table = rte_table_hash_key8_lru_ops;
  const std::uint64_t all = detail::low_mask(static_cast<int>(keys.size()));
  std::uint64_t hits = 0;
  std::array<void*, 64> entries;
  // The table reads a key at an offset from each packet, here 0, and nothing else of it.
  auto** packets = reinterpret_cast<rte_mbuf**>(const_cast<std::uint64_t**>(keys.data()));
  table.f_lookup(table_, packets, all, &hits, entries.data());

  for (std::uint64_t left = hits; left != 0; left &= left - 1) {
    const auto i = static_cast<std::size_t>(std::countr_zero(left));
    std::memcpy(entries[i], &values[i], sizeof(values[i]));
  }
  for (std::uint64_t left = all & ~hits; left != 0; left &= left - 1) {
    const auto i = static_cast<std::size_t>(std::countr_zero(left));
    int found = 0;
    table.f_add(table_, packets[i], const_cast<std::uint32_t*>(&values[i]), &found, &entries[i]);
  }
  return hits;
}

}  // namespace stagecraft::bench
