#pragma once

// What the whole programs of every target share: the headers, and the call of the control.
// A packet is Ethernet, IPv4 without options, UDP to or from one port, and then its fields.

#include <string>

#include "stagecraft/emit/detail/control.hpp"

namespace stagecraft::detail {

inline constexpr int udp_port = 7000;

/// The field of an outer header that a packet's field stands for, or empty.
inline std::string outer_field(const Field& field) {
  if (!field.is_outer()) return "";
  std::string name = to_string(field.name);
  name[name.find('_')] = '.';
  return "hdr." + name;
}

inline std::string header_field(const Steps& program, const Names& names, FieldId id) {
  const std::string outer = outer_field(program.fields[id]);
  return outer.empty() ? "hdr.app." + names.of_field(id) : outer;
}

/// Whether a side changes the IPv4 header, whose checksum must then be computed again.
inline bool rewrites_ipv4(const Steps& program, Side side) {
  for (const Field& field : program.fields) {
    if (field.side == side && field.direction >= Direction::out &&
        outer_field(field).starts_with("hdr.ipv4"))
      return true;
  }
  return false;
}

inline constexpr std::string_view ipv4_checksummed =
    "{hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.tos, hdr.ipv4.length, hdr.ipv4.id,\n"
    "    hdr.ipv4.fragment, hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.src, hdr.ipv4.dst}";

inline void print_headers(const Steps& program, const Names& names, Writer& out) {
  out.line(R"(header ethernet_h { bit<48> dst; bit<48> src; bit<16> ether_type; }
header ipv4_h {
    bit<4> version; bit<4> ihl; bit<8> tos; bit<16> length; bit<16> id; bit<16> fragment;
    bit<8> ttl; bit<8> protocol; bit<16> checksum; bit<32> src; bit<32> dst;
}
header udp_h { bit<16> src; bit<16> dst; bit<16> length; bit<16> checksum; })");
  std::string fields;
  for (const FieldId id : program.fields.ids()) {
    const Field& field = program.fields[id];
    if (field.role != Role::packet || field.side != Side::ingress || !outer_field(field).empty())
      continue;
    if (field.type.bits % 8 != 0)
      fields += p4_type({8 - field.type.bits % 8}) + " " + names.of_field(id) + "__padding;\n";
    fields += p4_type(field.type) + " " + names.of_field(id) + ";\n";
  }
  out.block("header app_h", fields.empty() ? "bit<8> unused;" : fields);
  out.line("struct headers_t { ethernet_h ethernet; ipv4_h ipv4; udp_h udp; app_h app; }");
}

/// The states of a parser from Ethernet on. Its arguments are `packet` and `hdr`.
inline void print_parser_states(Writer& out) {
  const std::string port = std::to_string(udp_port);
  out.line(R"(state parse_ethernet {
    packet.extract(hdr.ethernet);
    transition select(hdr.ethernet.ether_type) { 0x0800: parse_ipv4; default: accept; }
}
state parse_ipv4 {
    packet.extract(hdr.ipv4);
    transition select(hdr.ipv4.ihl, hdr.ipv4.fragment[12:0], hdr.ipv4.protocol) {
        (5, 0, 17): parse_udp;
        default: accept;
    }
}
state parse_udp {
    packet.extract(hdr.udp);
    transition select(hdr.udp.src, hdr.udp.dst) {
        (_, )" +
           port + R"(): parse_app;
        ()" +
           port + R"(, _): parse_app;
        default: accept;
    }
}
state parse_app { packet.extract(hdr.app); transition accept; })");
}

/// `metadata(role)` names the switch's field for each argument that is not the packet's.
template <class F>
std::string control_call(const Steps& program, const Names& names, const std::string& name,
                         Side side, F&& metadata) {
  return control_name(name, side) + ".apply(\n    " +
         joined(arguments_of(program, side), ",\n    ",
                [&](FieldId id) {
                  const Role role = program.fields[id].role;
                  return role == Role::packet ? header_field(program, names, id)
                                              : std::string{metadata(role)};
                }) +
         ");";
}

/// The names that a whole program declares around the control.
inline bool is_wrapper_name(std::string_view name) {
  return name.ends_with("_t") || name.ends_with("_h") ||
         is_listed(name,
                   " IngressParser IngressDeparser EgressParser EgressDeparser main pipe hdr md "
                   "packet intrinsic "
                   "IngressControl EgressControl ChecksumVerifier ChecksumUpdater from_parser "
                   "deparser tm to_port forwarding "
                   "forward_to send_back clear_udp_checksum ");
}

}  // namespace stagecraft::detail
