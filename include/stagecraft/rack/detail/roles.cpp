#include "stagecraft/rack/detail/roles.hpp"

#include "stagecraft/rack/detail/chosen_store.hpp"
#include "stagecraft/rack/detail/hub.hpp"
#include "stagecraft/rack/detail/member.hpp"
#include "stagecraft/rack/detail/shell.hpp"

namespace stagecraft::rack {
namespace {

void with_system(const Plan& plan, auto&& action) {
  if (plan.system == System::orbitcache) {
    action(OrbitCache{plan});
  } else {
    action(Pegasus{plan});
  }
}

/// Takes turns until `is_done(inbox)`. Reports at the start, at the end and when asked.
void take_turns(auto& shell, auto&& report, auto&& is_done) {
  report();
  for (Inbox inbox; !is_done(inbox);) {
    inbox = shell.turn();
    if (inbox.signals.status) report();
  }
  report();
}

void serve(const auto& system, Node& node, auto& host, auto&& is_done) {
  Shell shell{system, node, host};
  shell.start();
  take_turns(
      shell, [&] { print_status(node.socket_address(), shell.traffic(), {}); }, is_done);
}

template <class S>
void control(const S& system, Hub& hub, bool off) {
  typename S::Controller controller{system.config, rack_of(hub.plan())};
  Shell shell{system, hub, controller};
  // Starting only sets the timer for polls. Without it the switch still gets its clock.
  if (!off) shell.start();
  const auto report = [&] {
    print_status(hub.socket_address(), shell.traffic(),
                 {{"hot_keys", S::hot_keys(controller)}, {"bad_links", hub.bad_links()}});
  };
  bool stopping = false;
  take_turns(shell, report, [&](const Inbox& inbox) {
    stopping = stopping || inbox.signals.stop;
    bool done = false;
    if (stopping) shell.act([&](auto& out) { done = S::wind_down(controller, out); });
    return done;
  });
}

template <class S>
u64 make_calls(const S& system, Member& node, Patience patience, Application& application,
               bool quiet) {
  const ClientSetup setup{node.address(), patience.timeout_ms * millisecond, patience.attempts};
  typename S::Client client{system.config, rack_of(node.plan()), setup};
  Shell shell{system, node, client};
  u64 begun = 0;
  u64 finished = 0;
  u64 answered = 0;
  u64 by_switch = 0;
  const auto report = [&] {
    if (quiet) return;
    print_status(node.socket_address(), shell.traffic(),
                 {{"calls", begun}, {"answered", answered}, {"by_switch", by_switch}});
  };
  bool stopping = false;
  take_turns(shell, report, [&](const Inbox& inbox) {
    for (Completion& completion : shell.take_completions()) {
      ++finished;
      answered += completion.answered;
      by_switch += completion.by_switch;
      application.finish(std::move(completion));
    }
    stopping = stopping || inbox.signals.stop;
    while (!stopping && !inbox.rack_stopped) {
      std::optional<Call> call = application.next();
      if (!call) break;
      ++begun;
      shell.act([&](auto& out) { client.submit(now(), std::move(*call), out); });
    }
    return finished == begun || inbox.rack_stopped;
  });
  return begun - answered;
}

}  // namespace

void run_controller(const Plan& plan, Address listen, bool off) {
  Hub hub{plan, listen};
  output::print(fmt::format("{{\"listening\": \"{}\"}}\n", to_text(hub.listening_address())));
  if (hub.assemble()) with_system(plan, [&](const auto& system) { control(system, hub, off); });
  hub.dismiss();
}

void run_switch(const Sockets& sockets) {
  Member node{sockets.listen, sockets.controller};
  if (!node.join(Role::rack_switch)) return;
  with_system(node.plan(), [&]<class S>(const S& system) {
    typename S::Switch rack_switch{system.config, rack_of(node.plan())};
    serve(system, node, rack_switch,
          [](const Inbox& inbox) { return inbox.signals.stop || inbox.rack_stopped; });
  });
}

void run_server(const Sockets& sockets, u32 number, const RedisOptions& redis) {
  ChosenStore store{redis, Signals::stop_requested};
  Member node{sockets.listen, sockets.controller};
  if (!node.join(Role::server, number)) return;
  store.seat({number, node.plan().servers});
  with_system(node.plan(), [&]<class S>(const S& system) {
    typename S::template Server<ChosenStore> server{system.config, rack_of(node.plan()), number,
                                                    store};
    // It may hold a key's only newest value, so it stays until the controller has collected that.
    serve(system, node, server, [&](const Inbox& inbox) {
      if (inbox.signals.stop) node.ask_to_stop();
      return inbox.rack_stopped;
    });
  });
  store.close();
}

u64 run_client(const Sockets& sockets, Patience patience, Application& application, bool quiet) {
  Member node{sockets.listen, sockets.controller};
  if (!node.join(Role::client)) detail::fail("stopped before joining the rack");
  u64 unanswered = 0;
  with_system(node.plan(), [&](const auto& system) {
    unanswered = make_calls(system, node, patience, application, quiet);
  });
  return unanswered;
}

}  // namespace stagecraft::rack
