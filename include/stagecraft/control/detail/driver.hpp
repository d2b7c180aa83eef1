#pragma once

// What control::Switch does once types have become words: the checks, and the steps of a setup.

#include <memory>

#include "stagecraft/control/detail/whole_state.hpp"

namespace stagecraft::detail::driving {

class Driver {
 public:
  using Registers = std::vector<RegisterId>;

  explicit Driver(std::unique_ptr<control::Backend> owned)
      : backend{std::move(owned)}, parts{*backend} {}

  void together(const std::function<void()>& changes) {
    if (is_changing_) return changes();
    is_changing_ = true;
    try {
      changes();
      backend->commit();
    } catch (...) {
      is_changing_ = false;
      backend->abandon();
      throw;
    }
    is_changing_ = false;
  }

  void setup(const control::Wiring& wiring, control::State state) {
    const auto step = [](const std::string& name, const std::function<void()>& run) {
      try {
        run();
      } catch (const Error& error) {
        throw control::SetupError{name, error.what()};
      }
    };
    for (const auto& [name, run] : backend->first_steps()) step(name, run);
    if (state == control::State::first) {
      step("first state", [&] { together([&] { write_first_state(); }); });
      step("counters and meters", [&] { reset_externs(); });
    }
    step("groups", [&] {
      for (const auto& [group, replicas] : wiring.groups) set_group(group, replicas);
    });
    step("sessions", [&] {
      for (const auto& [session, port] : wiring.sessions) set_session(session, port);
    });
    step("forwarding", [&] {
      for (const auto& [mac, port] : wiring.macs) set_mac(mac, port);
      for (const auto& [network, hop] : wiring.routes) set_route(network, hop);
    });
  }

  // Of a cell's registers, one that the switch does not hold reads as 0 and takes no write.

  void read(const Registers& ids, const std::function<void(const Row&)>& visit) {
    std::vector<std::vector<control::Backend::Cell>> columns;
    backend->at_once([&] {
      for (const RegisterId id : ids) {
        columns.push_back(parts.holds(id) ? backend->read(id)
                                          : decltype(columns)::value_type(info(id).size));
      }
    });
    Row words;
    for (std::size_t index = 0; index < info(ids[0]).size; ++index) {
      words.clear();
      for (std::size_t i = 0; i < ids.size(); ++i) append(words, ids[i], columns[i][index]);
      visit(words);
    }
  }

  Row read_cell(const Registers& ids, u64 index) {
    require_index(backend->names.of_register(ids[0]), index, info(ids[0]).size);
    Row words;
    backend->at_once([&] {
      for (const RegisterId id : ids) {
        append(words, id,
               parts.holds(id) ? backend->read_cell(id, index) : control::Backend::Cell{});
      }
    });
    return words;
  }

  void write_cell(const Registers& ids, u64 index, const Row& words) {
    const std::string& name = backend->names.of_register(ids[0]);
    require_index(name, index, info(ids[0]).size);
    int count = 0;
    for (const RegisterId id : ids) count += info(id).halves;
    require_word_count("a cell of " + name, words, count);
    std::vector<CellRun> runs;
    const u64* next = words.data();
    for (const RegisterId id : ids) {
      runs.push_back({index, 1});
      for (int half = 0; half < info(id).halves; ++half) {
        require_word(backend->names.of_register(id), *next, low_mask(stored_bits(info(id))));
        runs.back().halves[half] = static_cast<u32>(*next++);
      }
    }
    together([&] {
      for (std::size_t i = 0; i < ids.size(); ++i) {
        if (parts.holds(ids[i])) backend->fill(ids[i], runs[i]);
      }
    });
  }

  void clear(const Registers& ids) {
    together([&] {
      for (const RegisterId id : ids) {
        if (parts.holds(id)) replace_cells(*backend, id, {});
      }
    });
  }

  void set_entry(TableId id, const Row& key, const Row& value) {
    const Row row = checked_row(name(id), info(id), key, value);
    together([&] {
      if (info(id).kind == TableKind::parameter) return backend->replace(id, {row});
      if (!backend->insert(id, row))
        fail(name(id) + " is full: it holds " + std::to_string(info(id).size) + " entries");
    });
  }

  bool remove_entry(TableId id, const Row& key) {
    bool removed = false;
    together([&] { removed = backend->erase(id, checked_key(name(id), info(id), key)); });
    return removed;
  }

  void set_entries(TableId id, const std::vector<std::pair<Row, Row>>& entries) {
    std::vector<Row> rows;
    for (const auto& [key, value] : entries)
      rows.push_back(checked_row(name(id), info(id), key, value));
    require_room(name(id), info(id), rows);
    together([&] { backend->replace(id, rows); });
  }

  std::optional<Row> find_entry(TableId id, Row key) {
    key = checked_key(name(id), info(id), std::move(key));
    if (info(id).kind == TableKind::exact) return backend->find(id, key);
    std::vector<Row> rows = backend->rows(id);
    const auto found = row_with(rows, key);
    return found != rows.end() ? std::optional{value_of(info(id), *found)} : std::nullopt;
  }

  std::vector<std::pair<Row, Row>> entries(TableId id) {
    std::vector<std::pair<Row, Row>> all;
    for (const Row& row : backend->rows(id))
      all.emplace_back(key_of(info(id), row), value_of(info(id), row));
    if (info(id).kind != TableKind::ternary) std::sort(all.begin(), all.end());
    return all;
  }

  switching::Count read_counter(ExternId id, u64 index) {
    require_index(backend->names.of_extern(id), index, size(id));
    return backend->read_counter(id, index);
  }

  void set_meter(ExternId id, const switching::Rates& rates, std::optional<u64> index) {
    if (index) require_index(backend->names.of_extern(id), *index, size(id));
    require_valid_rates(rates);
    backend->set_meters(id, {index.value_or(0), index ? 1 : size(id), rates});
  }
  u64 size(ExternId id) const { return backend->program.externs[id].size; }

  void set_mac(u64 mac, std::optional<Port> port) {
    require_mac(mac);
    if (port) require_port(*port);
    backend->set_mac(mac, port);
  }

  void set_route(control::Network network, std::optional<control::NextHop> hop) {
    const int bits = network.is_ipv6 ? 128 : 32;
    if (network.length < 0 || network.length > bits) {
      fail("a route's prefix has 0 to " + std::to_string(bits) + " bits, not " +
           std::to_string(network.length));
    }
    if (hop) require_port(hop->port);
    if (hop) require_mac(hop->mac);
    int left = network.length;
    for (u8& byte : network.address) {
      byte &= static_cast<u8>(0xFF00 >> std::clamp(left, 0, 8));
      left -= 8;
    }
    backend->set_route(network, hop);
  }

  void set_group(u16 group, std::vector<control::Replica> replicas) {
    if (group == 0) fail("groups count from 1");
    u16 place = 0;
    for (control::Replica& replica : replicas) {
      require_port(replica.port);
      ++place;
      if (replica.id == 0) replica.id = place;
    }
    const std::set<control::Replica> ordered{replicas.begin(), replicas.end()};
    backend->set_group(group, {ordered.begin(), ordered.end()});
  }

  void set_session(u8 session, std::optional<Port> port) {
    if (session == 0) fail("sessions count from 1");
    if (port) require_port(*port);
    backend->set_session(session, port);
  }

  const std::unique_ptr<control::Backend> backend;
  const Parts parts;

 private:
  const RegisterInfo& info(RegisterId id) const { return backend->program.registers[id]; }
  const TableInfo& info(TableId id) const { return backend->program.tables[id]; }
  const std::string& name(TableId id) const { return backend->names.of_table(id); }

  void append(Row& words, RegisterId id, const control::Backend::Cell& cell) const {
    words.insert(words.end(), cell.begin(), cell.begin() + info(id).halves);
  }

  static void require_index(const std::string& name, u64 index, u64 size) {
    if (index >= size) require_word("an index of " + name, index, size - 1);
  }
  static void require_port(Port port) {
    require_word("a port", static_cast<u64>(port), highest_bits(type_of<Port>()));
  }
  static void require_mac(u64 mac) {
    if (mac > low_mask(48)) fail("a MAC address has 48 bits");
  }

  void write_first_state() {
    for (const RegisterId id : backend->program.registers.ids()) {
      if (parts.holds(id)) replace_cells(*backend, id, info(id).start);
    }
    for (const TableId id : backend->program.tables.ids()) {
      if (parts.holds(id)) backend->replace(id, rows_of(info(id)));
    }
  }

  void reset_externs() {
    for (const ExternId id : backend->program.externs.ids()) {
      const ExternInfo& each = backend->program.externs[id];
      if (!parts.holds(id)) continue;
      if (is_counters(each)) backend->clear_counters(id);
      if (!is_meters(each)) continue;
      backend->set_meters(id, {0, each.size, {}});
      for (const RatesRun& run : first_rates(each)) backend->set_meters(id, run);
    }
  }

  bool is_changing_ = false;
};

}  // namespace stagecraft::detail::driving
