#pragma once

// Whether an object file was built from a program, and with which sharing.

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/control/detail/xdp_map.hpp"

namespace stagecraft::detail::driving {

/// Those under which emit() has put definitions in the object.
inline std::string emitted_names(const bpf::Object& object) {
  constexpr std::string_view before = ".rodata.";
  constexpr std::string_view after = "_fingerprint";
  std::string names;
  for (const bpf_map* map = nullptr;
       (map = bpf_object__next_map(object.handle().get(), map)) != nullptr;) {
    const std::string name = bpf_map__name(map);
    if (!name.starts_with(before) || !name.ends_with(after)) continue;
    names += (names.empty() ? "" : ", ") +
             name.substr(before.size(), name.size() - before.size() - after.size());
  }
  return names;
}

/// What the kernel shows of one, or else empty. The fingerprint covers more.
inline std::string first_difference(const bpf::Object& object, const c::Maps& maps) {
  std::string found;
  maps.for_each([&](const c::Map& ours) {
    const std::optional<KernelMap> theirs = KernelMap::if_there(object, ours.object_name());
    const auto compare = [&](const char* what, u64 there, u64 here) {
      if (!found.empty() || there == here) return;
      found = ours.name + " has " + std::to_string(there) + what + " there, and " +
              std::to_string(here) + " here";
    };
    if (found.empty() && !theirs) found = "it has no map " + ours.name;
    if (!theirs) return;
    const bool is_ring = ours.kind == c::MapKind::ring_buffer;
    compare(is_ring ? " bytes" : " entries", theirs->info().max_entries, ours.entries);
    if (!is_ring) compare(" bytes in an entry", theirs->info().value_size, ours.value_bytes());
  });
  return found;
}

/// Throws Error, which says how, if the object has another definition under that name, or none.
inline c::Maps matching_maps(const bpf::Object& object, const Objects& program,
                             const std::string& name) {
  const c::Maps shared{program, bpf::Sharing::shared, name};
  const std::optional<KernelMap> mark = KernelMap::if_there(object, shared.mark.object_name());
  if (!mark || mark->value_bytes() != sizeof(u64)) {
    const std::string names = emitted_names(object);
    fail(object.file() + " has no definition that was emitted as \"" + name + "\"" +
         (names.empty() ? "" : ": choose from " + names));
  }
  const auto is_per_cpu = [&](const c::Map& array) {
    const std::optional<KernelMap> map = KernelMap::if_there(object, array.object_name());
    return map && map->is_per_cpu();
  };
  c::Maps maps = std::any_of(shared.arrays.begin(), shared.arrays.end(), is_per_cpu)
                     ? c::Maps{program, bpf::Sharing::per_cpu, name}
                     : shared;
  std::string difference = first_difference(object, maps);
  if (difference.empty() && value_at<u64>(mark->at(0).data()) != maps.fingerprint)
    difference = "its hashes, sizes, types or parts differ";
  if (!difference.empty())
    fail(object.file() + " was built from another definition: " + difference);
  return maps;
}

}  // namespace stagecraft::detail::driving
