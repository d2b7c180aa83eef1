#pragma once

#include "stagecraft/control/detail/table_backend.hpp"
#include "stagecraft/control/detail/xdp_cells.hpp"
#include "stagecraft/control/detail/xdp_match.hpp"
#include "stagecraft/control/detail/xdp_ring.hpp"
#include "stagecraft/control/detail/xdp_table.hpp"
#include "stagecraft/control/detail/xdp_wiring.hpp"

namespace stagecraft::detail::driving {

class XdpBackend final : public TableBackend<KernelTable> {
 public:
  XdpBackend(const Objects& objects, const std::string& name, const bpf::Object& object,
             std::optional<std::size_t> cpu, const std::map<Port, std::string>& interfaces)
      : TableBackend{objects},
        object_{object.handle()},
        maps_{matching_maps(object, program, name)},
        cpu_{cpu},
        wiring_{object, c::Exits{program, name}, interfaces} {
    if (cpu && *cpu >= possible_cpus()) require_word("a CPU's number", *cpu, possible_cpus() - 1);
    const auto open = [&](const c::Map& map) { return KernelMap{object, map.object_name()}; };
    for (const ArrayId id : program.arrays.ids())
      arrays_.try_emplace(id, maps_.arrays[id], open(maps_.arrays[id]));
    for (const ExternId id : program.externs.ids())
      externs_.try_emplace(id, maps_.externs[id], open(maps_.externs[id]));
    for (const TableId id : program.tables.ids()) {
      const c::Map& map = maps_.tables[id];
      if (map.kind != c::MapKind::none)
        tables.try_emplace(id, names.of_table(id), program.tables[id], map, open(map));
    }
    for (int digest = 0; digest < program.digests.size(); ++digest) {
      digests_.try_emplace(digest, open(maps_.digests[digest]));
      losses_.try_emplace(digest, open(maps_.losses[digest]));
    }
  }

  std::vector<SetupStep> first_steps() override {
    return {{"ports", [this] { wiring_.set_ports(); }},
            {"the program's groups", [this] { provide_groups(); }}};
  }

  void commit() override { for_each_array(&KernelCells::flush); }
  void abandon() override { for_each_array(&KernelCells::discard); }
  void at_once(const std::function<void()>& reads) override {
    for_each_array(&KernelCells::forget);
    reads();
    for_each_array(&KernelCells::forget);
  }

  Cell read_cell(RegisterId id, u64 index) override {
    const RegisterInfo& info = program.registers[id];
    KernelCells& cells = arrays_.at(info.array);
    if (!cpu_ && !cells.layout().has_locks()) {
      fail("each CPU has its own " + names.of_register(id) +
           ": say which CPU to read when you connect");
    }
    const std::size_t copy = cells.layout().has_locks() ? 0 : *cpu_;
    Cell cell{};
    for (int half = 0; half < info.halves; ++half)
      cell.data()[half] = static_cast<u32>(cells.load(index, maps_.member_of(info, half), copy));
    return cell;
  }
  void fill(RegisterId id, const CellRun& run) override {
    const RegisterInfo& info = program.registers[id];
    KernelCells& cells = arrays_.at(info.array);
    for (u64 index = run.first; index < run.first + run.count; ++index) {
      for (int half = 0; half < info.halves; ++half)
        cells.store(index, maps_.member_of(info, half), run.halves[half], cpu_);
    }
  }

  switching::Count read_counter(ExternId id, u64 index) override {
    KernelCells& cells = externs_.at(id);
    ExternCell sum{};
    for (std::size_t cpu = 0; cpu < cells.copies(); ++cpu) {
      u64* word = sum.data();
      for (const c::Member& member : cells.layout().value.members)
        *word++ += cells.load(index, member, cpu);
    }
    return cell_from<switching::Count>(sum.data());
  }
  void clear_counters(ExternId id) override {
    fill_extern(id, 0, program.externs[id].size, switching::Count{});
  }
  void set_meters(ExternId id, const RatesRun& run) override {
    fill_extern(id, run.first, run.count, MeterCell{run.rates});
  }

  std::vector<Row> take_digests(int digest, std::size_t count,
                                std::chrono::milliseconds timeout) override {
    const c::Record& layout = maps_.digests[digest].value;
    std::vector<Row> records;
    for (const Bytes& record : digests_.at(digest).take(count, timeout)) {
      if (record.size() < layout.bytes) fail(names.of_digest(digest) + " has a foreign record");
      records.push_back(layout.unpack(record.data()));
    }
    return records;
  }
  u64 lost_digests(int digest) override { return value_at<u64>(losses_.at(digest).at(0).data()); }

  void set_mac(u64 /*mac*/, std::optional<Port> /*port*/) override {
    fail("XDP has no table of MAC addresses: a frame without a fate goes on to the kernel");
  }
  void set_route(const control::Network& /*network*/,
                 std::optional<control::NextHop> /*hop*/) override {
    fail("XDP has no routes: a frame without a fate goes on to the kernel");
  }
  void set_group(u16 group, const std::vector<control::Replica>& replicas) override {
    wiring_.set_group(group, replicas);
  }
  void set_session(u8 /*session*/, std::optional<Port> /*port*/) override {
    fail("XDP has no mirror sessions");
  }
  const control::Wiring& wiring() override { return wiring_.given(); }

 private:
  void for_each_array(void (KernelCells::*act)()) {
    for (auto& [id, cells] : arrays_) (cells.*act)();
    for (auto& [id, cells] : externs_) (cells.*act)();
  }

  template <class Plain>
  void fill_extern(ExternId id, u64 first, u64 count, const Plain& cell) {
    const auto words = std::bit_cast<std::array<u64, sizeof cell / sizeof(u64)>>(cell);
    KernelCells& cells = externs_.at(id);
    for (u64 index = first; index < first + count; ++index) {
      const c::Member* member = cells.layout().value.members.begin();
      for (const u64 word : words) cells.store(index, *member++, word);
    }
    cells.flush();
  }

  /// The program around a header carries out its fates itself.
  void provide_groups() {
    if (!wiring_.has_groups()) return;
    for (const NeedList& needs : program.needs) {
      for (const NeededGroup& group : needs.groups)
        set_group(static_cast<u16>(group.id), replicas_at(group.ports));
    }
  }

  std::shared_ptr<bpf_object> object_;  // which owns the maps' descriptors
  const c::Maps maps_;
  std::optional<std::size_t> cpu_;
  XdpWiring wiring_;
  std::map<ArrayId, KernelCells> arrays_;
  std::map<ExternId, KernelCells> externs_;
  std::map<int, RingReader> digests_;
  std::map<int, KernelMap> losses_;
};

}  // namespace stagecraft::detail::driving
