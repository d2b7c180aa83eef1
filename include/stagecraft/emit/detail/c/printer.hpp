#pragma once

// A recorded definition as C for BPF: its maps, and one function that takes a packet's fields. It
// is printed from the graph, so none of a chip's limits shapes it.

#include <string>
#include <vector>

#include "stagecraft/emit/detail/c/statements.hpp"

namespace stagecraft::detail::c {

class Printer {
 public:
  /// It claims more names from `maps`.
  Printer(const Graph& program, Maps& maps)
      : program_{program}, maps_{maps}, members_{program.fields.size(), {}} {
    Scope scope;
    for (const FieldId id : program.packet_fields(Side::ingress))
      members_[id] = scope.claim(to_string(program.fields[id].name));
  }

  /// Of the packet's struct.
  const std::string& member_of(FieldId id) const { return members_[id]; }

  /// Throws Error for what has no meaning in the kernel, which the checker refuses first.
  void print(Writer& out) {
    if (program_.arm_notes[root_arm(Side::egress)].has_effect) fail("XDP has no egress");
    if (maps_.sharing == bpf::Sharing::shared && Spans{program_}.overlap())
      fail("a packet would hold the locks of two cells at once");
    Prelude prelude{maps_};
    const std::string function = function_text(prelude);
    Writer all;
    print_arguments(all);
    declare_maps(program_, maps_, all);
    all.gap();
    all.line(prelude.text());
    all.gap();
    all.line(function);
    out.gap();
    out.line(with_short_lines(all.text()));
  }

 private:
  std::string own(const char* name) const { return as_c_name(maps_.prefix() + "_" + name); }

  void print_arguments(Writer& out) const {
    const Vec<FieldId> fields = program_.packet_fields(Side::ingress);
    out.open("struct " + own("packet"));
    for (const FieldId id : fields) {
      const Type type = program_.fields[id].type;
      out.line(type_name(type) + " " + members_[id] + (type.is_flag ? ";  // 0 or 1" : ";"));
    }
    if (fields.empty()) out.line("__u8 unused;");
    out.close(";");
    out.gap();
    out.block("struct " + own("arrival"),
              "__u32 length;  // of the frame, for counters and meters\n"
              "__u32 resubmit_data;\n"
              "__u16 port;  // 0 to 511\n"
              "__u8 resubmitted;",
              ";");
    out.gap();
    out.block("struct " + own("fate"),
              "__u32 resubmit_data;\n"
              "__u16 port;\n"
              "__u16 multicast_group;  // 0 for none\n"
              "__u8 has_port;\n"
              "__u8 drop;\n"
              "__u8 to_controller;\n"
              "__u8 mirror_session;  // 0 for none\n"
              "__u8 resubmit;\n"
              "__u8 failed;  // a lock never came free, or a map was made smaller",
              ";");
  }

  /// Empty for a local.
  std::string place_of(FieldId id) const {
    const Field& field = program_.fields[id];
    switch (field.role) {
      case Role::packet: return "packet->" + members_[id];
      case Role::port: return "arrival->port";
      case Role::timestamp: return "now_ns";
      case Role::resubmitted: return "arrival->resubmitted";
      case Role::resubmitted_data: return "arrival->resubmit_data";
      case Role::egress_port: return "fate.port";
      case Role::multicast_group: return "fate.multicast_group";
      case Role::drop: return "fate.drop";
      case Role::to_controller: return "fate.to_controller";
      case Role::mirror_type:
      case Role::mirror_session: return "fate.mirror_session";
      case Role::resubmit_type: return "fate.resubmit";
      case Role::resubmit_data: return "fate.resubmit_data";
      case Role::temporary:
      case Role::variable:
      case Role::digest_type:
      case Role::digest_word: return "";
      case Role::bridged:
      case Role::replica:
      case Role::served_queue:
      case Role::queue_depth:
      case Role::ingress_time:
      case Role::queue: break;
    }
    fail("XDP has no " + to_string(field.name));
  }

  std::string function_text(Prelude& prelude) const {
    const Flattened flat = Flattening::of(program_, maps_);
    Statements statements{flat, maps_, prelude};
    Locals& locals = statements.locals();
    Writer body;
    bool reads_time = false;
    FieldId digest_type = FieldId::none;
    for (const FieldId id : program_.fields.ids()) {
      const Field& field = program_.fields[id];
      if (field.side != Side::ingress) continue;
      if (field.role == Role::digest_type) digest_type = id;
      reads_time |= field.role == Role::timestamp && statements.uses().is_read(id);
      std::string& place = statements.field(id) = place_of(id);
      if (!place.empty() || (field.is_local() && !statements.uses().is_read(id))) continue;
      place = locals.declare(field.type, to_string(field.name), "0", body);
    }
    statements.print(body);
    for (int digest = 0; digest < program_.digests.size(); ++digest)
      print_sending(digest, statements.field(digest_type), statements, body);

    Writer out;
    reads_time |= statements.externs_read_time();
    if (reads_time) {
      out.line("#ifndef STAGECRAFT_NOW_NS\n#define STAGECRAFT_NOW_NS() bpf_ktime_get_ns()\n#endif");
      out.gap();
    }
    out.line("// A definition may compare what it has just compared.");
    out.line("#pragma clang diagnostic push");
    out.line("#pragma clang diagnostic ignored \"-Wtautological-compare\"");
    out.open(inline_function(
        "struct " + own("fate"), own("apply"),
        {(locals.are_in_map() ? "volatile struct " : "struct ") + own("packet") + " *packet",
         "const struct " + own("arrival") + " *arrival"}));
    out.line("struct " + own("fate") + " fate = {0};");
    if (locals.are_in_map()) locals.print_lookup(prelude, own("fate"), out);
    if (reads_time) out.line("const __u64 now_ns = STAGECRAFT_NOW_NS();");
    out.line(body.text());
    out.line("return fate;");
    out.close();
    out.line("#pragma clang diagnostic pop");
    return out.text();
  }

  /// It comes last, so that no lock waits for it.
  void print_sending(int digest, const std::string& type, Statements& statements,
                     Writer& out) const {
    const DigestInfo& info = program_.digests[digest];
    const Map& ring = maps_.digests[digest];
    std::vector<std::string> members;
    for (int word = 0; word < info.words.size(); ++word)
      members.push_back("." + ring.value.members[word].name + " = " +
                        statements.field(info.field(word)));
    out.open("if (" + type + " == " + std::to_string(info.type) + ")");
    out.line(c_type_of(ring.value) + " record = {" + joined(members, ", ") + "};");
    out.line("if (bpf_ringbuf_output(&" + ring.name + ", &record, sizeof record, 0) != 0)");
    out.line("    __sync_fetch_and_add(&" + maps_.losses[digest].name + ", 1);");
    out.close();
  }

  const Graph& program_;
  Maps& maps_;
  Vec<std::string, FieldId> members_;
};

}  // namespace stagecraft::detail::c
