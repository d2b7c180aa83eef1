#pragma once

// What a kind of switch implements for control::Switch to drive it. It speaks in the library's own
// description of a program, so it may change in any release.

#include <algorithm>
#include <chrono>
#include <functional>
#include <optional>

#include "stagecraft/control/types.hpp"
#include "stagecraft/pipeline/counters.hpp"
#include "stagecraft/pipeline/detail/names.hpp"
#include "stagecraft/pipeline/meters.hpp"

namespace stagecraft::control {

/// Each part is as the definition has it, however the switch holds it. Every argument has been
/// checked, and keys have no bits outside their masks and prefixes.
class Backend {
 public:
  using Cell = std::array<u32, 2>;  ///< The second is 0 unless the register is paired.
  using Row = Words;                ///< An entry's key, and then its value.

  struct SetupStep {
    std::string name;
    std::function<void()> run;
  };

  explicit Backend(const detail::Objects& objects) : program{objects}, names{program} {}
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() = default;

  /// Whether a register, a table, counters or meters are on the switch. Emitted code leaves out
  /// what no packet can reach.
  virtual bool holds(const std::string& /*name*/) const { return true; }
  /// What setup() does first. Each step may run any number of times.
  virtual std::vector<SetupStep> first_steps() = 0;
  /// One or the other follows each group of changes. `commit` may refuse them.
  virtual void commit() {}
  virtual void abandon() {}
  /// Surrounds each group of reads of cells or counters. A switch that can read all registers of a
  /// cell at one moment gives them that moment's.
  virtual void at_once(const std::function<void()>& reads) { reads(); }

  virtual std::vector<Cell> read(detail::RegisterId id) {
    std::vector<Cell> cells(program.registers[id].size);
    for (std::size_t index = 0; index < cells.size(); ++index) cells[index] = read_cell(id, index);
    return cells;
  }
  virtual Cell read_cell(detail::RegisterId id, u64 index) = 0;
  virtual void fill(detail::RegisterId id, const detail::CellRun& run) = 0;

  /// Ternary rows come by rank. A parameter is one row, without a key.
  virtual std::vector<Row> rows(detail::TableId id) = 0;
  virtual void replace(detail::TableId id, const std::vector<Row>& rows) = 0;
  /// Adds a row, below all others if it is ternary, or changes its value. False if there is no
  /// room. Throws Error for a range that overlaps another.
  virtual bool insert(detail::TableId id, const Row& row) = 0;
  virtual bool erase(detail::TableId id, const Words& key) = 0;
  /// The value of a key in an exact table.
  virtual std::optional<Words> find(detail::TableId id, const Words& key) = 0;

  virtual switching::Count read_counter(detail::ExternId id, u64 index) = 0;
  virtual void clear_counters(detail::ExternId id) = 0;
  virtual void set_meters(detail::ExternId id, const detail::RatesRun& run) = 0;

  virtual std::vector<Words> take_digests(int digest, std::size_t count,
                                          std::chrono::milliseconds timeout) = 0;
  virtual u64 lost_digests(int digest) = 0;

  // Each removes what it is given nothing for.
  virtual void set_mac(u64 mac, std::optional<Port> port) = 0;
  virtual void set_route(const Network& network, std::optional<NextHop> hop) = 0;
  virtual void set_group(u16 group, const std::vector<Replica>& replicas) = 0;
  virtual void set_session(u8 session, std::optional<Port> port) = 0;
  virtual const Wiring& wiring() = 0;

  const detail::Objects program;  ///< With its first state.
  const detail::Names names;

 protected:
  /// The copies of a group that a definition needs.
  template <class Ports>
  static std::vector<Replica> replicas_at(const Ports& ports) {
    std::vector<Replica> replicas;
    for (const auto port : ports)
      replicas.push_back({static_cast<Port>(port), static_cast<u16>(replicas.size() + 1)});
    std::sort(replicas.begin(), replicas.end());
    return replicas;
  }
};

}  // namespace stagecraft::control
