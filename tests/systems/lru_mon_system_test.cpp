#include <doctest/doctest.h>

#include <functional>
#include <map>

#include "stagecraft/check/report.hpp"
#include "stagecraft/sim/random.hpp"
#include "stagecraft/systems/lru_mon.hpp"

namespace stagecraft::lru_mon {
namespace {

/// The reports of one life of a switch, for `packets` flows from `first_flow` on.
std::vector<Header<>> reports_of_life(u32 first_flow, u32 packets) {
  DataPlane<> plane{2, {.widths = {64, 32}, .threshold = 0}};
  std::vector<Header<>> reports(packets);
  for (Header<>& packet : reports) {
    packet.flow.source = first_flow++;
    packet.length = 1000;
    REQUIRE(run(plane, packet).to_controller);
  }
  return reports;
}

TEST_CASE("lru_mon: the analyzer tells a restarted switch from a repeat") {
  const std::vector<Header<>> first = reports_of_life(0, 100);
  const std::vector<Header<>> second = reports_of_life(1000, 60);
  for (const bool follow_restarts : {true, false}) {
    Analyzer<> analyzer{2, 0, {.follow_restarts = follow_restarts}};
    for (int twice = 0; twice < 2; ++twice) {
      for (const Header<>& report : first) analyzer.receive(report);
    }
    CHECK((analyzer.restarts() == 0 && analyzer.bytes() == 94'000));
    for (std::size_t i = 1; i < second.size(); ++i) {
      analyzer.receive(second[i]);
      analyzer.receive(first[first.size() - i]);
      analyzer.receive(second[i]);
    }
    CHECK(analyzer.bytes() == (follow_restarts ? 94'000 + 54'000 : 94'000));
    if (!follow_restarts) continue;
    CHECK(analyzer.restarts() == 1);
    CHECK(analyzer.missing_reports() == 1);
    CHECK(analyzer.lost_counts() == 6);
  }
}

TEST_CASE("lru_mon: a restart shows after a life longer than the window") {
  Analyzer<> analyzer{2};
  const std::vector<Header<>> first = reports_of_life(0, 20);
  for (const Header<>& report : first) analyzer.receive(report);
  analyzer.expect(u32{Analyzer<>::window} + 1000);
  analyzer.receive(first[10]);
  CHECK((analyzer.restarts() == 0 && analyzer.dropped_reports() == 1));
  for (const Header<>& report : reports_of_life(1000, 20)) analyzer.receive(report);
  CHECK((analyzer.restarts() == 1 && analyzer.bytes() == 28'000));
}

TEST_CASE("lru_mon: a life that repeats the last one's reports needs restart()") {
  Analyzer<> analyzer{2};
  for (const u64 bytes : {14'000U, 14'000U, 28'000U}) {
    if (bytes == 28'000) analyzer.restart();
    for (const Header<>& report : reports_of_life(0, 20)) analyzer.receive(report);
    CHECK(analyzer.bytes() == bytes);
  }
}

TEST_CASE("lru_mon monitor: counts IPv4 by its 5-tuple, and changes no frame") {
  Monitor monitor{1, {.widths = {64, 32}, .threshold = 0}};
  std::array<u8, 60> frame{};
  frame[12] = 0x08, frame[14] = 0x45, frame[17] = 30, frame[23] = 17;  // UDP, padded
  frame[29] = 1, frame[33] = 2, frame[35] = 3, frame[37] = 4, frame[39] = 10;
  std::array<u8, 60> ipv6{};
  ipv6[12] = 0x86, ipv6[13] = 0xdd, ipv6[14] = 0x60, ipv6[20] = 59;
  for (const std::array<u8, 60>& sent : {frame, ipv6, frame}) {
    std::array<u8, 60> passed = sent;
    CHECK(run(monitor, std::span<u8>{passed}) == Fate{});
    CHECK(passed == sent);
  }
  const switching::Direct device;
  const std::vector<Report> reports = monitor.take_reports(device);
  REQUIRE(reports.size() == 1);
  CHECK(reports[0].flow == FiveTuple{1, 2, 3, 4, 17});
  u32 resident = 0;
  monitor.read(device, 0, [&](u32, u32, u32 bytes) { resident += bytes; });
  CHECK(resident == 2 * (14 + 30));
  CHECK_THROWS_AS((Monitor{3, {}}), Error);
}

TEST_CASE("lru_mon monitor: the whole program fits Tofino 1") {
  const Config config;
  const auto report = check(lower(Monitor{config.units, config.filter}), tofino1);
  CHECK((report.fits() && report.whole_program_stages <= 12));
}

/// As a real switch: packets pass between the registers of a reading, and digests come late.
struct SlowDevice : switching::Direct {
  template <class Unit>
  std::vector<Unit> read(const Array<Unit>& array) const {
    std::vector<Unit> units = Direct::read(array);
    traffic();
    for (std::size_t i = 0; i < units.size(); ++i) units[i].value = array[i].value;
    traffic();
    for (std::size_t i = 0; i < units.size(); ++i) units[i].order = array[i].order;
    return units;
  }
  void set_parameter(Parameter<u32>& part, u32 value) const {
    if (changes_banks) part.store(value);
  }
  std::vector<Report> digests(switching::Digest<Report>& digest) const {
    std::vector<Report> oldest;
    while (digest.size() > lag) oldest.push_back(*digest.pop());
    return oldest;
  }

  std::function<void()> traffic;
  bool changes_banks = true;
  std::size_t lag = 0;
};

struct Watched {
  explicit Watched(u64 seed) : random{seed} {
    device.traffic = [this] { send(packets); };
    agent.start(0, plane, device, out);
  }

  void send(u32 count) {
    for (; count > 0; --count) {
      Header<> packet{};
      packet.flow.source = random.below(1 + random.below(12U));
      packet.length = static_cast<u16>(packet.flow.source % 2 == 0 ? 1500 : 60);
      sent[packet.flow] += packet.length;
      run(plane, packet);
    }
  }
  /// Carries every message and timer, with traffic after each, and returns whether a flow was ever
  /// overstated.
  bool overstates() {
    bool overstated = false;
    while (!out.controls.empty() || !out.timers.empty()) {
      System::Out due = std::exchange(out, {});
      for (auto& [to, control] : due.controls) {
        if (to == rack.controller) {
          analyzer.hear(now, rack.switch_agent, std::move(control), out);
        } else {
          agent.hear(now, rack.controller, std::move(control), plane, device, out);
        }
        for (const FlowTotal& total : analyzer.totals())
          overstated |= total.bytes > sent[total.flow];
      }
      for (const Time time : due.timers) agent.wake(now = time, plane, device, out);
      if (!due.timers.empty()) send(packets);
    }
    return overstated;
  }

  Config config{.units = 2, .filter = {.widths = {64, 32}, .threshold = 0}, .read_period = 0};
  Rack rack{.servers = {}, .controller = {1, 1}, .switch_agent = {2, 1}};
  Monitor plane = System::make_plane(config, rack);
  Agent agent{config, rack};
  Controller analyzer{config, rack};
  SlowDevice device;
  System::Out out;
  sim::Random random;
  Time now = 0;
  u32 packets = 6;
  std::map<FiveTuple, u64> sent;
};

TEST_CASE("lru_mon agent: readings under traffic overstate no flow, and lose no byte") {
  u32 faults_with_one_bank = 0;
  for (u64 seed = 1; seed <= 8; ++seed) {
    for (const bool changes_banks : {true, false}) {
      Watched watched{seed};
      watched.device.changes_banks = changes_banks;
      watched.device.lag = seed % 4;
      bool overstated = false;
      for (int reading = 0; reading < 4; ++reading) {
        watched.analyzer.ask(watched.now, watched.out);
        overstated |= watched.overstates();
      }
      if (!changes_banks) {
        faults_with_one_bank += overstated ? 1 : 0;
        continue;
      }
      // The last digests come after the last reading.
      watched.packets = 0;
      watched.analyzer.ask(watched.now, watched.out);
      overstated |= watched.overstates();
      CHECK(watched.analyzer.losses().reports == watched.device.lag);
      watched.device.lag = 0;
      watched.agent.collect(watched.now, watched.plane, watched.device, watched.out);
      CHECK(!(watched.overstates() || overstated));

      std::map<FiveTuple, u64> totals;
      for (const FlowTotal& total : watched.analyzer.totals()) totals[total.flow] = total.bytes;
      CHECK(totals == watched.sent);
      CHECK(watched.analyzer.losses().reports == 0);
    }
  }
  CHECK(faults_with_one_bank > 0);
}

}  // namespace
}  // namespace stagecraft::lru_mon
