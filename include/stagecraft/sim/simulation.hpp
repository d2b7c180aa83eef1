#pragma once

// A deterministic discrete-event simulation of racks that run one system. model.hpp says how
// a system plugs in.
//
// Each host has a link to its rack's switch. Clients reach every switch, and a datagram goes to the
// switch of its destination. Only servers take time to work, a datagram at a time.

#include <algorithm>
#include <deque>
#include <functional>
#include <iterator>
#include <span>
#include <vector>

#include "stagecraft/sim/detail/event_queue.hpp"
#include "stagecraft/sim/detail/hosts.hpp"
#include "stagecraft/sim/detail/lives.hpp"
#include "stagecraft/sim/detail/network.hpp"
#include "stagecraft/sim/detail/orbit.hpp"
#include "stagecraft/sim/model.hpp"
#include "stagecraft/sim/topology.hpp"
#include "stagecraft/systems/pending_calls.hpp"

namespace stagecraft::sim {

/// What a server has done so far.
struct ServerLoad {
  u64 served = 0;
  u64 dropped = 0;
  Time busy_ns = 0;
};

/// Its calls that crash hosts and cut links are in detail/lives.hpp.
template <class Model>
class Simulation : public detail::Lives<Simulation<Model>, typename Model::Client::Control> {
 public:
  using Config = typename Model::Config;
  using Datagram = typename Model::Client::Datagram;
  using Control = typename Model::Client::Control;
  using Out = typename Model::Client::Out;

  /// Hosts start at time 0, before anything else happens.
  Simulation(const Hardware& hardware, const Config& config, const InitialValues& initial, u64 seed)
      : Lives{hardware},
        faults{hardware.faults},
        hardware_{hardware},
        network_{hardware},
        random_{seed},
        hosts_{hardware, config, initial},
        queues_(hardware.servers) {
    if (hardware.pipes > 1 && !detail::SpansPipes<Model>)
      detail::fail("this system needs all its hosts on one pipe");
    for (u32 i = 0; i < hardware.racks * hardware.pipes; ++i)
      orbits_.emplace_back(hardware.recirculation_gbps, hardware.recirculation_ns);
    this->start_all();
  }

  /// These two may change at any time.
  Faults faults;
  std::function<void(Completion&&)> on_completion = [](Completion&&) {};

  /// If set, sees each datagram that `from` sends or recirculates, before any fault. One for which
  /// it returns false goes no further, and can be given to `transmit` later.
  std::function<bool(Node from, const Datagram&, bool recirculated)> filter;
  /// The same for control messages, and `transmit_control`.
  std::function<bool(Node from, Address to, const Control&)> control_filter;

  Time now() const { return now_; }
  const Hardware& hardware() const { return hardware_; }
  const Config& config() const { return hosts_.config(); }
  const Topology& topology() const { return network_.topology(); }
  typename Model::Server& server(u32 number) { return hosts_.server(number); }
  typename Model::Controller& controller(u32 rack = 0) { return hosts_.controller(rack); }
  typename Model::Switch& rack_switch(u32 rack = 0) { return hosts_.rack_switch(rack); }
  const ServerLoad& load(u32 server) const { return queues_[server].load; }
  bool has_backlog() const {
    return std::ranges::any_of(queues_,
                               [](const ServerQueue& queue) { return !queue.waiting.empty(); });
  }
  /// Those on links, in servers' queues and in orbit.
  std::size_t datagrams() const { return datagrams_.size(); }
  /// How often a switch has run its data plane.
  u64 passes() const { return passes_; }
  /// Those, and the events handled.
  u64 steps() const { return passes_ + events_handled_; }

  void submit(u32 client, Call&& call) {
    hosts_.client(client).submit(now_, std::move(call), out_);
    flush({Role::client, client});
  }

  /// Calls `action(controller, now, out)` unless it is down, and does what it puts in the outbox.
  void command(u32 rack, auto&& action) {
    if (!this->is_up({Role::controller, rack})) return;
    action(hosts_.controller(rack), now_, out_);
    flush({Role::controller, rack});
  }

  void run_for(Time span) { run_until(now_ + span); }
  void run_until(Time end) {
    may_skip_ = !hardware_.every_lap && !filter && faults.recirculation_loss == 0 &&
                faults.recirculation_reordering == 0;
    if (!may_skip_) {
      for (detail::Orbit& orbit : orbits_) orbit.wake_all(now_);
    }
    for (;;) {
      if (has_recirculated_ && run_lap_before(std::min(events_.next_time(), end))) continue;
      if (events_.next_time() > end) break;
      now_ = events_.next_time();
      ++events_handled_;
      handle(events_.pop());
    }
    now_ = std::max(now_, end);
  }

  /// Puts a datagram on the link from a host, or on the recirculation port of a switch's pipe.
  void transmit(Node from, Datagram&& message, bool recirculated = false, u32 pipe = 0) {
    if (recirculated) return recirculate(from, pipe, std::move(message), false);
    if (random_.chance(faults.loss)) return;
    if (random_.chance(faults.duplication)) carry(from, Datagram{message});
    carry(from, std::move(message));
  }

  /// The packets on a switch's recirculation ports.
  std::vector<Datagram> recirculating(u32 rack = 0) const {
    std::vector<Datagram> packets;
    for (u32 pipe = 0; pipe < pipe_count(); ++pipe)
      std::ranges::move(recirculating(rack, pipe), std::back_inserter(packets));
    return packets;
  }
  std::vector<Datagram> recirculating(u32 rack, u32 pipe) const {
    const detail::Orbit& orbit = orbits_[rack * pipe_count() + pipe];
    std::vector<Datagram> packets;
    for (std::size_t i = 0; i < orbit.size(); ++i) packets.push_back(datagrams_[orbit.item(i)]);
    return packets;
  }

 protected:
  /// While `filter` sees a recirculated datagram, the pipe whose port it is bound for.
  u32 filtered_pipe() const { return filtered_pipe_; }

 private:
  using Lives = detail::Lives<Simulation, Control>;
  using Event = detail::SimEvent;
  using Kind = Event::Kind;
  friend Lives;
  using Lives::life;

  struct ServerQueue {
    std::deque<u32> waiting;
    std::vector<Datagram> replies;
    bool busy = false;
    ServerLoad load;
  };

  u32 pipe_count() const { return detail::SpansPipes<Model> ? hardware_.pipes : 1; }
  std::span<detail::Orbit> orbits_of(u32 rack) {
    return {&orbits_[rack * pipe_count()], pipe_count()};
  }

  void discard_work(Node node) {
    if (node.role == Role::rack_switch) {
      for (detail::Orbit& orbit : orbits_of(node.number)) {
        for (std::size_t i = 0; i < orbit.size(); ++i) datagrams_.take(orbit.item(i));
        orbit = {hardware_.recirculation_gbps, hardware_.recirculation_ns};
      }
    } else if (node.role == Role::server) {
      ServerQueue& queue = queues_[node.number];
      for (const u32 item : queue.waiting) datagrams_.take(item);
      queue = {{}, {}, false, queue.load};
    }
  }

  // Every hop of every datagram passes here, and its small calls cost more than its work.
  [[gnu::flatten, gnu::noinline]] void carry(Node from, Datagram&& message) {
    auto hop = network_.carry(now_, from, message.destination(), detail::frame_bytes(message));
    if (!hop) return;
    if (random_.chance(faults.reordering)) hop->time += random_.below(faults.delay + 1);
    events_.push(hop->time,
                 Event::datagram(hop->node, datagrams_.put(std::move(message)), hop->port));
  }

  void recirculate(Node node, u32 pipe, Datagram&& message, bool idle) {
    if (pipe >= pipe_count() || random_.chance(faults.recirculation_loss)) return;
    has_recirculated_ = true;
    detail::Orbit& orbit = orbits_of(node.number)[pipe];
    const std::size_t bytes = detail::frame_bytes(message);
    const u64 topic = Model::Switch::topic(message);
    const u32 item = datagrams_.put(std::move(message));
    if (!random_.chance(faults.recirculation_reordering))
      return orbit.push(now_, item, bytes, topic, idle && may_skip_);
    events_.push(orbit.occupy(now_, bytes) + random_.below(faults.delay + 1),
                 Event::late_lap(node, life(node), item, static_cast<u8>(pipe)));
  }

  /// Moves the earliest orbit on, if it is due before `limit`.
  bool run_lap_before(Time limit) {
    const auto orbit = std::ranges::min_element(orbits_, {}, &detail::Orbit::next_time);
    if (orbit->next_time() >= limit) return false;
    for (const detail::Orbit& other : orbits_) {
      if (&other != &*orbit) limit = std::min(limit - 1, other.next_time()) + 1;
    }
    if (orbit->reach_awake(limit)) {
      const detail::Orbit::Packet packet = orbit->pop();
      now_ = packet.time;
      const auto number = static_cast<u32>(orbit - orbits_.begin());
      const u32 rack = number < pipe_count() ? 0 : number / pipe_count();
      end_lap(rack, number - rack * pipe_count(), datagrams_.take(packet.item));
    }
    return true;
  }

  void end_lap(u32 rack, u32 pipe, Datagram&& message) {
    pass(rack, std::move(message), {now_, 0, true, pipes::port_in(pipe, recirculation_port)});
  }

  void pass(u32 rack, Datagram&& message, const Delivery& delivery) {
    ++passes_;
    const u64 topic = Model::Switch::topic(message);
    hosts_.rack_switch(rack).receive(delivery, std::move(message), out_);
    if (out_.wakes_idle()) {
      for (detail::Orbit& orbit : orbits_of(rack)) orbit.wake(now_, topic);
    }
    flush({Role::rack_switch, rack});
  }

  void act(Node node, auto&& action) {
    if (node.role == Role::rack_switch) {
      for (detail::Orbit& orbit : orbits_of(node.number)) orbit.wake_all(now_);
    }
    hosts_.visit(node, action);
    flush(node);
  }

  void handle(const Event& event) {
    const Node node = event.node;
    if (event.kind == Kind::control) {
      this->hear(event);
    } else if (event.kind == Kind::timer) {
      if (event.life() == life(node)) act(node, [&](auto& host) { host.wake(now_, out_); });
    } else if (event.kind >= Kind::restart) {
      this->handle_crash(event);
    } else if (event.kind == Kind::served) {
      if (event.life() == life(node)) serve(event);
    } else if (hardware_.crashes && !this->is_up(node)) {
      datagrams_.take(event.item);
    } else if (node.role == Role::server) {
      serve(event);
    } else if (node.role == Role::rack_switch) {
      const bool lap = event.kind == Kind::late_lap;
      Datagram&& message = datagrams_.take(event.item);
      if (!lap) return pass(node.number, std::move(message), {now_, 0, false, event.port()});
      if (event.life() == life(node)) end_lap(node.number, event.pipe, std::move(message));
    } else {
      act(node, [&](auto& host) { host.receive({now_}, datagrams_.take(event.item), out_); });
    }
  }

  // A server acts on a datagram when its service starts, and its answers leave when that ends.
  void serve(const Event& event) {
    const Node node = event.node;
    ServerQueue& queue = queues_[node.number];
    if (event.kind == Kind::served) {
      queue.busy = false;
      ++queue.load.served;
      send_all(node, queue.replies);
    } else if (queue.waiting.size() < hardware_.server_queue) {
      queue.waiting.push_back(event.item);
    } else {
      datagrams_.take(event.item);
      ++queue.load.dropped;
    }
    if (queue.busy || queue.waiting.empty()) return;

    Datagram&& message = datagrams_.take(queue.waiting.front());
    queue.waiting.pop_front();
    std::size_t bytes = message.key.size() + message.value.size();
    hosts_.server(node.number)
        .receive({now_, static_cast<u32>(queue.waiting.size()), false}, std::move(message), out_);
    queue.replies.swap(out_.messages);
    for (const Datagram& reply : queue.replies) bytes += reply.key.size() + reply.value.size();
    flush(node);
    Time service = service_time(hardware_, node.number, bytes);
    if (hardware_.exponential_service) service = random_.exponential(service);
    queue.busy = true;
    queue.load.busy_ns += service;
    events_.push(now_ + service, Event::served(node, life(node)));
  }

  void send_all(Node from, std::vector<Datagram>& messages) {
    for (Datagram& message : messages) {
      if (!filter || filter(from, message, false)) transmit(from, std::move(message));
    }
    messages.clear();
  }

  STAGECRAFT_INLINE void flush(Node from) {
    send_all(from, out_.messages);
    if (!out_.completions.empty() || !out_.recirculated.empty() || !out_.controls.empty() ||
        !out_.timers.empty())
      flush_rest(from);
  }

  void flush_rest(Node from) {
    for (Completion& completion : out_.completions) on_completion(std::move(completion));
    out_.completions.clear();
    for (auto& lap : out_.recirculated) {
      filtered_pipe_ = lap.pipe;
      if (!filter || filter(from, lap.message, true))
        recirculate(from, lap.pipe, std::move(lap.message), lap.idle);
    }
    out_.recirculated.clear();
    for (auto& told : out_.controls) {
      if (control_filter && !control_filter(from, told.to, told.control)) continue;
      this->transmit_control(from, told.to, std::move(told.control));
    }
    out_.controls.clear();
    for (const Time time : out_.timers) {
      events_.push(std::max(time, now_), Event::timer(from, life(from)));
    }
    out_.timers.clear();
  }

  Hardware hardware_;
  detail::Network network_;
  Random random_;
  Time now_ = 0;
  u64 passes_ = 0;
  u64 events_handled_ = 0;
  bool may_skip_ = false;
  bool has_recirculated_ = false;
  u32 filtered_pipe_ = 0;
  Out out_;

  detail::SimulatedHosts<Model> hosts_;
  std::vector<ServerQueue> queues_;
  std::vector<detail::Orbit> orbits_;  // by rack, and then by pipe

  detail::EventQueue<Event> events_;
  detail::Pool<Datagram> datagrams_;
};

}  // namespace stagecraft::sim
