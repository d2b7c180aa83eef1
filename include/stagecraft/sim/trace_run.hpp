#pragma once

// Runs a system's description on a trace: its switch, and one host at the far end of a Channel.
// Packets enter the switch at the trace's times, and no host takes time to work.

#include <algorithm>
#include <deque>
#include <functional>
#include <optional>
#include <queue>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "stagecraft/sim/detail/channel_queue.hpp"
#include "stagecraft/sim/detail/ratio.hpp"
#include "stagecraft/sim/detail/trace_clock.hpp"
#include "stagecraft/systems/switch.hpp"

namespace stagecraft::sim {

/// A trace's packets come by port 0.
inline constexpr Port trace_controller_port{1};

/// One server, and a controller.
inline Rack trace_rack() {
  return {.servers = {{0x0a000101, 7000}},
          .server_count = 1,
          .controller = {0x0a000001, 7000},
          .switch_agent = {0x0a000002, 7000},
          .controller_port = trace_controller_port};
}

struct Layout {
  bool one_way = false;  ///< The way to the peer takes all of the channel's delay, and not half.
  /// What the agent tells the peer crosses the channel as a packet does. It stands for digests.
  bool lossy_reports = false;
  Time control_delay = 0;  ///< Of any other control message.
};

struct NoNote {};

/// What a TraceRun shows its caller. Derive from it, and hide the members that you need.
struct Watch {
  /// Whether a packet that leaves the switch goes to the peer. A copy to the controller does.
  static bool is_for_peer(Port port, const auto& /*message*/) {
    return port == trace_controller_port;
  }
  /// It has left the switch for anyone else.
  static void leaves(const auto& /*message*/, const auto& /*note*/) {}
  /// It has gone on the channel to the peer.
  static void crosses(const auto& /*message*/, bool /*lost*/) {}
  static void reports(const auto& /*control*/, bool /*lost*/) {}
  /// The peer is about to receive it, has sent it, and has finished a call.
  static void arrives(const auto& /*message*/, const auto& /*note*/) {}
  static void answered(const auto& /*message*/, const auto& /*note*/) {}
  static void acted() {}
  /// The peer has heard a control message.
  static void heard() {}
  /// The clock that the definition sees.
  static Time switch_time(Time now) { return now; }
};

// Once all is inlined, g++ 12 falsely finds that empty optionals are read.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

/// A Note is the caller's own. It travels with a packet, and with whatever that makes a host send.
/// The peer has a control link to the agent only if it is the system's Controller.
template <class S, class Peer = typename S::Controller, class Note = NoNote>
class TraceRun {
 public:
  using Config = typename S::Config;
  using Control = typename S::Control;
  using Datagram = typename S::Datagram;
  using Out = typename S::Out;

  /// `make_peer()` is called for each of the peer's lives.
  TraceRun(const Channel& channel, Config config, Rack rack, std::function<Peer()> make_peer,
           const Layout& layout = {})
      : channel_{channel},
        to_peer_{layout.one_way ? channel.delay : channel.delay / 2},
        to_switch_{channel.delay - to_peer_},
        layout_{layout},
        config_{std::move(config)},
        rack_{std::move(rack)},
        make_peer_{std::move(make_peer)} {
    Watch none;
    start_switch(none);
    peer_.emplace(make_peer_());
    command([](Peer& peer, Time now, Out& out) { peer.start(now, out); }, none);
    link(none);
  }

  Time now() const { return now_; }
  /// The messages on the channel, each of which takes memory.
  std::size_t in_flight() const { return channel_.size(); }
  /// Each must be running.
  Peer& peer() { return *peer_; }
  const Peer& peer() const { return *peer_; }
  hosting::Switch<S>& rack_switch() { return *switch_; }
  const hosting::Switch<S>& rack_switch() const { return *switch_; }

  /// Moves on to a time of the trace, whose first is this run's time 0.
  void advance(Time trace_time, auto& watch) {
    constexpr Time latest = detail::never / 4;  // which leaves room to add delays
    const Time end = std::max(now_, std::min(clock_(trace_time), latest));
    while (next_time() <= end) step(watch);
    now_ = end;
  }
  /// Moves on until no message is on its way. Without a switch, a host might repeat one for ever.
  void drain(auto& watch) {
    while (switch_ && (in_flight() != 0 || !controls_.empty())) step(watch);
  }

  /// A packet enters the switch now.
  template <class W>
  [[gnu::flatten, gnu::noinline]] void enter(Datagram&& message, const Note& note, W& watch,
                                             Port port = {}) {
    if (!switch_) return;
    switch_->pass({.now = watch.switch_time(now_), .port = port}, std::move(message), out_,
                  Exits<W>{*this, note, watch});
    flush_switch(watch);
  }

  /// Calls `action(peer, now, out)` if the peer is running, and does what it puts in the outbox.
  void command(auto&& action, auto& watch, const Note& note = {}) {
    if (!peer_) return;
    action(*peer_, now_, out_);
    for (const Datagram& message : out_.messages) {
      watch.answered(message, note);
      send(Kind::to_switch, message, note);
    }
    out_.messages.clear();
    if (has_more()) flush_rest(true, watch);
    watch.acted();
  }

  // Crashes. Packets on the channel outlive them, and control messages and timers do not.

  void stop_peer() {
    unlink();
    peer_.reset();
    peer_timers_ = {};
  }
  void start_peer(auto& watch) {
    stop_peer();
    peer_.emplace(make_peer_());
    const auto start = [](Peer& peer, Time now, Out& out) {
      peer.recover(now, {.rack_ran = true}, out);
      peer.start(now, out);
    };
    command(start, watch);
    link(watch);
  }
  /// The switch goes on passing packets.
  void stop_agent(auto& watch) {
    has_agent_ = false;
    agent_timers_ = {};
    break_link(watch);
  }
  /// The control link breaks and comes up again, while both ends go on.
  void reconnect(auto& watch) {
    break_link(watch);
    link(watch);
  }
  void stop_switch(auto& watch) {
    stop_agent(watch);
    switch_.reset();
  }
  /// With its first state, and a new agent.
  void start_switch(auto& watch) {
    stop_switch(watch);
    switch_.emplace(config_, rack_);
    has_agent_ = true;
    switch_->start(now_, out_);
    flush_switch(watch);
    link(watch);
  }

 private:
  enum class Kind : u8 { to_peer, to_switch, report };
  /// Millions can be in flight, and most have no payload.
  struct Item {
    typename S::Header header;
    u32 place : 29;  // in reports_ or payloads_
    u32 has_payload : 1;
    Kind kind : 2;
    [[no_unique_address]] Note note;
  };
  struct Told {
    Time due;
    bool by_peer;
    Control control;
  };
  using Timers = std::priority_queue<Time, std::vector<Time>, std::greater<>>;

  template <class W>
  struct Exits {
    void leave(Port port, Datagram&& message) {
      if (watch.is_for_peer(port, message)) return to_controller(std::move(message));
      watch.leaves(message, note);
    }
    void to_controller(Datagram&& message) {
      watch.crosses(message, !run.send(Kind::to_peer, message, note));
    }

    TraceRun& run;
    const Note& note;
    W& watch;
  };

  static Item item_of(Kind kind, std::optional<u32> place) {
    constexpr u32 most = (1U << 29) - 1;
    if (place > most) detail::fail("too many messages are in flight");
    Item item{};
    item.place = place.value_or(0) & most;
    item.has_payload = place.has_value();
    item.kind = kind;
    return item;
  }
  bool send(Kind kind, const Datagram& message, const Note& note) {
    return channel_.send(now_ + (kind == Kind::to_peer ? to_peer_ : to_switch_), [&] {
      const bool is_bare = message.oldest == 0 && message.key.empty() && message.value.empty();
      Item item = item_of(kind, is_bare ? std::nullopt : std::optional{keep(message)});
      item.header = message.header;
      item.note = note;
      return item;
    });
  }
  [[gnu::noinline]] u32 keep(const Datagram& message) { return payloads_.put(Datagram{message}); }

  static Time first_of(const Timers& timers) {
    return timers.empty() ? detail::never : timers.top();
  }
  Time next_control() const { return controls_.empty() ? detail::never : controls_.front().due; }
  Time next_time() const {
    return std::min(std::min(next_control(), channel_.next_time()),
                    std::min(first_of(peer_timers_), first_of(agent_timers_)));
  }

  void step(auto& watch) {
    now_ = next_time();
    if (now_ == next_control()) {
      Told told = std::move(controls_.front());
      controls_.pop_front();
      deliver(told.by_peer, std::move(told.control), watch);
    } else if (now_ == channel_.next_time()) {
      arrive(channel_.pop(), watch);
    } else if (now_ == first_of(peer_timers_)) {
      peer_timers_.pop();
      command([](Peer& peer, Time now, Out& out) { peer.wake(now, out); }, watch);
    } else {
      agent_timers_.pop();
      switch_->wake(now_, out_);
      flush_switch(watch);
    }
  }

  [[gnu::flatten]] void arrive(const Item& item, auto& watch) {
    if (item.kind == Kind::report) return deliver(false, Control{reports_.take(item.place)}, watch);
    Datagram message =
        item.has_payload ? Datagram{payloads_.take(item.place)} : Datagram{item.header, 0, {}, {}};
    if (item.kind == Kind::to_switch)
      return enter(std::move(message), item.note, watch, has_link ? rack_.controller_port : Port{});
    const auto receive = [&](Peer& peer, Time now, Out& out) {
      watch.arrives(message, item.note);
      peer.receive({now}, std::move(message), out);
    };
    command(receive, watch, item.note);
  }

  void deliver(bool by_peer, Control&& control, auto& watch) {
    if (by_peer) {
      switch_->hear(now_, rack_.controller, std::move(control), out_);
      return flush_switch(watch);
    }
    const auto hear = [&](Peer& peer, Time now, Out& out) {
      peer.hear(now, rack_.switch_agent, std::move(control), out);
      watch.heard();
    };
    command(hear, watch);
  }

  bool has_more() const {
    return !out_.messages.empty() || !out_.controls.empty() || !out_.timers.empty() ||
           !out_.recirculated.empty();
  }
  void flush_switch(auto& watch) {
    if (has_more()) flush_rest(false, watch);
  }
  template <class W>
  [[gnu::noinline]] void flush_rest(bool by_peer, W& watch) {
    if (!out_.recirculated.empty()) detail::fail("a run on a trace cannot recirculate a packet");
    for (Datagram& message : out_.messages)
      Exits<W>{*this, {}, watch}.leave(Port{}, std::move(message));
    out_.messages.clear();
    for (auto& [to, control] : out_.controls) {
      if (!is_linked_) break;
      if (!by_peer && layout_.lossy_reports) {
        const auto make = [&, &report = control] {
          return item_of(Kind::report, reports_.put(Control{report}));
        };
        watch.reports(control, !channel_.send(now_ + to_peer_, make));
      } else {
        controls_.push_back({now_ + layout_.control_delay, by_peer, std::move(control)});
      }
    }
    out_.controls.clear();
    for (const Time time : out_.timers) {
      if (by_peer || has_agent_)
        (by_peer ? peer_timers_ : agent_timers_).push(std::max(time, now_));
    }
    out_.timers.clear();
  }

  void link(auto& watch) {
    if (!has_link || !peer_ || !has_agent_) return;
    is_linked_ = true;
    switch_->meet(now_, rack_.controller, out_);
    flush_switch(watch);
    command([&](Peer& peer, Time now, Out& out) { peer.meet(now, rack_.switch_agent, out); },
            watch);
  }
  void break_link(auto& watch) {
    if (!unlink()) return;
    command([&](Peer& peer, Time now, Out& out) { peer.part(now, rack_.switch_agent, out); },
            watch);
  }
  /// Returns whether there was a link.
  bool unlink() {
    controls_.clear();
    return std::exchange(is_linked_, false);
  }

  static constexpr bool has_link = std::is_same_v<Peer, typename S::Controller>;

  detail::ChannelQueue<Item> channel_;
  Time to_peer_;
  Time to_switch_;
  Layout layout_;
  Config config_;
  Rack rack_;
  std::function<Peer()> make_peer_;

  std::optional<hosting::Switch<S>> switch_;
  std::optional<Peer> peer_;
  bool has_agent_ = false;
  bool is_linked_ = false;

  detail::TraceClock clock_;
  Time now_ = 0;
  Out out_;
  std::deque<Told> controls_;
  Timers peer_timers_;
  Timers agent_timers_;
  detail::Pool<Datagram> payloads_;
  detail::Pool<Control> reports_;
};

#pragma GCC diagnostic pop

}  // namespace stagecraft::sim
