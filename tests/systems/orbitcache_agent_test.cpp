#include <doctest/doctest.h>

#include <functional>

#include "stagecraft/control/native.hpp"
#include "stagecraft/systems/orbitcache/cache_agent.hpp"

namespace stagecraft::orbitcache::agent_test {
namespace {

/// A control::Switch through which packets pass between any two calls, as they do on a real one.
struct Busy {
  void clear(const auto& array) { next().clear(array); }
  auto read(const auto& array) { return next().read(array); }
  auto read_cell(const auto& array, u64 index) { return next().read_cell(array, index); }
  template <class Part>
  void write_cell(const Part& array, u64 index, const control::ValueOf<Part>& value) {
    next().write_cell(array, index, value);
  }
  using Table = ExactTable<KeyHash, Entry>;
  auto entries(const Table& table) { return next().entries(table); }
  auto find_entry(const Table& table, const KeyHash& key) { return next().find_entry(table, key); }
  void set_entry(const Table& table, const KeyHash& key, const Entry& value) {
    next().set_entry(table, key, value);
  }
  void remove_entry(const Table& table, const KeyHash& key) { next().remove_entry(table, key); }
  void set_entries(const Table& table, const control::EntriesOf<Table>& all) {
    next().set_entries(table, all);
  }

  control::Switch& next() {
    between(calls++);
    return device;
  }

  control::Switch device;
  std::function<void(u32 call)> between = [](u32) {};
  u32 calls = 0;
};

struct Bench {
  Bench() { reboot(100); }

  void reboot(u32 clock) {
    agent = {{}, {}};
    agent.start(clock, plane, device, out);
    tell(Resume{clock, clock});
  }
  Control tell(Control command) {
    device.calls = 0;
    agent.hear(0, {}, std::move(command), plane, device, out);
    return out.controls.back().control;
  }

  Fate pass(Header& packet) {
    return run(plane, packet,
               {.port = packet.op == Op::cached_reply ? recirculation_port : Port{}});
  }
  /// Whether the switch has queued it.
  bool read(u32 key, u32 seq) {
    Header packet{0, 0, 0, 0, Op::read, seq, {key}, 0, 0, 0};
    return pass(packet).drop;
  }
  /// Returns the key's cache packet.
  Header fetch(u32 key) {
    Header packet{0, 0, 0, 0, Op::fetch, 0, {key}, 0, 0, 0};
    pass(packet);
    packet.op = Op::fetch_reply;
    REQUIRE(pass(packet).multicast_group == orbit_group);
    packet.op = Op::cached_reply;
    return packet;
  }
  /// The SEQ of the read that a cache packet answers, or 0.
  u32 lap(Header packet) { return pass(packet).multicast_group == orbit_group ? packet.seq : 0; }

  DataPlane plane{64, 4};
  Busy device{control::native(plane)};
  CacheAgent agent{{}, {}};
  Base::Out out;
};

TEST_CASE("orbitcache agent: a poll of a switch takes eight calls, for any number of keys") {
  Bench bench;
  for (u32 key = 0; key < 40; ++key) bench.tell(Install{{key}, 63 - key});
  const Header packet = bench.fetch(7);
  for (u32 seq = 1; seq <= 5; ++seq) bench.read(7, seq);
  bench.lap(packet);

  const auto polled = std::get<Polled>(bench.tell(Poll{}));
  CHECK(bench.device.calls == 8);
  CHECK(std::tuple{polled.clock, polled.hits, polled.overflows} == std::tuple{101, 5, 1});
  REQUIRE(polled.slots.size() == 40);
  const auto& [hash, state] = polled.slots[7];
  CHECK(hash == KeyHash{7});
  CHECK(std::tuple{state.reads, state.stamp, state.valid, state.waiting, state.departures} ==
        std::tuple{5, 101, true, 3, 1});
}

TEST_CASE("orbitcache agent: a read between any two calls of an eviction is not stranded") {
  Bench bench;
  for (u32 moment = 0; moment < 7; ++moment) {
    bench.tell(Install{{1}, 0});
    const Header packet = bench.fetch(1);
    bool queued = false;
    bench.device.between = [&](u32 call) { queued |= call == moment && bench.read(1, 9); };
    const bool removed = std::holds_alternative<Removed>(bench.tell(Remove{{1}}));
    CHECK(removed == !queued);
    bench.device.between = [](u32) {};
    CHECK(queued == (moment < 2));
    CHECK(bench.lap(packet) == (queued ? 9 : 0));
    CHECK(std::holds_alternative<Removed>(bench.tell(Remove{{1}})));
  }
}

TEST_CASE("orbitcache agent: no old packet serves a read between two calls of an add") {
  Bench bench;
  bench.tell(Install{{1}, 0});
  const Header old = bench.fetch(1);
  bench.tell(Remove{{1}});
  const auto probe = [&](u32) {
    Header packet = old;
    CHECK_FALSE(bench.read(1, 9));
    CHECK(bench.pass(packet).drop);
  };
  bench.device.between = probe;
  bench.tell(Install{{1}, 0});
  probe(0);
}

TEST_CASE("orbitcache agent: it restarts beside a switch with queued reads and a packet in orbit") {
  Bench bench;
  bench.tell(Install{{1}, 0});
  Header old = bench.fetch(1);
  bench.device.between = [&](u32 call) { bench.read(1, 10 + call); };
  bench.reboot(1000);
  bench.device.between = [](u32) {};

  bench.tell(Install{{1}, 0});
  const Header packet = bench.fetch(1);
  CHECK(packet.tag == 1001);
  CHECK(bench.read(1, 99));
  CHECK(bench.pass(old).drop);
  CHECK(bench.lap(packet) == 99);
  CHECK(bench.lap(packet) == 0);
}

}  // namespace
}  // namespace stagecraft::orbitcache::agent_test
