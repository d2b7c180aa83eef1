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
  return "fits " + model + ", in " + std::to_string(report.stages()) + " of " +
         std::to_string(report.target.stages) + " stages";
}

inline std::string share(std::size_t used, int limit, std::size_t width = 0) {
  const std::string text = std::to_string(used) + "/" + std::to_string(limit);
  return std::string(width - std::min(width, text.size()), ' ') + text;
}
inline std::string share(int used, int limit, std::size_t width = 0) {
  return share(static_cast<std::size_t>(used), limit, width);
}

inline std::string describe(const ChainLink& link) {
  return "stage " + std::to_string(link.stage) + ": " + link.step +
         (link.reason.empty() ? "" : " " + link.reason);
}

/// One line for refusals that differ only in their subject, as a sketch's rows do.
inline std::vector<std::string> refusal_lines(const Report& report) {
  std::vector<Refusal> groups;
  for (const Refusal& refusal : report.refusals) {
    const auto like = std::find_if(groups.begin(), groups.end(), [&](const Refusal& group) {
      return group.rule == refusal.rule && group.lines == refusal.lines &&
             group.particulars == refusal.particulars;
    });
    if (like == groups.end()) {
      groups.push_back(refusal);
    } else {
      like->subject += ", " + refusal.subject;
    }
  }
  std::vector<std::string> lines;
  for (const Refusal& group : groups) lines.push_back(to_text(group));
  return lines;
}

}  // namespace stagecraft::detail
