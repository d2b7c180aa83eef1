#pragma once

#include <cstddef>

#include "stagecraft/sim/detail/event_queue.hpp"
#include "stagecraft/sim/lru_channel.hpp"
#include "stagecraft/sim/random.hpp"

namespace stagecraft::detail {

/// What is on its way over a Channel.
template <class Item>
class ChannelQueue {
 public:
  explicit ChannelQueue(const sim::Channel& channel) : channel_{channel}, random_{channel.seed} {
    if (channel.delay > sim::Channel::max_delay || channel.jitter > sim::Channel::max_delay)
      fail("a channel's delay and jitter are an hour at most");
    if (!(channel.loss >= 0 && channel.loss < 1)) fail("a channel's loss is from 0 to below 1");
    if (!(channel.duplication >= 0 && channel.duplication <= 1))
      fail("a channel's duplication is from 0 to 1");
  }

  /// Calls `make()` for each copy that will arrive, at `due` or later. False if there is none.
  bool send(Time due, auto&& make) {
    if (random_.chance(channel_.loss)) return false;
    for (int copies = random_.chance(channel_.duplication) ? 2 : 1; copies > 0; --copies) {
      queue_.push(due + random_.below(channel_.jitter + 1), make());
      ++size_;
    }
    return true;
  }

  std::size_t size() const { return size_; }
  Time next_time() const { return queue_.next_time(); }
  Item pop() {
    --size_;
    return queue_.pop();
  }

 private:
  sim::Channel channel_;
  sim::Random random_;
  EventQueue<Item> queue_;
  std::size_t size_ = 0;
};

}  // namespace stagecraft::detail
