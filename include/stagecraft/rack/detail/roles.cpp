#include "stagecraft/rack/detail/roles.hpp"

#include <fmt/core.h>

#include "stagecraft/rack/detail/hub.hpp"
#include "stagecraft/rack/detail/shell.hpp"
#include "stagecraft/rack/detail/standard_streams.hpp"
#include "stagecraft/rack/detail/switch/wiring_file.hpp"

namespace stagecraft::rack::detail {
namespace {

void report_controller(const Hub& hub, Shell& shell) {
  Counts counts = shell.host().counts();
  counts.emplace_back("bad_links", hub.bad_links());
  hub.report(counts);
}

/// A mistake in a file must not stop a running rack.
void reload(Shell& shell) {
  try {
    shell.host().load(now());
  } catch (const std::runtime_error& error) {
    warn(fmt::format("{}. The controller goes on as it was.", error.what()));
  }
  shell.flush();
}

/// Takes turns until the system has put its values away. Whoever is absent gets a moment to return,
/// since it would otherwise not hear of the stop.
void wind_down(Hub& hub, Shell& shell) {
  const Time moment = now() + second;
  for (std::optional<std::string> said;;) {
    const bool is_done = shell.host().wind_down();
    shell.flush();
    const std::string absent = hub.absentees();
    const bool is_late = now() >= moment;
    if (is_done && (absent.empty() || is_late)) return;
    if (is_late && said != absent) {
      warn(hub.plan().servers == 0 ? "waiting for the switch"
           : absent.empty()        ? "waiting for the servers to store their values"
                            : "the rack stops once every value is stored, and waits for " + absent);
      said = absent;
    }
    if (shell.turn(is_late ? std::nullopt : std::optional{moment}).signals.status)
      report_controller(hub, shell);
  }
}

/// Has a server forget departed clients, and tells the controller which are left.
class ClientKeeper {
 public:
  ClientKeeper(Member& node, AnyHost& server) : node_{node}, server_{server} { sweep(); }

  Time deadline() const { return next_sweep_; }

  /// A control message may have handed over a client that was forgotten.
  void after(const Inbox& inbox) {
    if (inbox.roster_changed || !inbox.links.empty() || now() >= next_sweep_) sweep();
  }

 private:
  void sweep() {
    next_sweep_ = now() + second;
    std::vector<Address> clients = server_.clients();
    for (const Address client : departures_.due(now(), clients, node_.attendance())) {
      server_.forget(client);
      std::erase(clients, client);
    }
    // The first write of one on the roster may be on its way.
    for (const auto& [host, station] : node_.attendance().stations()) {
      if (is_client(host)) clients.push_back(host);
    }
    if (clients == announced_) return;
    announced_ = clients;
    node_.announce(Remembered{std::move(clients)});
  }

  Member& node_;
  AnyHost& server_;
  Departures departures_;
  std::optional<std::vector<Address>> announced_;
  Time next_sweep_ = 0;
};

}  // namespace

void run_controller(const Registry& registry, const Plan& plan, Address listen) {
  const auto system = registry.system(plan.system).deploy(plan, std::nullopt);
  // Bad settings are refused before anybody joins.
  std::unique_ptr<AnyHost> controller = system->controller();
  system->plane();
  if (controller->load(now())) Signals::reload_on_hang_up();
  Hub hub{plan, listen};
  if (system->traits().takes_frames) hub.use_cable();
  print_line(fmt::format(R"({{"listening": "{}"}})", to_text(hub.listening_address())));
  if (!hub.assemble()) return hub.dismiss();

  Shell shell{*system, hub, std::move(controller), hub.past()};
  report_controller(hub, shell);
  for (Inbox inbox; !inbox.signals.stop;) {
    if (Signals::take_reload()) reload(shell);
    inbox = shell.turn();
    if (inbox.signals.status) report_controller(hub, shell);
  }
  wind_down(hub, shell);
  report_controller(hub, shell);
  hub.dismiss();
  shell.host().conclude();
}

void run_switch(const Registry& registry, const Sockets& sockets, const RealSwitch& where) {
  require_valid(where);
  Member node{sockets, Role::rack_switch};
  if (!node.learn_plan()) return;
  if (where.is_given() != node.plan().wiring.has_value()) {
    fail(where.is_given()
             ? "a real switch needs a controller that was given --wiring"
             : "the controller has the wiring of a real switch, so give --bmv2 or --tofino");
  }
  const SwitchKind kind = !where.is_given()      ? SwitchKind::software
                          : where.tofino.empty() ? SwitchKind::bmv2
                                                 : SwitchKind::tofino;
  const auto system = registry.system(node.plan().system).deploy(node.plan(), kind);
  if (kind == SwitchKind::tofino && !system->traits().several_pipes)
    require_on_pipe(machines_of(node.plan()), where.pipe.value_or(0), node.plan().system);
  where.is_given() ? run_agent(*system, node, where) : run_software_switch(*system, node);
}

void run_server(const Registry& registry, const Sockets& sockets, u32 number,
                const RedisOptions& redis) {
  ChosenStore store{redis, Signals::stop_requested};
  Member node{sockets, Role::server, number};
  if (!node.learn_plan()) return;
  const Registry::SystemEntry& entry = registry.system(node.plan().system);
  if (redis.address && !entry.stores_items) fail(entry.name + " keeps nothing in Redis");
  const auto system = entry.deploy(node.plan(), std::nullopt);
  if (!node.join()) return;
  if (system->traits().takes_frames) node.use_cable();
  store.seat({number, node.plan().servers, node.past().rack_ran});

  Shell shell{*system, node, system->server(number, store), node.past()};
  ClientKeeper keeper{node, shell.host()};
  const auto report = [&] {
    Counts counts = shell.host().counts();
    counts.emplace_back("clients", shell.host().clients().size());
    node.report(counts);
  };
  report();
  std::optional<Time> late_at;  // for a stop that it has asked for
  bool has_warned = false;
  for (Inbox inbox; !inbox.rack_stopped;) {
    inbox = shell.turn(keeper.deadline());
    keeper.after(inbox);
    if (inbox.signals.status) report();
    if (inbox.signals.stop && !late_at) {
      node.ask_to_stop();
      late_at = now() + second;
    }
    if (!late_at || now() < *late_at || node.is_linked() || inbox.rack_stopped) continue;
    // It may hold a key's only newest value, so it stays until the controller has collected that.
    // Without Redis, no value would outlast the stop anyway.
    if (!redis.address) break;
    if (!std::exchange(has_warned, true)) {
      warn("the rack stops once every value is stored, and waits for its controller at " +
           sockets.controller);
    }
  }
  store.close();
  report();
}

}  // namespace stagecraft::rack::detail
