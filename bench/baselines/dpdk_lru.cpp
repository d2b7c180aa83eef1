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

namespace {

template <std::size_t KeyBytes>
const rte_table_ops& operations =
    KeyBytes == 8 ? rte_table_hash_key8_lru_ops : rte_table_hash_key16_lru_ops;

}  // namespace

template <std::size_t KeyBytes>
DpdkLru<KeyBytes>::DpdkLru(std::size_t entries) {
  rte_log_set_global_level(RTE_LOG_ERR);
  rte_table_hash_params parameters{};
  parameters.name = "bench";
  parameters.key_size = KeyBytes;
  parameters.n_keys = static_cast<std::uint32_t>(entries);
  parameters.n_buckets = static_cast<std::uint32_t>(entries / 4);
  parameters.f_hash = KeyBytes == 8 ? rte_table_hash_crc_key8 : rte_table_hash_crc_key16;
  table_ = operations<KeyBytes>.f_create(&parameters, 0, sizeof(std::uint32_t));
  if (table_ == nullptr) throw std::runtime_error{"DPDK could not create its table"};
}

template <std::size_t KeyBytes>
DpdkLru<KeyBytes>::~DpdkLru() {
  operations<KeyBytes>.f_free(table_);
}

template <std::size_t KeyBytes>
std::uint64_t DpdkLru<KeyBytes>::access_burst(std::span<const Key* const> keys,
                                              std::span<const std::uint32_t> values) {
  const rte_table_ops& table = operations<KeyBytes>;
  const std::uint64_t all = detail::low_mask(static_cast<int>(keys.size()));
  std::uint64_t hits = 0;
  std::array<void*, 64> entries;
  // The table reads a key at an offset from each packet, here 0, and nothing else of it.
  auto** packets = reinterpret_cast<rte_mbuf**>(const_cast<Key**>(keys.data()));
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

template class DpdkLru<8>;
template class DpdkLru<16>;

}  // namespace stagecraft::bench
