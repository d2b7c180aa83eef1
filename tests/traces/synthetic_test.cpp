#include <doctest/doctest.h>

#include <map>
#include <sstream>

#include "reading.hpp"
#include "stagecraft/sim/traffic.hpp"

namespace stagecraft::traces::test::synthetic {
namespace {

std::string capture_of(const std::vector<sim::TrafficPacket>& packets) {
  std::ostringstream out;
  sim::write_pcap(out, packets);
  return out.str();
}

/// Whether the words of some bytes add up as they do with a right checksum among them.
bool adds_up(const std::vector<u8>& frame, std::size_t from, std::size_t to, std::size_t sum = 0) {
  for (std::size_t i = from; i < to; ++i) sum += frame[i] * ((i - from) % 2 == 0 ? 256U : 1U);
  return sum % 0xFFFF == 0;
}

TEST_CASE("a synthetic capture reads back as the packets that it was made from") {
  const auto packets = sim::synthetic_traffic({.packets = 500, .flows = 100});
  ReadOptions options;
  options.times = options.lengths = true;
  const KeyBatch read = read_all(capture_of(packets), options).keys.as_ip_flows();
  REQUIRE(read.size() == packets.size());
  for (std::size_t i = 0; i < packets.size(); ++i) {
    CHECK(std::ranges::equal(read.keys<Ipv6Flow>()[i],
                             stagecraft::detail::wire_form(packets[i].flow)));
    CHECK(read.lengths[i] == packets[i].length);
    CHECK(read.times[i] == packets[i].time_ns);
  }
}

TEST_CASE("synthetic frames have right checksums") {
  for (const sim::TrafficPacket& packet : sim::synthetic_traffic({.packets = 200, .skew = 0})) {
    const std::vector<u8> frame = sim::frame_of(packet);
    const bool is_ipv4 = packet.flow.version == 4;
    if (is_ipv4) CHECK(adds_up(frame, 14, 34));
    const std::size_t transport_bytes = frame.size() - (is_ipv4 ? 34 : 54);
    CHECK(adds_up(frame, is_ipv4 ? 26 : 22, frame.size(), packet.flow.proto + transport_bytes));
  }
}

TEST_CASE("synthetic flows have the stated number, skew and families") {
  std::map<keys::IpFlow, int> sizes;
  for (const auto& packet : sim::synthetic_traffic({.packets = 20'000, .flows = 200}))
    ++sizes[packet.flow];
  CHECK(sizes.size() == 200);
  int largest = 0;
  int ipv6 = 0;
  for (const auto& [flow, size] : sizes) {
    largest = std::max(largest, size);
    ipv6 += flow.version == 6 ? 1 : 0;
  }
  // The 200th harmonic number is 5.878.
  CHECK(largest == doctest::Approx(20'000 / 5.878).epsilon(0.05));
  CHECK(ipv6 == doctest::Approx(50).epsilon(0.3));
}

TEST_CASE("synthetic traffic depends on its seed alone, and refuses what it cannot make") {
  const auto packets = sim::synthetic_traffic({.packets = 50});
  CHECK(packets == sim::synthetic_traffic({.packets = 50}));
  CHECK(packets[0].flow != sim::synthetic_traffic({.packets = 50, .seed = 2})[0].flow);
  CHECK_THROWS_AS(sim::synthetic_traffic({.flows = 0}), Error);
  CHECK_THROWS_AS(sim::synthetic_traffic({.flows = (1U << 24) + 1}), Error);
  CHECK_THROWS_AS(sim::synthetic_traffic({.ipv6_share = 1.5}), Error);
  CHECK_THROWS_AS(sim::frame_of({packets[0].flow, 53}), Error);
  CHECK_THROWS_AS(sim::frame_of({{}, 100}), Error);
}

}  // namespace
}  // namespace stagecraft::traces::test::synthetic
