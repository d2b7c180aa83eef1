#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "stagecraft/systems/host.hpp"

namespace stagecraft::detail {

inline constexpr Time never = ~Time{0};

/// Events by time, and in the order of their scheduling where times are equal.
template <class Event>
class EventQueue {
 public:
  Time next_time() const { return heap_.empty() ? never : heap_.front().time; }

  void push(Time time, const Event& event) {
    heap_.push_back({time, scheduled_++, event});
    std::ranges::push_heap(heap_, Later{});
  }

  Event pop() {
    std::ranges::pop_heap(heap_, Later{});
    const Event event = heap_.back().event;
    heap_.pop_back();
    return event;
  }

 private:
  struct Entry {
    Time time;
    u64 order;
    Event event;
  };
  struct Later {
    bool operator()(const Entry& a, const Entry& b) const {
      return a.time != b.time ? a.time > b.time : a.order > b.order;
    }
  };

  std::vector<Entry> heap_;
  u64 scheduled_ = 0;
};

/// Holds the large parts of events, which then need not move with them.
template <class T>
class Pool {
 public:
  u32 put(T&& item) {
    if (free_.empty()) {
      items_.push_back(std::move(item));
      return static_cast<u32>(items_.size() - 1);
    }
    const u32 index = free_.back();
    free_.pop_back();
    items_[index] = std::move(item);
    return index;
  }

  T take(u32 index) {
    free_.push_back(index);
    return std::move(items_[index]);
  }

 private:
  std::vector<T> items_;
  std::vector<u32> free_;
};

}  // namespace stagecraft::detail
