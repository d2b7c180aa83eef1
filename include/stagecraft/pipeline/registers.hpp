#pragma once

#include <array>
#include <span>

#include "stagecraft/pipeline/detail/buffer.hpp"
#include "stagecraft/pipeline/detail/control_plane.hpp"
#include "stagecraft/pipeline/memory.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft {
namespace detail {

// A store through a character type may change anything, so it would make the compiler reload.
enum class Byte : u8 {};

template <class T>
using Stored = std::conditional_t<Integer<T> && sizeof(T) == 1, Byte, T>;

/// How the native pass and the kernels reach a register's memory.
struct RegisterAccess {
  template <class Register>
  STAGECRAFT_INLINE static constexpr auto& stored(Register& cell) {
    return cell.stored_;
  }
  /// As load(), for the packet path.
  template <class Register>
  STAGECRAFT_INLINE static constexpr typename Register::Plain value(const Register& cell) {
    return static_cast<typename Register::Plain>(cell.stored_);
  }
  template <class Pair>
  STAGECRAFT_INLINE static constexpr auto& first(Pair& pair) {
    return pair.first_;
  }
  template <class Pair>
  STAGECRAFT_INLINE static constexpr auto& second(Pair& pair) {
    return pair.second_;
  }
  template <class Array>
  static constexpr const auto& buffer(const Array& array) {
    return array.cells_;
  }
};

/// Division by one size, many times over.
class Remainder {
 public:
  constexpr explicit Remainder(std::size_t size)
      : reciprocal_{(size & (size - 1)) == 0 ? 0 : ~u64{0} / size + 1} {}

  STAGECRAFT_INLINE constexpr std::size_t of(u32 index, std::size_t size) const {
    if (__builtin_expect(reciprocal_ == 0, true)) return index & (size - 1);
#if defined(__SIZEOF_INT128__) && !defined(STAGECRAFT_PORTABLE)
    // Without this, g++ multiplies for a power of two as well, to save the branch.
    if (!std::is_constant_evaluated()) keep_branch();
    // Lemire, Kaser and Kurz, "Faster remainder by direct computation" (2019).
    const u64 fraction = reciprocal_ * index;
    return static_cast<std::size_t>(static_cast<__uint128_t>(fraction) * size >> 64);
#else
    return index % size;
#endif
  }

 private:
  STAGECRAFT_INLINE static void keep_branch() { asm volatile(""); }

  u64 reciprocal_;  // 0 for a power of two
};

}  // namespace detail

/// One cell of a register. A T of several words is one register on the chip for each word, and a
/// bool is a 1-bit register. A definition reaches it through its pass; `load` and `store` are for
/// the control plane.
template <class T>
class Register {
 public:
  using Plain = T;

  STAGECRAFT_INLINE constexpr T load() const {
    detail::note_control_plane("Register::load()");
    return static_cast<T>(stored_);
  }
  STAGECRAFT_INLINE constexpr void store(const T& value) {
    detail::note_control_plane("Register::store()");
    stored_ = static_cast<detail::Stored<T>>(value);
  }

 private:
  friend struct detail::RegisterAccess;

  detail::Stored<T> stored_{};
};

template <class T, std::size_t N>
using Registers = std::array<Register<T>, N>;

/// The two halves of a paired cell.
template <class First, class Second = First>
struct Halves {
  First first;
  Second second;
};

/// A cell of two halves, which one action reads and writes together.
template <class T>
class Paired {
  static_assert(detail::OneWord<T> || std::same_as<T, u64>,
                "each half of a pair is one word of 8, 16 or 32 bits, or on a CPU a u64");

 public:
  using Plain = T;

  STAGECRAFT_INLINE constexpr Halves<T> load() const { return {first_.load(), second_.load()}; }
  STAGECRAFT_INLINE constexpr void store(const Halves<T>& value) {
    first_.store(value.first);
    second_.store(value.second);
  }

 private:
  friend struct detail::RegisterAccess;

  Register<T> first_;
  Register<T> second_;
};

/// Registers that share an index. A Cell is a Register, a Paired, or a plain struct or std::array
/// of cells, and its members name the registers. All start at zero.
template <class Cell>
class Array {
 public:
  /// Throws Error for a size of zero, above 2^32, or that cannot be allocated.
  constexpr explicit Array(std::size_t size, const Place& place = {})
      : cells_{size, place}, remainder_{size}, name_{place.name()} {}

  STAGECRAFT_INLINE constexpr std::size_t size() const { return cells_.size(); }
  constexpr std::size_t bytes() const { return size() * sizeof(Cell); }
  constexpr std::string_view name() const { return name_.view(); }

  /// `index` modulo the size. For a power of two these are the low bits, as on the chip.
  STAGECRAFT_INLINE constexpr std::size_t wrap(u32 index) const {
    return remainder_.of(index, size());
  }

  /// `i` must be below size(), as for a std::vector.
  STAGECRAFT_INLINE constexpr Cell& operator[](std::size_t i) { return cells_.data()[i]; }
  STAGECRAFT_INLINE constexpr const Cell& operator[](std::size_t i) const {
    return cells_.data()[i];
  }
  std::span<Cell> cells() { return {cells_.data(), size()}; }
  std::span<const Cell> cells() const { return {cells_.data(), size()}; }
  void clear() {
    detail::note_control_plane("Array::clear()");
    cells_.clear();
  }

 private:
  friend struct detail::RegisterAccess;

  detail::Buffer<Cell> cells_;
  detail::Remainder remainder_;
  detail::Text name_;
};

}  // namespace stagecraft
