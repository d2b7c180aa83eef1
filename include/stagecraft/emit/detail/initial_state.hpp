#pragma once

// How a definition's state reaches a switch. P4 can give a Tofino's register one value for all its
// cells, and a parameter its first value. The rest goes through the manifest and the module.

#include <string>
#include <vector>

#include "stagecraft/pipeline/detail/description.hpp"
#include "stagecraft/pipeline/detail/dump_format.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

/// The compiler takes no initial value for a 1-bit register but 0.
inline bool is_preset_in_p4(const RegisterInfo& info, const Description& target) {
  return target.registers_take_initial_values && info.starts_uniform() && info.cell_bits > 1;
}

/// For each run of cells, its first index, its length, and each half's bits.
inline std::vector<std::vector<u64>> initial_runs(const RegisterInfo& info) {
  std::vector<std::vector<u64>> rows;
  for (const CellRun& run : info.start) {
    rows.push_back({run.first, run.count});
    rows.back().insert(rows.back().end(), run.halves, run.halves + info.halves);
  }
  return rows;
}

/// Those that a control plane must add, in the widths of the switch.
inline std::vector<std::vector<u64>> initial_entries(const TableInfo& table) {
  if (table.kind != TableKind::exact && table.kind != TableKind::ternary) return {};
  std::vector<std::vector<u64>> rows = entries_of(table);
  for (std::vector<u64>& row : rows) {
    int word = 0;
    for (u64& bits : row) bits &= low_mask(table.entry_type(word++).bits);
  }
  return rows;
}

/// The registers and tables that start from something that their P4 does not say.
inline std::vector<std::string> needing_initialisation(const Steps& program, const Names& names,
                                                       const Description& target) {
  std::vector<std::string> found;
  const auto add = [&](const std::string& name) {
    if (std::find(found.begin(), found.end(), name) == found.end()) found.push_back(name);
  };
  for (const Step& step : program.steps) {
    if (step.kind == StepKind::access) {
      const RegisterInfo& info = program.registers[step.cells];
      if (!info.start.empty() && !is_preset_in_p4(info, target)) add(names.of_register(step.cells));
    } else if (step.kind == StepKind::lookup &&
               !initial_entries(program.tables[step.table]).empty()) {
      add(names.of_table(step.table));
    }
  }
  return found;
}

}  // namespace stagecraft::detail
