#pragma once

// The words that a report has both in a terminal and in a picture.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/check/report.hpp"

namespace stagecraft::detail {

inline std::string headline(const Report& report) {
  const std::string model = "the model of " + std::string{report.target.name()};
  if (!report.fits()) return "does not fit " + model;
  if (report.target.stages == 0) return "fits " + model;
  if (report.is_cut()) {
    const auto stages = [](const reporting::PipeUse& pipe) {
      return std::to_string(pipe.whole_program_stages);
    };
    std::vector<std::string> counts(report.pipes.size());
    std::transform(report.pipes.begin(), report.pipes.end(), counts.begin(), stages);
    return "fits " + model + ", in " + in_prose(counts) + " of " +
           std::to_string(report.target.stages) + " stages of " +
           (counts.size() == 1 ? "both sides of 1 pipe" : std::to_string(counts.size()) + " pipes");
  }
  return "fits " + model + ", in " + std::to_string(report.stages()) + " of " +
         std::to_string(report.target.stages) + " stages";
}

/// Empty where a whole program fares as the definition does.
inline std::string whole_program_line(const Report& report) {
  if (!report.fits()) return "";
  if (report.lacks_routes)
    return "A whole program has no stage left for routes, and forwards by MAC address alone.\n";
  if (report.is_cut() || report.whole_program_stages == report.stages()) return "";
  return "A whole program " +
         std::string{report.whole_program_stages > report.target.stages ? "would take "
                                                                        : "takes "} +
         std::to_string(report.whole_program_stages) +
         ", with what follows the writes to its headers.\n";
}

inline std::string share(std::size_t used, int limit, std::size_t width = 0) {
  const std::string text = std::to_string(used) + "/" + std::to_string(limit);
  return std::string(width - std::min(width, text.size()), ' ') + text;
}
inline std::string share(int used, int limit, std::size_t width = 0) {
  return share(static_cast<std::size_t>(used), limit, width);
}

inline std::string padded(std::string text, std::size_t width) {
  text.resize(std::max(width, text.size() + 1), ' ');
  return text;
}

/// One pipe of a cut program, in the shape of a report on an uncut one.
inline Report as_report(const Report& whole, const reporting::PipeUse& pipe) {
  return {whole.target, {}, pipe.stage_map, pipe.chain, pipe.whole_program_stages};
}

inline std::string name_of(const reporting::PartUse& part) {
  return (part.is_egress ? "egress " : "ingress ") + std::to_string(part.pipe);
}

/// As in "Pipe 1, egress and ingress".
inline std::string pipe_heading(const Report& report, std::size_t pipe) {
  std::vector<std::string> sides;
  for (const reporting::PartUse& part : report.parts) {
    if (part.pipe == static_cast<int>(pipe))
      sides.emplace_back(part.is_egress ? "egress" : "ingress");
  }
  return "Pipe " + std::to_string(pipe) + ", " + in_prose(sides);
}

inline std::string part_line(const reporting::PartUse& part) {
  return name_of(part) + ": " + std::to_string(part.stages) + " stages, " +
         std::to_string(part.sram_blocks) + " SRAM blocks" +
         (part.bridged.empty()
              ? ""
              : ", and " + std::to_string(part.bridged_bytes) + " bytes to the next part");
}

/// What a cut costs, a sentence to a line.
inline std::vector<std::string> cost_lines(const Report& report) {
  const reporting::PortCost& ports = report.ports;
  std::vector<std::string> lines{"A bridge of " + std::to_string(ports.bridge_bytes) +
                                 " bytes goes ahead of each frame between the parts."};
  if (ports.loopback_ports == 0) {
    lines.emplace_back("No port loops back, but a packet must leave by the pipe that it came by.");
    return lines;
  }
  const auto rate = [&](int bytes) {
    return std::to_string(static_cast<int>(ports.gbps_at(bytes)));
  };
  lines.push_back("Packets enter by the ports of pipe 0 alone, and pass " +
                  (ports.loopback_ports == 1
                       ? "1 loopback port"
                       : std::to_string(ports.loopback_ports) + " loopback ports") +
                  " of " + std::to_string(ports.loopback_gbps) + " Gb/s.");
  lines.push_back("That allows " + rate(64) + " Gb/s of 64-byte frames, or " + rate(1500) +
                  " Gb/s of 1500-byte frames.");
  return lines;
}

/// The width of a column that holds the place of any step of a report.
inline std::size_t place_width(const Report& report) {
  std::size_t width = 0;
  for (const reporting::PipeUse& pipe : report.pipes)
    width = std::max(width, place_width(as_report(report, pipe)));
  for (const StageUse& use : report.stage_map) {
    for (const reporting::PlacedSteps& line : use.by_line)
      width = std::max(width, short_place(line.site).size());
  }
  return width;
}

inline std::string describe(const ChainLink& link) {
  return link.step + (link.reason.empty() ? "" : ": " + link.reason);
}

/// Refusals that differ only in their subject, as a sketch's rows do, are given once.
inline std::vector<Refusal> grouped_refusals(const Report& report) {
  std::vector<Refusal> groups;
  for (const Refusal& refusal : report.refusals) {
    const auto like = std::find_if(groups.begin(), groups.end(), [&](const Refusal& group) {
      return group.rule == refusal.rule && group.sites == refusal.sites &&
             group.particulars == refusal.particulars && group.remedy == refusal.remedy;
    });
    if (like == groups.end()) {
      groups.push_back(refusal);
    } else {
      like->subject += ", " + refusal.subject;
    }
  }
  return groups;
}

/// Laid out as a compiler's errors are.
inline std::vector<std::string> refusal_lines(const Report& report) {
  std::vector<std::string> lines;
  for (const Refusal& group : grouped_refusals(report)) {
    lines.push_back(first_line_of(group));
    if (!group.particulars.empty()) lines.push_back("    here: " + group.particulars);
    lines.push_back("  remedy: " + remedy_of(group));
    const FurtherPlaces places{group};
    for (const std::string& place : places.outer) lines.push_back(place + ": note: also here");
    for (const std::string& place : places.inner)
      lines.push_back(place + ": note: the step in the library");
  }
  return lines;
}

}  // namespace stagecraft::detail
