#pragma once

// What the trace-driven runs of LruTable, LruIndex and LruMon share: the link between the switch
// and its host, and the trace's clock.

#include <algorithm>
#include <cstddef>

#include "stagecraft/sim/detail/event_queue.hpp"
#include "stagecraft/sim/detail/ratio.hpp"
#include "stagecraft/sim/detail/trace_clock.hpp"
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
  explicit InFlight(const sim::Channel& channel) : channel_{channel}, random_{channel.seed} {
    if (channel.delay > sim::Channel::max_delay || channel.jitter > sim::Channel::max_delay)
      fail("a channel's delay and jitter are an hour at most");
    if (!(channel.loss >= 0 && channel.loss < 1)) fail("a channel's loss is from 0 to below 1");
    if (!(channel.duplication >= 0 && channel.duplication <= 1))
      fail("a channel's duplication is from 0 to 1");
  }

  /// Moves on to a time of the trace, once `run.run_until(end)` has done what is due by then.
  template <class Run>
  void advance(Run& run, Time trace_time) {
    constexpr Time latest = never / 4;  // which leaves room to add delays
    const Time end = std::max(now_, std::min(clock_(trace_time), latest));
    run.run_until(end);
    wait_until(end);
  }
  std::size_t size() const { return size_; }
  Time now() const { return now_; }
  void wait_until(Time time) { now_ = std::max(now_, time); }

  /// Each returns false if the message is lost.
  bool to_host(const Message& message) { return send(channel_.delay / 2, message); }
  bool to_switch(const Message& message) {
    return send(channel_.delay - channel_.delay / 2, message);
  }
  bool send(Time delay, const Message& message) {
    if (random_.chance(channel_.loss)) return false;
    for (int copies = random_.chance(channel_.duplication) ? 2 : 1; copies > 0; --copies) {
      queue_.push(now_ + delay + random_.below(channel_.jitter + 1), message);
      ++size_;
    }
    return true;
  }

  /// Calls `arrive(message)` for each that is due by `time`, with now() at its arrival.
  template <class F>
  void deliver_until(Time time, F&& arrive) {
    while (size_ != 0 && queue_.next_time() <= time) {
      now_ = queue_.next_time();
      --size_;
      arrive(queue_.pop());
    }
  }

 private:
  sim::Channel channel_;
  sim::Random random_;
  EventQueue<Message> queue_;
  std::size_t size_ = 0;
  TraceClock clock_;
  Time now_ = 0;
};

}  // namespace stagecraft::detail
