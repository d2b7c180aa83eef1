#pragma once

// What surrounds a control in a whole v1model program.

#include <string>

#include "stagecraft/emit/detail/wrapper.hpp"

namespace stagecraft::detail {

inline const char* v1model_metadata(Role role) {
  switch (role) {
    case Role::port: return "md.port";
    case Role::timestamp: return "md.time_ns";
    case Role::replica: return "intrinsic.egress_rid";
    case Role::egress_port: return "intrinsic.egress_spec";
    case Role::multicast_group: return "intrinsic.mcast_grp";
    case Role::drop: return "md.drop";
    default: return "md.to_controller";
  }
}

inline void print_v1model_program(const Steps& program, const Names& names, const std::string& name,
                                  Writer& out) {
  const std::string parameters =
      "(inout headers_t hdr, inout metadata_t md, inout standard_metadata_t intrinsic)";
  const auto call = [&](Id side) {
    return control_call(program, names, name, side, v1model_metadata) +
           "\nif (md.drop != 0) { mark_to_drop(intrinsic); }";
  };
  print_headers(program, names, out);
  out.line(
      "struct metadata_t { bit<9> port; bit<48> time_ns; bit<3> drop; bit<1> to_controller; }");
  out.gap();
  out.open(
      "parser IngressParser(packet_in packet, out headers_t hdr, inout metadata_t md,\n        "
      "inout standard_metadata_t intrinsic)");
  out.line("state start { transition parse_ethernet; }");
  print_parser_states(out);
  out.close();
  out.gap();

  out.open("control Ingress" + parameters);
  out.line(R"(action forward_to(bit<9> port) { intrinsic.egress_spec = port; }
action send_back() { intrinsic.egress_spec = intrinsic.ingress_port; }
table forwarding {
    key = { hdr.ethernet.dst : exact; }
    actions = { forward_to; send_back; }
    default_action = send_back();
    size = 1024;
})");
  out.gap();
  out.open("apply");
  out.line("forwarding.apply();");
  out.block("if (hdr.app.isValid())",
            "hdr.udp.checksum = 0;\nmd.port = intrinsic.ingress_port;\n"
            "md.time_ns = intrinsic.ingress_global_timestamp * 1000;\n" +
                call(ingress));
  out.close();
  out.close();
  out.gap();

  out.open("control Egress" + parameters);
  Writer body;
  if (program.has_egress)
    body.block("if (hdr.app.isValid())", "md.port = intrinsic.egress_port;\n" + call(egress));
  out.block("apply", body.text());
  out.close();
  out.gap();

  out.line("control ChecksumVerifier(inout headers_t hdr, inout metadata_t md) { apply {} }");
  out.open("control ChecksumUpdater(inout headers_t hdr, inout metadata_t md)");
  const bool rewrites = rewrites_ipv4(program, ingress) || rewrites_ipv4(program, egress);
  out.block("apply", !rewrites ? ""
                               : "update_checksum(hdr.ipv4.isValid(),\n    " +
                                     std::string{ipv4_checksummed} +
                                     ",\n    hdr.ipv4.checksum, HashAlgorithm.csum16);");
  out.close();
  out.line(
      "control EgressDeparser(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } "
      "}");
  out.gap();
  out.line(
      "V1Switch(IngressParser(), ChecksumVerifier(), Ingress(), Egress(), ChecksumUpdater(),\n     "
      "    EgressDeparser()) main;");
}

}  // namespace stagecraft::detail
