#pragma once

// A report for a terminal, as JSON, and as a picture.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/check/detail/map/picture.hpp"
#include "stagecraft/check/detail/phrases.hpp"
#include "stagecraft/check/report.hpp"

namespace stagecraft {
namespace detail {

inline std::string json_list(const std::vector<std::string>& items) {
  return "[" + joined(items, ", ", json_string) + "]";
}

template <class Items, class F>
std::string json_rows(const Items& items, F&& members) {
  if (items.empty()) return "[]";
  return "[\n" +
         joined(items, ",\n", [&](const auto& item) { return "    {" + members(item) + "}"; }) +
         "\n  ]";
}

/// The members for one place. A file and its line are null where there is none.
inline std::string json_site(const Site& site) {
  const auto place = [](const std::string& prefix, const std::string& file, int line) {
    return "\"" + prefix + "file\": " + (line == 0 ? "null" : json_string(file)) + ", \"" + prefix +
           "line\": " + (line == 0 ? "null" : std::to_string(line));
  };
  return place("", site.file, site.line) + ", " +
         place("library_", site.library_file, site.library_line);
}

inline std::string json_wait(const reporting::Wait& wait) {
  const char* need = wait.need == reporting::Need::value   ? "value"
                     : wait.need == reporting::Need::order ? "order"
                                                           : "test";
  return "{\"stage\": " + std::to_string(wait.stage) +
         ", \"index\": " + std::to_string(wait.index) + ", \"need\": " + json_string(need) + "}";
}

inline std::string json_stage(const StageUse& use) {
  const auto line = [](const reporting::PlacedSteps& steps) {
    return "{" + json_site(steps.site) + ", \"registers\": " + json_list(steps.registers) +
           ", \"others\": " + json_list(steps.others) + ", \"waits_for\": [" +
           joined(steps.waits_for, ", ", json_wait) + "]}";
  };
  return "\"alus\": " + std::to_string(use.registers.size()) +
         ", \"sram_blocks\": " + std::to_string(use.sram_blocks) +
         ", \"tcam_blocks\": " + std::to_string(use.tcam_blocks) +
         ", \"hash_units\": " + std::to_string(use.hash_units) +
         ", \"tables\": " + std::to_string(use.tables) +
         ", \"phv_packet_bits\": " + std::to_string(use.phv.packet_bits) +
         ", \"phv_local_bits\": " + std::to_string(use.phv.local_bits) +
         ", \"registers\": " + json_list(use.registers) + ", \"others\": " + json_list(use.others) +
         ", \"by_line\": [" + joined(use.by_line, ", ", line) + "]";
}

inline std::string json_link(const ChainLink& link) {
  return "\"stage\": " + std::to_string(link.stage) + ", \"step\": " + json_string(link.step) +
         ", \"reason\": " + json_string(link.reason) + ", " + json_site(link.site);
}

/// The members that only a cut program's report has.
inline std::string json_cut(const Report& report) {
  const auto pipe = [](const reporting::PipeUse& use) {
    return "\"stages\": " + std::to_string(use.stages()) +
           ", \"whole_program_stages\": " + std::to_string(use.whole_program_stages) +
           ", \"stage_map\": " + json_rows(use.stage_map, json_stage) +
           ", \"chain\": " + json_rows(use.chain, json_link);
  };
  const auto part = [](const reporting::PartUse& use) {
    return "\"pipe\": " + std::to_string(use.pipe) +
           ", \"side\": " + json_string(use.is_egress ? "egress" : "ingress") +
           ", \"stages\": " + std::to_string(use.stages) +
           ", \"sram_blocks\": " + std::to_string(use.sram_blocks) +
           ", \"registers\": " + json_list(use.registers) +
           ", \"bridged\": " + json_list(use.bridged) +
           ", \"bridged_bytes\": " + std::to_string(use.bridged_bytes);
  };
  return ",\n  \"bridge_bytes\": " + std::to_string(report.ports.bridge_bytes) +
         ",\n  \"loopback_ports\": " + std::to_string(report.ports.loopback_ports) +
         ",\n  \"loopback_gbps\": " + std::to_string(report.ports.loopback_gbps) +
         ",\n  \"parts\": " + json_rows(report.parts, part) +
         ",\n  \"pipes\": " + json_rows(report.pipes, pipe);
}

/// The members of a report's object, so that a caller can add more.
inline std::string json_members(const Report& report) {
  const auto number = [](auto value) { return std::to_string(value); };
  const auto refusal = [&](const Refusal& r) {
    return "\"rule\": " + json_string(text_of(r.rule).name) +
           ", \"subject\": " + json_string(r.subject) + ", \"lines\": [" +
           joined(r.lines, ", ", number) + "], \"remedy\": " + json_string(remedy_of(r)) +
           ", \"message\": " + json_string(to_text(r)) +
           ", \"particulars\": " + json_string(r.particulars) + ", \"sites\": [" +
           joined(r.sites, ", ", [](const Site& site) { return "{" + json_site(site) + "}"; }) +
           "]";
  };
  const bool placed = report.fits() || report.stages() != 0;
  return std::string{"  \"fits\": "} + (report.fits() ? "true" : "false") +
         ",\n  \"stages\": " + (placed ? number(report.stages()) : "null") +
         ",\n  \"whole_program_stages\": " +
         (placed ? number(report.whole_program_stages) : "null") +
         ",\n  \"target\": " + json_string(report.target.name()) +
         ",\n  \"stages_available\": " + number(report.target.stages) +
         ",\n  \"sram_blocks\": " + (placed ? number(report.sram_blocks()) : "null") +
         ",\n  \"refusals\": " + json_rows(report.refusals, refusal) +
         ",\n  \"stage_map\": " + json_rows(report.stage_map, json_stage) +
         ",\n  \"chain\": " + json_rows(report.chain, json_link) +
         (report.is_cut() ? json_cut(report) : "");
}

inline std::string stage_table(const Report& report) {
  const StageLimits& limits = description_of(report.target.chip).stage;
  const std::size_t width = std::max<std::size_t>(place_width(report), 5) + 2;
  std::string text = "stage  ALUs   SRAM  hash  tables  " + padded("where", width) +
                     "[registers] and other steps\n";
  int stage = 0;
  for (const StageUse& use : report.stage_map) {
    const std::string number = std::to_string(stage++);
    std::string figures =
        std::string(5 - number.size(), ' ') + number + share(use.registers.size(), limits.alus, 6) +
        share(use.sram_blocks, limits.sram_blocks, 7) +
        share(use.hash_units, limits.hash_units, 6) + share(use.tables, limits.tables, 8);
    if (use.by_line.empty()) text += figures + "\n";
    for (const reporting::PlacedSteps& line : use.by_line) {
      std::vector<std::string> steps = line.others;
      if (!line.registers.empty())
        steps.insert(steps.begin(), "[" + joined(line.registers, " ") + "]");
      text += figures + "  " + padded(short_place(line.site), width) + joined(steps, "; ") + "\n";
      figures.assign(figures.size(), ' ');
    }
  }
  return text;
}

inline std::string chain_table(const Report& report) {
  std::string text = "The chain that sets the depth:\n";
  for (const ChainLink& link : report.chain) {
    text += padded("  stage " + std::to_string(link.stage), 12) +
            padded(short_place(link.site), place_width(report) + 2) + describe(link) + "\n";
  }
  return text;
}

inline std::string placement_text(const Report& report) {
  return (report.stage_map.empty() ? "" : "\n" + stage_table(report)) +
         (report.chain.empty() ? "" : "\n" + chain_table(report));
}

inline std::string cut_text(const Report& report) {
  std::string text = "\npart       stages  SRAM blocks  bytes to the next part\n";
  const auto right = [](int number, std::size_t width) {
    const std::string digits = std::to_string(number);
    return std::string(width - std::min(width, digits.size()), ' ') + digits;
  };
  for (const reporting::PartUse& part : report.parts) {
    text += padded(name_of(part), 11) + right(part.stages, 6) + right(part.sram_blocks, 13);
    if (!part.bridged.empty())
      text += right(part.bridged_bytes, 7) + ": " + joined(part.bridged, ", ");
    text += "\n";
  }
  text += "\n" + joined(cost_lines(report), "\n") + "\n";
  for (std::size_t pipe = 0; pipe < report.pipes.size(); ++pipe) {
    text += "\n" + pipe_heading(report, pipe) + ":\n" +
            placement_text(as_report(report, report.pipes[pipe]));
  }
  return text;
}

}  // namespace detail

/// The verdict, the stage map, the chain that sets the depth, and each refusal.
inline std::string to_text(const Report& report) {
  std::string text = detail::headline(report) + "\n" + detail::whole_program_line(report);
  text += report.is_cut() ? detail::cut_text(report) : detail::placement_text(report);
  if (!report.fits()) text += "\nRefused:\n";
  for (const std::string& line : detail::refusal_lines(report)) text += line + "\n";
  return text;
}

inline std::string to_json(const Report& report) {
  return "{\n" + detail::json_members(report) + "\n}\n";
}

/// The stage map with its arrows and a legend. check/html.hpp makes a page that has the source too.
inline std::string to_svg(const Report& report, std::string_view title = "") {
  return detail::map::picture(report, title);
}

}  // namespace stagecraft
