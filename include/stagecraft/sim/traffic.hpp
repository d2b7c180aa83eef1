#pragma once

// Made-up IP traffic that is the same on every platform, as flows, as frames or as a capture. It
// needs only headers. See docs/traces/synthetic.md.

#include <algorithm>
#include <array>
#include <cstddef>
#include <ostream>
#include <span>
#include <vector>

#include "stagecraft/keys/flow.hpp"
#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/sim/random.hpp"
#include "stagecraft/sim/zipf.hpp"

namespace stagecraft::sim {

struct TrafficOptions {
  std::size_t packets = 50'000;
  u32 flows = 4'000;         ///< To draw from, at most 2^24. The rarest may get no packet.
  double skew = 1;           ///< The flow of rank r gets packets in proportion to r^-skew.
  double ipv6_share = 0.25;  ///< Of the flows.
  u64 seed = 1;
};

struct TrafficPacket {
  keys::IpFlow flow;
  u32 length = 0;   ///< Of the Ethernet frame, from 60 to 1,514, without the check sequence.
  u64 time_ns = 0;  ///< From 0, with 10 microseconds between packets on average.

  bool operator==(const TrafficPacket&) const = default;
};

inline constexpr u32 longest_traffic_frame = 1514;

}  // namespace stagecraft::sim

namespace stagecraft::detail::made_up {

inline constexpr u8 tcp = 6;
inline constexpr u8 udp = 17;
inline constexpr u32 most_flows = u32{1} << 24;

/// Appends each part big-endian.
template <class... Parts>
void append(std::vector<u8>& bytes, const Parts&... parts) {
  const auto append_one = [&](const auto& part) {
    for (const u8 byte : wire_form(part)) bytes.push_back(byte);
  };
  (append_one(parts), ...);
}

/// Clients in 10/8 or 2001:db8:1::/48, towards 254 servers in 192.0.2/24 or 2001:db8:2::/48.
inline keys::IpFlow flow_of(u32 rank, const sim::TrafficOptions& options) {
  sim::Random random{sim::Random{options.seed}() + rank};
  const u32 client = rank * 0x9E3779U % most_flows;  // odd, so each rank has its own
  const u32 server = 1 + random.below(254U);
  const auto sport = static_cast<u16>(32768 + random.below(28232U));
  constexpr std::array<u16, 8> services{443, 443, 443, 443, 80, 22, 443, 53};
  const std::size_t service = random.below(services.size());
  const u8 proto = service < 6 ? tcp : udp;
  if (!random.chance(options.ipv6_share)) {
    return keys::IpFlow::of(
        keys::Ipv4Flow{0x0A000000 | client, 0xC0000200 | server, proto, sport, services[service]});
  }
  const auto address = [](u8 network, u32 host) {
    keys::Ipv6Address bytes{0x20, 0x01, 0x0D, 0xB8, 0, network};
    for (std::size_t i = 0; i < 3; ++i) bytes[15 - i] = static_cast<u8>(host >> 8 * i);
    return bytes;
  };
  return {address(1, client), address(2, server), 6, proto, sport, services[service]};
}

/// As on a real link, most packets are either full or tiny, and a flow has mostly one kind.
inline u32 length_of(const keys::IpFlow& flow, sim::Random& random) {
  const u32 shortest = flow.version == 4 ? 60 : 74;
  if (flow.dport == 53) return shortest + 14 + random.below(60U);
  if (random.chance(0.15)) return shortest + random.below(sim::longest_traffic_frame - shortest);
  const bool sends_data = flow.sport % 2 == 0;
  return random.chance(sends_data ? 0.9 : 0.1) ? sim::longest_traffic_frame : shortest;
}

/// Stores at `field` the Internet checksum of `covered`, with the sum `more` added.
inline void set_checksum(std::span<u8> covered, std::size_t field, u32 more = 0) {
  u32 sum = more;
  for (std::size_t i = 0; i < covered.size(); ++i) sum += u32{covered[i]} << (i % 2 == 0 ? 8 : 0);
  sum = 0xFFFF - sum % 0xFFFF;  // never 0, which to UDP means none
  covered[field] = static_cast<u8>(sum >> 8);
  covered[field + 1] = static_cast<u8>(sum);
}

}  // namespace stagecraft::detail::made_up

namespace stagecraft::sim {

/// TCP and UDP packets, each of a flow that is drawn anew. Throws Error for an option out of range.
inline std::vector<TrafficPacket> synthetic_traffic(const TrafficOptions& options = {}) {
  namespace made_up = stagecraft::detail::made_up;
  if (options.flows == 0 || options.flows > made_up::most_flows)
    stagecraft::detail::fail("synthetic traffic has from 1 to 16,777,216 flows");
  if (!(options.ipv6_share >= 0 && options.ipv6_share <= 1))
    stagecraft::detail::fail("the share of IPv6 flows must be between 0 and 1");

  const Zipf ranks{options.flows, options.skew};
  Random random{options.seed};
  std::vector<TrafficPacket> packets(options.packets);
  u64 time_ns = 0;
  for (TrafficPacket& packet : packets) {
    packet.flow = made_up::flow_of(ranks.rank(random), options);
    packet.length = made_up::length_of(packet.flow, random);
    packet.time_ns = time_ns;
    time_ns += 1000 * (1 + random.below(u64{19}));
  }
  return packets;
}

/// A whole frame from 02:00:00:00:00:01 to 02:00:00:00:00:02, with right checksums and a payload
/// of zeros. Throws Error unless it is TCP or UDP, and its length holds its headers and fits a
/// cable.
inline std::vector<u8> frame_of(const TrafficPacket& packet) {
  using namespace stagecraft::detail::made_up;
  const keys::IpFlow& flow = packet.flow;
  const bool is_ipv4 = flow.version == 4;
  constexpr u32 ip_at = 14;
  const u32 transport_at = ip_at + (is_ipv4 ? 20 : 40);
  if (flow.proto != tcp && flow.proto != udp)
    stagecraft::detail::fail("a synthetic frame is TCP or UDP");
  if (packet.length < transport_at + 20 || packet.length > longest_traffic_frame)
    stagecraft::detail::fail("a synthetic frame has 54 to 1,514 bytes, and with IPv6 at least 74");
  const auto transport_bytes = static_cast<u16>(packet.length - transport_at);

  std::vector<u8> frame{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1};
  if (is_ipv4) {
    constexpr u32 unfragmented = 0x4000;
    append(frame, u16{0x0800}, u16{0x4500}, static_cast<u16>(packet.length - ip_at), unfragmented,
           u8{64}, flow.proto, u16{0});
  } else {
    append(frame, u16{0x86DD}, u32{0x60000000}, transport_bytes, flow.proto, u8{64});
  }
  u32 pseudo_header = u32{flow.proto} + transport_bytes;
  for (const keys::Ipv6Address& address : {flow.src, flow.dst}) {
    for (std::size_t i = is_ipv4 ? 12 : 0; i < address.size(); i += 2) {
      append(frame, address[i], address[i + 1]);
      pseudo_header += u32{address[i]} << 8 | address[i + 1];
    }
  }
  if (is_ipv4) set_checksum(std::span{frame}.subspan(ip_at), 10);

  append(frame, flow.sport, flow.dport);
  if (flow.proto == tcp) {
    constexpr u16 five_words_and_ack = 0x5010;
    append(frame, u32{1}, u32{1}, five_words_and_ack, u16{0xFFFF}, u32{0});
  } else {
    append(frame, transport_bytes, u16{0});
  }
  set_checksum(std::span{frame}.subspan(transport_at), flow.proto == tcp ? 16 : 6, pseudo_header);
  frame.resize(packet.length);
  return frame;
}

/// Writes a pcap file that keeps the first `snap` bytes of each frame, and its true length.
inline void write_pcap(std::ostream& out, std::span<const TrafficPacket> packets, u32 snap = 96) {
  using stagecraft::detail::made_up::append;
  std::vector<u8> bytes;
  const auto flush = [&] {
    out.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
    bytes.clear();
  };
  constexpr u32 ethernet = 1;
  append(bytes, u32{0xA1B2C3D4}, u16{2}, u16{4}, u64{0}, snap, ethernet);
  flush();
  for (const TrafficPacket& packet : packets) {
    const std::vector<u8> frame = frame_of(packet);
    const u32 kept = std::min(snap, packet.length);
    const u64 microseconds = packet.time_ns / 1000;
    append(bytes, static_cast<u32>(microseconds / 1'000'000),
           static_cast<u32>(microseconds % 1'000'000), kept, packet.length);
    bytes.insert(bytes.end(), frame.begin(), frame.begin() + kept);
    flush();
  }
}

}  // namespace stagecraft::sim
