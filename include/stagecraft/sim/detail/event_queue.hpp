#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <utility>
#include <vector>

#include "stagecraft/systems/host.hpp"

namespace stagecraft::detail {

inline constexpr Time never = ~Time{0};

/// Items by a number, which is used again once its item is taken.
template <class T>
class Pool {
 public:
  STAGECRAFT_INLINE u32 put(T&& item) {
    if (free_count_ == 0) grow();
    const u32 index = free_[--free_count_];
    std::destroy_at(&items_[index]);
    std::construct_at(&items_[index], std::move(item));
    return index;
  }

  std::size_t size() const { return items_.size() - free_count_; }
  T& operator[](u32 index) { return items_[index]; }
  const T& operator[](u32 index) const { return items_[index]; }

  /// The item stays where it is until the next `put`.
  STAGECRAFT_INLINE T&& take(u32 index) {
    free_[free_count_++] = index;
    return std::move(items_[index]);
  }

 private:
  [[gnu::noinline]] void grow() {
    const std::size_t used = items_.size();
    items_.resize(2 * used + 8);
    free_.resize(items_.size());
    for (std::size_t index = items_.size(); index > used;)
      free_[free_count_++] = static_cast<u32>(--index);
  }

  std::vector<T> items_;
  std::vector<u32> free_;
  std::size_t free_count_ = 0;
};

/// Events by time, and in the order of their scheduling where times are equal. Most are due within
/// microseconds, and go on a wheel with a list for each nanosecond. The rest wait in a heap.
template <class Event>
class EventQueue {
 public:
  Time next_time() const { return std::min(next_near_, next_far_); }

  /// Not before the last event that was taken.
  STAGECRAFT_INLINE void push(Time time, const Event& event) {
    if (time - now_ >= span) return push_far(time, event);
    const std::size_t place = time % span;
    const u32 added = near_.put({event, 0});
    u32& last = lasts_[place];
    near_[added].next = is_used(place) ? std::exchange(near_[last].next, added) : added;
    last = added;
    used_[place / 64] |= u64{1} << place % 64;
    next_near_ = std::min(next_near_, time);
    ++near_count_;
  }

  Event pop() {
    now_ = next_time();
    // Of two that are due together, the one in the heap was scheduled first.
    return now_ == next_far_ ? pop_far() : pop_near();
  }

 private:
  static constexpr Time span = 8192;

  struct Near {
    Event event;
    u32 next;  // in a circle, so the last leads to the first
  };
  struct Far {
    Time time;
    u64 order;
    Event event;
  };

  static bool later(const Far& a, const Far& b) {
    return a.time != b.time ? a.time > b.time : a.order > b.order;
  }
  bool is_used(std::size_t place) const { return (used_[place / 64] >> place % 64 & 1) != 0; }

  [[gnu::noinline]] void push_far(Time time, Event event) {
    far_.push_back({time, scheduled_++, event});
    std::ranges::push_heap(far_, later);
    next_far_ = far_.front().time;
  }

  [[gnu::noinline]] Event pop_far() {
    std::ranges::pop_heap(far_, later);
    const Event event = far_.back().event;
    far_.pop_back();
    next_far_ = far_.empty() ? never : far_.front().time;
    return event;
  }

  Event pop_near() {
    const std::size_t place = now_ % span;
    const u32 last = lasts_[place];
    const u32 first = near_[last].next;
    const Near taken = near_.take(first);
    near_[last].next = taken.next;
    if (first == last) used_[place / 64] &= ~(u64{1} << place % 64);
    next_near_ = --near_count_ == 0 ? never : first_used();
    return taken.event;
  }

  Time first_used() const {
    for (Time time = now_;; time += 64 - time % 64) {
      const u64 ahead = used_[time % span / 64] >> time % 64;
      if (ahead != 0) return time + static_cast<Time>(std::countr_zero(ahead));
    }
  }

  Time now_ = 0;
  Time next_near_ = never;
  Time next_far_ = never;
  Pool<Near> near_;
  std::size_t near_count_ = 0;
  std::vector<u32> lasts_ = std::vector<u32>(span);
  std::array<u64, span / 64> used_{};
  std::vector<Far> far_;
  u64 scheduled_ = 0;
};

}  // namespace stagecraft::detail
