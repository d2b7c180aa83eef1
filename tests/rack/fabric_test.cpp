#include "stagecraft/rack/detail/switch/fabric.hpp"

#include <doctest/doctest.h>

#include "stagecraft/rack/detail/network/frame.hpp"
#include "stagecraft/rack/detail/switch/wiring_file.hpp"

namespace stagecraft::rack::detail {
namespace {

/// Gives each frame that arrives `fate`, and each that recirculates `later`.
struct ScriptedPlane final : AnyPlane {
  Fate ingress(Frame& frame, const Arrival& arrival) override {
    frame.was_acted_on = acts;
    frame.topic = datagram_in(frame.bytes).value().from.port;
    ++passes;
    return arrival.port == recirculation_port ? later : fate;
  }
  Fate egress(Frame& /*frame*/, const Arrival& /*arrival*/) override { return {}; }
  switching::Needs needs() const override { return {}; }
  PlaneProgram program(std::string /*name*/, std::string /*settings*/) const override { return {}; }
  void stand_down(control::Switch& /*device*/) override {}
  std::unique_ptr<AnyHost> agent(control::Switch* /*device*/) override { return {}; }

  Fate fate;
  Fate later;
  bool acts = true;
  int passes = 0;
};

struct Bench {
  using Exits = std::vector<std::pair<int, u64>>;  // ports and MAC addresses

  Bench() {
    fabric.attach({{{0x0a000001, 0xa1, Port{1}}, {{0xc0000000, 8}}},
                   {{0x0a000002, 0xa2, Port{2}}, {{0xc0a80000, 16}}}});
  }
  Exits send(u32 ip, u64 mac, u16 topic = 0) {
    std::string frame = udp_frame({{1, topic}, {ip, system_port}, "payload"});
    set_destination_mac(frame, mac);
    fabric.enter(0, Port{9}, frame);
    fabric.run_lap(0);
    return std::exchange(exits, {});
  }

  ScriptedPlane plane;
  Exits exits;
  Fabric fabric{plane, {false, false, true}, Port{5}, [this](Port port, std::string_view frame) {
                  exits.emplace_back(static_cast<int>(port), destination_mac(frame));
                }};
};

TEST_CASE_FIXTURE(Bench, "the software switch forwards in the order of a whole program") {
  CHECK(send(0x0a000002, 0xa1) == Exits{{2, 0xa2}});
  CHECK(send(0xc0a80101, 0xff) == Exits{{2, 0xa2}});
  CHECK(send(0xc0a90101, 0xff) == Exits{{1, 0xa1}});
  CHECK(send(0x08080808, 0xa2) == Exits{{2, 0xa2}});
  CHECK(send(0x08080808, 0xff) == Exits{{9, 0xff}});

  plane.fate = {.port = Port{1}};
  CHECK(send(0xc0a80101, 0xff) == Exits{{1, 0xa1}});
  CHECK(send(0x0a000002, 0xff) == Exits{{1, 0xff}});
  plane.fate = {.drop = true, .to_controller = true};
  CHECK(send(0x0a000002, 0xff) == Exits{{5, 0xff}});
  plane.fate = {.port = recirculation_port};
  plane.later = {};
  send(0x08080808, 0xff);
  fabric.wake_all();
  fabric.run_lap(0);
  CHECK(exits.empty());

  plane.fate = {};
  plane.acts = false;
  CHECK(send(0x0a000002, 0xa1) == Exits{{1, 0xa1}});
}

TEST_CASE_FIXTURE(Bench, "a packet that only recirculates passes again when its topic does") {
  plane.fate = plane.later = {.port = recirculation_port};
  send(0x0a000001, 0, 7);
  CHECK(plane.passes == 2);  // its first lap is never skipped, as it may have been steered there
  plane.fate = {.drop = true};
  send(0x0a000001, 0, 8);
  CHECK(plane.passes == 3);
  send(0x0a000001, 0, 7);
  CHECK(plane.passes == 5);
  CHECK_FALSE(fabric.is_moving());
}

TEST_CASE("a frame's IPv4 destination is found behind tags and labels") {
  const std::string plain = udp_frame({{1, 1}, {0xc0a80101, 2}, ""});
  const auto with = [&](std::string_view between) {
    return destination_ipv4(plain.substr(0, 12).append(between).append(plain, ethernet_bytes));
  };
  using namespace std::string_view_literals;
  CHECK(with("\x08\0"sv) == 0xc0a80101);
  CHECK(with("\x88\xa8\0\1\x81\0\0\2\x08\0"sv) == 0xc0a80101);
  CHECK(with("\x88\x47\0\0\0\1\0\0\1\1"sv) == 0xc0a80101);
  CHECK_FALSE(with("\x86\xdd"sv));
  CHECK_FALSE(destination_ipv4(plain.substr(0, 33)));
}

TEST_CASE("a system of one pipe needs every machine but the agent's on it") {
  Machines machines{{1, 1, Port{320}}, {2, 2, Port{128}}, {{3, 3, Port{255}}}, {}};
  CHECK_NOTHROW(require_on_pipe(machines, 1, "pegasus"));
  CHECK_THROWS_AS(require_on_pipe(machines, 0, "pegasus"), Error);
  machines.clients.push_back({4, 4, Port{127}});
  CHECK_THROWS_WITH(require_on_pipe(machines, 1, "pegasus"),
                    "pegasus keeps its state in one pipe, and --pipe is 1, but the wiring has a "
                    "host on port 127, which is in pipe 0");
}

}  // namespace
}  // namespace stagecraft::rack::detail
