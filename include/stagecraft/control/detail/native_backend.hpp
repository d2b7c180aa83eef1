#pragma once

#include <span>

#include "stagecraft/control/detail/rows.hpp"
#include "stagecraft/pipeline/detail/state.hpp"

namespace stagecraft::detail::driving {

/// Changes a definition in place. A structure that judges its own state may rely on it to stay
/// within its arrays, so it is asked after each group of changes, which are undone if it refuses.
class NativeBackend final : public control::Backend {
 public:
  NativeBackend(const Objects& objects, std::span<const std::byte> definition)
      : Backend{objects}, definition_{definition} {}

  std::vector<SetupStep> first_steps() override {
    return {{"the program's groups and sessions", [this] { provide_needs(); }}};
  }

  void commit() override {
    for (const Owner* owner : affected_) {
      const std::string why = owner->why_impossible(owner->object);
      if (!why.empty()) fail("that is a state which the structure cannot be in: " + why);
    }
    for (const Owner* owner : affected_) owner->adopt_state(const_cast<void*>(owner->object));
    forget();
  }

  void abandon() override {
    for (auto old = old_cells_.rbegin(); old != old_cells_.rend(); ++old)
      exchange(old->id, old->index, old->cell);
    for (const auto& [id, words] : old_tables_) program.tables[id].replace(object_of(id), words);
    forget();
  }

  Cell read_cell(RegisterId id, u64 index) override {
    const RegisterInfo& info = program.registers[id];
    const ArrayInfo& array = program.arrays[info.array];
    words_.resize(static_cast<std::size_t>(array.words_per_cell));
    array.load(array.object, index, words_.data());
    Cell cell{};
    std::copy_n(words_.data() + info.first_word, info.halves, cell.begin());
    return cell;
  }

  void fill(RegisterId id, const CellRun& run) override {
    const bool is_judged = note_owners(program.arrays[program.registers[id].array].object);
    const Cell cell{run.halves[0], run.halves[1]};
    for (u64 index = run.first; index < run.first + run.count; ++index) {
      const Cell old = exchange(id, index, cell);
      if (is_judged && old != cell) old_cells_.push_back({id, static_cast<u32>(index), old});
    }
  }

  std::vector<Row> rows(TableId id) override {
    const TableInfo& table = program.tables[id];
    TableInfo now{.name = {}, .kind = table.kind, .keys = table.keys, .values = table.values};
    table.list(table.object, now.start);
    return rows_of(now);
  }

  void replace(TableId id, const std::vector<Row>& replacing) override {
    const TableInfo& table = program.tables[id];
    if (table.may_be_read_only && !lies_in(table.object, definition_.data(), definition_.size())) {
      if (replacing == rows(id)) return;
      fail(names.of_table(id) + " is a constant of the native definition");
    }
    Vec<u64> words;
    for (const Row& row : replacing) {
      for (const u64 word : row) words.push(word);
    }
    keep(id);
    table.replace(object_of(id), words);
  }

  bool insert(TableId id, const Row& row) override {
    const TableInfo& table = program.tables[id];
    if (table.kind != TableKind::ternary) return edit(id, TableEdit::insert, row);
    std::vector<Row> all = rows(id);
    if (const auto known = row_with(all, key_of(table, row)); known != all.end()) {
      *known = row;
    } else if (all.size() < table.size) {
      all.push_back(row);
    } else {
      return false;
    }
    replace(id, all);
    return true;
  }

  bool erase(TableId id, const Row& key) override {
    if (program.tables[id].kind != TableKind::ternary) return edit(id, TableEdit::erase, key);
    std::vector<Row> all = rows(id);
    const auto known = row_with(all, key);
    if (known == all.end()) return false;
    all.erase(known);
    replace(id, all);
    return true;
  }

  std::optional<Row> find(TableId id, const Row& key) override {
    const TableInfo& table = program.tables[id];
    Row row = key;
    row.resize(static_cast<std::size_t>(table.entry_words()));
    if (!table.edit(object_of(id), TableEdit::find, row.data())) return std::nullopt;
    return value_of(table, row);
  }

  switching::Count read_counter(ExternId id, u64 index) override {
    return count_of(program.externs[id], index);
  }
  void clear_counters(ExternId id) override { clear_counts(program.externs[id]); }
  void set_meters(ExternId id, const RatesRun& run) override {
    for (u64 i = 0; i < run.count; ++i)
      configure_meter(program.externs[id], run.first + i, run.rates);
  }

  std::vector<Row> take_digests(int digest, std::size_t /*count*/,
                                std::chrono::milliseconds /*timeout*/) override {
    const DigestInfo& info = program.digests[digest];
    std::vector<Row> all;
    for (Vec<u64> words; info.pop(const_cast<void*>(info.object), words); words.truncate(0))
      all.emplace_back(words.begin(), words.end());
    return all;
  }
  u64 lost_digests(int digest) override {
    return program.digests[digest].lost(program.digests[digest].object);
  }

  void set_mac(u64 mac, std::optional<Port> port) override { set(wiring_.macs, mac, port); }
  void set_route(const control::Network& network, std::optional<control::NextHop> hop) override {
    set(wiring_.routes, network, hop);
  }
  void set_group(u16 group, const std::vector<control::Replica>& replicas) override {
    set(wiring_.groups, group, replicas.empty() ? std::nullopt : std::optional{replicas});
  }
  void set_session(u8 session, std::optional<Port> port) override {
    set(wiring_.sessions, session, port);
  }
  const control::Wiring& wiring() override { return wiring_; }

 private:
  struct OldCell {
    RegisterId id;
    u32 index;
    Cell cell;
  };

  template <class Key, class Value>
  static void set(std::map<Key, Value>& map, const Key& key, const std::optional<Value>& value) {
    map.erase(key);
    if (value) map.emplace(key, *value);
  }

  static bool lies_in(const void* part, const void* whole, std::size_t bytes) {
    const std::less<const void*> before;
    return !before(part, whole) && before(part, static_cast<const std::byte*>(whole) + bytes);
  }

  void provide_needs() {
    for (const NeedList& needs : program.needs) {
      for (const NeededGroup& group : needs.groups)
        set_group(static_cast<u16>(group.id), replicas_at(group.ports));
      for (const NeededSession& session : needs.sessions)
        set_session(static_cast<u8>(session.id), session.port);
    }
  }

  void* object_of(TableId id) const { return const_cast<void*>(program.tables[id].object); }

  Cell exchange(RegisterId id, u64 index, const Cell& cell) {
    const Cell old = read_cell(id, index);
    if (old == cell) return old;
    const RegisterInfo& info = program.registers[id];
    const ArrayInfo& array = program.arrays[info.array];
    std::copy_n(cell.begin(), info.halves, words_.data() + info.first_word);
    array.store(const_cast<void*>(array.object), index, words_.data());
    return old;
  }

  bool edit(TableId id, TableEdit what, Row row) {
    keep(id);
    return program.tables[id].edit(object_of(id), what, row.data());
  }

  /// Returns whether the part has any. One that lies outside the definition and all its structures
  /// is behind a pointer, which any of them may hold.
  bool note_owners(const void* part) {
    std::set<const Owner*> owners;
    for (const Owner& owner : program.owners) {
      if (lies_in(part, owner.object, owner.bytes)) owners.insert(&owner);
    }
    if (owners.empty() && !lies_in(part, definition_.data(), definition_.size())) {
      for (const Owner& owner : program.owners) owners.insert(&owner);
    }
    affected_.insert(owners.begin(), owners.end());
    return !owners.empty();
  }

  void keep(TableId id) {
    const TableInfo& table = program.tables[id];
    if (note_owners(table.object) && !old_tables_.contains(id))
      table.list(table.object, old_tables_[id]);
  }

  void forget() {
    affected_.clear();
    old_cells_ = std::vector<OldCell>{};
    old_tables_.clear();
  }

  std::span<const std::byte> definition_;
  std::vector<u32> words_;  // of the cell that was last read
  control::Wiring wiring_;
  // Since the last commit.
  std::set<const Owner*> affected_;
  std::vector<OldCell> old_cells_;
  std::map<TableId, Vec<u64>> old_tables_;
};

}  // namespace stagecraft::detail::driving
