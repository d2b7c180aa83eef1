#include "stagecraft/traces/detail/readers/captures/encapsulations.hpp"

#include <fmt/format.h>

#include <array>

namespace stagecraft::traces::detail {
namespace encapsulations {
namespace {

constexpr Protocol link(std::uint32_t number) { return {Numbering::link_type, number}; }
constexpr Protocol ether(std::uint32_t number) { return {Numbering::ether_type, number}; }
constexpr Protocol over_ppp(std::uint32_t number) { return {Numbering::ppp_protocol, number}; }
constexpr Protocol over_ip(std::uint32_t number) { return {Numbering::ip_protocol, number}; }
constexpr Protocol over_udp(std::uint32_t port) { return {Numbering::udp_port, port}; }

constexpr Protocol ipv4 = ether(0x0800);
constexpr Protocol ipv6 = ether(0x86dd);
constexpr Protocol serial_link = link(links::serial);
constexpr Protocol erspan_2 = ether(0x88be);
constexpr unsigned least_ether_type = 0x0600;

/// A header of a fixed size that holds an EtherType.
template <std::size_t TypeAt, std::size_t Size>
Payload typed(CapturedBytes header) {
  return {ether(header.big16(TypeAt)), Size};
}

/// A header of a fixed size that always carries the same.
template <Protocol Carried, std::size_t Size = 0>
Payload always(CapturedBytes) {
  return {Carried, Size};
}

Payload raw_ip(CapturedBytes packet) {
  const unsigned version = packet.byte(0) >> 4;
  return {version == 4 ? ipv4 : version == 6 ? ipv6 : Protocol{}};
}

/// RFC 1661. The address and control bytes may be left out, and so may a protocol's leading zero.
Payload ppp(CapturedBytes header) {
  const std::size_t at = header.big16(0) == 0xff03 ? 2 : 0;
  if (header.byte(at) % 2 == 1) return {over_ppp(header.byte(at)), at + 1};
  return {over_ppp(header.big16(at)), at + 2};
}

/// Cisco HDLC or PPP, which are often recorded under each other's link type.
Payload serial(CapturedBytes header) {
  return (header.byte(0) & 0x7f) == 0x0f ? typed<2, 4>(header) : ppp(header);
}

Payload cisco_hdlc(CapturedBytes header) {
  return header.big16(0) == 0xff03 ? ppp(header) : typed<2, 4>(header);
}

/// An address family in the capturing host's byte order. Some systems write an EtherType instead,
/// or the header of a serial link.
Payload loopback(CapturedBytes header) {
  const unsigned little = header.big16(2) == 0 ? header.little16(0) : 0;
  const unsigned big = header.big16(0) == 0 ? header.big16(2) : 0;
  for (const unsigned ip_family : {2U, 10U, 24U, 28U, 30U}) {
    if (little == ip_family || big == ip_family) return {raw_ip_link, 4};
  }
  if (little >= least_ether_type) return {ether(little), 4};
  const Payload payload = cisco_hdlc(header);
  const bool is_family = payload.protocol.numbering == Numbering::ether_type &&
                         payload.protocol.number < least_ether_type;
  return is_family ? Payload{{}, 4} : payload;
}

/// An address family, and then attributes. Each starts with its length and its type, in the byte
/// order of the host that logged it, which need not be the file's.
Payload nflog(CapturedBytes header) {
  constexpr unsigned type_bits = 0x3fff;
  constexpr unsigned packet_header = 1;
  constexpr unsigned packet = 9;
  const bool is_little = (header.little16(6) & type_bits) < 0x100;
  const auto field = [&](std::size_t at) {
    return is_little ? header.little16(at) : header.big16(at);
  };
  const bool is_ip = header.byte(0) == 2 || header.byte(0) == 10;
  Protocol carried = raw_ip_link;
  for (std::size_t at = 4; field(at) >= 4; at += (field(at) + 3) / 4 * 4) {
    const unsigned type = field(at + 2) & type_bits;
    if (type == packet_header && !is_ip) carried = ether(header.big16(at + 4));
    if (type == packet) return {carried, at + 4};
  }
  return {};
}

/// RFC 2784 and RFC 2890, with RFC 1701's routing and PPTP's version 1 (RFC 2637).
Payload gre(CapturedBytes header) {
  constexpr unsigned checksum = 0x8000;
  constexpr unsigned routing = 0x4000;
  constexpr unsigned key = 0x2000;
  constexpr unsigned sequence = 0x1000;
  constexpr unsigned acknowledgement = 0x0080;
  const unsigned flags = header.big16(0);
  const unsigned version = flags & 7;
  if (version > 1) return {};
  std::size_t size = 4;
  for (const unsigned word : {checksum | routing, key, sequence, version * acknowledgement}) {
    if ((flags & word) != 0) size += 4;
  }
  for (bool has_route = (flags & routing) != 0; has_route; size += 4 + header.byte(size + 3))
    has_route = header.byte(size + 3) != 0;
  const Protocol carried = ether(header.big16(2));
  // ERSPAN I has neither a sequence number nor a header of its own.
  return {carried == erspan_2 && (flags & sequence) == 0 ? ethernet_link : carried, size};
}

Payload erspan_3(CapturedBytes header) {
  const unsigned frame_type = header.byte(10) >> 2 & 0x1f;
  const bool has_subheader = (header.byte(11) & 1) != 0;
  const Protocol carried = frame_type == 0   ? ethernet_link
                           : frame_type == 2 ? raw_ip_link
                                             : Protocol{};
  return {carried, has_subheader ? 20U : 12U};
}

/// RFC 7348.
Payload vxlan(CapturedBytes header) {
  const bool has_network = (header.byte(0) & 0x08) != 0;
  return {has_network ? ethernet_link : Protocol{}, 8};
}

/// VXLAN's Generic Protocol Extension, which may name what it carries.
Payload vxlan_gpe(CapturedBytes header) {
  constexpr std::array carried{Protocol{}, ipv4, ipv6, ethernet_link, ether(0x894f), ether(0x8847)};
  constexpr unsigned version_and_network = 0x38;
  if ((header.byte(0) & version_and_network) != 0x08) return {};
  if ((header.byte(0) & 0x04) == 0) return {ethernet_link, 8};
  return {header.byte(3) < carried.size() ? carried[header.byte(3)] : Protocol{}, 8};
}

/// 3GPP TS 29.281. Each extension starts with its length in words, and ends with the next's type.
Payload gtp_u(CapturedBytes header) {
  constexpr unsigned version_1_with_user_data = 0x30ff;
  if ((header.big16(0) & 0xf0ff) != version_1_with_user_data) return {};
  std::size_t size = (header.byte(0) & 0x07) != 0 ? 12 : 8;
  const bool has_extensions = (header.byte(0) & 0x04) != 0;
  while (has_extensions && size < header.size() && header.byte(size - 1) != 0) {
    if (header.byte(size) == 0) return {};
    size += std::size_t{4} * header.byte(size);
  }
  return {raw_ip_link, size};
}

/// RFC 8926.
Payload geneve(CapturedBytes header) {
  constexpr unsigned version_and_reserved = 0xc03f;
  if ((header.big16(0) & version_and_reserved) != 0 || header.big16(2) < least_ether_type)
    return {};
  return {ether(header.big16(2)), 8 + std::size_t{4} * header.byte(0)};
}

using enum Encapsulation::Role;

// clang-format off
constexpr std::array table = std::to_array<Encapsulation>({
    {link(0),          framing, "loopback",     loopback},
    {ethernet_link,    framing, "Ethernet",     typed<12, 14>},
    {link(9),          framing, "PPP",          serial},
    {link(12),         framing, "raw IP",       raw_ip},
    {link(14),         framing, "raw IP",       raw_ip},
    {serial_link,      framing, "PPP",          serial},
    {link(51),         shim,    "PPPoE",        always<serial_link, 6>},
    {raw_ip_link,      framing, "raw IP",       raw_ip},
    {link(104),        framing, "Cisco HDLC",   cisco_hdlc},
    {link(108),        framing, "loopback",     loopback},
    {link(112),        framing, "Cisco HDLC",   cisco_hdlc},
    {link(113),        framing, "Linux cooked", typed<14, 16>},
    {link(204),        logged,  "PPP",          always<serial_link, 1>},
    {link(205),        logged,  "Cisco HDLC",   always<link(104), 1>},
    {link(228),        framing, "raw IP",       raw_ip},
    {link(229),        framing, "raw IP",       raw_ip},
    {link(239),        logged,  "NFLOG",        nflog},
    {link(276),        framing, "Linux cooked", typed<0, 20>},
    {ether(0x22eb),    tunnel,  "ERSPAN",       erspan_3},
    {ether(0x6558),    tunnel,  "bridging",     always<ethernet_link>},
    {ether(0x880b),    tunnel,  "PPP",          ppp},
    {ether(0x8864),    shim,    "PPPoE",        always<serial_link, 6>},
    {erspan_2,         tunnel,  "ERSPAN",       always<ethernet_link, 8>},
    {ether(0x8926),    shim,    "VN-Tag",       typed<4, 6>},
    {over_ppp(0x0021), framing, "IPv4",         always<ipv4>},
    {over_ppp(0x0057), framing, "IPv6",         always<ipv6>},
    {over_ppp(0x0281), framing, "MPLS",         always<ether(0x8847)>},
    {over_ppp(0x0283), framing, "MPLS",         always<ether(0x8848)>},
    {over_ip(4),       tunnel,  "IP in IP",     always<ipv4>},
    {over_ip(41),      tunnel,  "IP in IP",     always<ipv6>},
    {over_ip(47),      tunnel,  "GRE",          gre},
    {over_udp(2152),   tunnel,  "GTP-U",        gtp_u},
    {over_udp(4789),   tunnel,  "VXLAN",        vxlan},
    {over_udp(4790),   tunnel,  "VXLAN-GPE",    vxlan_gpe},
    {over_udp(6081),   tunnel,  "Geneve",       geneve},
    {over_udp(8472),   tunnel,  "VXLAN",        vxlan},  // Linux's default
});

constexpr std::array other_names = std::to_array<std::pair<Protocol, std::string_view>>({
    {ether(0x0806), "ARP"},    {ether(0x8808), "pause frames"}, {ether(0x8809), "LACP"},
    {ether(0x8863), "PPPoE discovery"}, {ether(0x888e), "EAPOL"}, {ether(0x88cc), "LLDP"},
    {ether(0x88e5), "MACsec"}, {ether(0x88e7), "PBB"},          {ether(0x88f7), "PTP"},
    {ether(0x8906), "FCoE"},   {ether(0x8915), "RoCE"},         {ether(0x894f), "NSH"},
    {over_ppp(0x003d), "multilink PPP"}, {over_ppp(0x00fd), "compressed or encrypted PPP"},
    {over_ppp(0x8021), "PPP's IPCP"},    {over_ppp(0xc021), "PPP's LCP"},
});
// clang-format on

/// Every packet looks up its link and its protocol, so the rows are found by a hash.
constexpr std::size_t slot_of(Protocol protocol) {
  return (protocol.number * 8 + static_cast<std::uint32_t>(protocol.numbering)) * 0x9e3779b1U >> 24;
}

constexpr auto slots = [] {
  std::array<const Encapsulation*, 256 + table.size()> rows{};
  for (const Encapsulation& row : table) {
    std::size_t slot = slot_of(row.protocol);
    while (rows[slot] != nullptr) ++slot;
    rows[slot] = &row;
  }
  return rows;
}();

}  // namespace
}  // namespace encapsulations

const Encapsulation* find_encapsulation(Protocol protocol) {
  const auto* slot = &encapsulations::slots[encapsulations::slot_of(protocol)];
  while (*slot != nullptr && (*slot)->protocol != protocol) ++slot;
  return *slot;
}

bool is_known_link_type(std::uint32_t link_type) {
  return find_encapsulation({Numbering::link_type, link_type}) != nullptr;
}

std::string name_of(Protocol protocol) {
  if (const Encapsulation* const row = find_encapsulation(protocol)) return std::string{row->name};
  for (const auto& [known, name] : encapsulations::other_names) {
    if (known == protocol) return std::string{name};
  }
  if (protocol.numbering == Numbering::mpls_payload) return "MPLS with another payload";
  if (protocol.numbering == Numbering::ppp_protocol)
    return fmt::format("PPP protocol {:#06x}", protocol.number);
  if (protocol.numbering != Numbering::ether_type) return "unknown or cut short";
  if (protocol.number < encapsulations::least_ether_type) return "IEEE 802.3 with LLC";
  return fmt::format("EtherType {:#06x}", protocol.number);
}

}  // namespace stagecraft::traces::detail
