#pragma once

// A report for a terminal, as JSON, and as a picture.

#include <string>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/check/detail/phrases.hpp"
#include "stagecraft/check/detail/stage_picture.hpp"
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

/// The members of a report's object, so that a caller can add more.
inline std::string json_members(const Report& report) {
  const auto number = [](auto value) { return std::to_string(value); };
  const auto refusal = [&](const Refusal& r) {
    return "\"rule\": " + json_string(text_of(r.rule).name) +
           ", \"subject\": " + json_string(r.subject) + ", \"lines\": [" +
           joined(r.lines, ", ", number) + "], \"remedy\": " + json_string(text_of(r.rule).remedy) +
           ", \"message\": " + json_string(to_text(r));
  };
  const auto stage = [&](const StageUse& use) {
    return "\"alus\": " + number(use.registers.size()) +
           ", \"sram_blocks\": " + number(use.sram_blocks) +
           ", \"tcam_blocks\": " + number(use.tcam_blocks) +
           ", \"hash_units\": " + number(use.hash_units) + ", \"tables\": " + number(use.tables) +
           ", \"registers\": " + json_list(use.registers) +
           ", \"others\": " + json_list(use.others);
  };
  const auto link = [&](const ChainLink& l) {
    return "\"stage\": " + number(l.stage) + ", \"step\": " + json_string(l.step) +
           ", \"reason\": " + json_string(l.reason);
  };
  const bool placed = report.fits() || report.stages() != 0;
  return std::string{"  \"fits\": "} + (report.fits() ? "true" : "false") +
         ",\n  \"stages\": " + (placed ? number(report.stages()) : "null") +
         ",\n  \"target\": " + json_string(report.target.name()) +
         ",\n  \"stages_available\": " + number(report.target.stages) +
         ",\n  \"sram_blocks\": " + (placed ? number(report.sram_blocks()) : "null") +
         ",\n  \"refusals\": " + json_rows(report.refusals, refusal) +
         ",\n  \"stage_map\": " + json_rows(report.stage_map, stage) +
         ",\n  \"chain\": " + json_rows(report.chain, link);
}

}  // namespace detail

/// The verdict, the stage map, the chain that sets the depth, and each refusal.
inline std::string to_text(const Report& report) {
  using detail::share;
  const detail::StageLimits& limits = detail::description_of(report.target.chip).stage;
  std::string text = detail::headline(report) + "\n";
  if (!report.stage_map.empty())
    text += "\nstage  ALUs   SRAM  hash  tables  registers (other steps)\n";
  int stage = 0;
  for (const StageUse& use : report.stage_map) {
    const std::string number = std::to_string(stage++);
    text += std::string(5 - number.size(), ' ') + number +
            share(use.registers.size(), limits.alus, 6) +
            share(use.sram_blocks, limits.sram_blocks, 7) +
            share(use.hash_units, limits.hash_units, 6) + share(use.tables, limits.tables, 8) + " ";
    for (const std::string& name : use.registers) text += " " + name;
    text += use.others.empty() ? "\n" : " (" + detail::joined(use.others, " ") + ")\n";
  }
  if (!report.chain.empty()) text += "\nThe chain that sets the depth:\n";
  for (const ChainLink& link : report.chain) text += "  " + detail::describe(link) + "\n";
  if (!report.fits()) text += "\nRefused:\n";
  for (const std::string& refusal : detail::refusal_lines(report)) text += "  " + refusal + "\n";
  return text;
}

inline std::string to_json(const Report& report) {
  return "{\n" + detail::json_members(report) + "\n}\n";
}

inline std::string to_svg(const Report& report, std::string_view title = "") {
  return detail::StagePicture{report, title}.svg();
}

}  // namespace stagecraft
