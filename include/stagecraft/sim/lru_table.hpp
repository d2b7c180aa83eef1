#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "stagecraft/sim/trace_run.hpp"
#include "stagecraft/systems/lru_table/system.hpp"

namespace stagecraft::sim {

struct LruTableSettings {
  std::size_t units = 65536;
  Channel channel{};
  lru_table::Repairs repairs{};
  lru_table::RestartRepairs restart_repairs{};
  Time control_delay = 0;  ///< Between the controller and the switch's agent.
};

struct LruTableResult {
  u64 packets = 0;
  u64 slow = 0;       ///< Missed, or found a placeholder.
  u64 delivered = 0;  ///< Left the switch translated. A duplicate counts again.
  /// Left with another key's address, or with one whose change had settled before it arrived.
  u64 mistranslated = 0;
  double added_latency = 0;  ///< The sum over those delivered, in nanoseconds.

  double miss_ratio() const { return detail::ratio_of(slow, packets); }
  double mean_added_latency() const {
    return delivered == 0 ? 0 : added_latency / static_cast<double>(delivered);
  }
};

/// Runs LruTable on a trace. A key gets an address when it first shows.
template <class Key = u32, class Cache = P4Lru<Key, u32, 3>>
class LruTableRun {
 public:
  explicit LruTableRun(const LruTableSettings& settings)
      : run_{settings.channel,
             config_of(settings),
             trace_rack(),
             [settings] {
               return Controller{config_of(settings), trace_rack()};
             },
             {.control_delay = settings.control_delay}} {}

  /// Sends one packet, and returns whether it took the fast path.
  bool request(const Key& key, Time time, u64 /*length*/ = 0) {
    Judge judge = advance(time);
    const Truth& truth = truth_of(key, judge);
    typename System::Datagram packet;
    packet.header.key = key;
    const u64 delivered = result_.delivered;
    run_.enter(std::move(packet), {truth.first, truth.oldest, run_.now()}, judge);
    const bool fast = result_.delivered != delivered;
    ++result_.packets;
    result_.slow += fast ? 0 : 1;
    return fast;
  }

  /// Gives the key a new address.
  void change(const Key& key, Time time) {
    Judge judge = advance(time);
    Truth& truth = truth_of(key, judge);
    truth.newest = new_address(truth.first);
    announce(key, truth, judge);
  }
  /// Leaves the key without an address until its next change.
  void erase(const Key& key, Time time) {
    Judge judge = advance(time);
    Truth& truth = truth_of(key, judge);
    truth.newest = new_address(nobody);
    announce(key, truth, judge);
  }

  /// The table can change while the controller is stopped, as its file can.
  void stop_controller(Time time) {
    advance(time);
    run_.stop_peer();
  }
  void start_controller(Time time) {
    Judge judge = advance(time);
    run_.start_peer(judge);
    for (const auto& [key, truth] : truths_) announce(key, truth, judge);
  }
  /// The switch goes on without it.
  void stop_agent(Time time) {
    Judge judge = advance(time);
    run_.stop_agent(judge);
  }
  void stop_switch(Time time) {
    Judge judge = advance(time);
    run_.stop_switch(judge);
  }
  /// With its first state, and a new agent.
  void start_switch(Time time) {
    Judge judge = advance(time);
    run_.start_switch(judge);
  }

  /// The messages that are on their way, each of which takes memory.
  std::size_t in_flight() const { return run_.in_flight(); }

  /// Waits for the packets in flight.
  LruTableResult finish() {
    Judge judge{{}, *this};
    run_.drain(judge);
    return result_;
  }

 private:
  using System = lru_table::SystemFor<Key, Cache>;
  using Controller = typename System::Controller;

  // Addresses are handed out in rising order and never again, so three numbers tell which of them
  // a key may have, independently of the controller's table.
  struct Truth {
    u32 first;   // names the key in owners_
    u32 oldest;  // that the switch may still use
    u32 newest;
  };
  /// Of a packet, as it first arrived.
  struct Note {
    u32 first = 0;
    u32 oldest = 0;
    Time born = 0;
  };
  static constexpr u32 nobody = 0;

  struct Judge : Watch {
    void leaves(const typename System::Datagram& packet, const Note& note) {
      const u32 address = packet.header.ipv4_dst;
      const bool right = address >= note.oldest && address < self.owners_.size() &&
                         self.owners_[address] == note.first;
      ++self.result_.delivered;
      self.result_.mistranslated += right ? 0 : 1;
      self.result_.added_latency += static_cast<double>(self.run_.now() - note.born);
    }
    void arrives(const typename System::Datagram& message, const Note& /*note*/) {
      if (message.header.mark == lru_table::Mark::update) receipt = message.header.key;
    }
    void acted() {
      if (receipt) self.note_if_settled(*std::exchange(receipt, std::nullopt));
    }
    void heard() {
      for (const auto& [key, truth] : self.truths_) self.note_if_settled(key);
    }

    LruTableRun& self;
    std::optional<Key> receipt{};
  };

  static lru_table::Config config_of(const LruTableSettings& settings) {
    return {.units = settings.units,
            .timeout = settings.channel.delay + 2 * settings.channel.jitter + 1,
            .repairs = settings.repairs,
            .restart_repairs = settings.restart_repairs};
  }

  Judge advance(Time time) {
    Judge judge{{}, *this};
    run_.advance(time, judge);
    return judge;
  }

  u32 new_address(u32 owner) {
    owners_.push_back(owner);
    return static_cast<u32>(owners_.size() - 1);
  }
  Truth& truth_of(const Key& key, Judge& judge) {
    const auto [entry, added] = truths_.try_emplace(key);
    if (added) {
      const u32 address = new_address(static_cast<u32>(owners_.size()));
      entry->second = {address, address, address};
      announce(key, entry->second, judge);
    }
    return entry->second;
  }
  void announce(const Key& key, const Truth& truth, Judge& judge) {
    const auto tell = [&](Controller& controller, Time now, typename System::Out& out) {
      if (owners_[truth.newest] == nobody) {
        controller.erase(now, key, out);
      } else {
        controller.set(now, key, truth.newest, out);
      }
      if (truth.oldest != truth.newest) note_if_settled(key);
    };
    run_.command(tell, judge);
  }
  void note_if_settled(const Key& key) {
    Truth& truth = truths_.at(key);
    if (run_.peer().settled(key)) truth.oldest = truth.newest;
  }

  TraceRun<System, Controller, Note> run_;
  detail::KeyMap<Key, Truth> truths_;
  std::vector<u32> owners_{nobody};  // by address
  LruTableResult result_;
};

}  // namespace stagecraft::sim
