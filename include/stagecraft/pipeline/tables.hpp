#pragma once

// State that the control plane writes and a definition only reads, with p.lookup() or p.read().

#include <bit>
#include <optional>
#include <string_view>

#include "stagecraft/pipeline/detail/buffer.hpp"
#include "stagecraft/pipeline/detail/control_plane.hpp"
#include "stagecraft/pipeline/detail/image.hpp"

namespace stagecraft {
namespace detail {

/// How a pass reads a parameter or a table.
struct StoredValue {
  template <class Parameter>
  STAGECRAFT_INLINE static constexpr const auto& of(const Parameter& parameter) {
    return parameter.value_;
  }
  template <class Table, class Key>
  STAGECRAFT_INLINE static const auto* of(const Table& table, const Key& key) {
    return table.search(key);
  }
  template <class Parameter>
  static constexpr bool may_be_read_only(const Parameter& parameter) {
    return parameter.made_while_compiling_;
  }
};

}  // namespace detail

/// An exact-match table.
template <class Key, class Value>
class ExactTable {
 public:
  constexpr ExactTable(std::size_t capacity, const Place& place)
      : slots_{slots_for(capacity), place},
        shift_{64 - static_cast<u64>(std::countr_zero(slots_.size()))},
        capacity_{capacity},
        name_{place.name()} {}

  /// Adds or replaces an entry. Returns false, and changes nothing, when the table is full.
  bool insert(const Key& key, const Value& value) {
    detail::note_control_plane("ExactTable::insert()");
    Slot& slot = slots_.data()[position(key)];
    if (!slot.used && size_ == capacity_) return false;
    size_ += slot.used ? 0 : 1;
    slot = {key, value, true};
    return true;
  }

  /// Returns whether there was such an entry.
  bool erase(const Key& key) {
    detail::note_control_plane("ExactTable::erase()");
    Slot* slots = slots_.data();
    std::size_t hole = position(key);
    if (!slots[hole].used) return false;
    // Entries that were pushed past the hole move back, so that a search may stop at any gap.
    for (std::size_t next = (hole + 1) & mask(); slots[next].used; next = (next + 1) & mask()) {
      if (((next - home(slots[next].key)) & mask()) >= ((next - hole) & mask())) {
        slots[hole] = slots[next];
        hole = next;
      }
    }
    slots[hole] = {};
    --size_;
    return true;
  }

  STAGECRAFT_INLINE std::optional<Value> find(const Key& key) const {
    detail::note_control_plane("ExactTable::find()");
    const Value* value = search(key);
    return value != nullptr ? std::optional{*value} : std::nullopt;
  }
  /// The key's value where it lies until the table next changes, or null.
  STAGECRAFT_INLINE const Value* locate(const Key& key) const {
    detail::note_control_plane("ExactTable::locate()");
    return search(key);
  }
  /// Starts to bring the key's slot into the CPU's cache.
  STAGECRAFT_INLINE void prefetch(const Key& key) const {
    __builtin_prefetch(&slots_.data()[home(key)]);
  }

  /// Calls `visit(key, value)` for each entry, in no particular order.
  template <class F>
  void for_each(F&& visit) const {
    detail::note_control_plane("ExactTable::for_each()");
    for (const Slot& slot : std::span{slots_.data(), size_ == 0 ? 0 : slots_.size()}) {
      if (slot.used) visit(slot.key, slot.value);
    }
  }

  void clear() {
    detail::note_control_plane("ExactTable::clear()");
    slots_.clear();
    size_ = 0;
  }
  constexpr std::size_t size() const {
    detail::note_control_plane("ExactTable::size()");
    return size_;
  }
  constexpr std::size_t capacity() const { return capacity_; }
  constexpr std::size_t bytes() const { return slots_.size() * sizeof(Slot); }
  constexpr std::string_view name() const { return name_.view(); }

 private:
  friend struct detail::StoredValue;

  struct Slot {
    Key key{};
    Value value{};
    bool used = false;
  };

  // A quarter full at most, so that most searches end at their first slot. Each that does not is a
  // mispredicted branch, so a small table is emptier still.
  static constexpr std::size_t slots_for(std::size_t capacity) {
    if (capacity == 0 || capacity > detail::max_cells) return capacity;
    return std::bit_ceil((capacity <= 1024 ? 16 : 4) * capacity);
  }
  STAGECRAFT_INLINE std::size_t mask() const { return slots_.size() - 1; }
  STAGECRAFT_INLINE std::size_t home(const Key& key) const {
    u64 mixed = 0;
    detail::Words<Key>::visit(key, [&](u32 word) STAGECRAFT_LAMBDA {
      mixed = (std::rotl(mixed, 23) ^ word) * 0x9E3779B97F4A7C15;
    });
    return static_cast<std::size_t>(mixed >> shift_);
  }
  STAGECRAFT_INLINE const Value* search(const Key& key) const {
    const Slot* slots = slots_.data();
    for (std::size_t i = home(key); __builtin_expect(slots[i].used, true); i = (i + 1) & mask()) {
      if (__builtin_expect(detail::same_words(slots[i].key, key), true)) return &slots[i].value;
    }
    return nullptr;
  }
  STAGECRAFT_INLINE std::size_t position(const Key& key) const {
    const Slot* slots = slots_.data();
    std::size_t i = home(key);
    while (!detail::same_words(slots[i].key, key) && slots[i].used) i = (i + 1) & mask();
    return i;
  }

  detail::Buffer<Slot> slots_;
  u64 shift_;  // from a hash to its top bits, which are its home
  std::size_t capacity_;
  std::size_t size_ = 0;
  detail::Text name_;
};

/// A table that matches the bits of a key under a mask. The earliest entry that matches wins.
template <class Key, class Value>
class TernaryTable {
 public:
  constexpr TernaryTable(std::size_t capacity, const Place& place)
      : entries_{capacity, place}, name_{place.name()} {}

  /// Adds an entry after all others. Returns false, and changes nothing, when the table is full.
  bool append(const Key& key, const Key& mask, const Value& value) {
    detail::note_control_plane("TernaryTable::append()");
    if (size_ == capacity()) return false;
    entries_.data()[size_++] = {masked(key, mask), mask, value};
    return true;
  }

  std::optional<Value> find(const Key& key) const {
    detail::note_control_plane("TernaryTable::find()");
    for (const Entry& entry : std::span{entries_.data(), size_}) {
      if (detail::same_words(masked(key, entry.mask), entry.key)) return entry.value;
    }
    return std::nullopt;
  }

  /// Calls `visit(key, mask, value)` for each entry, earliest first.
  template <class F>
  void for_each(F&& visit) const {
    detail::note_control_plane("TernaryTable::for_each()");
    for (const Entry& entry : std::span{entries_.data(), size_}) {
      visit(entry.key, entry.mask, entry.value);
    }
  }

  void clear() {
    detail::note_control_plane("TernaryTable::clear()");
    size_ = 0;
  }
  constexpr std::size_t size() const {
    detail::note_control_plane("TernaryTable::size()");
    return size_;
  }
  constexpr std::size_t capacity() const { return entries_.size(); }
  constexpr std::size_t bytes() const { return capacity() * sizeof(Entry); }
  constexpr std::string_view name() const { return name_.view(); }

 private:
  struct Entry {
    Key key{};
    Key mask{};
    Value value{};
  };

  static Key masked(const Key& key, const Key& mask) {
    std::array<u32, detail::Words<Key>::count> words{};
    std::size_t i = 0;
    detail::Words<Key>::visit(key, [&](u32 word) { words[i++] = word; });
    i = 0;
    detail::Words<Key>::visit(mask, [&](u32 word) { words[i++] &= word; });
    i = 0;
    return detail::Words<Key>::assemble([&] { return words[i++]; });
  }

  detail::Buffer<Entry> entries_;
  std::size_t size_ = 0;
  detail::Text name_;
};

/// One value that the control plane sets. In P4 it is the default action of a table with no key,
/// and starts as `initial`.
template <class T>
class Parameter {
 public:
  constexpr Parameter(const T& initial, const Place& place)
      : value_{initial}, name_{place.name()} {}

  STAGECRAFT_INLINE constexpr const T& load() const {
    detail::note_control_plane("Parameter::load()");
    return value_;
  }
  constexpr void store(const T& value) {
    detail::note_control_plane("Parameter::store()");
    value_ = value;
  }
  constexpr std::string_view name() const { return name_.view(); }

 private:
  friend struct detail::StoredValue;

  T value_;
  bool made_while_compiling_ = std::is_constant_evaluated();
  detail::Text name_;
};

/// A function of a few small numbers, fixed in the program. It is 0 outside its extents.
template <detail::OneWord T, std::size_t... Extents>
struct ConstantTable {
  const char* name;
  std::array<T, (Extents * ...)> values;  // with the last index running fastest

  template <std::unsigned_integral... I>
  STAGECRAFT_INLINE constexpr T at(I... index) const {
    std::size_t place = 0;
    ((place = place * Extents + index), ...);
    return ((index < Extents) && ...) ? values[place] : T{};
  }
};

}  // namespace stagecraft
