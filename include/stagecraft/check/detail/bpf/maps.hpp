#pragma once

// The one description of the BPF maps that hold a program's state, for the printer, the checker and
// the loader. Every map starts as zeros, but for a parameter's. An index is a __u32.
//
//   part            map              key                  members of the value
//   shared array    mapped array     index                the cell's words, the lock
//   per-CPU array   per-CPU array    index of a block     the cell's words, for each of a block
//   exact table     hash             the key              the value
//   prefix table    prefix trie      the key, a length    the value
//   range table     prefix trie      a prefix of a range  its low and high ends, the value
//   ternary table   array            rank                 the key, the mask, the value, 1 if used
//   parameter       global variable  0                    the value
//   counters        per-CPU array    index of a block     packets and bytes, to be summed
//   meters          mapped array     index                a MeterCell's words, the lock
//   digest          ring buffer                           the record
//   its losses      global variable  0                    how many records found the ring full

#include <string>
#include <utility>

#include "stagecraft/check/detail/bpf/records.hpp"
#include "stagecraft/pipeline/detail/state.hpp"
#include "stagecraft/pipeline/detail/table_match.hpp"
#include "stagecraft/pipeline/target.hpp"

namespace stagecraft::detail::c {

enum class MapKind : u8 {
  none,  // of a constant table, which is part of the code
  array,
  /// A reader maps its memory, and there writes one register without touching another or the lock.
  mapped_array,
  per_cpu_array,
  hash,
  prefix_trie,
  ring_buffer,
  /// In a section of its own, of which libbpf makes an array of one value.
  variable,
  constant,
};

struct Map {
  MapKind kind = MapKind::none;
  std::string name{};  // in C
  u64 entries = 1;     // or a ring buffer's bytes
  Record key{"", {}, sizeof(u32)};
  Record value{};  // of one cell
  /// A power of two. The kernel keeps a pointer for each value of a per-CPU array, and with a value
  /// for each cell, a packet would wait for two lines of memory.
  u64 cells_per_value = 1;

  /// What libbpf finds it by. The kernel keeps only 15 characters of that.
  std::string object_name() const {
    return (kind == MapKind::variable   ? ".data."
            : kind == MapKind::constant ? ".rodata."
                                        : "") +
           name;
  }
  std::size_t value_bytes() const {
    return value.bytes * static_cast<std::size_t>(cells_per_value);
  }
  bool has_locks() const { return kind == MapKind::mapped_array; }
  const Member& lock() const { return value.members.back(); }
};

inline constexpr std::size_t cache_line_bytes = 64;
inline constexpr std::size_t block_bytes = 4096;
/// The kernel's limits on a value of a per-CPU map, and on a ternary table's scan.
inline constexpr std::size_t most_per_cpu_bytes = std::size_t{32} * 1024;
inline constexpr u64 most_loop_rounds = u64{1} << 23;

/// A cell is padded where a third more bytes keep it from straddling cache lines.
constexpr std::size_t padded_cell(std::size_t bytes) {
  const std::size_t padded =
      bytes <= cache_line_bytes ? std::bit_ceil(bytes) : rounded_up(bytes, cache_line_bytes);
  return 3 * padded <= 4 * bytes ? padded : bytes;
}

class Maps {
 public:
  /// Every name in C begins with `prefix` and an underscore.
  Maps(const Objects& program, bpf::Sharing chosen, std::string prefix)
      : sharing{chosen}, prefix_{std::move(prefix)} {
    for (const char* fixed : {"apply", "packet", "arrival", "fate", "xdp", "ports", "port_of",
                              "groups", "controller", "controller_copy"})
      claim(fixed);
    mark = single_number(MapKind::constant, "fingerprint");
    for (const ArrayId id : program.arrays.ids()) arrays.push(for_array(program, id));
    for (const TableInfo& table : program.tables) tables.push(for_table(table));
    for (const ExternInfo& info : program.externs) externs.push(for_extern(info));
    for (const DigestInfo& digest : program.digests) {
      digests.push(for_digest(digest));
      losses.push(single_number(MapKind::variable, to_string(digest.name) + "_lost"));
    }
    take_fingerprint(program);
  }

  /// A new name at file scope.
  std::string claim(const std::string& wish) { return scope.claim(prefix_ + "_" + wish); }
  const std::string& prefix() const { return prefix_; }

  const Member& member_of(const RegisterInfo& info, int half = 0) const {
    return arrays[info.array].value.members[info.first_word + half];
  }

  /// Calls `visit(map)` for each that holds state.
  template <class F>
  void for_each(F&& visit) const {
    const auto each = [&](const auto& maps) {
      for (const Map& map : maps) {
        if (map.kind != MapKind::none) visit(map);
      }
    };
    each(arrays);
    each(tables);
    each(externs);
    each(digests);
    each(losses);
  }

  bpf::Sharing sharing;
  Vec<Map, ArrayId> arrays;
  Vec<Map, TableId> tables;
  Vec<Map, ExternId> externs;
  Vec<Map> digests;
  Vec<Map> losses;  // of each digest
  /// It holds the fingerprint, by which a loader refuses the object of another definition.
  Map mark;
  u64 fingerprint = 0;
  Scope scope;

 private:
  static constexpr Type long_type{64};

  static Vec<Wanted>& add(Vec<Wanted>& all, const Vec<NamedWord>& words, const char* after = "") {
    for (const NamedWord& word : words) all.push({to_string(word.name) + after, word.type});
    return all;
  }

  Map single_number(MapKind kind, const std::string& name) {
    Map map{kind, claim(name)};
    map.value = {"", {1, {"", long_type}}, sizeof(u64)};
    return map;
  }

  Map for_cells(const std::string& name, std::size_t size, Vec<Wanted> words, bool is_shared) {
    Map map{is_shared ? MapKind::mapped_array : MapKind::per_cpu_array, claim(name), size};
    if (is_shared) words.push({"lock", type_of<u32>()});
    map.value = packed_record(claim(name + "_cell"), words);
    map.value.bytes = padded_cell(map.value.bytes);
    if (is_shared) {
      // As the kernel spaces an array's values.
      map.value.bytes = rounded_up(map.value.bytes, 8);
    } else {
      map.cells_per_value = smaller(std::bit_floor(larger<u64>(block_bytes / map.value.bytes, 1)),
                                    std::bit_ceil(u64{size}));
      map.entries = (size + map.cells_per_value - 1) / map.cells_per_value;
    }
    return map;
  }

  Map for_array(const Objects& program, ArrayId id) {
    const ArrayInfo& array = program.arrays[id];
    const std::string own = to_string(array.name);
    Vec<Wanted> words;
    for_each_register_of(program, id, [&](RegisterId each) {
      const RegisterInfo& info = program.registers[each];
      std::string name = to_string(info.name);
      if (name.starts_with(own + "_")) name.erase(0, own.size() + 1);
      if (name == own || name == "cells") name = "value";
      if (!is_identifier(name)) name.insert(0, "value_");
      words.push({name + (info.halves == 2 ? "_first" : ""), info.type,
                  info.halves == 2 ? -1 : info.first_word_of_value});
      if (info.halves == 2) words.push({name + "_second", info.type});
    });
    return for_cells(own.empty() ? "cells" : own, array.size, std::move(words),
                     sharing == bpf::Sharing::shared);
  }

  /// A meter is shared in both forms, or each CPU would let its whole rate through.
  Map for_extern(const ExternInfo& info) {
    Vec<Wanted> words;
    for (std::size_t i = 0; i < info.storage().words_per_cell; ++i)
      words.push({info.storage().word_names[i], long_type});
    return for_cells(to_string(info.name), info.size, std::move(words), !info.storage().is_summed);
  }

  Map for_table(const TableInfo& table) {
    if (table.kind == TableKind::constant) return {};
    const std::string name = to_string(table.name);
    Map map{MapKind::variable, claim(name), table.size};
    Vec<Wanted> keys;
    Vec<Wanted> values;
    add(keys, table.keys);
    if (table.kind == TableKind::exact) {
      map.kind = MapKind::hash;
      map.key = packed_record(claim(name + "_key"), keys);
    } else if (table.kind == TableKind::ternary) {
      map.kind = MapKind::array;
      add(add(values, table.keys), table.keys, "_mask");
    } else if (table.kind != TableKind::parameter) {
      map.kind = MapKind::prefix_trie;
      map.key = prefix_record(claim(name + "_key"), keys);
    }
    if (table.kind == TableKind::range) {
      map.entries = most_prefixes(table);
      add(add(values, table.keys, "_low"), table.keys, "_high");
    }
    add(values, table.values);
    if (table.kind == TableKind::ternary) values.push({"used", flag_type});
    map.value = packed_record(claim(name + "_entry"), values);
    return map;
  }

  /// The ring holds at least the digest's capacity. Its size is a power of two, and whole pages.
  Map for_digest(const DigestInfo& digest) {
    constexpr std::size_t largest_page = std::size_t{1} << 16;
    constexpr std::size_t largest_ring = std::size_t{1} << 30;
    constexpr std::size_t record_header = 8;
    const std::string name = to_string(digest.name);
    Map map{MapKind::ring_buffer, claim(name)};
    Vec<Wanted> words;
    map.key = {};
    map.value = packed_record(claim(name + "_record"), add(words, digest.words));
    const std::size_t needed =
        saturating_product(digest.capacity + 1, record_header + rounded_up(map.value.bytes, 8));
    map.entries = std::bit_ceil(std::clamp(needed, largest_page, largest_ring));
    return map;
  }

  /// FNV-1a, over all that gives the maps' bytes their meaning.
  void take_fingerprint(const Objects& program) {
    fingerprint = 0xCBF29CE484222325;
    const auto mix = [&](const std::string& name, auto... numbers) {
      for (const char c : (name + ... + (" " + std::to_string(numbers))) + ";")
        fingerprint = (fingerprint ^ static_cast<u8>(c)) * 0x100000001B3;
    };
    for_each([&](const Map& map) {
      mix(map.name, static_cast<int>(map.kind), map.entries, map.key.bytes, map.value_bytes());
      for (const Record* record : {&map.key, &map.value}) {
        for (const Member& member : record->members)
          mix(member.name, member.type.bits, int{member.type.is_signed}, member.offset);
      }
    });
    for (const ArrayInfo& array : program.arrays) mix("", array.size);
    for (const ExternInfo& info : program.externs) mix("", info.size);
    for (const HashInfo& hash : program.hashes)
      mix("", hash.function.polynomial, hash.function.last, hash.key_bits);
  }

  std::string prefix_;
};

}  // namespace stagecraft::detail::c
