#include <doctest/doctest.h>

#include <functional>
#include <map>
#include <set>

#include "stagecraft/check/report.hpp"
#include "stagecraft/pipeline/lower.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/systems/frames.hpp"
#include "stagecraft/systems/lru_table/system.hpp"

namespace stagecraft::lru_table::system_test {

using Plane = System::Plane;
using Table = std::map<u32, u32>;

constexpr Port outside{3};
const Rack rack{
    .servers = {}, .controller = {1, 1}, .switch_agent = {2, 1}, .controller_port = Port{9}};

u32 number_at(const std::string& frame, std::size_t first, std::size_t bytes) {
  u32 number = 0;
  for (const char byte : frame.substr(first, bytes)) number = number << 8 | static_cast<u8>(byte);
  return number;
}
void put_at(std::string& frame, std::size_t first, std::size_t bytes, u32 number) {
  for (; bytes-- > 0; number >>= 8) frame[first + bytes] = static_cast<char>(number);
}
/// What must be added to a checksum over these bytes and `sum`, which is 0 where it is right.
u32 missing_sum(const std::string& frame, std::size_t first, std::size_t end, u32 sum = 0) {
  for (; first < end; first += 2) sum += number_at(frame, first, 2);
  return 0xffff - ((sum - 1) % 0xffff + 1);
}

/// With 20 bytes after the IPv4 header, and right checksums.
std::string packet_to(u32 destination, u32 protocol = 17) {
  std::string frame(54, 'x');
  put_at(frame, 12, 4, 0x0800'4500);
  put_at(frame, 16, 2, 40);
  put_at(frame, 20, 4, 0x4000'4000 | protocol);
  put_at(frame, 24, 2, 0);
  put_at(frame, 30, 4, destination);
  put_at(frame, 24, 2, missing_sum(frame, 14, 34));
  if (protocol == 1) return frame;
  const std::size_t checksum = protocol == 6 ? 50 : 40;
  put_at(frame, 38, 2, 20);
  put_at(frame, checksum, 2, 0);
  put_at(frame, checksum, 2, missing_sum(frame, 26, 54, protocol + 20));
  return frame;
}

/// The three parts, with whole frames between them.
struct Bench {
  explicit Bench(const Table& table, const Config& settings = {.units = 1}) : config{settings} {
    start_controller(table, switching::Direct{});
  }

  void start_controller(const Table& table, auto&& device) {
    controller = {config, rack};
    controller.replace(0, table, out);
    controller.meet(0, rack.switch_agent, out);
    renew(device);
  }
  void renew(auto&& device) {
    System::Out reply;
    agent.hear(0, rack.controller, Control{out.controls.at(0).control}, plane, device, reply);
    out = {};
    controller.hear(0, rack.switch_agent, Control{reply.controls.at(0).control}, out);
  }

  /// The frame that leaves for its destination, if any does. The controller keeps what it gets.
  std::optional<std::string> enter(std::string frame, Port port = outside) {
    const Fate fate =
        run(plane, std::span{reinterpret_cast<u8*>(frame.data()), frame.size()}, {.port = port});
    if (fate.drop) return std::nullopt;
    if (!fate.port) return frame;
    REQUIRE(fate.port == rack.controller_port);
    controller.receive({}, hosting::from_frame<Plane>(frame).value(), out);
    return std::nullopt;
  }
  std::string next_answer() {
    std::string frame = hosting::to_frame<Plane>(out.messages.at(0));
    out.messages.erase(out.messages.begin());
    return frame;
  }
  std::optional<std::string> answer() { return enter(next_answer(), rack.controller_port); }
  /// By the fast path alone.
  std::optional<u32> cached(u32 key) {
    const auto frame = enter(packet_to(key));
    if (frame) return number_at(*frame, 30, 4);
    return std::nullopt;
  }
  void warm(u32 key) {
    if (!cached(key)) answer();
  }

  Config config;
  Plane plane = System::make_plane(config, rack);
  Agent<> agent{config, rack};
  ControllerHost<> controller{config, rack};
  System::Out out;
};

TEST_CASE("lru_table system: both paths change only the addresses and the checksums") {
  for (const u32 protocol : {1U, 6U, 17U}) {
    CAPTURE(protocol);
    Bench bench{{{0xc6120001, 0x0a090807}}};
    CHECK(!bench.enter(packet_to(0xc6120001, protocol)));
    const std::string slow = bench.answer().value();
    const std::string fast = bench.enter(packet_to(0xc6120001, protocol)).value();
    for (const std::string& frame : {slow, fast}) {
      CHECK(frame.substr(12) == packet_to(0x0a090807, protocol).substr(12));
      CHECK(frame.substr(6, 6) == std::string{"\2\0\0\0\0\0", 6});
    }
    CHECK(!bench.cached(5));
    CHECK(bench.out.messages.empty());
    CHECK(bench.controller.counts().filled == 1);
    CHECK(bench.controller.counts().unknown == 1);
  }

  Bench bench{{}};
  std::string arp = packet_to(1);
  put_at(arp, 12, 2, 0x0806);
  CHECK(bench.enter(arp) == arp);
  CHECK(!hosting::from_frame<Plane>(arp));
}

TEST_CASE("lru_table system: a stranger's exact copy of an answer is an ordinary packet") {
  Bench bench{{{1, 100}, {2, 200}}};
  bench.warm(1);
  CHECK(!bench.cached(2));
  std::string fill = bench.next_answer();
  put_at(fill, 2, 4, 666);
  CHECK(!bench.enter(fill));
  CHECK(number_at(bench.answer().value(), 30, 4) == 200);
  CHECK(bench.cached(2) == 200U);

  bench.controller.set(0, 1, 101, bench.out);
  const std::string update = bench.next_answer();
  CHECK(missing_sum(update, 14, 34) == 0);
  CHECK(number_at(bench.enter(update).value(), 30, 4) == 100);
  for (const u32 key : {7U, 8U, 9U}) bench.cached(key);
  CHECK(!bench.enter(update));
  CHECK(!bench.controller.settled(1));
  bench.enter(update, rack.controller_port);
  CHECK(bench.controller.settled(1));

  // Only the port tells them apart.
  bench.out = {};
  bench.cached(2);
  put_at(fill, 8, 4, 1);
  bench.enter(fill, rack.controller_port);
  CHECK(bench.cached(2) == 666U);
}

TEST_CASE("lru_table system: an answer of an earlier life is dropped") {
  Bench bench{{{1, 100}}};
  bench.cached(1);
  const std::string late = bench.next_answer();
  bench.start_controller({{1, 101}}, switching::Direct{});
  CHECK(!bench.cached(1));
  CHECK(!bench.enter(late, rack.controller_port));
  bench.answer();
  CHECK(bench.cached(1) == 101U);
}

TEST_CASE("lru_table system: 16,384 lives differ, whether they are counted or read off the clock") {
  Bench bench{{}};
  std::set<Life> counted;
  std::set<Life> timed;
  for (Time now = 0; now < 16384 * microsecond; now += microsecond) {
    Agent<> restarted{bench.config, rack};
    switching::Direct device;
    for (Agent<>* agent : {&bench.agent, &restarted})
      agent->hear(now, rack.controller, Renew{}, bench.plane, device, bench.out);
    counted.insert(bench.agent.life());
    timed.insert(restarted.life());
  }
  CHECK(counted.size() == 16384);
  CHECK(timed == counted);
  CHECK(!counted.contains(no_life));
}

TEST_CASE("lru_table system: a new table sends a few updates, or else empties the cache") {
  Bench bench{{{1, 100}, {2, 200}, {3, 300}}, {.units = 1, .most_updates = 2}};
  for (const u32 key : {1U, 2U, 3U}) bench.warm(key);
  CHECK_THROWS_AS(bench.controller.replace(0, Table{{1, 5}, {2, placeholder}}, bench.out), Error);
  bench.controller.replace(0, Table{{1, 101}, {3, 300}, {4, 400}}, bench.out);
  CHECK(bench.out.messages.size() == 2);
  CHECK(!bench.controller.settled());
  bench.answer();
  bench.answer();
  CHECK(bench.controller.settled());
  CHECK(bench.cached(1) == 101U);
  CHECK(!bench.cached(2));
  CHECK(bench.cached(3) == 300U);

  bench.controller.replace(0, Table{{1, 102}}, bench.out);
  CHECK(bench.out.messages.empty());
  CHECK(!bench.controller.settled());
  bench.renew(switching::Direct{});
  CHECK(bench.controller.settled());
  CHECK(!bench.cached(3));
  bench.warm(1);
  CHECK(bench.cached(1) == 102U);
}

/// A switch clears a unit's registers one after another, and passes packets meanwhile.
struct ClearsInSteps : switching::Direct {
  template <class Unit>
  void clear(Array<Unit>& units) {
    units[0].order = Unit{}.order;
    meanwhile();
    units.clear();
  }

  std::function<void()> meanwhile;
};

TEST_CASE("lru_table system: no packet meets a cache that is half cleared") {
  for (const bool stop_traffic : {true, false}) {
    const Table table{{1, 100}, {2, 200}, {3, 300}};
    Bench bench{table, {.units = 1, .restart_repairs = {.stop_traffic = stop_traffic}}};
    for (const u32 key : {1U, 2U, 3U, 2U}) bench.warm(key);
    bool is_right = true;
    bench.start_controller(
        table, ClearsInSteps{{}, [&] { is_right = bench.cached(2).value_or(200) == 200; }});
    CHECK(is_right == stop_traffic);
  }
}

TEST_CASE("lru_table system: the lowered program does the same, and fits Tofino 1") {
  Bench bench{{}, {.units = 4}};
  u32 sent = 0;
  const auto traffic = [&](FrameHeader<>& packet, Arrival& arrival) {
    if (++sent % 2 == 0) arrival.port = rack.controller_port;
    if (sent % 7 != 0) packet.life = bench.agent.life();
    packet.mark = static_cast<Mark>(0x0200 + packet.version % 4);
    packet.version = sent / 40 + (packet.address % 8 == 0 ? 0 : 2);
    packet.key %= 16;
  };
  std::vector<std::string> untaken;
  CHECK(self_test(bench.plane, {.packets = 500, .unreached = &untaken}, traffic).value_or("") ==
        "");
  const Report report = check(lower(System::make_plane({}, rack)), tofino1);
  CHECK(report.fits());
  CHECK(report.whole_program_stages <= 12);
}

TEST_CASE("lru_table: a new controller learns the switch's version from a miss, and caches") {
  DataPlane<> plane{1};
  const auto through = [&](Controller<>& controller, u32 key) {
    Header<> header{.ipv4_dst = 0, .op = Op::translate, .key = key, .address = 0, .version = ~0U};
    if (!run(plane, header).drop) return header.ipv4_dst;
    Header<> fill = controller.receive(header).value();
    run(plane, fill);
    return placeholder;
  };
  Controller<> first;
  for (u32 address = 100; address < 105; ++address) {
    if (auto update = first.set(0, 1, address)) run(plane, *update);
  }

  Controller<> second;
  second.set(0, 2, 200);
  CHECK(through(second, 2) == placeholder);
  CHECK(through(second, 2) == 200);
  Header<> update = second.set(0, 2, 201).value();
  CHECK(update.version == 5);  // and not one that the packet brought from outside
  run(plane, update);
  CHECK(through(second, 2) == 201);
}

TEST_CASE("lru_table: a controller that takes a plane over caches again, and nothing stale") {
  DataPlane<> plane{1};
  const auto through = [&](Header<> header) {
    return run(plane, header).drop ? 0 : header.ipv4_dst;
  };
  const Header<> packet{.ipv4_dst = 0, .op = Op::translate, .key = 1, .address = 0, .version = 0};
  Controller<> first;
  first.set(0, 1, 100);
  through(packet);
  through(first.set(0, 1, 101).value());
  first.set(0, 1, 102);
  const Header<> late = first.receive(packet).value();
  CHECK(through(packet) == 101);

  Controller<> second;
  second.set(0, 1, 103);
  second.take_over(plane);
  CHECK(through(packet) == 0);
  through(late);
  CHECK(through(packet) == 0);
  through(second.receive(packet).value());
  CHECK(through(packet) == 103);
  CHECK_THROWS_AS(second.take_over(plane, ~u32{0}), Error);
}

}  // namespace stagecraft::lru_table::system_test
