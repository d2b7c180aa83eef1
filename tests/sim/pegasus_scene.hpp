#pragma once

#include "stagecraft/sim/pegasus.hpp"
#include "stagecraft/sim/script.hpp"

namespace stagecraft::test::replicated {

using namespace stagecraft::sim;
using pegasus::Command;
using pegasus::Config;
using pegasus::Control;
using pegasus::Op;
using pegasus::Transfer;

inline constexpr u32 servers = 4;
inline constexpr u32 last_server = servers - 1;

inline Hardware small_rack(bool crashes) {
  Hardware hardware;
  hardware.crashes = crashes;
  hardware.servers = servers;
  hardware.clients = 2;
  hardware.attempts = 0;
  hardware.timeout_ns = 5 * millisecond;
  return hardware;
}

/// Links lose nothing and keep their order, unless a script says otherwise.
class Scene : public Script<Pegasus> {
 public:
  explicit Scene(const Config& config, bool crashes = false) : Script{small_rack(crashes), config} {
    pause();
  }

  /// Long enough for any exchange, and shorter than a client's timeout.
  void pause() { run_for(500 * microsecond); }
  void await_retries() { run_for(30 * millisecond); }

  /// The first key at `home` that `suits`. Published writes go to servers 0, 1, 2... in turn.
  std::string key_at(u32 home, auto&& suits) const {
    for (int number = 0;; ++number) {
      std::string name = "key" + std::to_string(number);
      if (topology().rack(0).home(name) == home && suits(name)) return name;
    }
  }
  std::string key_at(u32 home) const {
    return key_at(home, [](const std::string&) { return true; });
  }

  // These act and then pause.
  void add(const std::string& name) {
    Pegasus::add(*this, name);
    pause();
  }
  void remove(const std::string& name) {
    Pegasus::remove(*this, name);
    pause();
  }
  void put(const std::string& name, const std::string& value, u32 client = 0) {
    write(client, name, value);
    pause();
  }
  void get(const std::string& name, int times = 1) {
    for (int i = 0; i < times; ++i) {
      read(1, name);
      run_for(50 * microsecond);
    }
  }

  void hold_from_switch(Op op) {
    hold([op](Node from, const Datagram& message, bool) {
      return from.role == Role::rack_switch && message.header.op == op;
    });
  }
  /// Holds back what one kind of host tells another, from the first message that is `first` on.
  void hold_control(Role from_role, Role to_role, auto first) {
    control_filter = [=, this](Node from, Address to, const Control& control) {
      if (from.role != from_role || topology().find(to)->role != to_role) return true;
      if (late_.empty() && !first(control)) return true;
      late_.push_back({from, to, control});
      return false;
    };
  }
  void hold_commands(Command::Kind first) {
    hold_control(Role::controller, Role::rack_switch, [first](const Control& control) {
      return std::holds_alternative<Command>(control) && std::get<Command>(control).kind == first;
    });
  }
  void release_datagrams() {
    stop_holding();
    release_all();
    pause();
  }
  void release_control() {
    control_filter = nullptr;
    for (Late& one : std::exchange(late_, {}))
      transmit_control(one.from, one.to, std::move(one.control));
    pause();
  }

  std::string fault() const {
    if (const auto found = violation()) return found->reason;
    return unfinished() == 0 ? "" : "a call is unanswered";
  }

  const std::string key = key_at(last_server);

 private:
  struct Late {
    Node from;
    Address to;
    Control control;
  };
  std::vector<Late> late_;
};

/// The bitmap cures P1, so that every other script fails for its own reason.
inline Config plain_config() {
  Config config;
  config.keys = 2;
  config.choice = ReplicaChoice::round_robin;
  config.published_bitmap = true;
  config.hot_requests = 1000;
  return config;
}

inline const std::string stale = "a read returned the initial value after it was overwritten";
inline const std::string reversed = "each of two values was seen after the other";

}  // namespace stagecraft::test::replicated
