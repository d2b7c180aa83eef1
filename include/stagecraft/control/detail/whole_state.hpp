#pragma once

// All of a switch's cells, entries and parameters at once.

#include "stagecraft/control/detail/parts.hpp"

namespace stagecraft::detail::driving {

inline void replace_cells(control::Backend& backend, RegisterId id, const Vec<CellRun>& runs) {
  backend.fill(id, {0, backend.program.registers[id].size});
  for (const CellRun& run : runs) backend.fill(id, run);
}

/// Reads all that two switches share from one, to write it to the other. They may have been
/// lowered with different operations, so one may have parts that the other lacks.
class StateCopy {
 public:
  StateCopy(control::Backend& from, control::Backend& to) : to_{to} {
    const auto has_hashes_of = [](const Objects& program, const Objects& other) {
      return std::all_of(other.hashes.begin(), other.hashes.end(),
                         [&](const HashInfo& hash) { return program.hashes.contains(hash); });
    };
    if (!has_hashes_of(from.program, to.program) && !has_hashes_of(to.program, from.program))
      refuse("they have different hashes");
    const std::map<std::string, Part> sources = parts_of(from);
    const std::map<std::string, Part> targets = parts_of(to);
    const bool source_has_all = sources.size() >= targets.size();
    for (const auto& [name, part] : source_has_all ? targets : sources) {
      if (!(source_has_all ? sources : targets).contains(name)) refuse("only one has " + name);
      require_alike(name, sources.at(name), targets.at(name));
    }
    from.at_once([&] {
      for (const auto& [name, source] : sources) {
        if (targets.contains(name) && from.holds(name) && to.holds(name))
          read(from, source, targets.at(name));
      }
    });
  }

  void write() const {
    // A constant parameter is the one thing that may still be refused, so parameters go first.
    for (const bool parameters : {true, false}) {
      for (const auto& [id, rows] : tables_) {
        if (to_.program.tables[id].keys.empty() == parameters) to_.replace(id, rows);
      }
    }
    for (const auto& [id, runs] : registers_) replace_cells(to_, id, runs);
  }

 private:
  struct Part {
    RegisterId cells;
    TableId table;
    std::string shape;
    std::string hash;
  };

  [[noreturn]] static void refuse(const std::string& why) {
    fail("the state cannot be copied between different programs: " + why);
  }

  static std::map<std::string, Part> parts_of(const control::Backend& backend) {
    const DumpLayout layout{backend.program};
    std::map<std::string, Part> parts;
    for (const RegisterId id : layout.registers.ids()) {
      const DumpLayout::Row& row = layout.registers[id];
      parts[row.name] = {id, TableId::none, row.shape, row.hash};
    }
    for (const DumpLayout::TableRow& row : layout.tables)
      parts[row.name] = {RegisterId::none, row.id, row.shape, ""};
    return parts;
  }

  static void require_alike(const std::string& name, const Part& source, const Part& target) {
    if (source.shape != target.shape)
      refuse(name + " has " + source.shape + " in one, and " + target.shape + " in the other");
    if (!source.hash.empty() && !target.hash.empty() && source.hash != target.hash)
      refuse(name + " has " + source.hash + " in one, and " + target.hash + " in the other");
  }

  void read(control::Backend& from, const Part& source, const Part& target) {
    if (source.table != TableId::none) {
      tables_[target.table] = from.rows(source.table);
      require_room(to_.names.of_table(target.table), to_.program.tables[target.table],
                   tables_[target.table]);
      return;
    }
    RegisterInfo cells;
    u64 index = 0;
    for (const auto& [first, second] : from.read(source.cells))
      add_cell(cells, index++, first, second);
    registers_[target.cells] = std::move(cells.start);
  }

  control::Backend& to_;
  std::map<RegisterId, Vec<CellRun>> registers_;
  std::map<TableId, std::vector<Row>> tables_;
};

}  // namespace stagecraft::detail::driving
