// Each repair against crashes has a script that goes wrong without it, and a seed of `verify`.

#include <doctest/doctest.h>

#include "orbitcache_stage.hpp"
#include "stagecraft/sim/verify.hpp"

namespace stagecraft::sim::orbitcache_test {
namespace {

constexpr Node controller{Role::controller, 0};
constexpr Node rack_switch{Role::rack_switch, 0};

Node home(const Stage& stage) { return {Role::server, stage.topology().rack(0).home(k)}; }

void play_crash(const std::string& fault, const Repairs& faulty, std::string (*script)(Stage&),
                Stage::Options options = {}) {
  options.crashes = true;
  play(fault, script, options, faulty);
}

void crash(Stage& stage, std::initializer_list<Node> nodes, Loses loses = Loses::nothing) {
  for (const Node node : nodes) stage.crash(node, 10 * microsecond, loses);
  stage.run_for(600 * microsecond);
}
void lose_everything(Stage& stage) {
  crash(stage, {controller, rack_switch, {Role::server, 0}, {Role::server, 1}}, Loses::store);
}

void hold_all(Stage& stage, Op op, Role sender) {
  stage.hold([=](Node from, const Stage::Datagram& message, bool) {
    return from.role == sender && message.header.op == op;
  });
}

/// Whether a write of the key is acknowledged.
bool put(Stage& stage, const std::string& value, u32 client = 0) {
  const std::size_t call = stage.write(client, k, value);
  stage.pause();
  return stage.history()[call].end != Record::unfinished;
}

/// A write of the key has its stamp, and stays on the way to its server.
void delay_a_write(Stage& stage) {
  hold_all(stage, Op::write, Role::rack_switch);
  put(stage, "delayed");
  REQUIRE(stage.held.size() == 1);
  stage.stop_holding();
}

std::string release_and_read(Stage& stage) {
  stage.let_go();
  stage.read_often();
  stage.run_for(6 * millisecond);
  return stage.outcome();
}

TEST_CASE("orbitcache: a switch boots while its controller is down") {
  play_crash(stuck, {.announce_again = false}, [](Stage& stage) {
    stage.crash(controller, 100 * microsecond);
    crash(stage, {rack_switch});
    return release_and_read(stage);
  });
}

TEST_CASE("orbitcache: a new controller takes over the cache, which serves throughout") {
  play_crash("forgotten", {.takeover = false}, [](Stage& stage) -> std::string {
    stage.command(0, [](auto& host, Time, auto& out) { host.add("gone", out); });
    stage.add();
    stage.command(0, [](auto& host, Time, auto& out) { host.evict("gone", out); });
    const u64 served = stage.load(home(stage).number).served;
    stage.pause();
    stage.crash(controller, 100 * microsecond);
    stage.read_often();
    stage.wait();
    if (stage.controller().keys() != std::vector{k}) return "forgotten";
    CHECK(stage.load(home(stage).number).served == served);

    stage.command(0, [](auto& host, Time, auto& out) { host.add("next", out); });
    stage.pause();
    const auto& entries = stage.rack_switch().plane().index.entries;
    CHECK(entries.find(stage.config().hash("next")).value_or(orbitcache::Entry{9, false}).slot ==
          0);
    CHECK(stage.recirculating().size() == 2);
    return stage.outcome();
  });
}

TEST_CASE("orbitcache: a write from before a fetch reaches a restarted server") {
  play_crash(stale, {.fence_after_restart = false}, [](Stage& stage) {
    delay_a_write(stage);
    stage.add();
    crash(stage, {home(stage)});
    return release_and_read(stage);
  });
}

TEST_CASE("orbitcache: the switch and the controller go down together, again and again") {
  play_crash(stale, {.reserved_clock = false}, [](Stage& stage) {
    for (int round = 0; round < 3; ++round) crash(stage, {controller, rack_switch});
    delay_a_write(stage);
    crash(stage, {controller, rack_switch});
    stage.add();
    return release_and_read(stage);
  });
}

TEST_CASE("orbitcache: a whole rack starts again on its stores") {
  play_crash(stale, {.reserved_clock = false}, [](Stage& stage) {
    const auto restart = [&] {
      stage.restart_rack(10 * microsecond);
      stage.run_for(600 * microsecond);
    };
    restart();
    delay_a_write(stage);
    restart();
    stage.add();
    return release_and_read(stage);
  });
}

TEST_CASE("orbitcache: the servers reserve stamps themselves while the controller is down") {
  Stage stage{{}, {.crashes = true, .reboot_margin = 4}};
  stage.crash(controller, 8 * millisecond);
  for (int i = 0; i < 30; ++i) CHECK(put(stage, std::to_string(i)));
  const u32 issued = stage.rack_switch().plane().stamps.clock();
  crash(stage, {rack_switch, home(stage)});
  stage.wait();
  CHECK(stage.rack_switch().plane().stamps.clock() > issued);
}

TEST_CASE("orbitcache: a switch waits for a dead server only once its reservation is used up") {
  Stage stage{{}, {.crashes = true}};
  stage.crash({Role::server, 1 - home(stage).number}, 3 * millisecond);
  for (const bool opens : {true, true, false}) {
    crash(stage, {rack_switch});
    CHECK(stage.rack_switch().agent().is_open() == opens);
  }
  stage.wait();
  CHECK(put(stage, "a"));
}

TEST_CASE("orbitcache: a reply outlives every store, the switch and the controller") {
  play_crash(stale, {.fresh_stamps = false}, [](Stage& stage) {
    hold_all(stage, Op::fetch_reply, Role::server);
    stage.add();
    stage.stop_holding();
    put(stage, "a");
    lose_everything(stage);
    stage.add();
    return release_and_read(stage);
  });
}

TEST_CASE("orbitcache: so does a fetch, and it raises no fence") {
  Stage stage{{}, {.crashes = true}};
  // Each time the stamps start elsewhere, so the old one is sometimes ahead of them.
  for (int round = 0; round < 8; ++round) {
    hold_all(stage, Op::fetch, Role::rack_switch);
    stage.add();
    stage.stop_holding();
    lose_everything(stage);
    stage.let_go();
    put(stage, "doubted " + std::to_string(round));
    CHECK(put(stage, std::to_string(round)));
  }
}

TEST_CASE("orbitcache: a client has fragments from two lives of a server") {
  const auto script = [](Stage& stage) {
    hold_all(stage, Op::read_reply, Role::server);
    stage.read(1, k);
    stage.pause();
    stage.held.erase(stage.held.begin());
    stage.let_go();
    put(stage, "AAAAA");
    crash(stage, {home(stage)});
    stage.run_for(6 * millisecond);
    return stage.outcome();
  };
  play_crash(invented, {.fresh_reply_tags = false}, script, {.packet_bytes = 4});
}

template <Loses What>
std::string repeat_a_write_after_a_crash(Stage& stage) {
  delay_a_write(stage);
  Stage::Held copy = stage.held.at(0);
  stage.let_go();
  put(stage, "b", 1);
  crash(stage, {home(stage)}, What);
  put(stage, "doubted", 1);
  put(stage, "c", 1);
  // From before the switch, so that it gets a new stamp.
  copy.from = {Role::client, 0};
  stage.release(copy);
  return release_and_read(stage);
}

TEST_CASE("orbitcache: a restarted server gets a write that its last life applied") {
  const std::string twice = "each of two values was seen after the other";
  play_crash(twice, {.ledger = {.durable_writes = false}},
             repeat_a_write_after_a_crash<Loses::nothing>);
  play_crash(twice, {.ledger = {.challenge = false}}, repeat_a_write_after_a_crash<Loses::store>);
}

TEST_CASE("orbitcache: a lost key is not cached until it is written again") {
  play_crash(stale, {.ledger = {.mark_lost = false}}, [](Stage& stage) {
    put(stage, "a");
    crash(stage, {home(stage)}, Loses::store);
    stage.add();
    stage.read_often();
    if (stage.violation()) return stage.outcome();
    CHECK(stage.lost().size() == 12);
    CHECK(stage.recirculating().empty());
    CHECK_FALSE(put(stage, "doubted"));
    CHECK(put(stage, "b"));
    CHECK(stage.recirculating().at(0).value.view() == "b");
    return stage.outcome();
  });
}

TEST_CASE("orbitcache: verify finds the removal of each repair against crashes") {
  const std::pair<Repairs, u64> removals[] = {{{.announce_again = false}, 1},
                                              {{.takeover = false}, 35},
                                              {{.reserved_clock = false}, 16},
                                              {{.fresh_stamps = false}, 44},
                                              {{.fence_after_restart = false}, 285},
                                              {{.fresh_reply_tags = false}, 37},
                                              {{.ledger = {.durable_writes = false}}, 37},
                                              {{.ledger = {.mark_lost = false}}, 11},
                                              {{.ledger = {.challenge = false}}, 195}};
  for (const auto& removal : removals) {
    const u64 seed = removal.second;
    CAPTURE(seed);
    CHECK(verify<OrbitCache>({.repairs = removal.first}, seed));
    CHECK_FALSE(verify<OrbitCache>({}, seed));
  }
}

}  // namespace
}  // namespace stagecraft::sim::orbitcache_test
