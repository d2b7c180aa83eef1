#pragma once

// Carries a control::Switch's calls to a generated module. bridge_requests.hpp answers them.

#include <set>

#include "stagecraft/control/detail/bridge_process.hpp"
#include "stagecraft/control/detail/rows.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft::detail::driving {

class BridgeBackend final : public control::Backend {
 public:
  /// Each of `arguments` is NAME=VALUE.
  BridgeBackend(const Objects& objects, std::string python, std::vector<std::string> arguments,
                std::string subject, std::chrono::milliseconds timeout)
      : Backend{objects},
        python_{std::move(python)},
        arguments_{std::move(arguments)},
        bridge_{std::move(subject), timeout} {
    std::string sessions = "sessions=";
    for (const NeedList& needs : program.needs) {
      for (const NeededSession& session : needs.sessions)
        sessions += std::to_string(session.id) + " ";
    }
    arguments_.insert(arguments_.end(), {sessions, "version=" + std::string{version}});
    open();
    match_once();
  }

  bool holds(const std::string& name) const override { return held_.contains(name); }

  std::vector<SetupStep> first_steps() override {
    return {{"connect", [this] { reconnect(); }},
            {"program", [this] { match_once(); }},
            {"what the program needs", [this] { bridge_.ask("provide"); }}};
  }

  std::vector<Cell> read(RegisterId id) override {
    std::vector<Cell> cells = cells_in(id, bridge_.ask("read", names.of_register(id)));
    if (cells.size() != program.registers[id].size)
      fail(names.of_register(id) + " has changed its size");
    return cells;
  }
  Cell read_cell(RegisterId id, u64 index) override {
    return cells_in(id, bridge_.ask("read_cell", names.of_register(id), {index})).at(0);
  }
  void fill(RegisterId id, const CellRun& run) override {
    const std::string& name = names.of_register(id);
    const bool is_clearing =
        run.count == program.registers[id].size && run.halves[0] == 0 && run.halves[1] == 0;
    if (is_clearing && is_true(bridge_.ask("clear", name))) return;
    in_batches(run.first, run.count, [&](u64 first, u64 count) {
      bridge_.ask("fill", name, {first, count, run.halves[0], run.halves[1]});
    });
  }

  std::vector<Row> rows(TableId id) override {
    return grouped(bridge_.ask("rows", names.of_table(id)), program.tables[id].entry_words());
  }
  void replace(TableId id, const std::vector<Row>& all) override {
    Row words{static_cast<u64>(program.tables[id].entry_words())};
    for (const Row& row : all) words.insert(words.end(), row.begin(), row.end());
    bridge_.ask("replace", names.of_table(id), words);
  }
  bool insert(TableId id, const Row& row) override {
    return is_true(bridge_.ask("insert", names.of_table(id), row));
  }
  bool erase(TableId id, const Row& key) override {
    return is_true(bridge_.ask("erase", names.of_table(id), key));
  }
  std::optional<Row> find(TableId id, const Row& key) override {
    const Row value = bridge_.ask("find", names.of_table(id), key);
    return value.empty() ? std::nullopt : std::optional{value};
  }

  switching::Count read_counter(ExternId id, u64 index) override {
    const Row count = bridge_.ask("count", names.of_extern(id), {index});
    return {.packets = count.at(0), .bytes = count.at(1)};
  }
  void clear_counters(ExternId id) override { bridge_.ask("clear_counters", names.of_extern(id)); }
  void set_meters(ExternId id, const RatesRun& run) override {
    const switching::Rates& rates = run.rates;
    bridge_.ask("set_meters", names.of_extern(id),
                {run.first, run.count, rates.committed_rate, rates.committed_burst, rates.peak_rate,
                 rates.peak_burst});
  }

  std::vector<Row> take_digests(int digest, std::size_t count,
                                std::chrono::milliseconds timeout) override {
    timeout = std::clamp<std::chrono::milliseconds>(timeout, {}, std::chrono::hours{24 * 20});
    const Row words = bridge_.ask("digests", names.of_digest(digest),
                                  {count, static_cast<u64>(timeout.count())}, timeout);
    return grouped(words, program.digests[digest].words.size());
  }
  u64 lost_digests(int digest) override {
    return bridge_.ask("lost_digests", names.of_digest(digest)).at(0);
  }

  void set_mac(u64 mac, std::optional<Port> port) override {
    bridge_.ask("set_mac", "forwarding", with(port, {mac}));
  }
  void set_route(const control::Network& network, std::optional<control::NextHop> hop) override {
    Row words{static_cast<u64>(network.length)};
    words.insert(words.end(), network.address.begin(),
                 network.address.begin() + (network.is_ipv6 ? 16 : 4));
    if (hop) words.insert(words.end(), {static_cast<u64>(hop->port), hop->mac});
    bridge_.ask("set_route", network.is_ipv6 ? "ipv6" : "ipv4", words);
  }
  void set_group(u16 group, const std::vector<control::Replica>& replicas) override {
    Row words{group};
    for (const auto& [port, id] : replicas) words.insert(words.end(), {static_cast<u64>(port), id});
    bridge_.ask("set_group", "-", words);
  }
  void set_session(u8 session, std::optional<Port> port) override {
    bridge_.ask("set_session", "-", with(port, {session}));
  }

  const control::Wiring& wiring() override {
    control::Wiring found;
    for (const Row& row : grouped(bridge_.ask("listed", "forwarding"), 2))
      found.macs[row[0]] = static_cast<Port>(row[1]);
    read_routes(false, found);
    read_routes(true, found);
    for (const Row& row : grouped(bridge_.ask("copies"), 3)) {
      found.groups[static_cast<u16>(row[0])].push_back(
          {static_cast<Port>(row[1]), static_cast<u16>(row[2])});
    }
    for (auto& [group, replicas] : found.groups) std::sort(replicas.begin(), replicas.end());
    for (const Row& row : grouped(bridge_.ask("sessions"), 2))
      found.sessions[static_cast<u8>(row[0])] = static_cast<Port>(row[1]);
    return last_wiring_ = std::move(found);
  }

 private:
  static bool is_true(const Row& answer) { return answer.at(0) != 0; }

  static Row with(std::optional<Port> port, Row words) {
    if (port) words.push_back(static_cast<u64>(*port));
    return words;
  }

  static std::vector<Row> grouped(const Row& words, int size) {
    std::vector<Row> rows;
    for (auto next = words.begin(); words.end() - next >= size; next += size)
      rows.emplace_back(next, next + size);
    return rows;
  }

  /// Barefoot Runtime takes each cell apart, so one answer for them all could outlast the timeout.
  static void in_batches(u64 first, u64 count, const std::function<void(u64, u64)>& visit) {
    constexpr u64 batch = 4096;
    for (u64 done = 0; done < count; done += batch)
      visit(first + done, std::min(batch, count - done));
  }

  std::vector<Cell> cells_in(RegisterId id, const Row& words) const {
    const auto halves = static_cast<std::size_t>(program.registers[id].halves);
    std::vector<Cell> cells(words.size() / halves);
    for (std::size_t i = 0; i < cells.size() * halves; ++i)
      cells[i / halves][i % halves] = static_cast<u32>(words[i]);
    return cells;
  }

  void read_routes(bool is_ipv6, control::Wiring& found) {
    const int bytes = is_ipv6 ? 16 : 4;
    const Row words = bridge_.ask("listed", is_ipv6 ? "ipv6_routes" : "ipv4_routes");
    for (const Row& row : grouped(words, bytes + 3)) {
      control::Network network{0, static_cast<int>(row[0])};
      network.is_ipv6 = is_ipv6;
      std::transform(row.begin() + 1, row.end() - 2, network.address.begin(),
                     [](u64 byte) { return static_cast<u8>(byte); });
      found.routes[network] = {static_cast<Port>(row.end()[-2]), row.back()};
    }
  }

  void reconnect() {
    try {
      bridge_.ask("ping");
    } catch (const control::Unreachable&) {
      open();
    }
  }

  void open() {
    bridge_.start(python_, arguments_);
    is_matched_ = false;
    stop_unless([&] { bridge_.ask("open"); });
  }

  void match_once() {
    if (!is_matched_) stop_unless([&] { match_program(); });
    is_matched_ = true;
  }

  /// No call may reach a switch that is not known to run the program.
  void stop_unless(const std::function<void()>& succeeds) {
    try {
      succeeds();
    } catch (const Error&) {
      bridge_.stop();
      throw;
    }
  }

  void match_program() {
    std::set<std::string> held;
    const auto match = [&](const char* method, const std::string& name, const Row& shape) {
      if (is_true(bridge_.ask(method, name, shape))) held.insert(name);
    };
    for (const RegisterId id : program.registers.ids()) {
      const RegisterInfo& info = program.registers[id];
      match("match_register", names.of_register(id),
            {info.size, static_cast<u64>(stored_bits(info)), static_cast<u64>(info.halves)});
    }
    for (const TableId id : program.tables.ids()) {
      if (program.tables[id].kind != TableKind::constant)
        match("match_table", names.of_table(id), shape_of(program.tables[id]));
    }
    for (const ExternId id : program.externs.ids()) {
      const ExternInfo& info = program.externs[id];
      if (is_counters(info) || is_meters(info))
        match("match_extern", names.of_extern(id), {info.size});
    }
    for (int digest = 0; digest < program.digests.size(); ++digest) {
      Row bits;
      for (const NamedWord& word : program.digests[digest].words)
        bits.push_back(static_cast<u64>(word.type.bits));
      bridge_.ask("match_digest", names.of_digest(digest), bits);
    }
    for (const auto& [function, key_bits] : program.hashes) {
      Row words{function.polynomial};
      if (function.is_spread()) words.push_back(function.size());
      bridge_.ask("match_hash", "-", joined_row(words, {static_cast<u64>(key_bits)}));
    }
    bridge_.ask("match_rest");
    held_ = std::move(held);
  }

  static Row shape_of(const TableInfo& table) {
    constexpr TableKind kinds[] = {TableKind::exact, TableKind::ternary, TableKind::prefix,
                                   TableKind::range, TableKind::parameter};
    Row shape{static_cast<u64>(std::ranges::find(kinds, table.kind) - kinds), table.size,
              declared_size(table)};
    for (const auto* words : {&table.keys, &table.values}) {
      for (const NamedWord& word : *words)
        shape.push_back(static_cast<u64>(stored_bits(word.type)));
    }
    return shape;
  }

  std::string python_;
  std::vector<std::string> arguments_;
  BridgeProcess bridge_;
  bool is_matched_ = false;
  std::set<std::string> held_;
  control::Wiring last_wiring_;
};

}  // namespace stagecraft::detail::driving
