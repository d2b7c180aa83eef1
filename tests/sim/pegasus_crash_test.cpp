// Each repair for crashes is one script, run with the repair and without it.

#include <doctest/doctest.h>

#include "sim/pegasus_scene.hpp"
#include "stagecraft/sim/verify.hpp"

namespace stagecraft::test::replicated::crashes {
namespace {

using pegasus::Repairs;

constexpr Node the_controller{Role::controller, 0};
constexpr Node home{Role::server, last_server};
constexpr Node writer{Role::server, 1};
constexpr Node copy_holder{Role::server, 2};
constexpr Time briefly = 10 * microsecond;
constexpr Time for_long = 20 * millisecond;

/// One server takes all writes to replicated keys, and the controller does nothing by itself.
Config crash_config(Node takes_writes = writer) {
  Config config = plain_config();
  config.weights.assign(servers, 0);
  config.weights[takes_writes.number] = 1;
  config.period = 1000 * millisecond;
  return config;
}

class CrashScene : public Scene {
 public:
  explicit CrashScene(const Config& config = crash_config()) : Scene{config, true} {}

  /// The first write is copied to `copy_holder`.
  void add_with_a_copy() {
    Pegasus::add(*this, key, {config().reads_per_copy, 1});
    pause();
  }
  void restart(Node node, Loses loses = Loses::nothing, Time downtime = briefly) {
    crash(node, downtime, loses);
    control_filter = nullptr;
    pause();
  }
  /// Until the next restart.
  void drop_control(Transfer::Step step, std::optional<Command::Kind> kind = {}) {
    control_filter = [=](Node, Address, const Control& control) {
      if (const auto* command = std::get_if<Command>(&control)) return command->kind != kind;
      const auto* transfer = std::get_if<Transfer>(&control);
      return transfer == nullptr || transfer->step != step;
    };
  }

  std::string value_of(const std::string& name) {
    const std::size_t place = read(1, name);
    pause();
    if (std::ranges::count(lost(), place) != 0) return "lost";
    const Record& record = history()[place];
    if (record.end == Record::unfinished) return "no answer";
    return record.value == initial_value(name) ? "initial" : record.value;
  }
  std::string value() { return value_of(key); }
  std::size_t replicated_keys() { return controller().repaired()->replicated_keys(); }
};

void check_crash_repair(bool Repairs::*repair, std::string (*script)(CrashScene&),
                        const std::string& with, const std::string& without,
                        Config config = crash_config()) {
  CrashScene repaired{config};
  CHECK(script(repaired) == with);
  CHECK(repaired.fault() == "");
  config.repairs.*repair = false;
  CrashScene broken{config};
  CHECK(script(broken) == without);
}

TEST_CASE("pegasus crashes: a write to a replicated key outlives the one server that has it") {
  const auto script = [](CrashScene& scene) {
    scene.add(scene.key);
    scene.put(scene.key, "a");
    scene.restart(writer);
    return scene.value();
  };
  check_crash_repair(&Repairs::durable_replicas, script, "a", "initial");
}

TEST_CASE("pegasus crashes: a server that has forgotten a copy serves no older one") {
  const auto script = [](CrashScene& scene) {
    scene.add_with_a_copy();
    scene.put(scene.key, "a");
    scene.restart(the_controller, Loses::nothing, for_long);
    scene.restart(copy_holder);
    scene.get(scene.key, 2);
    return scene.fault();
  };
  check_crash_repair(&Repairs::freeze_on_restart, script, "", stale);
}

TEST_CASE("pegasus crashes: the controller dies with the newest value in its hands") {
  const auto script = [](CrashScene& scene) {
    scene.add(scene.key);
    scene.put(scene.key, "a");
    scene.drop_control(Transfer::Step::take_over);
    scene.remove(scene.key);
    scene.restart(the_controller);
    return scene.value();
  };
  check_crash_repair(&Repairs::keep_until_taken, script, "a", "initial");
}

template <bool WholeRack>
std::string late_copy_after_restart(CrashScene& scene) {
  scene.add_with_a_copy();
  scene.hold_from_switch(Op::copy);
  scene.put(scene.key, "a");
  scene.stop_holding();
  scene.put(scene.key, "b");
  if (WholeRack) scene.restart_rack(briefly);
  scene.restart(the_controller);
  scene.add(scene.key);
  scene.release_datagrams();
  return scene.value();
}

TEST_CASE("pegasus crashes: a new controller, or a new rack, uses no generation again") {
  check_crash_repair(&Repairs::reserve_generations, late_copy_after_restart<false>, "b", "a");
  check_crash_repair(&Repairs::reserve_generations, late_copy_after_restart<true>, "b", "a");
}

TEST_CASE("pegasus crashes: a new controller empties the directory") {
  const auto script = [](CrashScene& scene) {
    scene.add(scene.key);
    scene.restart(the_controller);
    scene.add(scene.key);
    return scene.value();
  };
  check_crash_repair(&Repairs::unlist_leftovers, script, "initial", "no answer");
}

TEST_CASE("pegasus crashes: a home that lost its store does not own a key that others serve") {
  const auto script = [](CrashScene& scene) {
    scene.add(scene.key);
    scene.restart(the_controller, Loses::nothing, for_long);
    scene.restart(home, Loses::store);
    scene.put(scene.key, "a");
    scene.get(scene.key, servers);
    scene.await_retries();
    return scene.fault();
  };
  check_crash_repair(&Repairs::await_controller, script, "", stale, crash_config(home));
}

TEST_CASE("pegasus crashes: a key whose only replica is lost stays lost until it is written") {
  const auto script = [](CrashScene& scene) {
    scene.add(scene.key);
    scene.put(scene.key, "a");
    scene.restart(writer, Loses::store);
    scene.restart(home);
    const std::string before = scene.value();
    scene.put(scene.key, "b", 1);
    return before + ", " + scene.value();
  };
  check_crash_repair(&Repairs::lose_unproven, script, "lost, b", "initial, b");
}

TEST_CASE("pegasus crashes: a lost home gets back no value that it had replaced") {
  const auto script = [](CrashScene& scene) {
    scene.add(scene.key);
    scene.hold_from_switch(Op::write);
    scene.put(scene.key, "b", 1);
    scene.stop_holding();
    scene.put(scene.key, "a");
    scene.drop_control(Transfer::Step::forget, Command::Kind::unlist);
    scene.remove(scene.key);
    scene.release_datagrams();
    scene.crash(the_controller, briefly);
    scene.restart(home, Loses::store);
    return scene.value();
  };
  check_crash_repair(&Repairs::lose_unproven, script, "lost", "a");
}

TEST_CASE("pegasus crashes: a write that a lost replica applied is not applied again") {
  const auto script = [](CrashScene& scene) {
    scene.add_with_a_copy();
    scene.hold_from_switch(Op::reply);
    scene.put(scene.key, "a");
    scene.stop_holding();
    scene.restart(writer, Loses::store);
    const std::string before = scene.value();
    scene.put(scene.key, "b", 1);
    scene.await_retries();
    return before + ", " + scene.value();
  };
  check_crash_repair(&Repairs::doubt_lost_replicas, script, "a, b", "a, a");
}

TEST_CASE("pegasus crashes: a lost store costs no replicated key that others have whole") {
  for (const Node node : {writer, copy_holder, home}) {
    CrashScene scene;
    const std::string only_read =
        scene.key_at(node.number, [&](const std::string& name) { return name != scene.key; });
    scene.add_with_a_copy();
    scene.add(only_read);
    scene.put(scene.key, "a");
    scene.restart(node, Loses::store);
    CHECK(scene.value() == "a");
    CHECK(scene.value_of(only_read) == "initial");
    CHECK(scene.replicated_keys() == 2);
  }
}

TEST_CASE("pegasus crashes: a server that was cut off may have taken writes before it died") {
  CrashScene scene;
  scene.add(scene.key);
  scene.cut(writer, for_long);
  scene.pause();
  scene.put(scene.key, "a");
  REQUIRE(scene.unfinished() == 0);
  scene.restart(writer, Loses::store);
  scene.await_retries();
  CHECK(scene.value() == "lost");
  CHECK(scene.fault() == "");
}

TEST_CASE("pegasus crashes: a key that a switch was not told to drop can be added again") {
  CrashScene scene;
  scene.add(scene.key);
  scene.cut({Role::rack_switch, 0}, for_long);
  scene.remove(scene.key);
  scene.await_retries();
  scene.add(scene.key);
  CHECK(scene.value() == "initial");
  CHECK(scene.replicated_keys() == 1);
}

TEST_CASE("pegasus: a rack winds down under a load that always has new hot keys") {
  Config config = plain_config();
  config.keys = 8;
  config.hot_requests = 1;
  config.period = 20 * microsecond;
  Hardware hardware = small_rack(true);
  hardware.control_ns = 50 * microsecond;  // so a key takes many periods to come and go
  Script<Pegasus> script{hardware, config};
  const auto load_until = [&](auto&& is_done) {
    for (int step = 0; step < 400; ++step) {
      if (is_done()) return true;
      script.read(0, "key" + std::to_string(step % 32));
      script.run_for(5 * microsecond);
    }
    return false;
  };
  REQUIRE(load_until([&] { return script.controller().repaired()->replicated_keys() == 8; }));
  CHECK(load_until([&] {
    script.command(0, [](auto& host, Time, auto& out) { host.repaired()->wind_down(out); });
    return script.controller().repaired()->is_drained();
  }));
}

TEST_CASE("pegasus crashes: keys go on without a server that they do not need, or a controller") {
  CrashScene scene;
  const std::string cold = scene.key_at(0);
  scene.add(scene.key);
  scene.restart(copy_holder, Loses::nothing, for_long);
  scene.remove(scene.key);
  for (const char* value : {"a", "b"}) {
    scene.put(scene.key, value);
    scene.put(cold, value);
    CHECK(scene.value() == value);
    CHECK(scene.value_of(cold) == value);
    scene.restart(the_controller);
  }
  CHECK(!scene.controller().repaired()->is_drained());
  scene.await_retries();
  CHECK(scene.controller().repaired()->is_drained());
  CHECK(scene.value() == "b");
  CHECK(scene.fault() == "");
}

TEST_CASE("pegasus: a stored value that is too large is reported at once, and never replicated") {
  CrashScene scene;
  const std::string long_key(pegasus::max_item_bytes / 2, 'k');
  std::vector<u32> sizes;
  scene.on_completion = [&](Completion&& done) { sizes.push_back(done.too_large_bytes); };
  scene.get(long_key);
  scene.add(long_key);
  scene.get(long_key);
  const auto stored = static_cast<u32>(CrashScene::initial_value(long_key).size());
  CHECK(sizes == std::vector{stored, stored});
  CHECK(scene.replicated_keys() == 0);
}

TEST_CASE("pegasus crashes: verify finds each removed repair") {
  const auto check_seed = [](u64 seed, auto remove) {
    CAPTURE(seed);
    Config config;
    CHECK(!verify<Pegasus>(config, seed));
    remove(config.repairs);
    CHECK(verify<Pegasus>(config, seed));
  };
  const std::pair<u64, bool Repairs::*> own[] = {
      {4, &Repairs::durable_replicas},  {18, &Repairs::freeze_on_restart},
      {38, &Repairs::keep_until_taken}, {549, &Repairs::reserve_generations},
      {34, &Repairs::unlist_leftovers}, {975, &Repairs::await_controller},
      {18, &Repairs::lose_unproven},    {26, &Repairs::doubt_lost_replicas}};
  for (const auto& each : own)
    check_seed(each.first, [&](Repairs& repairs) { repairs.*each.second = false; });
  check_seed(8, [](Repairs& repairs) { repairs.ledger.durable_writes = false; });
  check_seed(18, [](Repairs& repairs) { repairs.ledger.mark_lost = false; });
  check_seed(26, [](Repairs& repairs) { repairs.ledger.challenge = false; });
}

}  // namespace
}  // namespace stagecraft::test::replicated::crashes
