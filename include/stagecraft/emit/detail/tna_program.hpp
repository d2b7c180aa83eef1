#pragma once

// What surrounds a control in a whole TNA or T2NA program.

#include <string>

#include "stagecraft/check/target.hpp"
#include "stagecraft/emit/detail/tna_control.hpp"
#include "stagecraft/emit/detail/wrapper.hpp"

namespace stagecraft::detail {

class TnaProgram {
 public:
  TnaProgram(const Steps& program, const Names& names, const Description& target,
             const std::string& name, Writer& out)
      : program_{program}, names_{names}, name_{name}, out_{out} {
    print_headers(program, names, out);
    out.line("struct empty_t {}");
    out.gap();
    if (target.overlays_ingress_port) {
      out.line(
          "// Reusing this container would take a stage to clear it.\n"
          "@pa_no_overlay(\"ingress\", \"ig_intr_md.ingress_port\")");
    }
    pin_containers();
    print_parser(Side::ingress);
    print_ingress();
    print_deparser(Side::ingress);
    print_parser(Side::egress);
    print_egress();
    print_deparser(Side::egress);
    out.line(
        "Pipeline(IngressParser(), Ingress(), IngressDeparser(),\n"
        "         EgressParser(), Egress(), EgressDeparser()) pipe;\n"
        "Switch(pipe) main;");
  }

 private:
  static std::string lower_case(Side side) { return side == Side::ingress ? "ingress" : "egress"; }
  static std::string capitalised(Side side) { return side == Side::ingress ? "Ingress" : "Egress"; }
  bool is_idle(Side side) const { return side == Side::egress && !program_.works_in_egress(); }
  std::string headers_type(Side side) const { return is_idle(side) ? "empty_t" : "headers_t"; }

  void pin_containers() {
    out_.line("// Two fields in one container could not be written in the same stage.");
    for (const Side side : both_sides) {
      for (const FieldId id : arguments_of(program_, side)) {
        const Field& field = program_.fields[id];
        if (field.role != Role::packet) continue;
        out_.line(
            container_size_annotation(side, header_field(program_, names_, id), field.type.bits));
      }
    }
  }

  void print_parser(Side side) {
    out_.open("parser " + capitalised(side) + "Parser(packet_in packet, out " + headers_type(side) +
              " hdr, out empty_t md,\n        out " + lower_case(side) +
              "_intrinsic_metadata_t intrinsic)");
    out_.block("state start",
               std::string{"packet.extract(intrinsic);\n"} +
                   (side == Side::ingress ? "packet.advance(PORT_METADATA_SIZE);\n" : "") +
                   (is_idle(side) ? "transition accept;" : "transition parse_ethernet;"));
    if (!is_idle(side)) print_parser_states(out_);
    out_.close();
    out_.gap();
  }

  void print_ingress() {
    out_.open(R"(control Ingress(inout headers_t hdr, inout empty_t md,
        in ingress_intrinsic_metadata_t intrinsic,
        in ingress_intrinsic_metadata_from_parser_t from_parser,
        inout ingress_intrinsic_metadata_for_deparser_t deparser,
        inout ingress_intrinsic_metadata_for_tm_t tm))");
    out_.line(R"(action forward_to(PortId_t port) { tm.ucast_egress_port = port; }
action send_back() { tm.ucast_egress_port = intrinsic.ingress_port; }
table forwarding {
    key = { hdr.ethernet.dst : exact; }
    actions = { forward_to; send_back; }
    default_action = send_back();
    size = 1024;
}
action clear_udp_checksum() { hdr.udp.checksum = 0; })");
    out_.gap();
    out_.open("apply");
    out_.line("forwarding.apply();");
    out_.block("if (hdr.app.isValid())", "clear_udp_checksum();\n" + call(Side::ingress));
    out_.close();
    out_.close();
    out_.gap();
  }

  void print_egress() {
    out_.open("control Egress(inout " + headers_type(Side::egress) + R"( hdr, inout empty_t md,
        in egress_intrinsic_metadata_t intrinsic,
        in egress_intrinsic_metadata_from_parser_t from_parser,
        inout egress_intrinsic_metadata_for_deparser_t deparser,
        inout egress_intrinsic_metadata_for_output_port_t to_port))");
    Writer body;
    if (!is_idle(Side::egress)) body.block("if (hdr.app.isValid())", call(Side::egress));
    out_.block("apply", body.text());
    out_.close();
    out_.gap();
  }

  std::string call(Side side) const {
    return control_call(program_, names_, name_, side, [&](Role role) {
      switch (role) {
        case Role::port:
          return side == Side::ingress ? "intrinsic.ingress_port" : "intrinsic.egress_port";
        case Role::timestamp: return "from_parser.global_tstamp";
        case Role::replica: return "intrinsic.egress_rid";
        case Role::egress_port: return "tm.ucast_egress_port";
        case Role::multicast_group: return "tm.mcast_grp_a";
        case Role::drop: return "deparser.drop_ctl";
        case Role::to_controller: return "tm.copy_to_cpu";
        case Role::temporary:
        case Role::variable:
        case Role::packet: break;
      }
      return "";
    });
  }

  void print_deparser(Side side) {
    out_.open("control " + capitalised(side) + "Deparser(packet_out packet, inout " +
              headers_type(side) + " hdr, in empty_t md,\n        in " + lower_case(side) +
              "_intrinsic_metadata_for_deparser_t deparser)");
    std::string body = is_idle(side) ? "" : "packet.emit(hdr);";
    if (rewrites_ipv4(program_, side)) {
      out_.line("Checksum() ipv4_checksum;");
      body.insert(0, "hdr.ipv4.checksum = ipv4_checksum.update(\n    " +
                         std::string{ipv4_checksummed} + ");\n");
    }
    out_.block("apply", body);
    out_.close();
    out_.gap();
  }

  const Steps& program_;
  const Names& names_;
  const std::string& name_;
  Writer& out_;
};

}  // namespace stagecraft::detail
