#pragma once

// What the manifests of P4 and of XDP have in common.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/emit/detail/wire_headers.hpp"
#include "stagecraft/emit/options.hpp"
#include "stagecraft/pipeline/detail/dump_format.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft::detail {

struct ManifestParts {
  using Items = std::vector<std::string>;

  static std::string member(const char* name, const std::string& json) {
    return json_string(name) + ": " + json;
  }
  static std::string quoted(const char* name, std::string_view text) {
    return member(name, json_string(text));
  }
  static std::string number(const char* name, auto value) {
    return member(name, std::to_string(value));
  }
  static std::string flag(const char* name, bool value) {
    return member(name, value ? "true" : "false");
  }
  static std::string object(const Items& members) { return "{" + joined(members, ", ") + "}"; }
  static std::string list(const char* name, const Items& items) {
    return member(name, "[" + joined(items, ", ") + "]");
  }
  static std::string rows(const char* name, const std::vector<std::vector<u64>>& all) {
    Items items;
    for (const std::vector<u64>& row : all)
      items.push_back("[" + joined(row, ", ", [](u64 word) { return std::to_string(word); }) + "]");
    return list(name, items);
  }
  static std::string section(const char* name, const Items& items) {
    return member(name, items.empty() ? "[]" : "[\n    " + joined(items, ",\n    ") + "\n  ]");
  }
  static std::string word(const std::string& name, Type type) {
    return quoted("name", name) + ", " + number("bits", type.bits) + ", " +
           flag("signed", type.is_signed);
  }
  static std::string whole(const Items& members) {
    return "{\n  " + joined(members, ",\n  ") + "\n}\n";
  }

  /// The first members.
  static std::string heading(int format, std::string_view target, const EmitOptions& options) {
    return joined(
        Items{number("manifest", format), quoted("generator", "stagecraft " + std::string{version}),
              quoted("name", options.name), quoted("target", target),
              flag("fragment", options.fragment), quoted("settings", options.settings)},
        ",\n  ");
  }

  static Items operations(const Objects& program) {
    Items items;
    for (const OperationInfo& operation : program.operations) {
      const std::string item =
          object({quoted("name", operation.name), number("code", operation.code)});
      if (operation.selected && std::find(items.begin(), items.end(), item) == items.end())
        items.push_back(item);
    }
    return items;
  }

  static std::string frames(const Objects& program, const EmitOptions& options) {
    if (options.fragment) return "null";
    const Wire wire = wire_of(program);
    Items required;
    for (const Requirement& each : wire.required) {
      Items either;
      for (const Header header : each.either) {
        if (header != Header::none) either.push_back(json_string(instance_name(header)));
      }
      required.push_back("[" + joined(either, ", ") + "]");
    }
    Items members{list("required", required), flag("plain", wire.is_plain)};
    if (wire.has_own_header()) members.push_back(number("udp_port", wire.own_port));
    return object(members);
  }

  static Items hashes(const Objects& program) {
    Items items;
    for (const auto& [function, key_bits] : program.hashes) {
      const std::string start = polynomial_text(function.start());
      Items members{quoted("polynomial", polynomial_text(function.polynomial)),
                    number("key_bits", key_bits), flag("reflected", !function.is_spread()),
                    quoted("init", start), quoted("xor", start)};
      if (function.is_spread()) {
        members.push_back(number("width", function.degree()));
        members.push_back(number("spread", function.size()));
      }
      items.push_back(object(members));
    }
    return items;
  }
};

}  // namespace stagecraft::detail
