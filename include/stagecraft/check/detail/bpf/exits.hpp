#pragma once

// The maps by which a whole XDP program knows its ports, and sends frames anywhere but to the
// kernel's stack, which a loader fills; and the two that it only works in. See docs/xdp.md.

#include <string>
#include <vector>

#include "stagecraft/check/detail/bpf/records.hpp"
#include "stagecraft/pipeline/detail/objects.hpp"

namespace stagecraft::detail::c {

inline constexpr u32 port_count = u32{1} << type_of<Port>().bits;
inline constexpr u32 most_groups = 1024;
/// Of a frame that is copied to the controller, and of the ring that takes the copies.
inline constexpr u32 most_copied_bytes = 9216;
inline constexpr u32 controller_ring_bytes = u32{1} << 22;

/// A program has 512 bytes of stack, and the definition's own values need most of them.
inline constexpr std::size_t largest_packet_on_stack = 64;

constexpr std::size_t packet_bytes(const Objects& program) {
  std::size_t bytes = 0;
  for (const FieldId id : program.packet_fields(Side::ingress))
    bytes += bytes_of(program.fields[id].type);
  return bytes;
}

constexpr bool mentions(const Objects& program, Role role) {
  for (const Field& field : program.fields) {
    if (field.role == role && field.side == Side::ingress) return true;
  }
  return false;
}

struct ExitMap {
  std::string name;  // empty where the program has no use for it
  const char* type;  // after BPF_MAP_TYPE_
  u32 entries;

  explicit operator bool() const { return !name.empty(); }
};

struct Exits {
  Exits(const Objects& program, const std::string& prefix) {
    const auto name_if = [&](bool is_needed, ExitMap& map, const char* name) {
      if (is_needed) map.name = as_c_name(prefix + "_" + name);
    };
    const bool forwards = mentions(program, Role::egress_port);
    const bool copies = mentions(program, Role::to_controller);
    name_if(forwards || copies || mentions(program, Role::port), port_of, "port_of");
    name_if(forwards, ports, "ports");
    name_if(mentions(program, Role::multicast_group), groups, "groups");
    name_if(copies, controller, "controller");
    name_if(copies, controller_copy, "controller_copy");
    if (packet_bytes(program) > largest_packet_on_stack) fields.name = "frame_fields";
  }

  std::vector<ExitMap> all() const {
    std::vector<ExitMap> maps{port_of, ports, groups, controller, controller_copy, fields};
    std::erase_if(maps, [](const ExitMap& map) { return !map; });
    return maps;
  }

  ExitMap port_of{"", "HASH", port_count};
  ExitMap ports{"", "DEVMAP", port_count};
  /// Each value is a map like `ports`.
  ExitMap groups{"", "HASH_OF_MAPS", most_groups};
  ExitMap controller{"", "RINGBUF", controller_ring_bytes};
  /// Where a copy is put together, after a u64 that counts those that found the ring full.
  ExitMap controller_copy{"", "PERCPU_ARRAY", 1};
  /// Where the fields of a large Packet are while the definition works on them.
  ExitMap fields{"", "PERCPU_ARRAY", 1};
};

}  // namespace stagecraft::detail::c
