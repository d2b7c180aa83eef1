#pragma once

#include <array>
#include <vector>

#include "stagecraft/sim/detail/event_queue.hpp"
#include "stagecraft/sim/detail/link.hpp"

namespace stagecraft::detail {

/// The packets on a switch's recirculation port, in the order of their return.
///
/// A packet that is asleep has nothing to do in the data plane, so its pass is only arithmetic on
/// the port's clock. While all are asleep even that waits, and whole laps are then added at once.
/// The times come out the same as if every pass were run.
class Orbit {
 public:
  struct Packet {
    Time time;  // of its return
    u64 topic;
    u32 item;
    u32 sending_time;
    bool asleep;
  };

  Orbit(double gbps, Time latency) : link_{gbps, latency}, ring_(8) {}

  /// No packet needs the data plane before this.
  Time next_time() const { return awake_ == 0 ? never : at(0).time; }

  /// Moves on to `limit`, or as far as a packet that is awake, and says whether it found one.
  bool reach_awake(Time limit) {
    while (at(0).time < limit && at(0).asleep) pass();
    return at(0).time < limit;
  }

  /// Takes the first packet, which is awake.
  Packet pop() {
    --awake_;
    --size_;
    steady_ = 0;
    return ring_[head_++ & (ring_.size() - 1)];
  }

  void push(Time now, u32 item, std::size_t bytes, u64 topic, bool asleep) {
    if (size_ + 1 == ring_.size()) grow();
    const Time time = occupy(now, bytes);
    at(size_++) = {time, topic, item, static_cast<u32>(link_.sending_time(bytes)), asleep};
    ++(asleep ? sleepers_[topic % sleepers_.size()] : awake_);
  }

  /// When a packet that is sent now returns. The caller keeps the packet.
  Time occupy(Time now, std::size_t bytes) {
    catch_up(now);
    steady_ = 0;
    return link_.carry(now, bytes);
  }

  void wake(Time now, u64 topic) {
    if (sleepers_[topic % sleepers_.size()] != 0)
      wake_if(now, [=](u64 its) { return its == topic; });
  }
  void wake_all(Time now) {
    if (awake_ != size_) wake_if(now, [](u64) { return true; });
  }

  std::size_t size() const { return size_; }
  u32 item(std::size_t i) const { return at(i).item; }

 private:
  const Packet& at(std::size_t i) const { return ring_[(head_ + i) & (ring_.size() - 1)]; }
  Packet& at(std::size_t i) { return ring_[(head_ + i) & (ring_.size() - 1)]; }

  void pass() {
    Packet& packet = at(size_) = at(0);
    ++head_;
    const Time back = link_.carry_for(packet.time, packet.sending_time);
    const Time lap = back - std::exchange(packet.time, back);
    steady_ = lap == lap_ ? steady_ + 1 : 1;
    lap_ = lap;
  }

  // Once every packet has taken the same time over a lap, each later lap repeats that one.
  void catch_up(Time now) {
    if (awake_ != 0) return;
    while (size_ != 0 && at(0).time < now) {
      if (steady_ <= size_ || at(size_ - 1).time >= now) {
        pass();
        continue;
      }
      const Time skipped = ((now - 1 - at(size_ - 1).time) / lap_ + 1) * lap_;
      for (std::size_t i = 0; i < size_; ++i) at(i).time += skipped;
      link_.postpone(skipped);
    }
  }

  void wake_if(Time now, auto wanted) {
    catch_up(now);
    for (std::size_t i = 0; i < size_; ++i) {
      Packet& packet = at(i);
      if (!wanted(packet.topic) || !std::exchange(packet.asleep, false)) continue;
      --sleepers_[packet.topic % sleepers_.size()];
      ++awake_;
    }
  }

  void grow() {
    std::vector<Packet> wider(2 * ring_.size());
    for (std::size_t i = 0; i < size_; ++i) wider[i] = at(i);
    ring_ = std::move(wider);
    head_ = 0;
  }

  Link link_;
  std::vector<Packet> ring_;
  std::size_t head_ = 0;
  std::size_t size_ = 0;
  u32 awake_ = 0;
  std::array<u32, 1024> sleepers_{};  // by the low bits of their topic
  Time lap_ = 0;
  std::size_t steady_ = 0;  // passes in a row that took lap_
};

}  // namespace stagecraft::detail
