#pragma once

// check and emit with --target xdp. Each returns the exit code.

#include <algorithm>
#include <filesystem>
#include <ostream>
#include <string>
#include <vector>

#include "stagecraft/cli/detail/commands.hpp"
#include "stagecraft/emit/xdp.hpp"

namespace stagecraft::detail {

/// Also refuses the flags that the target has no use for.
inline bool is_for_xdp(const Arguments& arguments) {
  if (arguments.target != bpf::xdp.name()) {
    if (!arguments.sharing.empty()) fail("--sharing is for --target xdp");
    return false;
  }
  if (arguments.stages != 0 || arguments.pipes != 0)
    fail("XDP has neither stages nor pipes, so leave out --stages and --pipes");
  if (!arguments.svg.empty() || arguments.html)
    fail("XDP has no stages, so there is no stage map to draw");
  if (arguments.unchecked) fail("what XDP refuses has no meaning there, so leave out --unchecked");
  return true;
}

inline bpf::Target xdp_target_of(const Arguments& arguments) {
  return arguments.sharing == name_of(bpf::Sharing::per_cpu) ? bpf::xdp.per_cpu() : bpf::xdp;
}

inline void dump_graph(const Program& program, const Arguments& arguments, std::ostream& out) {
  if (arguments.dump_ir) out << "== as recorded ==\n" << IrText::of(program) << '\n';
}

/// Empty unless another form of a program that is refused would fit.
inline std::string advice_on_forms(const Program& program, bpf::Target target, bool is_fragment) {
  const auto fits = [&](bpf::Target tried, bool as_fragment) {
    return c::report_on(program, tried, as_fragment).fits();
  };
  if (fits(target, is_fragment)) return "";
  return fits(target.per_cpu(), is_fragment) ? "It fits with --sharing per-cpu."
         : fits(target, true)                ? "It fits as a header, with emit --fragment."
                                             : "";
}

/// The bytes are those of keys and values alone.
inline std::string map_table(const std::vector<c::Map>& maps) {
  std::size_t width = 3;
  for (const c::Map& map : maps) width = std::max(width, map.name.size());
  const auto row = [&](const std::string& name, const std::string& type, const std::string& entries,
                       const std::string& bytes) {
    return padded(name, width + 2) + padded(type, 14) + padded(entries, 12) + bytes + "\n";
  };
  std::string rows;
  for (const c::Map& map : maps) {
    const bool is_ring = map.kind == c::MapKind::ring_buffer;
    const std::size_t each = map.value_bytes() + (map.key.members.empty() ? 0 : map.key.bytes);
    rows += row(map.name, c::type_name(map.kind),
                is_ring ? "" : std::to_string(map.entries * map.cells_per_value),
                std::to_string(is_ring ? map.entries : map.entries * each) +
                    (map.kind == c::MapKind::per_cpu_array ? " for each CPU" : ""));
  }
  return rows.empty() ? "" : "\n" + row("map", "type", "cells", "bytes") + rows;
}

inline int check_xdp_command(const Catalog& catalog, const Arguments& arguments,
                             std::ostream& out) {
  const std::vector<Choice> choices = choices_of(catalog, arguments);
  const bpf::Target target = xdp_target_of(arguments);
  const Program program = lower_choices(choices, State::kept);
  dump_graph(program, arguments, out);
  const bool are_fragments = choices.size() > 1;
  const Report report = c::report_on(program, target, are_fragments);
  std::vector<c::Map> maps;
  for (const Choice& choice : choices) {
    if (!report.fits()) break;
    c::Maps{lower_choices({choice}), target.sharing, choice.id}.for_each(
        [&](const c::Map& map) { maps.push_back(map); });
  }
  if (arguments.json) {
    std::vector<std::string> rows;
    for (const c::Map& map : maps) rows.push_back(c::XdpManifest::description(map));
    out << "{\n"
        << json_members(report)
        << ",\n  \"largest_fit\": {},\n  \"sharing\": " << json_string(name_of(target.sharing))
        << ",\n  " << ManifestParts::section("maps", rows) << "\n}\n";
  } else if (report.fits()) {
    out << title_of(choices) << ' ' << headline(report) << ", with " << name_of(target.sharing)
        << " state\n"
        << map_table(maps);
  } else {
    out << title_of(choices) << ' ' << to_text(report)
        << as_paragraph(advice_on_forms(program, target, are_fragments));
  }
  return report.fits() ? 0 : 1;
}

inline int emit_xdp_command(const Catalog& catalog, const Arguments& arguments, std::ostream& out,
                            std::ostream& errors) {
  const std::vector<Choice> choices = choices_of(catalog, arguments);
  const EmitOptions options = emit_options_of(choices.front(), arguments);
  c::require_prefix(options.name);
  const std::string stem = stem_of(choices.front(), arguments);
  if (!is_identifier(stem))
    fail("--stem takes only letters, digits and underscores, and no digit first");

  const bpf::Target target = xdp_target_of(arguments);
  const Program program = lower_choices(choices, State::kept);
  dump_graph(program, arguments, out);
  if (const Report report = c::report_on(program, target, options.fragment); !report.fits()) {
    say_nothing_is_written(choices, target.name(), report, errors);
    errors << as_paragraph(advice_on_forms(program, target, options.fragment));
    return 1;
  }
  const std::filesystem::path base = std::filesystem::path{arguments.directory} / stem;
  write_and_list(
      {{base.string() + (options.fragment ? ".bpf.h" : ".bpf.c"), emit(program, target, options)},
       {base.string() + ".bpf.json", emit_manifest(program, target, options)}},
      arguments, out);
  return 0;
}

}  // namespace stagecraft::detail
