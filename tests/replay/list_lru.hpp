#pragma once

#include <cstddef>
#include <cstdint>
#include <list>

namespace stagecraft::replay::test {

/// The reference: slow, and plainly right.
class ListLru {
 public:
  explicit ListLru(std::size_t capacity) : capacity_{capacity} {}

  bool access(std::uint64_t key) {
    const bool hit = keys_.remove(key) > 0;
    keys_.push_front(key);
    if (keys_.size() > capacity_) keys_.pop_back();
    return hit;
  }

 private:
  std::size_t capacity_;
  std::list<std::uint64_t> keys_;
};

}  // namespace stagecraft::replay::test
