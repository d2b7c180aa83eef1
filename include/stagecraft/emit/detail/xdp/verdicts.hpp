#pragma once

// The entry of a whole XDP program, which turns a definition's fate into a verdict.

#include <string>

#include "stagecraft/check/detail/bpf/exits.hpp"
#include "stagecraft/emit/detail/writer.hpp"

namespace stagecraft::detail::c {

inline std::string entry_name(const std::string& prefix) { return as_c_name(prefix + "_xdp"); }

class VerdictPrinter {
 public:
  VerdictPrinter(const Objects& program, const std::string& prefix, Writer& out)
      : program_{program}, prefix_{prefix}, out_{out} {}

  void print_maps() {
    print_map(exits_.port_of, "From an interface's index to its port. Any other is port 0.",
              number_to("__u32"));
    print_map(exits_.ports, "From a port to its interface's index.", number_to("__u32"));
    if (exits_.groups) {
      Writer members;
      members.block("__array(values, struct",
                    std::string{"__uint(type, BPF_MAP_TYPE_"} + exits_.ports.type +
                        ");\n__uint(max_entries, " + std::to_string(exits_.ports.entries) +
                        ");\n__uint(key_size, 4);\n__uint(value_size, 4);",
                    ");");
      print_map(exits_.groups, "From a multicast group to a map of its interfaces.",
                "__type(key, __u32);\n" + members.text());
    }
    if (exits_.controller) print_controller();
    print_map(exits_.fields, "Where each CPU holds a packet's fields, to leave the stack free.",
              number_to(packet_type()));
  }

  void print_entry(bool rewrites) {
    out_.open("SEC(\"xdp\")\nint " + entry_name(prefix_) + "(struct xdp_md *ctx)");
    print_packet();
    out_.line("struct frame_offsets offsets = {};");
    out_.line("if (!parse_frame(ctx, &offsets, packet)) return XDP_PASS;");
    out_.gap();
    print_arrival();
    const std::string apply = prefix_ + "_apply(packet, &arrival);";
    out_.line("struct " + prefix_ + "_fate fate = " + apply);
    if (mentions(program_, Role::resubmit_type)) {
      out_.block("if (fate.resubmit && !fate.drop && !fate.failed)",
                 R"(parse_frame(ctx, &offsets, packet);
arrival.resubmitted = 1;
arrival.resubmit_data = fate.resubmit_data;
fate = )" + apply);
    }
    out_.line(std::string{"if (fate.failed"} +
              (rewrites ? " || !rewrite_frame(ctx, &offsets, packet)" : "") +
              ") return XDP_ABORTED;");
    out_.gap();
    print_verdict();
    out_.close();
  }

 private:
  static std::string number_to(const std::string& value) {
    return "__type(key, __u32);\n__type(value, " + value + ");";
  }

  void print_map(const ExitMap& map, const std::string& purpose, const std::string& members) {
    if (!map) return;
    out_.line("// " + purpose);
    out_.open("struct");
    out_.line(std::string{"__uint(type, BPF_MAP_TYPE_"} + map.type + ");\n__uint(max_entries, " +
              std::to_string(map.entries) + ");\n" + members);
    out_.close((" " + map.name + " SEC(\".maps\");").c_str());
    out_.gap();
  }

  void print_controller() {
    out_.block("struct frame_copy",
               R"(__u64 lost;  // how many found the ring full; a record begins after this
__u32 length;  // of the frame, which may have more bytes than a copy holds
__u32 port;
__u8 bytes[)" + std::to_string(most_copied_bytes) +
                   "];",
               ";");
    out_.gap();
    print_map(exits_.controller, "The frames that are copied to the controller.", "");
    print_map(exits_.controller_copy, "Where each CPU puts a copy together.",
              number_to("struct frame_copy"));
    out_.open(
        "static __always_inline void copy_frame(struct xdp_md *ctx, __u32 length, __u32 port)");
    out_.line("const __u32 only = 0;\nstruct frame_copy *const copy = bpf_map_lookup_elem(&" +
              exits_.controller_copy.name + R"(, &only);
if (!copy) return;
copy->length = length;
copy->port = port;
__u64 last = (__u64)length - 1;
asm volatile("" : "+r"(last));  // so that the verifier sees the bound on the register in use
if (last >= sizeof copy->bytes) last = sizeof copy->bytes - 1;
if (bpf_xdp_load_bytes(ctx, 0, copy->bytes, last + 1) != 0 ||
    bpf_ringbuf_output(&)" +
              exits_.controller.name + R"(, &copy->length, 8 + last + 1, 0) != 0)
    ++copy->lost;)");
    out_.close();
    out_.gap();
  }

  std::string packet_type() const { return "struct " + prefix_ + "_packet"; }

  void print_packet() {
    if (exits_.fields) {
      out_.line("const __u32 only = 0;\n" + packet_type() +
                " *const packet = bpf_map_lookup_elem(&" + exits_.fields.name +
                ", &only);\nif (!packet) return XDP_ABORTED;");
    } else {
      out_.line(packet_type() + " fields = {};\n" + packet_type() + " *const packet = &fields;");
    }
  }

  void print_arrival() {
    out_.line("struct " + prefix_ +
              "_arrival arrival = {.length = (long)ctx->data_end - (long)ctx->data};");
    if (!exits_.port_of) return;
    out_.line("const __u32 interface = ctx->ingress_ifindex;\n" +
              ("const __u32 *const port = bpf_map_lookup_elem(&" + exits_.port_of.name) +
              ", &interface);\nif (port) arrival.port = *port % " + std::to_string(port_count) +
              ";");
  }

  void print_verdict() {
    if (exits_.controller)
      out_.line("if (fate.to_controller) copy_frame(ctx, arrival.length, arrival.port);");
    if (mentions(program_, Role::drop)) out_.line("if (fate.drop) return XDP_DROP;");
    if (exits_.groups) {
      out_.block("if (fate.multicast_group != 0)",
                 "const __u32 group = fate.multicast_group;\n"
                 "void *const members = bpf_map_lookup_elem(&" +
                     exits_.groups.name +
                     ", &group);\n"
                     "return members ? bpf_redirect_map(members, 0, BPF_F_BROADCAST) : XDP_DROP;");
    }
    if (exits_.ports) {
      out_.line("if (fate.has_port && fate.port == arrival.port) return XDP_TX;");
      out_.line("if (fate.has_port) return bpf_redirect_map(&" + exits_.ports.name +
                ", fate.port, XDP_DROP);");
    }
    out_.line("return XDP_PASS;");
  }

  const Objects& program_;
  const std::string& prefix_;
  Writer& out_;
  Exits exits_{program_, prefix_};
};

}  // namespace stagecraft::detail::c
