#pragma once

// The structs and maps of check/detail/bpf/maps.hpp, as libbpf reads them.

#include <algorithm>
#include <string>

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/emit/detail/c/syntax.hpp"
#include "stagecraft/emit/detail/writer.hpp"

namespace stagecraft::detail::c {

/// The padding at its end is a member, so that an initialiser clears it. Only a cell has any other.
inline void declare_record(const Record& record, Writer& out) {
  Vec<Member> members = record.members;
  std::sort(members.begin(), members.end(),
            [](const Member& a, const Member& b) { return a.offset < b.offset; });
  Scope scope;
  std::size_t end = 0;
  out.open("struct " + record.tag);
  for (const Member& member : members) {
    scope.claim(member.name);
    end = member.offset + member.bytes();
    out.line(member.is_big_endian
                 ? "__u8 " + member.name + "[" + std::to_string(member.bytes()) + "];"
                 : type_name(member.type) + " " + member.name + ";");
  }
  if (end < record.bytes)
    out.line("__u8 " + scope.claim("padding") + "[" + std::to_string(record.bytes - end) + "];");
  out.close(";");
}

inline std::string c_type_of(const Record& record) {
  return record.tag.empty() ? "__u32" : "struct " + record.tag;
}

/// `value` is the type of a whole value, or empty for a ring buffer.
inline void declare_map(const Map& map, const char* type, const char* flags,
                        const std::string& value, Writer& out) {
  out.open("struct");
  out.line(std::string{"__uint(type, BPF_MAP_TYPE_"} + type + ");");
  out.line("__uint(max_entries, " + std::to_string(map.entries) + ");");
  if (*flags != '\0') out.line(std::string{"__uint(map_flags, "} + flags + ");");
  if (!value.empty())
    out.line("__type(key, " + c_type_of(map.key) + ");\n__type(value, " + value + ");");
  out.close((" " + map.name + " SEC(\".maps\");").c_str());
}

/// `start` is the initialiser of a variable.
inline void declare(const Map& map, const std::string& start, Writer& out) {
  out.gap();
  if (!map.key.tag.empty()) declare_record(map.key, out);
  if (!map.value.tag.empty()) declare_record(map.value, out);
  const std::string value = map.value.tag.empty() ? "__u64" : c_type_of(map.value);
  const std::string global =
      value + " " + map.name + " SEC(\"" + map.object_name() + "\") = " + start + ";";
  switch (map.kind) {
    case MapKind::none: return;
    case MapKind::array: return declare_map(map, "ARRAY", "", value, out);
    case MapKind::mapped_array: return declare_map(map, "ARRAY", "BPF_F_MMAPABLE", value, out);
    case MapKind::per_cpu_array:
      return declare_map(map, "PERCPU_ARRAY", "",
                         value + "[" + std::to_string(map.cells_per_value) + "]", out);
    case MapKind::hash: return declare_map(map, "HASH", "", value, out);
    case MapKind::prefix_trie: return declare_map(map, "LPM_TRIE", "BPF_F_NO_PREALLOC", value, out);
    case MapKind::ring_buffer: return declare_map(map, "RINGBUF", "", "", out);
    case MapKind::variable: return out.line(global);
    case MapKind::constant: return out.line("const volatile " + global);
  }
}

inline std::string first_value(const TableInfo& parameter, const Record& record) {
  std::vector<std::string> members;
  for (const Member& member : record.members) {
    const u64 word = parameter.start[static_cast<int>(members.size())];
    members.push_back("." + member.name + " = " + literal(word, member.type));
  }
  return "{" + joined(members, ", ") + "}";
}

inline void declare_maps(const Objects& program, const Maps& maps, Writer& out) {
  out.gap();
  out.line("// By this, a loader tells these maps from another definition's.");
  Writer mark;
  declare(maps.mark, hex(maps.fingerprint), mark);
  out.line(mark.text());
  for (const Map& map : maps.arrays) declare(map, "", out);
  for (const TableId id : maps.tables.ids()) {
    const Map& map = maps.tables[id];
    const bool is_parameter = map.kind == MapKind::variable;
    declare(map, is_parameter ? first_value(program.tables[id], map.value) : "", out);
  }
  for (const Map& map : maps.externs) declare(map, "", out);
  for (int id = 0; id < maps.digests.size(); ++id) {
    declare(maps.digests[id], "", out);
    declare(maps.losses[id], "0", out);
  }
}

}  // namespace stagecraft::detail::c
