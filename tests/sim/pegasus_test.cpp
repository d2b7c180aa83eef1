// Each fault of the published protocol is one script, run against both forms of the protocol.

#include "stagecraft/sim/pegasus.hpp"

#include <doctest/doctest.h>

#include "stagecraft/sim/measure.hpp"
#include "stagecraft/sim/verify.hpp"

namespace {

using namespace stagecraft;
using namespace stagecraft::sim;
using pegasus::Command;
using pegasus::Config;
using pegasus::Control;
using pegasus::Op;
using pegasus::Transfer;

constexpr u32 servers = 4;
constexpr u32 last_server = servers - 1;

Hardware small_rack() {
  Hardware hardware;
  hardware.servers = servers;
  hardware.clients = 2;
  hardware.attempts = 0;
  hardware.timeout_ns = 5 * millisecond;
  return hardware;
}

/// Links lose nothing and keep their order, unless a script says otherwise.
class Scene : public Script<Pegasus> {
 public:
  explicit Scene(const Config& config) : Script{small_rack(), config} { pause(); }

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
Config plain_config() {
  Config config;
  config.keys = 2;
  config.choice = ReplicaChoice::round_robin;
  config.published_bitmap = true;
  config.hot_requests = 1000;
  return config;
}

std::string fault_in(void (*script)(Scene&), const Config& config) {
  Scene scene{config};
  script(scene);
  return scene.fault();
}

void check_repair(void (*script)(Scene&), const std::string& published_fault,
                  Config config = plain_config()) {
  CHECK(fault_in(script, config) == "");
  config.as_published = true;
  CHECK(fault_in(script, config) == published_fault);
}

const std::string stale = "a read returned the initial value after it was overwritten";
const std::string reversed = "each of two values was seen after the other";

}  // namespace

TEST_CASE("pegasus: either form serves a key through an add, a removal and a reboot in quiet") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        for (const char* value : {"a", "b", "c", "d", "e"}) {
          scene.put(scene.key, value);
          scene.get(scene.key, 3);
        }
        CHECK(scene.load(last_server).served < 20);
        scene.remove(scene.key);
        scene.get(scene.key);
        const std::string other = scene.key_at(2);
        scene.add(other);
        scene.put(other, "a");
        scene.reboot();
        scene.pause();
        scene.get(other, 3);
      },
      "");
}

TEST_CASE("pegasus: P1, the list of replicas overflows into the next key's") {
  const auto script = [](Scene& scene) {
    const std::string neighbour = scene.key_at(0);
    scene.put(neighbour, "a");
    scene.add(scene.key);
    scene.add(neighbour);
    scene.get(scene.key, servers);
    scene.get(neighbour, 2);
  };
  Config config = plain_config();
  check_repair(script, "", config);
  config.published_bitmap = false;
  check_repair(script, stale, config);
}

TEST_CASE("pegasus: P2, versions restart when a key is added again") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        scene.put(scene.key, "a");
        scene.remove(scene.key);
        scene.add(scene.key);
        scene.get(scene.key);
        scene.put(scene.key, "b");
        scene.get(scene.key, 2);
      },
      reversed);
}

TEST_CASE("pegasus: P3, a write outlives a removal") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        scene.hold_from_switch(Op::write);
        scene.put(scene.key, "a");
        scene.remove(scene.key);
        scene.hold_commands(Command::Kind::list);
        scene.add(scene.key);
        scene.release_datagrams();
        scene.get(scene.key);
        scene.release_control();
        scene.await_retries();
        scene.get(scene.key);
      },
      stale);
}

TEST_CASE("pegasus: P4, a retry gets a second version") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        scene.hold_from_switch(Op::reply);
        scene.put(scene.key, "a");
        scene.stop_holding();
        scene.get(scene.key);
        scene.put(scene.key, "b", 1);
        scene.await_retries();
        scene.get(scene.key);
      },
      reversed);
}

TEST_CASE("pegasus: P5, a write with a lower version is not answered") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        scene.hold_from_switch(Op::write);
        for (u32 i = 0; i <= servers; ++i) scene.write(0, scene.key, std::to_string(i));
        scene.pause();
        std::ranges::reverse(scene.held);
        scene.release_datagrams();
        scene.get(scene.key);
      },
      "a call is unanswered");
}

TEST_CASE("pegasus: P6, the least loaded replica leaves the set") {
  for (const ReplicaChoice choice : {ReplicaChoice::reported_load, ReplicaChoice::predicted_load}) {
    Config config = plain_config();
    config.choice = choice;
    check_repair(
        [](Scene& scene) {
          scene.add(scene.key);
          scene.get(scene.key);
          scene.put(scene.key, "a");
          scene.get(scene.key);
        },
        stale, config);
  }
}

TEST_CASE("pegasus: P7, a key with the same hash edits the directory") {
  Config config = plain_config();
  config.hash_bits = 4;
  check_repair(
      [](Scene& scene) {
        const std::string twin = scene.key_at(1, [&](const std::string& name) {
          return scene.config().key_hash(name) == scene.config().key_hash(scene.key);
        });
        scene.put(scene.key, "a");
        scene.add(scene.key);
        scene.get(twin);
        scene.get(scene.key, servers);
      },
      stale, config);
}

TEST_CASE("pegasus: P8, recovery from a reboot misses a write") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        scene.hold_from_switch(Op::write);
        scene.put(scene.key, "a");
        scene.hold_control(Role::server, Role::controller, [](const Control&) { return true; });
        scene.reboot();
        scene.pause();
        scene.release_datagrams();
        scene.release_control();
        scene.get(scene.key);
      },
      stale);
}

TEST_CASE("pegasus: P9, versions wrap") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        Pegasus::use_up_versions(scene, scene.key, 1);
        scene.put(scene.key, "a");
        scene.await_retries();
        scene.put(scene.key, "b");
        scene.await_retries();
        scene.get(scene.key);
      },
      reversed);
}

TEST_CASE("pegasus: P10, home stops keeping versions before the switch has let go") {
  check_repair(
      [](Scene& scene) {
        scene.add(scene.key);
        scene.put(scene.key, "a");
        scene.hold_commands(Command::Kind::unlist);
        scene.remove(scene.key);
        scene.put(scene.key, "b");
        scene.get(scene.key, 2);
        scene.release_control();
      },
      reversed);
}

TEST_CASE("pegasus: verify passes, and finds the published form and each removed repair") {
  const auto fails_within = [](const Config& config, u64 seeds) {
    for (u64 seed = 0; seed < seeds; ++seed) {
      if (verify<Pegasus>(config, seed)) return true;
    }
    return false;
  };
  CHECK(!fails_within({}, 15));
  Config published;
  published.as_published = true;
  CHECK(fails_within(published, 10));
  using pegasus::Repairs;
  for (const auto repair : {&Repairs::fixed_write_server, &Repairs::compare_generations,
                            &Repairs::hand_over_writes, &Repairs::refuse_unstamped}) {
    Config config;
    config.repairs.*repair = false;
    CHECK(fails_within(config, 200));
  }
}

TEST_CASE("pegasus: the controller finds a hot key, spreads it, and lets it go for a hotter one") {
  Config config = plain_config();
  config.keys = 1;
  config.hot_requests = 8;
  config.period = millisecond;
  config.reads_per_copy = 4;
  Scene scene{config};
  const auto servers_reading = [&](const std::string& name) {
    scene.get(name, 80);
    std::vector<u64> before;
    for (u32 i = 0; i < servers; ++i) before.push_back(scene.load(i).served);
    scene.get(name, 2 * servers);
    u32 used = 0;
    for (u32 i = 0; i < servers; ++i) used += scene.load(i).served > before[i];
    return used;
  };
  CHECK(servers_reading(scene.key) == servers);
  // In a period with no reads, it sees no reason to copy a write. It makes up for that later.
  scene.run_for(3 * millisecond);
  scene.put(scene.key, "a");
  CHECK(servers_reading(scene.key) == servers);
  CHECK(servers_reading(scene.key_at(0)) == servers);
  CHECK(metric(Pegasus::metrics(scene), "keys_added") == 2);
  scene.get(scene.key);
  CHECK(scene.fault() == "");
}

TEST_CASE("pegasus: a key that goes quiet as it is added gives way to another") {
  Config config = plain_config();
  config.keys = 1;
  config.hot_requests = 8;
  config.period = millisecond;
  Scene scene{config};
  Pegasus::add(scene, scene.key, {1'000'000, 0});
  scene.get(scene.key_at(0), 80);
  CHECK(metric(Pegasus::metrics(scene), "keys_added") == 2);
}

TEST_CASE("pegasus: a load-aware choice sustains what round robin cannot on unequal servers") {
  Scenario scenario;
  scenario.hardware.servers = 4;
  scenario.hardware.slow_servers = 2;
  scenario.traffic = {.keys = 100, .zipf = 1.2, .value_bytes = 0, .small_share = 0};
  scenario.rate = 650'000;  // Servers do 250,000 and 125,000 a second.
  scenario.warmup_ns = scenario.duration_ns = 1500 * microsecond;
  for (const ReplicaChoice choice :
       {ReplicaChoice::round_robin, ReplicaChoice::reported_load, ReplicaChoice::predicted_load}) {
    Config config;
    config.choice = choice;
    config.period = 2 * millisecond;
    config.hot_requests = 1;
    CHECK(measure<Pegasus>(scenario, config).sustained == (choice != ReplicaChoice::round_robin));
  }
}

TEST_CASE("pegasus: refuses an item past its limit, and too many servers") {
  Scene scene{plain_config()};
  scene.put("k", std::string(pegasus::max_item_bytes - 1, 'a'));
  CHECK(scene.fault() == "");
  CHECK_THROWS_WITH(scene.write(0, "k", std::string(pegasus::max_item_bytes, 'b')),
                    "Pegasus takes a key and value of 1438 bytes together, not 1439");
  Scenario scenario;
  scenario.hardware.servers = 65;
  CHECK_THROWS_WITH(measure<Pegasus>(scenario), "Pegasus has 64 servers at most");
}
