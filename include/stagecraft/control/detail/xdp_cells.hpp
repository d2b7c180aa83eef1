#pragma once

// The cells of an array, of counters or of meters in the kernel (check/detail/bpf/maps.hpp).

#include <sys/mman.h>

#include <chrono>
#include <cstring>
#include <set>

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/control/detail/xdp_map.hpp"

namespace stagecraft::detail::driving {

/// The memory of a shared array. This side never takes a cell's lock: a packet could interrupt it
/// on its own CPU, and then wait for it.
class MappedCells {
 public:
  MappedCells(const c::Map& layout, const KernelMap& map)
      : layout_{layout}, bytes_{layout.entries * layout.value.bytes} {
    void* const memory = ::mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_SHARED, map.fd(), 0);
    if (memory == MAP_FAILED) fail("cannot map " + map.name() + ": " + std::strerror(errno));
    memory_ = static_cast<std::byte*>(memory);
  }
  MappedCells(const MappedCells&) = delete;
  MappedCells& operator=(const MappedCells&) = delete;
  ~MappedCells() { ::munmap(memory_, bytes_); }

  /// Copies a cell until it is the same before and after a moment at which no packet held it.
  void copy(u64 index, std::byte* to) const {
    Bytes again(layout_.value.bytes);
    std::byte* const second = again.data();
    const std::size_t bytes = again.size();
    const std::byte* const cell = place<std::byte>(index, 0);
    const u32* const lock = place<u32>(index, layout_.lock().offset);
    try_for_a_second([=] {
      // Nothing else between the two copies, which must fit between two packets.
      std::memcpy(to, cell, bytes);
      __atomic_thread_fence(__ATOMIC_ACQUIRE);
      const u32 held = __atomic_load_n(lock, __ATOMIC_ACQUIRE);
      std::memcpy(second, cell, bytes);
      __atomic_thread_fence(__ATOMIC_ACQUIRE);
      return held == 0 && std::memcmp(to, second, bytes) == 0;
    });
  }

  /// Leaves the rest of the cell alone.
  void store(u64 index, const c::Member& member, u64 word) const {
    const std::size_t at = member.offset;
    if (member.bytes() == sizeof(u8)) store_until_kept(index, at, static_cast<u8>(word));
    if (member.bytes() == sizeof(u16)) store_until_kept(index, at, static_cast<u16>(word));
    if (member.bytes() == sizeof(u32)) store_until_kept(index, at, static_cast<u32>(word));
    if (member.bytes() == sizeof(u64)) store_until_kept(index, at, word);
  }

 private:
  /// A packet that holds the cell may store back the word that it read before. Once the cell has
  /// been free and the new word is still there, no packet has the old one.
  template <class T>
  void store_until_kept(u64 index, std::size_t offset, T word) const {
    const u32* const lock = place<u32>(index, layout_.lock().offset);
    T* const stored = place<T>(index, offset);
    try_for_a_second([=] {
      __atomic_store_n(stored, word, __ATOMIC_SEQ_CST);
      return __atomic_load_n(lock, __ATOMIC_SEQ_CST) == 0 &&
             __atomic_load_n(stored, __ATOMIC_ACQUIRE) == word;
    });
  }

  /// A count of tries would run out while the lock's holder is interrupted.
  template <class Attempt>
  static void try_for_a_second(const Attempt& succeeds) {
    if (succeeds()) return;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds{1};
    while (!succeeds() && std::chrono::steady_clock::now() < deadline) {
    }
  }

  template <class T>
  T* place(u64 index, std::size_t offset) const {
    return reinterpret_cast<T*>(memory_ + index * layout_.value.bytes + offset);
  }

  const c::Map& layout_;
  std::size_t bytes_;
  std::byte* memory_ = nullptr;
};

/// Keeps each block of cells that it reads until forget(), so that a cell's registers are all of
/// one moment. Changes to a per-CPU array wait there for flush().
class KernelCells {
 public:
  KernelCells(const c::Map& layout, KernelMap map) : layout_{layout}, map_{std::move(map)} {
    if (layout.has_locks()) mapped_.emplace(layout, map_);
  }

  const c::Map& layout() const { return layout_; }
  /// One for each CPU, or one that they share.
  std::size_t copies() const { return map_.copies(); }

  u64 load(u64 index, const c::Member& member, std::size_t copy) {
    return member.load(cell(index, copy));
  }

  /// Without `only`, in every copy.
  void store(u64 index, const c::Member& member, u64 word, std::optional<std::size_t> only = {}) {
    if (mapped_) return mapped_->store(index, member, word);
    for (std::size_t copy = only.value_or(0); copy < (only ? *only + 1 : copies()); ++copy)
      member.store(cell(index, copy), word);
    changed_.insert(changed_.end(), index / cells_per_block());
  }

  void flush() {
    for (const u64 block : changed_) map_.store(number_bytes(block), blocks_.at(block));
    discard();
  }
  void forget() {
    std::erase_if(blocks_, [&](const auto& block) { return !changed_.contains(block.first); });
  }
  void discard() {
    changed_.clear();
    blocks_.clear();
  }

 private:
  u64 cells_per_block() const { return mapped_ ? 64 : layout_.cells_per_value; }

  std::byte* cell(u64 index, std::size_t copy) {
    const u64 number = index / cells_per_block();
    auto known = blocks_.find(number);
    if (known == blocks_.end()) known = blocks_.emplace(number, read_block(number)).first;
    return known->second.data() + copy * map_.stride() +
           index % cells_per_block() * layout_.value.bytes;
  }

  Bytes read_block(u64 number) const {
    if (!mapped_) return map_.at(number);
    const u64 first = number * cells_per_block();
    const u64 count = smaller(cells_per_block(), layout_.entries - first);
    Bytes block(count * layout_.value.bytes);
    for (u64 i = 0; i < count; ++i) mapped_->copy(first + i, &block[i * layout_.value.bytes]);
    return block;
  }

  const c::Map& layout_;
  KernelMap map_;
  std::optional<MappedCells> mapped_;
  std::map<u64, Bytes> blocks_;
  std::set<u64> changed_;
};

}  // namespace stagecraft::detail::driving
