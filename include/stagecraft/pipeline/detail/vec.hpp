#pragma once

#include <utility>

#include "stagecraft/pipeline/detail/ids.hpp"

namespace stagecraft::detail {

/// A growing array, indexed by Id. std::vector costs clang twice the constant-evaluation steps, and
/// some of its constructors cannot be evaluated there at all.
template <class T, class Id = int>
class Vec {
 public:
  constexpr Vec() = default;
  constexpr Vec(int size, const T& value) {
    reserve(size);
    for (; size_ < size; ++size_) items_[size_] = value;
  }
  constexpr Vec(const Vec& other) {
    reserve(other.size_);
    for (; size_ < other.size_; ++size_) items_[size_] = other.items_[size_];
  }
  constexpr Vec(Vec&& other) noexcept
      : items_{other.items_}, size_{other.size_}, capacity_{other.capacity_} {
    other.size_ = other.capacity_ = 0;
  }
  constexpr Vec& operator=(const Vec& other) { return *this = Vec{other}; }
  constexpr Vec& operator=(Vec&& other) noexcept {
    if (capacity_ != 0) delete[] items_;
    items_ = other.items_;
    size_ = other.size_;
    capacity_ = other.capacity_;
    other.size_ = other.capacity_ = 0;
    return *this;
  }
  constexpr ~Vec() {
    if (capacity_ != 0) delete[] items_;
  }

  /// Returns the new item's index.
  constexpr Id push(T item) {
    if (size_ == capacity_) reserve(size_ == 0 ? 2 : 4 * size_);
    items_[size_] = static_cast<T&&>(item);
    return static_cast<Id>(size_++);
  }
  constexpr void push_unique(const T& item) {
    if (!contains(item)) push(item);
  }
  constexpr void truncate(int size) { size_ = size; }
  constexpr void reserve(int capacity) {
    if (capacity <= capacity_) return;
    T* items = new T[static_cast<std::size_t>(capacity)]{};
    for (int i = 0; i < size_; ++i) items[i] = static_cast<T&&>(items_[i]);
    if (capacity_ != 0) delete[] items_;
    items_ = items;
    capacity_ = capacity;
  }

  constexpr bool contains(const T& wanted) const {
    for (int i = 0; i < size_; ++i) {
      if (items_[i] == wanted) return true;
    }
    return false;
  }
  constexpr int size() const { return size_; }
  /// That of the next item to be pushed.
  constexpr Id next_id() const { return static_cast<Id>(size_); }
  /// Those of the items that there are now.
  constexpr IdRange<Id> ids() const { return {Id{}, static_cast<Id>(size_)}; }
  constexpr bool empty() const { return size_ == 0; }
  constexpr T& operator[](Id id) { return items_[static_cast<int>(id)]; }
  constexpr const T& operator[](Id id) const { return items_[static_cast<int>(id)]; }
  constexpr T& back() { return items_[size_ - 1]; }
  constexpr const T& back() const { return items_[size_ - 1]; }
  constexpr T* begin() { return items_; }
  constexpr T* end() { return size_ == 0 ? items_ : items_ + size_; }
  constexpr const T* begin() const { return items_; }
  constexpr const T* end() const { return size_ == 0 ? items_ : items_ + size_; }

 private:
  T* items_ = nullptr;
  int size_ = 0;
  int capacity_ = 0;
};

/// A set of ids below some size.
template <class Id>
class IdSet {
 public:
  constexpr IdSet() = default;
  constexpr explicit IdSet(int size) : words_{size / 64 + 1, 0} {}

  constexpr void insert(Id id) {
    words_[static_cast<int>(id) / 64] |= u64{1} << (static_cast<int>(id) % 64);
  }
  constexpr void erase(Id id) {
    words_[static_cast<int>(id) / 64] &= ~(u64{1} << (static_cast<int>(id) % 64));
  }
  constexpr bool contains(Id id) const {
    return (words_[static_cast<int>(id) / 64] >> (static_cast<int>(id) % 64) & 1) != 0;
  }
  constexpr void insert_all(const IdSet& other) {
    for (int i = 0; i < words_.size(); ++i) words_[i] |= other.words_[i];
  }
  constexpr bool intersects(const IdSet& other) const {
    for (int i = 0; i < words_.size(); ++i) {
      if ((words_[i] & other.words_[i]) != 0) return true;
    }
    return false;
  }

 private:
  Vec<u64> words_;
};

}  // namespace stagecraft::detail
