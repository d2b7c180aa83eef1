#pragma once

#include <cstring>
#include <new>
#include <string>
#include <utility>

#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/memory.hpp"

#if __has_include(<sys/mman.h>) && !defined(STAGECRAFT_PORTABLE)
#include <sys/mman.h>
#define STAGECRAFT_HAS_MMAP 1
#endif

namespace stagecraft::detail {

inline constexpr std::size_t huge_page = std::size_t{2} << 20;

/// An index is 32 bits wide.
inline constexpr u64 max_cells = u64{1} << 32;

constexpr std::size_t in_huge_pages(std::size_t bytes) {
  return (bytes + huge_page - 1) / huge_page * huge_page;
}

/// Zeroed memory that starts a cache line, or null. Large blocks ask for huge pages.
inline void* allocate_zeroed(std::size_t bytes) {
#if defined(STAGECRAFT_HAS_MMAP)
  if (bytes >= huge_page) {
    const std::size_t kept = in_huge_pages(bytes);
    void* mapped =
        mmap(nullptr, kept + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (mapped == MAP_FAILED) return nullptr;
    const std::size_t gap = -reinterpret_cast<std::uintptr_t>(mapped) % huge_page;
    std::byte* aligned = static_cast<std::byte*>(mapped) + gap;
    if (gap != 0) munmap(mapped, gap);
    munmap(aligned + kept, huge_page - gap);
#if defined(MADV_HUGEPAGE)
    madvise(aligned, kept, MADV_HUGEPAGE);
#endif
    return aligned;
  }
#endif
  void* block = ::operator new (bytes, std::align_val_t{cache_line}, std::nothrow);
  return block == nullptr ? nullptr : std::memset(block, 0, bytes);
}

/// Above this, and far above any chip's memory, a survey neither copies nor clears an array.
inline constexpr std::size_t most_surveyed_bytes = std::size_t{64} << 20;

/// As allocate_zeroed, but where it can it takes memory only for the pages that are written.
inline void* reserve_zeroed(std::size_t bytes) {
#if defined(STAGECRAFT_HAS_MMAP) && defined(MAP_NORESERVE)
  if (bytes >= huge_page && bytes <= SIZE_MAX / 2) {
    void* mapped = mmap(nullptr, in_huge_pages(bytes), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    return mapped == MAP_FAILED ? nullptr : mapped;
  }
#endif
  return bytes <= most_surveyed_bytes ? allocate_zeroed(bytes) : nullptr;
}

inline void release(void* block, [[maybe_unused]] std::size_t bytes) {
#if defined(STAGECRAFT_HAS_MMAP)
  if (bytes >= huge_page) {
    munmap(block, in_huge_pages(bytes));
    return;
  }
#endif
  ::operator delete (block, std::align_val_t{cache_line});
}

[[noreturn, gnu::cold]] inline void fail_at(const Place& place, const std::string& problem) {
  fail(place.name().empty() ? problem : std::string{place.name()} + ": " + problem);
}

inline void* allocate_cells(std::size_t count, std::size_t cell_bytes, const Place& place) {
  const std::size_t bytes = saturating_product(count, cell_bytes);
  if (count > max_cells || bytes > SIZE_MAX / 2) {
    fail_at(place, "a size of " + std::to_string(count) + " is past the limit of " +
                       std::to_string(max_cells) + " cells");
  }
  if (Arena* arena = place.arena()) {
    if (void* block = arena->take(bytes)) return std::memset(block, 0, bytes);
    fail_at(place, "needs " + std::to_string(bytes) + " aligned bytes, and the arena has " +
                       std::to_string(arena->bytes_left()) + " left");
  }
  if (void* block = allocate_zeroed(bytes)) return block;
  fail_at(place, "cannot allocate " + std::to_string(bytes) + " bytes for " +
                     std::to_string(count) + " cells");
}

/// Cells that start as zero bytes. During constant evaluation, or in a survey of more than can be
/// addressed, it holds one stand-in: with none, clang would initialise a global structure at
/// compile time with a null pointer.
template <class Cell>
class Buffer {
  static_assert(std::is_trivially_copyable_v<Cell>,
                "a register holds plain bits: store a fingerprint or an index in place of a type "
                "such as std::string");
  static_assert(alignof(Cell) <= cache_line);

 public:
  constexpr Buffer(std::size_t size, const Place& place) : size_{size} {
    if (size == 0) fail_at(place, "the size must be at least 1");
    if (!std::is_constant_evaluated()) allocate(place);
    if (cells_ != nullptr) return;
    cells_ = new Cell{};
    source_ = Source::stand_in;
  }
  /// A copy has memory of its own, outside any arena.
  Buffer(const Buffer& other) : Buffer{other.size_, Place{}} {
    if (has_cells() && other.has_cells()) std::memcpy(bytes(), other.cells_, size_ * sizeof(Cell));
  }
  constexpr Buffer(Buffer&& other) noexcept
      : cells_{other.cells_},
        size_{std::exchange(other.size_, 0)},
        source_{std::exchange(other.source_, Source::borrowed)} {}
  constexpr Buffer& operator=(Buffer other) noexcept {
    std::swap(cells_, other.cells_);
    std::swap(size_, other.size_);
    std::swap(source_, other.source_);
    return *this;
  }
  constexpr ~Buffer() {
    if (source_ == Source::stand_in) delete cells_;
    if (source_ == Source::allocated || source_ == Source::reserved)
      release(cells_, size_ * sizeof(Cell));
  }

  STAGECRAFT_INLINE constexpr Cell* data() const { return cells_; }
  STAGECRAFT_INLINE constexpr std::size_t size() const { return size_; }
  constexpr bool has_cells() const {
    return source_ == Source::allocated || source_ == Source::borrowed;
  }
  void clear() {
    if (has_cells()) std::memset(bytes(), 0, size_ * sizeof(Cell));
  }

 private:
  enum class Source : u8 { allocated, borrowed, reserved, stand_in };

  // A constructor may store in its arrays and tables, so even a survey needs their addresses.
  void allocate(const Place& place) {
    if (Survey* survey = Survey::current) {
      const std::size_t wanted = saturating_product(size_, sizeof(Cell));
      survey->count(wanted);
      cells_ = static_cast<Cell*>(reserve_zeroed(wanted));
      source_ = wanted <= most_surveyed_bytes ? Source::allocated : Source::reserved;
    } else {
      cells_ = static_cast<Cell*>(allocate_cells(size_, sizeof(Cell), place));
      source_ = place.arena() != nullptr ? Source::borrowed : Source::allocated;
    }
  }

  void* bytes() { return cells_; }

  Cell* cells_ = nullptr;
  std::size_t size_;
  Source source_ = Source::borrowed;
};

}  // namespace stagecraft::detail
