#pragma once

// A deterministic discrete-event simulation of racks that run one system.
//
// How a system plugs in (sim/nocache.hpp and bench/sim/systems/nocache.cpp are the example):
//
// 1. systems/NAME/ has its data plane and its four hosts, as systems/host.hpp describes.
// 2. sim/NAME.hpp has a model: a struct derived from DefaultModel that names the types
//      Config
//      Client      (config, Rack, ClientSetup)
//      Server      (config, Rack, u32 number, SparseStore)
//      Switch      (config, Rack)
//      Controller  (config, Rack)
//    and hides those of DefaultModel's functions that it needs. measure<Model> (measure.hpp) and
//    verify<Model> (verify.hpp) then work, and Script<Model> (script.hpp) runs directed tests.
// 3. bench/sim/systems/NAME.cpp gives its flags and figures, and bench/sim/systems.cpp lists it.
//
// Each host has a link to its rack's switch. Clients reach every switch, and a datagram goes to the
// switch of its destination. Only servers take time to work, a datagram at a time.

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "stagecraft/sim/detail/event_queue.hpp"
#include "stagecraft/sim/detail/link.hpp"
#include "stagecraft/sim/model.hpp"
#include "stagecraft/sim/topology.hpp"

namespace stagecraft::sim {

/// What a server has done so far.
struct ServerLoad {
  u64 served = 0;
  u64 dropped = 0;
  Time busy_ns = 0;
};

template <class Model>
class Simulation {
 public:
  using Config = typename Model::Config;
  using Datagram = typename Model::Client::Datagram;
  using Control = typename Model::Client::Control;
  using Out = typename Model::Client::Out;

  /// Hosts start at time 0, before anything else happens.
  Simulation(const Hardware& hardware, const Config& config, const InitialValues& initial, u64 seed)
      : faults{hardware.faults},
        hardware_{hardware},
        config_{config},
        topology_{hardware},
        random_{seed} {
    for (u32 i = 0; i < hardware.servers; ++i) {
      servers_.emplace_back(config, topology_.rack(topology_.rack_of({Role::server, i})), i,
                            SparseStore{initial});
      queues_.emplace_back();
    }
    for (u32 i = 0; i < hardware.clients; ++i) {
      clients_.emplace_back(config, topology_.rack(0),
                            ClientSetup{Topology::address({Role::client, i}), hardware.timeout_ns,
                                        hardware.attempts, hardware.first_seq});
    }
    for (u32 i = 0; i < hardware.racks; ++i) {
      controllers_.emplace_back(config, topology_.rack(i));
      switches_.emplace_back(std::in_place, config, topology_.rack(i));
      loops_.emplace_back(hardware.recirculation_gbps, hardware.recirculation_ns);
      lives_.push_back(0);
    }
    topology_.for_each([&](Node node) {
      const bool far = node.role == Role::client && hardware.racks > 1;
      const detail::Link link{hardware.link_gbps, hardware.link_ns + (far ? hardware.spine_ns : 0)};
      links_.push_back({link, link});
    });
    topology_.for_each([&](Node node) { act(node, [&](auto& host) { host.start(0, out_); }); });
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
  const Config& config() const { return config_; }
  const Topology& topology() const { return topology_; }
  typename Model::Server& server(u32 number) { return servers_[number]; }
  typename Model::Controller& controller(u32 rack = 0) { return controllers_[rack]; }
  typename Model::Switch& rack_switch(u32 rack = 0) { return *switches_[rack]; }
  const ServerLoad& load(u32 server) const { return queues_[server].load; }
  /// How often a switch has run its data plane.
  u64 passes() const { return passes_; }

  void submit(u32 client, Call&& call) {
    clients_[client].submit(now_, std::move(call), out_);
    flush({Role::client, client});
  }

  /// Calls `action(controller, now, out)`, and does what it puts in the outbox.
  void command(u32 rack, auto&& action) {
    action(controllers_[rack], now_, out_);
    flush({Role::controller, rack});
  }

  /// The switch loses its state, its timers and its recirculating packets.
  void reboot(u32 rack = 0) {
    ++lives_[rack];
    switches_[rack].emplace(config_, topology_.rack(rack));
    act({Role::rack_switch, rack}, [&](auto& host) { host.start(now_, out_); });
  }

  void run_for(Time span) { run_until(now_ + span); }
  void run_until(Time end) {
    while (events_.next_time() <= end) {
      now_ = events_.next_time();
      handle(events_.pop());
    }
    now_ = std::max(now_, end);
  }

  /// Puts a datagram on the link from a host, or on a switch's recirculation port.
  void transmit(Node from, Datagram&& message, bool recirculated = false) {
    if (random_.chance(faults.loss)) return;
    if (recirculated) {
      const Time time = loops_[from.number].carry(now_, detail::frame_bytes(message)) + hold_up();
      return events_.push(time, {Kind::lap, from, datagrams_.put(std::move(message)), life(from)});
    }
    if (random_.chance(faults.duplication)) carry(from, Datagram{message});
    carry(from, std::move(message));
  }

  void transmit_control(Node from, Address to, Control&& control) {
    const std::optional<Node> node = topology_.find(to);
    if (!node) detail::fail("a control message was sent to an address that no host has");
    Time& last = control_arrivals_[{topology_.index(from), topology_.index(*node)}];
    last = std::max(last, now_ + hardware_.control_ns + random_.below(faults.control_delay + 1));
    events_.push(last, {Kind::control, *node,
                        controls_.put({Topology::address(from), std::move(control)}), 0});
  }

 private:
  enum class Kind : u8 { datagram, lap, control, timer, queued, served };
  struct Event {
    Kind kind;
    Node node;
    u32 item;  // in datagrams_ or controls_
    u32 life;  // of a switch
  };
  struct Links {
    detail::Link up;
    detail::Link down;
  };
  struct ServerQueue {
    std::deque<u32> waiting;  // the first is in service
    std::vector<Datagram> replies;
    bool busy = false;
    ServerLoad load;
  };

  u32 life(Node node) const { return node.role == Role::rack_switch ? lives_[node.number] : 0; }
  Time hold_up() { return random_.chance(faults.reordering) ? random_.below(faults.delay + 1) : 0; }

  void carry(Node from, Datagram&& message) {
    const std::optional<Node> to = topology_.find(message.destination());
    if (!to || to->role == Role::rack_switch) return;
    const bool down = from.role == Role::rack_switch;
    detail::Link& link =
        down ? links_[topology_.index(*to)].down : links_[topology_.index(from)].up;
    const Time time = link.carry(now_, detail::frame_bytes(message)) + hold_up();
    const Node next =
        down ? *to
             : Node{Role::rack_switch, topology_.rack_of(from.role == Role::client ? *to : from)};
    events_.push(time, {next.role == Role::server ? Kind::queued : Kind::datagram, next,
                        datagrams_.put(std::move(message)), 0});
  }

  void act(Node node, auto&& action) {
    switch (node.role) {
      case Role::server: action(servers_[node.number]); break;
      case Role::client: action(clients_[node.number]); break;
      case Role::controller: action(controllers_[node.number]); break;
      case Role::rack_switch: action(*switches_[node.number]); break;
    }
    flush(node);
  }

  void handle(const Event& event) {
    const Node node = event.node;
    if (event.kind == Kind::datagram || event.kind == Kind::lap) {
      Datagram message = datagrams_.take(event.item);
      if (event.kind == Kind::lap && event.life != life(node)) return;
      passes_ += node.role == Role::rack_switch ? 1 : 0;
      const Delivery delivery{now_, 0, event.kind == Kind::lap};
      act(node, [&](auto& host) { host.receive(delivery, std::move(message), out_); });
    } else if (event.kind == Kind::control) {
      auto told = controls_.take(event.item);
      act(node, [&](auto& host) { host.hear(now_, told.first, std::move(told.second), out_); });
    } else if (event.kind == Kind::timer) {
      if (event.life == life(node)) act(node, [&](auto& host) { host.wake(now_, out_); });
    } else {
      serve(event);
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

    Datagram message = datagrams_.take(queue.waiting.front());
    queue.waiting.pop_front();
    std::size_t bytes = message.key.size() + message.value.size();
    servers_[node.number].receive({now_, static_cast<u32>(queue.waiting.size()), false},
                                  std::move(message), out_);
    queue.replies.swap(out_.messages);
    for (const Datagram& reply : queue.replies) bytes += reply.key.size() + reply.value.size();
    flush(node);
    Time service = service_time(hardware_, node.number, bytes);
    if (hardware_.exponential_service) service = random_.exponential(service);
    queue.busy = true;
    queue.load.busy_ns += service;
    events_.push(now_ + service, {Kind::served, node, 0, 0});
  }

  void send_all(Node from, std::vector<Datagram>& messages) {
    for (Datagram& message : messages) {
      if (!filter || filter(from, message, false)) transmit(from, std::move(message));
    }
    messages.clear();
  }

  void flush(Node from) {
    send_all(from, out_.messages);
    for (auto& lap : out_.recirculated) {
      if (!filter || filter(from, lap.message, true)) transmit(from, std::move(lap.message), true);
    }
    out_.recirculated.clear();
    for (auto& told : out_.controls) {
      if (control_filter && !control_filter(from, told.to, told.control)) continue;
      transmit_control(from, told.to, std::move(told.control));
    }
    out_.controls.clear();
    for (const Time time : out_.timers) {
      events_.push(std::max(time, now_), {Kind::timer, from, 0, life(from)});
    }
    out_.timers.clear();
    for (Completion& completion : out_.completions) on_completion(std::move(completion));
    out_.completions.clear();
  }

  Hardware hardware_;
  Config config_;
  Topology topology_;
  Random random_;
  Time now_ = 0;
  u64 passes_ = 0;
  Out out_;

  // A deque, so that hosts need not be movable.
  std::deque<typename Model::Server> servers_;
  std::deque<typename Model::Client> clients_;
  std::deque<typename Model::Controller> controllers_;
  std::deque<std::optional<typename Model::Switch>> switches_;
  std::vector<u32> lives_;
  std::vector<ServerQueue> queues_;
  std::vector<Links> links_;
  std::vector<detail::Link> loops_;

  detail::EventQueue<Event> events_;
  detail::Pool<Datagram> datagrams_;
  detail::Pool<std::pair<Address, Control>> controls_;
  std::map<std::pair<u32, u32>, Time> control_arrivals_;
};

}  // namespace stagecraft::sim
