#pragma once

// A running simple_switch, for a controller to drive. Link stagecraft::bmv2, which brings Thrift,
// nanomsg and nlohmann-json. See docs/controllers.md.

#include "stagecraft/control/detail/bmv2_digests.hpp"
#include "stagecraft/control/detail/bmv2_program.hpp"
#include "stagecraft/control/detail/bmv2_table.hpp"
#include "stagecraft/control/detail/bmv2_wiring.hpp"
#include "stagecraft/control/detail/table_backend.hpp"
#include "stagecraft/control/switch.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft {
namespace control {

/// Where a simple_switch is.
struct Bmv2 {
  std::string host;
  int port = 0;                 ///< Its --thrift-port.
  std::string notifications{};  ///< Its --notifications-addr, if you take digests.
  std::chrono::milliseconds timeout = std::chrono::seconds{5};  ///< For each answer.
  /// Of a fragment's instances, such as "IngressControl.sources.".
  std::string prefix{};
  std::string egress_prefix{};
};

}  // namespace control

namespace detail::driving {

class Bmv2Backend final : public TableBackend<Bmv2Table> {
 public:
  Bmv2Backend(const Graph& graph, const EmitOptions& options, const control::Bmv2& where)
      : TableBackend{graph},
        where_{where},
        emitted_{best_candidate(graph, bmv2), options, {where.prefix, where.egress_prefix}},
        client_{where.host, where.port, where.timeout},
        wiring_{client_, emitted_.forwarding},
        listener_{program.digests, {where.host, where.port, where.timeout}} {
    for (const TableId id : program.tables.ids()) {
      const std::string& name = names.of_table(id);
      if (!emitted_.holds(name)) continue;
      tables.try_emplace(
          id, name, program.tables[id],
          P4Table{client_, emitted_.path(name), emitted_.path(names.of_entry_action(id))});
    }
    client_.open();
    match_program();
    listen();
  }

  bool holds(const std::string& name) const override { return emitted_.holds(name); }

  std::vector<SetupStep> first_steps() override {
    return {{"connect", [this] { reconnect(); }},
            {"program", [this] { match_program(); }},
            {"digests", [this] { listen(); }},
            {"polynomials", [this] { set_polynomials(); }},
            {"the program's groups and sessions", [this] { provide_needs(); }}};
  }

  std::vector<Cell> read(RegisterId id) override {
    std::vector<Cell> cells(program.registers[id].size);
    for_each_half(id, [&](const std::string& path, std::size_t half) {
      const Datum all = client_.call_on(path, "bm_register_read_all");
      if (all.numbers.size() != cells.size()) fail(path + " has changed its size");
      for (std::size_t i = 0; i < cells.size(); ++i)
        cells[i][half] = static_cast<u32>(all.numbers[i]);
    });
    return cells;
  }
  Cell read_cell(RegisterId id, u64 index) override {
    Cell cell{};
    for_each_half(id, [&](const std::string& path, std::size_t half) {
      cell[half] =
          static_cast<u32>(client_.call_on(path, "bm_register_read", {Datum::int32(index)}).number);
    });
    return cell;
  }
  void fill(RegisterId id, const CellRun& run) override {
    for_each_half(id, [&](const std::string& path, std::size_t half) {
      client_.call_on(path, "bm_register_write_range",
                      {Datum::int32(run.first), Datum::int32(run.first + run.count),
                       Datum::int64(run.halves[half])});
    });
  }

  switching::Count read_counter(ExternId id, u64 index) override {
    const Datum count = client_.call_on(path_of(id), "bm_counter_read", {Datum::int32(index)});
    return {.packets = static_cast<u64>(count[2].number),
            .bytes = static_cast<u64>(count[1].number)};
  }
  void clear_counters(ExternId id) override {
    client_.call_on(path_of(id), "bm_counter_reset_all");
  }

  void set_meters(ExternId id, const RatesRun& run) override {
    // Nothing takes a meter's rates away again, so it gets ones that no bmv2 reaches.
    constexpr u64 endless = 10'000'000'000;
    const switching::Rates rates =
        run.rates != switching::Rates{}
            ? run.rates
            : switching::Rates{endless, largest_burst, endless, largest_burst};
    const auto bucket = [](u64 per_second, u64 burst) {
      return Datum::record(
          {Datum::fraction(static_cast<double>(per_second) / 1e6), Datum::int32(burst)});
    };
    const Datum buckets =
        Datum::list(Datum::Type::T_STRUCT, {bucket(rates.committed_rate, rates.committed_burst),
                                            bucket(rates.peak_rate, rates.peak_burst)});
    if (run.count == program.externs[id].size) {
      client_.call_on(path_of(id), "bm_meter_array_set_rates", {buckets});
      return;
    }
    for (u64 index = run.first; index < run.first + run.count; ++index)
      client_.call_on(path_of(id), "bm_meter_set_rates", {Datum::int32(index), buckets});
  }

  std::vector<Row> take_digests(int digest, std::size_t count,
                                std::chrono::milliseconds timeout) override {
    if (where_.notifications.empty()) fail("digests need bmv2's address for notifications");
    if (particulars_.digest_lists.data()[digest] < 0)
      fail("the program around the fragment sends no " + digest_struct(names, digest));
    std::vector<Row> records = listener_.take(digest, count, timeout);
    // A switch that has died is as silent as one with nothing to say.
    if (records.empty()) client_.ping();
    return records;
  }
  u64 lost_digests(int digest) override { return listener_.lost(digest); }

  void set_mac(u64 mac, std::optional<Port> port) override { wiring_.set_mac(mac, port); }
  void set_route(const control::Network& network, std::optional<control::NextHop> hop) override {
    wiring_.set_route(network, hop);
  }
  void set_group(u16 group, const std::vector<control::Replica>& replicas) override {
    wiring_.set_group(group, replicas);
  }
  void set_session(u8 session, std::optional<Port> port) override {
    if (is_for_copies(session))
      fail("on bmv2, the program itself needs session " + std::to_string(session));
    wiring_.set_session(session, port);
  }
  const control::Wiring& wiring() override {
    last_wiring_ = wiring_.read();
    std::erase_if(last_wiring_.sessions,
                  [&](const auto& each) { return is_for_copies(each.first); });
    return last_wiring_;
  }

 private:
  const std::string& path_of(ExternId id) const { return emitted_.path(names.of_extern(id)); }

  template <class F>
  void for_each_half(RegisterId id, F&& visit) const {
    const RegisterInfo& info = program.registers[id];
    for (int half = 0; half < info.halves; ++half)
      visit(emitted_.path(names.of_register(id), info, half), static_cast<std::size_t>(half));
  }

  bool is_for_copies(int session) const {
    return !emitted_.is_fragment && v1model_needs_copies(emitted_.steps) &&
           session == v1model_copy_session(emitted_.steps);
  }

  void reconnect() {
    for (auto& [id, table] : tables) table.forget();
    try {
      client_.ping();
    } catch (const control::Unreachable&) {
      listener_.stop();
      client_.open();
    }
  }

  void match_program() {
    const std::string compiled = client_.call("standard:bm_get_config").text;
    try {
      particulars_ = emitted_.match(compiled);
    } catch (const Error& difference) {
      client_.close();
      fail(client_.subject() + " runs another program: " + difference.what());
    }
  }

  void listen() {
    if (where_.notifications.empty() || program.digests.empty() || listener_.is_listening()) return;
    listener_.start(where_.notifications, particulars_.digest_lists, where_.timeout);
  }

  void set_polynomials() {
    for (const auto& [calculation, high] : particulars_.polynomials) {
      const bool is_reflected = high >> 32 == 0;
      const Datum ends = Datum::int32(is_reflected ? -1 : 0);
      const Datum reflects = Datum::flag(is_reflected);
      client_.call_on(calculation, "bm_set_crc32_custom_parameters",
                      {Datum::record({Datum::int32(high), ends, ends, reflects, reflects})});
    }
  }

  void provide_needs() {
    const Provisions needs = provisions_of(emitted_.steps, bmv2, emitted_.is_fragment);
    for (const ProvidedGroup& group : needs.groups)
      wiring_.set_group(group.id, replicas_at(group.ports));
    for (const ProvidedSession& session : needs.sessions)
      wiring_.set_session(session.id, static_cast<Port>(session.port));
  }

  control::Bmv2 where_;
  Bmv2Program emitted_;
  Bmv2Particulars particulars_;
  ThriftClient client_;
  Bmv2Wiring wiring_;
  control::Wiring last_wiring_;
  DigestListener listener_;
};

}  // namespace detail::driving

namespace control {

/// Connects to a simple_switch that runs what `emit(program, bmv2, options)` gave, and changes none
/// of its state. Throws Unreachable if none answers, and Error if it runs another program.
inline Switch connect(const Bmv2& where, const Program& program, const EmitOptions& options = {}) {
  if (where.host.empty() || where.port < 1 || where.port > UINT16_MAX)
    detail::fail("give bmv2's host, and its Thrift port from 1 to 65535");
  if (where.timeout.count() < 1 || where.timeout > std::chrono::hours{24})
    detail::fail("the timeout for bmv2 is from 1 ms to 24 hours");
  detail::require_control_name(options.name);
  if (!program.flaws.empty()) detail::fail(options.name + " cannot be lowered: check() says why");
  return Switch{std::make_unique<detail::driving::Bmv2Backend>(program, options, where)};
}

}  // namespace control
}  // namespace stagecraft
