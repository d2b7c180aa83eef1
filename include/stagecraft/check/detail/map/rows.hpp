#pragma once

// The rows of a map, the arrows between them, and the lanes in which those run down beside the
// text.

#include <algorithm>
#include <cstddef>
#include <vector>

#include "stagecraft/check/findings.hpp"

namespace stagecraft::detail::map {

struct Row {
  int stage;
  const reporting::PlacedSteps* steps;
  const ChainLink* link = nullptr;  // if the row is in the chain
  int lane = 0;                     // of its dot; lane 0 is the chain's
  int exit_lane = 0;                // of the other arrows that leave it
};

struct Arrow {
  std::size_t from;
  std::size_t to;
  reporting::Need need;
  bool is_in_chain = false;
};

/// It points into its report.
class Rows {
 public:
  std::vector<Row> rows;
  std::vector<Arrow> arrows;
  int lanes = 1;

  explicit Rows(const Report& report) {
    for (const StageUse& use : report.stage_map) {
      const int stage = static_cast<int>(first_of_stage_.size());
      first_of_stage_.push_back(rows.size());
      for (const reporting::PlacedSteps& steps : use.by_line) rows.push_back({stage, &steps});
    }
    add_chain(report.chain);
    add_waits();
    choose_lanes();
  }

  /// The row that a wait names, or rows.size() in a report that someone has changed.
  std::size_t row_of(const reporting::Wait& wait) const {
    const auto stage = static_cast<std::size_t>(wait.stage);
    if (stage >= first_of_stage_.size() || wait.index < 0) return rows.size();
    return std::min(rows.size(), first_of_stage_[stage] + static_cast<std::size_t>(wait.index));
  }

 private:
  void add_chain(const std::vector<ChainLink>& chain) {
    std::size_t previous = rows.size();
    for (const ChainLink& link : chain) {
      for (std::size_t row = 0; row < rows.size(); ++row) {
        if (rows[row].stage != link.stage || rows[row].steps->site != link.site) continue;
        rows[row].link = &link;
        if (previous < row) arrows.push_back({previous, row, reporting::Need::value, true});
        previous = row;
      }
    }
  }

  /// An arrow is left out where others already lead from its start to its end.
  void add_waits() {
    const std::vector<Arrow> chain = arrows;
    std::vector<std::vector<bool>> follows(rows.size(), std::vector<bool>(rows.size()));
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const auto follow = [&](std::size_t earlier) {
        follows[row][earlier] = true;
        for (std::size_t each = 0; each < earlier; ++each) {
          if (follows[earlier][each]) follows[row][each] = true;
        }
      };
      for (const Arrow& arrow : chain) {
        if (arrow.to == row) follow(arrow.from);
      }
      for (std::size_t earlier = row; earlier-- > 0;) {
        for (const reporting::Wait& wait : rows[row].steps->waits_for) {
          if (row_of(wait) != earlier || follows[row][earlier]) continue;
          arrows.push_back({earlier, row, wait.need});
          follow(earlier);
        }
      }
    }
  }

  /// A row keeps its lane as far as the last row that its arrows lead to, which may take it over.
  void choose_lanes() {
    std::vector<std::size_t> last(rows.size(), 0);
    for (const Arrow& arrow : arrows) {
      if (!arrow.is_in_chain) last[arrow.from] = std::max(last[arrow.from], arrow.to);
    }
    std::vector<std::size_t> taken_until{rows.size()};
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const bool is_in_chain = rows[row].link != nullptr;
      if (is_in_chain && last[row] == 0) continue;
      std::size_t lane = 1;
      while (lane < taken_until.size() && (is_in_chain || taken_until[lane] != row)) ++lane;
      if (lane == taken_until.size()) {
        for (lane = 1; lane < taken_until.size() && taken_until[lane] > row;) ++lane;
      }
      if (lane == taken_until.size()) taken_until.push_back(0);
      taken_until[lane] = last[row];
      rows[row].exit_lane = static_cast<int>(lane);
      rows[row].lane = is_in_chain ? 0 : static_cast<int>(lane);
    }
    lanes = static_cast<int>(taken_until.size());
  }

  std::vector<std::size_t> first_of_stage_;
};

}  // namespace stagecraft::detail::map
