#pragma once

// The C functions that find a cell by its index, and a table's entry by its key.

#include <string>
#include <vector>

#include "stagecraft/emit/detail/c/declarations.hpp"
#include "stagecraft/emit/detail/c/helpers.hpp"

namespace stagecraft::detail::c {

class Lookups {
 public:
  Lookups(const Objects& program, const Maps& maps, Prelude& prelude)
      : program_{program}, maps_{maps}, prelude_{prelude} {}

  /// It takes an index below the size, and returns the cell, locked if it is shared, or null.
  std::string cell_of(const Map& map) {
    return function(map, "_hold", [&](const std::string& name, Writer& out) {
      const std::string pointer = c_type_of(map.value) + " *";
      const std::string cells = std::to_string(map.cells_per_value);
      out.open(inline_function(pointer, name, {"__u32 index"}));
      if (map.has_locks()) {
        out.line(pointer + "cell = " + search(map, "index") + ";");
        out.line("return cell && " + prelude_.use("lock") + "(&cell->" + map.lock().name +
                 ") ? cell : 0;");
      } else {
        out.line("__u32 block = index / " + cells + ";");
        out.line(pointer + "cells = " + search(map, "block") + ";");
        out.line("return cells ? &cells[" + prelude_.use("opaque") + "(index) % " + cells +
                 "] : 0;");
      }
      out.close();
    });
  }

  /// It takes the key's words. It returns a constant table's value, and else the entry or null.
  std::string entry_of(TableId id) {
    const TableInfo& table = program_.tables[id];
    if (table.kind == TableKind::constant) return constant_table(table);
    const Map& map = maps_.tables[id];
    return function(map, "_find", [&](const std::string& name, Writer& out) {
      std::vector<std::string> parameters;
      for (int i = 0; i < table.keys.size(); ++i)
        parameters.push_back(type_name(table.keys[i].type) + " " + word(i));
      const std::string head =
          inline_function("const " + c_type_of(map.value) + " *", name, parameters);
      if (table.kind == TableKind::ternary) return print_scan(table, map, head, out);
      out.open(head);
      out.line(c_type_of(map.key) + " key = {" + key_members(table, map.key) + "};");
      out.line("return " + search(map, "key") + ";");
      out.close();
    });
  }

  /// Of the entry, for one word of the value.
  const std::string& value_member(TableId id, int value) const {
    const TableInfo& table = program_.tables[id];
    const bool holds_key = table.kind == TableKind::ternary || table.kind == TableKind::range;
    return maps_.tables[id].value.members[(holds_key ? table.matched_words() : 0) + value].name;
  }

 private:
  static std::string word(int position) { return "word_" + std::to_string(position); }
  static std::string search(const Map& map, const std::string& key) {
    return "bpf_map_lookup_elem(&" + map.name + ", &" + key + ")";
  }
  std::string own_name(const Map& map) const { return map.name.substr(maps_.prefix().size() + 1); }

  template <class F>
  std::string function(const Map& map, const std::string& suffix, F&& print) {
    return prelude_.once(map.name + " " + suffix, own_name(map) + suffix,
                         [&](const std::string& name) {
                           Writer out;
                           print(name, out);
                           return out.text();
                         });
  }

  static std::string key_members(const TableInfo& table, const Record& key) {
    std::vector<std::string> members;
    for (int i = 0; i < key.members.size(); ++i) {
      const Member& member = key.members[i];
      std::string value = i < table.keys.size() ? word(i) : std::to_string(bits_of(table.keys));
      if (member.is_big_endian) {
        std::string bytes = "{";
        for (int low = member.type.bits - 8; low > 0; low -= 8)
          bytes += value + " >> " + std::to_string(low) + ", ";
        value.insert(0, bytes) += '}';
      }
      members.push_back("." + member.name + " = " + value);
    }
    return joined(members, ", ");
  }

  /// The verifier walks a plain loop once for each round, and bpf_loop's body only a few times.
  void print_scan(const TableInfo& table, const Map& map, const std::string& head, Writer& out) {
    const Vec<Member>& members = map.value.members;
    const std::string entry = "const " + c_type_of(map.value) + " *";
    const std::string state =
        "struct " + function(map, "_scan", [&](const std::string& name, Writer& own) {
          own.open("struct " + name);
          own.line(entry + "found;");
          for (int i = 0; i < table.keys.size(); ++i)
            own.line(type_name(table.keys[i].type) + " " + word(i) + ";");
          own.close(";");
        });
    const std::string step = function(map, "_try", [&](const std::string& name, Writer& own) {
      own.open("static long " + name + "(__u32 rank, " + state + " *scan)");
      own.line(entry + "entry = " + search(map, "rank") + ";");
      own.line("if (!entry || !entry->" + members.back().name + ") return 1;");
      for (int i = 0; i < table.keys.size(); ++i) {
        own.line("if ((scan->" + word(i) + " & entry->" + members[table.keys.size() + i].name +
                 ") != entry->" + members[i].name + ") return 0;");
      }
      own.line("scan->found = entry;\nreturn 1;");
      own.close();
    });
    std::string start = "0";
    for (int i = 0; i < table.keys.size(); ++i) start += ", " + word(i);
    out.open(head);
    out.line(state + " scan = {" + start + "};");
    out.line("bpf_loop(" + std::to_string(map.entries) + ", " + step + ", &scan, 0);");
    out.line("return scan.found;");
    out.close();
  }

  /// A graph has a copy of a constant table for each use, and they share one function.
  std::string constant_table(const TableInfo& table) {
    const Type type = table.values[0].type;
    const auto value = [&](u64 bits) { return literal(bits, type); };
    std::vector<std::string> parameters;
    Writer body;
    if (table.is_bit_table()) {
      parameters.emplace_back("__u64 word");
      for (int row = 0; row < table.tested_bits.size(); ++row) {
        body.line("if (word & " + hex(table.tested_bits[row]) + ") return " +
                  value(table.start[row]) + ";");
      }
      body.line("return " + value(table.start.back()) + ";");
    } else {
      std::string place;
      for (int i = 0; i < table.extents.size(); ++i) {
        const std::string extent = std::to_string(table.extents[i]);
        parameters.push_back("__u64 " + word(i));
        body.line("if ((" + word(i) + " = " + prelude_.use("opaque") + "(" + word(i) +
                  ")) >= " + extent + ") return 0;");
        if (i > 1) place.insert(0, "(") += ')';
        place += (i == 0 ? "" : " * " + extent + " + ") + word(i);
      }
      const std::string values = "{" + joined(table.start, ", ", value) + "}";
      body.line("return " +
                prelude_.once(type_name(type) + values, to_string(table.name) + "_values",
                              [&](const std::string& name) {
                                return "static const " + type_name(type) + " " + name + "[] " +
                                       prelude_.section() + " = " + values + ";";
                              }) +
                "[" + place + "];");
    }
    return prelude_.once(
        type_name(type) + body.text(), to_string(table.name), [&](const std::string& name) {
          Writer out;
          out.block(inline_function(type_name(type), name, parameters), body.text());
          return out.text();
        });
  }

  const Objects& program_;
  const Maps& maps_;
  Prelude& prelude_;
};

}  // namespace stagecraft::detail::c
