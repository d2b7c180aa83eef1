// The process beside a real switch. It sets the switch up and runs the system's agent. Whenever the
// switch stops answering, that life ends, and the next begins as soon as it answers again.

#include <fmt/core.h>

#include "stagecraft/rack/detail/roles.hpp"
#include "stagecraft/rack/detail/shell.hpp"
#include "stagecraft/rack/detail/standard_streams.hpp"

namespace stagecraft::rack::detail {
namespace {

constexpr Time collect_interval = 5 * millisecond;
/// A switch that has restarted is only found out by a call, and an agent may make none.
constexpr Time probe_interval = 200 * millisecond;
constexpr Time reconnect_interval = 100 * millisecond;

/// Calls `set(key, value)` for each entry that differs, with no value for one that must go.
template <class Map>
void turn_into(const Map& present, const Map& wanted, const auto& set) {
  for (const auto& [key, value] : present) {
    if (!wanted.contains(key)) set(key, std::nullopt);
  }
  for (const auto& [key, value] : wanted) {
    const auto found = present.find(key);
    if (found == present.end() || found->second != value) set(key, value);
  }
}

class AgentProcess {
 public:
  AgentProcess(const AnySystem& system, Member& node, const RealSwitch& where)
      : system_{system},
        node_{node},
        where_{where},
        plane_{system.plane()},
        program_{plane_->program(node.plan().system, "")},
        has_digests_{!program_.lowered.digests.empty()},
        takes_routes_{takes_routes(program_)} {}

  void run() {
    while (!is_stopping_) {
      try {
        live();
      } catch (const control::Unreachable& failure) {
        rest(failure);
      } catch (const control::SetupError& failure) {
        // A switch that runs another program then fails `connect`, which is final.
        if (failure.step() == "program") device_.reset();
        rest(failure);
      }
    }
    if (lives_ != 0) report();
  }

 private:
  void live() {
    if (!device_) device_ = connect(program_, where_);
    device_->setup({}, control::State::kept);
    // Nothing is changed until the controller has admitted this process, which may be a duplicate.
    is_stopping_ = !node_.join();
    if (is_stopping_) return;
    if (lives_ == 0 && system_.traits().takes_frames) node_.use_cable();

    installed_ = device_->wiring();
    install({});
    plane_->stand_down(*device_);
    device_->setup();
    shell_.emplace(system_, node_, plane_->agent(&*device_), node_.past());
    if (std::exchange(is_waiting_, false)) warn("the switch answers");
    if (++lives_ == 1) report();

    bool forwards = false;
    for (Time next_probe = now() + probe_interval; !is_stopping_;) {
      const Inbox inbox = node_.wait(
          earlier_of(shell_->deadline(), has_digests_ ? now() + collect_interval : next_probe));
      obey(inbox);
      shell_->serve(inbox);
      shell_->host().collect(now());
      shell_->flush();
      if (shell_->host().is_open() && (!std::exchange(forwards, true) || inbox.roster_changed))
        install(wanted());
      if (now() < next_probe) continue;
      device_->set_mac(0, std::nullopt);  // which no machine has
      next_probe = now() + probe_interval;
    }
  }

  /// Ends a life, if there was one, and waits before the next attempt.
  void rest(const Error& failure) {
    shell_.reset();
    node_.leave();
    if (!std::exchange(is_waiting_, true))
      warn(fmt::format("waiting for the switch: {}", failure.what()));
    for (const Time until = now() + reconnect_interval; !is_stopping_ && now() < until;)
      obey(node_.wait(until));
  }

  void obey(const Inbox& inbox) {
    is_stopping_ = inbox.signals.stop || inbox.rack_stopped;
    if (inbox.signals.status) report();
  }

  control::Wiring wanted() const {
    const std::vector<Machine> machines = machines_of(node_.plan()).all();
    control::Wiring wiring;
    for (const Machine& machine : machines) {
      const control::NextHop hop{machine.port, machine.mac};
      wiring.macs[machine.mac] = machine.port;
      if (!takes_routes_) continue;
      wiring.routes[{machine.ip, 32}] = hop;
      for (const auto& [host, station] : node_.attendance().stations()) {
        if (host.ip != machine.ip) continue;
        for (const Route& route : station.routes)
          wiring.routes.insert({{route.ip, route.length}, hop});
      }
    }
    return wiring;
  }

  /// Only the addresses and the routes.
  void install(const control::Wiring& wiring) {
    turn_into(installed_.routes, wiring.routes,
              [&](const control::Network& network, std::optional<control::NextHop> hop) {
                device_->set_route(network, hop);
              });
    turn_into(installed_.macs, wiring.macs,
              [&](u64 mac, std::optional<Port> port) { device_->set_mac(mac, port); });
    installed_ = wiring;
  }

  void report() {
    Counts counts;
    try {
      if (shell_) counts = shell_->host().counts();
    } catch (const control::Unreachable&) {
      counts.clear();  // the next call fails too, and ends this life
    }
    counts.emplace_back("lives", lives_);
    node_.report(counts);
  }

  const AnySystem& system_;
  Member& node_;
  const RealSwitch& where_;
  std::unique_ptr<AnyPlane> plane_;
  PlaneProgram program_;
  bool has_digests_;
  bool takes_routes_;
  std::optional<control::Switch> device_;
  std::optional<Shell> shell_;
  control::Wiring installed_;
  u64 lives_ = 0;
  bool is_waiting_ = false;
  bool is_stopping_ = false;
};

}  // namespace

void run_agent(const AnySystem& system, Member& node, const RealSwitch& where) {
  AgentProcess{system, node, where}.run();
}

}  // namespace stagecraft::rack::detail
