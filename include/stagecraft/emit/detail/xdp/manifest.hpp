#pragma once

// What a program of the user's needs to know about emitted XDP, as JSON. See docs/xdp.md.

#include <string>

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/emit/detail/initial_state.hpp"
#include "stagecraft/emit/detail/manifest_parts.hpp"
#include "stagecraft/emit/detail/xdp/verdicts.hpp"

namespace stagecraft::detail::c {

/// As the kernel's headers name it after BPF_MAP_TYPE_. libbpf makes an array of a variable.
constexpr const char* type_name(MapKind kind) {
  switch (kind) {
    case MapKind::per_cpu_array: return "PERCPU_ARRAY";
    case MapKind::hash: return "HASH";
    case MapKind::prefix_trie: return "LPM_TRIE";
    case MapKind::ring_buffer: return "RINGBUF";
    case MapKind::none:
    case MapKind::array:
    case MapKind::mapped_array:
    case MapKind::variable:
    case MapKind::constant: break;
  }
  return "ARRAY";
}

/// Whether a loader has more to do than to create the maps. A parameter starts with its value.
inline std::vector<std::string> needing_first_contents(const Objects& program, const Maps& maps) {
  std::vector<std::string> names;
  for (const RegisterInfo& info : program.registers) {
    if (!info.start.empty()) add_once(names, maps.arrays[info.array].name);
  }
  for (const TableId id : program.tables.ids()) {
    const TableInfo& table = program.tables[id];
    if (!table.keys.empty() && !table.start.empty()) names.push_back(maps.tables[id].name);
  }
  for (const ExternId id : program.externs.ids()) {
    if (!program.externs[id].start.empty()) names.push_back(maps.externs[id].name);
  }
  return names;
}

struct XdpManifest : ManifestParts {
  static std::string text(const Objects& program, const Maps& maps, const EmitOptions& options) {
    Items state;
    maps.for_each([&](const Map& map) { state.push_back(description(map)); });
    Items unset;
    for (const std::string& name : needing_first_contents(program, maps))
      unset.push_back(json_string(name));
    return whole(
        {heading(1, bpf::xdp.name(), options), quoted("sharing", name_of(maps.sharing)),
         quoted("function", options.name + "_apply"),
         member("program", options.fragment ? "null" : json_string(entry_name(options.name))),
         section("operations", operations(program)), member("frames", frames(program, options)),
         section("hashes", hashes(program)), section("maps", state),
         section("exits", options.fragment ? Items{} : exits({program, options.name})),
         list("needs_setup", unset)});
  }

  static std::string description(const Map& map) {
    return object({quoted("name", map.object_name()), quoted("type", type_name(map.kind)),
                   number("entries", map.entries), number("cells_per_value", map.cells_per_value),
                   flag("locked", map.has_locks()), member("key", layout(map.key)),
                   member("cell", layout(map.value))});
  }

  static std::string layout(const Record& record) {
    Items members;
    for (const Member& each : record.members) {
      members.push_back(
          object({word(each.name, each.type), number("offset", each.offset),
                  number("bytes", each.bytes()), flag("big_endian", each.is_big_endian)}));
    }
    return object({number("bytes", record.bytes), list("members", members)});
  }

  static Items exits(const Exits& all) {
    Items items;
    for (const ExitMap& map : all.all()) {
      items.push_back(object(
          {quoted("name", map.name), quoted("type", map.type), number("entries", map.entries)}));
    }
    return items;
  }
};

}  // namespace stagecraft::detail::c
