#pragma once

// What the trace-driven runs of LruTable, LruIndex and LruMon share: the link between the switch
// and its host, and the trace's clock.

#include <algorithm>
#include <optional>
#include <queue>
#include <vector>

#include "stagecraft/sim/random.hpp"
#include "stagecraft/systems/host.hpp"

namespace stagecraft::sim {

struct Channel {
  static constexpr Time max_delay = 3'600'000 * millisecond;

  /// From the switch to its host and back. LruMon's reports go one way, and take all of it.
  Time delay = 10 * microsecond;
  Time jitter = 0;         ///< Each message takes up to this much longer, so some overtake others.
  double loss = 0;         ///< For each message, below 1.
  double duplication = 0;  ///< For each message that is not lost.
  u64 seed = 1;
};

}  // namespace stagecraft::sim

namespace stagecraft::detail {

/// The messages on a channel, and the time.
template <class Message>
class InFlight {
 public:
  static constexpr Time forever = ~Time{0};

  explicit InFlight(const sim::Channel& channel) : channel_{channel}, random_{channel.seed} {
    if (channel.delay > sim::Channel::max_delay || channel.jitter > sim::Channel::max_delay)
      fail("a channel's delay and jitter are an hour at most");
    if (!(channel.loss >= 0 && channel.loss < 1)) fail("a channel's loss is from 0 to below 1");
    if (!(channel.duplication >= 0 && channel.duplication <= 1))
      fail("a channel's duplication is from 0 to 1");
  }

  /// A trace's time as one that starts at 0, never goes back, and leaves room to add delays.
  Time trace_time(Time time) {
    if (!origin_) origin_ = time;
    return std::max(now_, std::min(std::max(time, *origin_) - *origin_, forever / 4));
  }
  Time now() const { return now_; }
  void wait_until(Time time) { now_ = std::max(now_, time); }

  /// Each returns false if the message is lost.
  bool to_host(const Message& message) { return send(channel_.delay / 2, message); }
  bool to_switch(const Message& message) {
    return send(channel_.delay - channel_.delay / 2, message);
  }
  bool send(Time delay, const Message& message) {
    if (random_.chance(channel_.loss)) return false;
    for (int copies = random_.chance(channel_.duplication) ? 2 : 1; copies > 0; --copies)
      queue_.push({now_ + delay + random_.below(channel_.jitter + 1), sent_++, message});
    return true;
  }

  /// Calls `arrive(message)` for each that is due by `time`, with now() at its arrival.
  template <class F>
  void deliver_until(Time time, F&& arrive) {
    while (!queue_.empty() && queue_.top().due <= time) {
      const Queued next = queue_.top();
      queue_.pop();
      now_ = next.due;
      arrive(next.message);
    }
  }

 private:
  struct Queued {
    Time due;
    u64 order;
    Message message;

    bool operator<(const Queued& other) const {
      return due != other.due ? due > other.due : order > other.order;
    }
  };

  sim::Channel channel_;
  sim::Random random_;
  std::priority_queue<Queued> queue_;
  std::optional<Time> origin_;
  Time now_ = 0;
  u64 sent_ = 0;
};

/// 0 where there is nothing to divide by.
inline double ratio_of(u64 part, u64 whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace stagecraft::detail
