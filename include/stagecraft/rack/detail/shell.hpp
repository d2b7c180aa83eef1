#pragma once

#include <functional>
#include <queue>
#include <vector>

#include "stagecraft/rack/detail/node.hpp"
#include "stagecraft/rack/detail/recirculator.hpp"
#include "stagecraft/rack/detail/status.hpp"
#include "stagecraft/rack/detail/systems.hpp"

namespace stagecraft::rack {

/// Runs any host of system S on a node: gives it what arrives, and does what its outbox says.
template <class S, class Host>
class Shell {
 public:
  using Datagram = typename S::Datagram;
  using Out = typename S::Out;

  Shell(const S& system, Node& node, Host& host) : system_{system}, node_{node}, host_{host} {}

  /// Calls `action(out)`, for what a role asks of its host.
  void act(auto&& action) {
    action(out_);
    flush();
  }
  void start() {
    act([&](Out& out) { host_.start(now(), out); });
  }

  /// Waits for something to do, and does it. What is left in the result is the role's business.
  Inbox turn() {
    std::optional<Time> deadline;
    if (!timers_.empty()) deadline = timers_.top();
    if (orbit_.is_moving()) deadline = 0;
    Inbox inbox = node_.wait(deadline);

    for (const Inbox::Heard& heard : inbox.controls) hear(heard);
    auto backlog = static_cast<u32>(inbox.packets.size());
    for (const Packet& packet : inbox.packets) {
      receive(packet, --backlog);
      run_lap();
    }
    // A timer that is set from here on is later than `time`, so this ends.
    for (const Time time = now(); !timers_.empty() && timers_.top() <= time;) {
      timers_.pop();
      act([&](Out& out) { host_.wake(now(), out); });
    }
    run_lap();
    return inbox;
  }

  std::vector<Completion> take_completions() { return std::exchange(out_.completions, {}); }
  const Traffic& traffic() const { return traffic_; }

 private:
  void hear(const Inbox::Heard& heard) {
    auto control = unpack<typename S::Control>(heard.bytes);
    // To drop it would break the promise that the hosts rely on.
    if (!control) detail::fail("a control message from " + to_text(heard.from) + " is malformed");
    orbit_.wake_all();
    act([&](Out& out) { host_.hear(now(), heard.from, std::move(*control), out); });
  }

  void receive(const Packet& packet, u32 backlog) {
    auto parsed = parse(system_, packet.bytes);
    if (const Flaw* flaw = std::get_if<Flaw>(&parsed)) return traffic_.count(*flaw);
    Datagram& message = std::get<Datagram>(parsed);
    if (!node_.expects(message.source(), packet.sender)) {
      ++traffic_.strangers;
      return;
    }
    ++traffic_.received;
    pass(std::move(message), {now(), backlog, false});
  }

  void run_lap() {
    for (Datagram& packet : orbit_.take_moving()) pass(std::move(packet), {now(), 0, true});
  }

  void pass(Datagram&& message, const Delivery& delivery) {
    const u64 topic = Host::topic(message);
    host_.receive(delivery, std::move(message), out_);
    if (out_.wakes_idle()) orbit_.wake(topic);
    flush();
  }

  void flush() {
    for (const auto& [to, control] : out_.controls) node_.tell(to, pack(control));
    for (const Datagram& message : out_.messages)
      ++(node_.send(message.destination(), to_frame(message)) ? traffic_.sent : traffic_.unsent);
    for (auto& [message, idle] : out_.recirculated) {
      const u64 topic = Host::topic(message);
      orbit_.add(std::move(message), topic, idle);
    }
    for (const Time time : out_.timers) timers_.push(time);
    out_.controls.clear();
    out_.messages.clear();
    out_.recirculated.clear();
    out_.timers.clear();
  }

  const S& system_;
  Node& node_;
  Host& host_;
  Out out_;
  std::priority_queue<Time, std::vector<Time>, std::greater<>> timers_;
  Recirculator<Datagram> orbit_;
  Traffic traffic_;
};

}  // namespace stagecraft::rack
