#include <fmt/core.h>

#include <algorithm>

#include "stagecraft/rack/detail/roles.hpp"
#include "stagecraft/rack/detail/shell.hpp"

namespace stagecraft::rack::detail {
namespace {

/// Makes an application's calls through a system's Client.
class Caller {
 public:
  Caller(const AnySystem& system, Member& node, Application& application, Patience patience)
      : system_{system},
        node_{node},
        application_{application},
        setup_{node.address(), patience.timeout_ms * millisecond, patience.attempts} {
    begin_life();
  }

  u64 run(bool quiet) {
    if (!quiet) report();
    bool stopping = false;
    for (Inbox inbox;;) {
      for (Completion& completion : std::exchange(shell_->host().effects.completions, {}))
        finish(std::move(completion));
      if (inbox.signals.status && !quiet) report();
      if (inbox.rack_stopped || inbox.signals.again) break;
      stopping = stopping || inbox.signals.stop;
      if (!stopping) begin_calls();
      if (unfinished_.empty()) break;

      const bool has_completions = !shell_->host().effects.completions.empty();
      inbox = node_.wait(has_completions ? Time{0} : shell_->deadline());
      if (inbox.rejoining && has_stale_write()) give_up();
      shell_->serve(inbox);
    }
    if (!quiet) report();
    return begun_ - answered_ - lost_;
  }

 private:
  void begin_life() { shell_.emplace(system_, node_, system_.client(setup_), node_.past()); }

  void begin_calls() {
    while (std::optional<Call> call = application_.next()) {
      ++begun_;
      unfinished_[call->id] = call->write ? std::optional{now()} : std::nullopt;
      shell_->host().submit(now(), std::move(*call));
      shell_->flush();
    }
  }

  void finish(Completion&& completion) {
    unfinished_.erase(completion.id);
    answered_ += completion.answered;
    lost_ += completion.lost;
    by_switch_ += completion.by_switch;
    application_.finish(std::move(completion));
  }

  /// Whether a server may have applied a write and since forgotten it. See departures.hpp.
  bool has_stale_write() const {
    return std::ranges::any_of(
        unfinished_, [](const auto& call) { return call.second && now() - *call.second >= lease; });
  }

  /// The next life's SEQs follow the last one's, so servers refuse any that is still about. Leaps
  /// would soon add up to 2^31, which a server that missed them would take for a step back.
  void give_up() {
    for (Completion& completion : std::exchange(shell_->host().effects.completions, {}))
      finish(std::move(completion));
    setup_.first_seq = static_cast<u32>(begun_);
    begin_life();
    while (!unfinished_.empty()) finish({unfinished_.begin()->first, false, false, {}});
  }

  void report() {
    Counts counts{{"calls", begun_}, {"answered", answered_}, {"by_switch", by_switch_}};
    for (auto& count : application_.counts()) counts.push_back(std::move(count));
    node_.report(counts);
  }

  const AnySystem& system_;
  Member& node_;
  Application& application_;
  ClientSetup setup_;
  std::optional<Shell> shell_;
  std::map<u64, std::optional<Time>> unfinished_;  // by id, with the time at which a write began
  u64 begun_ = 0;
  u64 answered_ = 0;
  u64 lost_ = 0;
  u64 by_switch_ = 0;
};

class MemberSession final : public Session {
 public:
  MemberSession(const Registry& registry, const Sockets& sockets)
      : registry_{registry}, sockets_{sockets} {}

  const Plan& plan() override {
    if (!node_) require_going_on(node_.emplace(sockets_, Role::client).learn_plan());
    return node_->plan();
  }
  void require_items() override {
    if (!registry_.system(plan().system).stores_items)
      fail(fmt::format("the rack runs {}, which stores no items", plan().system));
  }

  u64 make_calls(Application& application, Patience patience, bool quiet) override {
    const std::unique_ptr<AnySystem> system = deploy();
    const std::unique_ptr<AnyHost> trial = system->client({});
    if (std::optional<Call> call = application.largest_call())
      trial->submit(now(), std::move(*call));
    require_going_on(node_->join());
    return Caller{*system, *node_, application, patience}.run(quiet);
  }

  void plug_in(const std::vector<control::Network>& networks) override {
    if (!deploy()->traits().takes_frames)
      fail(fmt::format("the rack runs {}, which takes no frames", plan().system));
    std::vector<Route> routes;
    for (const control::Network& network : networks) {
      if (network.is_ipv6 || network.length < 0 || network.length > 32)
        fail("a route is an IPv4 network of 0 to 32 bits");
      const u32 ip = Unpacker{pack(network.address)}.read<u32>();
      const auto mask = static_cast<u32>(~u64{0} << (32 - network.length));
      routes.push_back({ip & mask, static_cast<u8>(network.length)});
    }
    require_going_on(node_->join(std::move(routes)));
    node_->use_cable();
  }
  u64 mac() const override {
    const u32 ip = node_.value().address().ip;
    for (const Machine& machine : machines_of(node_->plan()).clients) {
      if (machine.ip == ip) return machine.mac;
    }
    return software_mac(ip);
  }
  bool send_frame(std::string_view frame) override { return node_.value().send({}, frame); }
  Inbox wait(std::optional<Time> deadline) override {
    Member& node = node_.value();
    Inbox inbox = node.wait(deadline);
    node.traffic.strangers +=
        std::erase_if(inbox.packets, [&](const Packet& packet) { return !node.source_of(packet); });
    node.traffic.received += inbox.packets.size();
    return inbox;
  }
  void report(const Counts& counts) override { node_.value().report(counts); }

 private:
  static void require_going_on(bool goes_on) {
    if (!goes_on) fail("stopped before joining the rack");
  }
  std::unique_ptr<AnySystem> deploy() {
    return registry_.system(plan().system).deploy(plan(), std::nullopt);
  }

  const Registry& registry_;
  Sockets sockets_;
  std::optional<Member> node_;
};

}  // namespace

std::unique_ptr<Session> open_session(const Registry& registry, const Sockets& sockets) {
  return std::make_unique<MemberSession>(registry, sockets);
}

}  // namespace stagecraft::rack::detail
