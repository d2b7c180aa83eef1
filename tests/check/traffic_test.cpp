// Holds each example of examples/traffic to a plain reference, on the bytes of frames.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "../../examples/traffic/conquest.hpp"
#include "../../examples/traffic/flowlets.hpp"
#include "../../examples/traffic/sp_pifo.hpp"
#include "../../examples/traffic/tcp_rtt.hpp"
#include "stagecraft/check/report.hpp"
#include "stagecraft/pipeline/frames.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft::traffic_test {

using namespace traffic;

constexpr u8 fin = 0x01, syn = 0x02, acknowledges = 0x10;
constexpr u32 inside = 0x0A000001, outside = 0xC0000201;

struct Dice {
  u32 below(u32 limit) { return static_cast<u32>(detail::next_random(state) % limit); }
  u64 state = 1;
};

struct Segment {
  keys::Ipv4Flow flow{inside, outside, 6, 1000, 443};
  u32 seq = 0;
  u32 ack = 0;
  u8 flags = acknowledges;
  u32 payload = 0;
  u32 tos = 0;
  u32 ip_options = 0;  // in words, as the next
  u32 tcp_options = 0;

  u32 ip_bytes() const { return 40 + 4 * (ip_options + tcp_options) + payload; }

  /// With a right checksum in IPv4, and none in TCP.
  std::vector<u8> frame() const {
    std::vector<u8> bytes(12, 2);
    const auto put = [&](u64 value, int count) {
      while (count-- > 0) bytes.push_back(static_cast<u8>(value >> 8 * count));
    };
    put(0x0800, 2);
    put((0x45 + ip_options) << 24 | tos << 16 | ip_bytes(), 4);
    put(0x0000400040060000, 8);
    put(u64{flow.src} << 32 | flow.dst, 8);
    bytes.insert(bytes.end(), std::size_t{4} * ip_options, 1);
    u32 sum = 0;
    for (std::size_t i = 14; i < bytes.size(); i += 2) sum += 256U * bytes[i] + bytes[i + 1];
    const u32 checksum = 0xFFFF - (1 + (sum - 1) % 0xFFFF);
    bytes[24] = static_cast<u8>(checksum >> 8);
    bytes[25] = static_cast<u8>(checksum);
    put(u32{flow.sport} << 16 | flow.dport, 4);
    put(u64{seq} << 32 | ack, 8);
    put((5 + tcp_options) << 12 | flags, 2);
    put(0xFFFF00000000, 6);
    bytes.insert(bytes.end(), 4 * tcp_options + payload, 1);
    return bytes;
  }
};

/// For the examples that change no frame.
template <class Definition>
Fate send(Definition& definition, const Segment& segment, const Arrival& arrival) {
  std::vector<u8> frame = segment.frame();
  const Fate fate = run(definition, std::span<u8>{frame}, arrival);
  CHECK(frame == segment.frame());
  return fate;
}

int stages_of(const Program& program) {
  CHECK(check(program, tofino2).fits());
  const Report report = check(program, tofino1);
  CHECK(report.fits());
  return report.stages();
}

constexpr std::array uplinks{Port{2}, Port{3}, Port{4}};

TEST_CASE("the examples for real traffic fit both chips, in these stages of Tofino 1") {
  CHECK(stages_of(lower(TcpRtt<>{65536, {}, 500'000'000})) == 10);
  CHECK(stages_of(lower(ConQuest{{}})) == 9);
  CHECK(stages_of(lower(SpPifo<>{})) == 10);
  CHECK(stages_of(lower(Flowlets{65536, {}, 500'000, uplinks})) == 4);
}

TEST_CASE("where fetches crowd the first stage, whole programs have the count that p4c gave") {
  CHECK(check(lower(TcpRtt<>{65536, {}, 500'000'000}), tofino1).whole_program_stages == 10);
  CHECK(check(lower(ConQuest{{}}), tofino1).whole_program_stages == 10);
}

Segment answer_to(const Segment& sent, u32 ack) {
  const keys::Ipv4Flow& flow = sent.flow;
  return {{flow.dst, flow.src, flow.proto, flow.dport, flow.sport}, 77, ack};
}

TEST_CASE("the round-trip monitor times each segment that is acknowledged") {
  TcpRtt<> monitor{4096, {}, 500'000'000};
  struct Sent {
    Segment segment;
    u32 end;
    u64 time;
  };
  std::vector<Sent> waiting;
  std::map<u16, u32> next_seq;
  Dice dice;
  u64 now = (u64{1} << 42) - 20'000'000;  // The ticks wrap on the way.
  for (int i = 0; i < 1000; ++i) {
    now += dice.below(100'000);
    if (waiting.empty() || dice.below(2) == 0) {
      Segment segment{.flags = std::array{syn, fin, acknowledges, acknowledges}[dice.below(4)],
                      .payload = dice.below(3) * 700,
                      .ip_options = dice.below(3),
                      .tcp_options = dice.below(11)};
      segment.flow.sport = static_cast<u16>(dice.below(8));
      u32& seq = next_seq.try_emplace(segment.flow.sport, 0xFFFFF000).first->second;
      segment.seq = seq;
      seq += segment.payload + (segment.flags == acknowledges ? 0 : 1);
      send(monitor, segment, {.time_ns = now});
      if (seq != segment.seq) waiting.push_back({segment, seq, now});
      continue;
    }
    std::swap(waiting.back(), waiting[dice.below(static_cast<u32>(waiting.size()))]);
    const Sent sent = waiting.back();
    waiting.pop_back();
    Segment answer = answer_to(sent.segment, sent.end);
    answer.payload = dice.below(2) * 100;
    // Only the second of these finds the record.
    for (const u8 flags : {syn, acknowledges, acknowledges}) {
      answer.flags = flags;
      send(monitor, answer, {.time_ns = now});
    }
    REQUIRE(monitor.samples.size() == 1);
    const auto sample = monitor.samples.pop().value_or(TcpRtt<>::Sample{});
    CHECK(sample.flow == answer.flow);
    CHECK(sample.ack == sent.end);
    CHECK(std::abs(std::int64_t{sample.ticks} * 1024 - static_cast<std::int64_t>(now - sent.time)) <
          2048);
  }
}

TEST_CASE("a round-trip record keeps its cell until it has expired and another wants it") {
  TcpRtt<> monitor{1, {}, 1'000'000};
  const auto segment = [](u32 number) { return Segment{.seq = 10 * number, .payload = 10}; };
  for (u32 number = 0; number < 4; ++number)
    send(monitor, segment(number), {.time_ns = u64{100'000} * number});
  send(monitor, segment(4), {.time_ns = 1'050'000});
  std::vector<u32> timed;
  for (u32 number = 0; number < 5; ++number)
    send(monitor, answer_to(segment(number), 10 * number + 10), {.time_ns = 9'000'000});
  monitor.samples.drain([&](const auto& sample) { timed.push_back(sample.ack / 10 - 1); });
  CHECK(timed == std::vector<u32>{1, 2, 4});
}

TEST_CASE("ConQuest marks a flow by the bytes that it sent while its packet waited") {
  constexpr u64 window = 1 << 14;
  constexpr u32 heavy = 12000;
  constexpr std::size_t columns = 16;
  ConQuest conquest{{columns, 14, heavy, Port{1}}};
  const std::array hashes{hashing::SpreadIndex{columns, 0}, hashing::SpreadIndex{columns, 1}};
  // By window, row and column. Nothing is ever cleared here.
  std::map<std::tuple<u64, std::size_t, u32>, u32> sent;
  std::array<int, 2> outcomes{};
  Dice dice;
  u64 now = (u64{1} << 32) - 20 * window;
  for (int i = 0; i < 2000; ++i) {
    now += 1 + dice.below(window / columns - 1);  // So each window clears every column.
    const u32 delay = dice.below(4 * window);
    Segment segment{.payload = dice.below(1400), .tos = 40 + dice.below(4)};
    segment.flow.sport = static_cast<u16>(dice.below(2) * dice.below(40));
    const Port port{dice.below(50) == 0 && now % window > window * 3 / 4 ? u16{2} : u16{1}};

    u32 queued = 0;
    for (u64 past = now / window - 2; past < now / window && port == Port{1}; ++past) {
      if (past * window < now - delay) continue;
      queued += std::min(sent[{past, 0, hashes[0](segment.flow)}],
                         sent[{past, 1, hashes[1](segment.flow)}]);
    }
    for (std::size_t row = 0; row < 2 && port == Port{1}; ++row)
      sent[{now / window, row, hashes[row](segment.flow)}] += segment.ip_bytes();

    std::vector<u8> frame = segment.frame();
    PacketOf<ConQuest> packet{};
    run_egress(conquest, std::span<u8>{frame}, packet,
               {.port = port, .time_ns = now, .queue_delay_ns = delay});
    ++outcomes[queued >= heavy ? 1 : 0];
    if (queued >= heavy && segment.tos % 4 != 0) segment.tos |= 3;
    REQUIRE(frame == segment.frame());
  }
  CHECK(std::min(outcomes[0], outcomes[1]) > 200);
}

TEST_CASE("SP-PIFO chooses queues and moves bounds as the paper's algorithm does") {
  SpPifo<> scheduler;
  std::array<u32, 8> bounds{};  // the most urgent first, as in the paper
  std::array<int, 8> uses{};
  int resubmits = 0;
  Dice dice;
  for (int i = 0; i < 1000; ++i) {
    const u32 rank = dice.below(64);
    std::size_t queue = 7;
    while (queue > 0 && rank < bounds[queue]) --queue;
    const u32 cost = rank < bounds[0] ? bounds[0] - rank : 0;
    for (u32& bound : bounds) bound -= cost;
    bounds[queue] = rank;
    ++uses[queue];

    const Segment segment{.tos = rank << 2 | dice.below(4)};
    Fate fate = send(scheduler, segment, {});
    resubmits += fate.resubmit ? 1 : 0;
    if (fate.resubmit)
      fate = send(scheduler, segment, {.resubmit_data = fate.resubmit_data, .resubmitted = true});
    REQUIRE(fate == Fate{.queue = static_cast<u8>(7 - queue)});
    for (std::size_t each = 0; each < 8; ++each) REQUIRE(scheduler.bound(7 - each) == bounds[each]);
  }
  CHECK(resubmits > 20);
  CHECK(*std::min_element(uses.begin(), uses.end()) > 20);
}

TEST_CASE("a flow changes its uplink only after a pause, and then to any") {
  constexpr u32 pause = 512 * 1024;
  constexpr std::size_t cells = 8;
  Flowlets balancer{cells, {}, pause, uplinks};
  struct Flowlet {
    u64 last = 0;
    std::optional<Port> port;
  };
  std::map<u32, Flowlet> flowlets;
  std::map<std::pair<std::optional<Port>, std::optional<Port>>, int> moves;
  Dice dice;
  u64 now = u64{1} << 30;
  for (u64 i = 0; i < 3000; ++i) {
    now += u64{1024} * dice.below(130);
    Segment segment;
    segment.flow.sport = static_cast<u16>(dice.below(64));
    const Arrival arrival{.time_ns = now, .seed = i};
    CHECK(send(balancer, answer_to(segment, 0), arrival) == Fate{});
    const Fate fate = send(balancer, segment, arrival);
    Flowlet& flowlet = flowlets[hashing::SpreadIndex{cells}(segment.flow)];
    if (now - flowlet.last <= pause) {
      REQUIRE(fate.port == flowlet.port);
    } else if (flowlet.port) {
      ++moves[{flowlet.port, fate.port}];
    }
    flowlet = {now, fate.port};
  }
  CHECK(moves.size() == 9);
  for (const Port from : uplinks) {
    for (const Port to : uplinks) CHECK(std::abs(moves[{from, to}] - 120) < 45);
  }
}

}  // namespace stagecraft::traffic_test
