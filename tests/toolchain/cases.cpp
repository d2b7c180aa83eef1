// The definitions that run on bmv2, on the chips' models, in the kernel and through their Python
// modules. To add one, add a line that starts with its name: CMake makes the tests from those.
//
//   CASE          always built, and run everywhere
//   SWITCH_CASE   built only where a switch is found
//   XDP_CASE      the same, or where the kernel's tests are built
//   BMV2_...      the same, of a definition that fits no Tofino

#include <iostream>
#include <string_view>

#include "stagecraft/keys/flow.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/directory.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "stagecraft/structures/p4lru_series.hpp"
#include "stagecraft/structures/request_queue.hpp"
#include "stagecraft/structures/tower_sketch.hpp"
#include "stagecraft/systems/pegasus/data_plane.hpp"
#include "support/algorithms.hpp"
#include "support/every_form.hpp"
#include "support/every_operator.hpp"
#include "support/large_registers.hpp"
#include "support/lru_traffic.hpp"
#include "support/matching_tables.hpp"
#include "support/natural_code.hpp"
#include "support/netcache_traffic.hpp"
#include "support/orbitcache_traffic.hpp"
#include "support/random_definition.hpp"
#include "support/whole_vocabulary.hpp"
#include "support/zero_counts.hpp"
#include "toolchain/kernel/comparison.hpp"
#include "toolchain/probe.hpp"
#include "toolchain/scenario.hpp"

#define CASE(name, ...) \
  if (wanted == #name) return write_scenario(destination, __VA_ARGS__)
#if defined(STAGECRAFT_HAS_SWITCH)
#define SWITCH_CASE CASE
#else
#define SWITCH_CASE(...)
#endif
#if defined(STAGECRAFT_HAS_SWITCH) || defined(STAGECRAFT_HAS_XDP)
#define XDP_CASE CASE
#else
#define XDP_CASE(...)
#endif
#define BMV2_CASE CASE
#define BMV2_SWITCH_CASE SWITCH_CASE

namespace stagecraft::test {
namespace {

struct Flow {
  u32 src;
  u32 dst;
  u16 port;
};

template <std::size_t N>
using Bytes = std::array<u8, N>;

[[maybe_unused]] auto directory_with_keys(ReplicaChoice choice) {
  Directory<u32> directory{8, 40, choice};
  for (u8 key = 0; key < 6; ++key) directory.insert(key, static_cast<u8>(7 * key), key % 2U);
  return directory;
}

/// Acknowledgements that are mostly of a listed key's current version, so that replica sets grow.
[[maybe_unused]] auto plausible_versions() {
  return [sent = 0U](auto& packet, Arrival&) mutable {
    if (++sent % 8 == 0) return;
    packet.key %= 7;
    packet.generation = packet.key % 2;
    packet.version = sent / 500;
    packet.server = static_cast<u8>(sent * 7 % 40);
  };
}

[[maybe_unused]] auto pegasus_with_a_key() {
  pegasus::DataPlane plane{4, 3};
  plane.connect({{100, 10, Port{20}}, {101, 11, Port{21}}, {102, 12, Port{22}}});
  plane.obey({pegasus::Command::Kind::list, 1, 7, 2});
  return plane;
}

[[maybe_unused]] auto plausible_for_pegasus() {
  return [sent = 0U](auto& packet, Arrival&) mutable {
    packet.op = static_cast<pegasus::Op>(static_cast<u8>(packet.op) % 10);
    if (++sent % 8 == 0) return;
    packet.key_hash = 1;
    packet.generation = 7;
    packet.version = sent / 50 + packet.version % 2;
    packet.server = static_cast<u8>(packet.server % 4);
  };
}

[[maybe_unused]] auto few_keys() {
  return [](auto& packet, Arrival&) {
    packet.key %= 30;
    packet.level %= 3;
  };
}

/// Goes round as often as it says, and counts in egress too.
struct Laps {
  template <class P>
  struct Packet {
    Var<P, u8> laps;
    Var<P, u16> returned, sent;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    p.when(p.recirculated(), [&] { k.returned = p.update(*p.at(returns, 0), count).after; });
    p.when((k.laps & 3) != 0, [&] {
      k.laps = k.laps - 1;
      p.recirculate();
    });
  }
  template <Pass P>
  void egress(P& p, Packet<P>& k) {
    k.sent = p.update(*p.at(departures, p.hash(crc32c, k.laps)), count).after;
    p.when(k.laps == 4, [&] { p.drop(); });
  }

  static constexpr auto count = [](auto n) { return n + 1; };
  Array<Register<u16>> returns{1, "returns"};
  Array<Register<u16>> departures{8, "departures"};
};

/// Cut by its author: each part keeps a sum of what the part before it gave.
struct Marked {
  template <class P>
  struct Packet {
    Var<P, u32> key, sum;
    Var<P, u8> fate;
    Var<P, Port> arrived;
  };
  explicit Marked(std::size_t parts) {
    for (std::size_t part = 0; part < parts; ++part) sums.emplace_back(8, Place{"sums"} / part);
  }
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    const auto slot = p.hash(crc32c, k.key);
    p.when(!p.recirculated(), [&] { k.arrived = p.port(); });
    p.when(k.fate == 1, [&] { p.forward(Port{12}); });
    for (auto& cells : sums) {
      if (&cells != &sums.front()) p.next_side();
      k.sum = p.update(*p.at(cells, slot), [&](auto old) { return old + k.sum; }).after;
    }
    p.when(k.fate == 2, [&] { k.key = k.sum; });
  }

  std::vector<Array<Register<u32>>> sums;
};

void write_case(std::string_view wanted, const Destination& destination) {
  [[maybe_unused]] const bool is_roomy = destination.target.chip != Chip::tofino1;
  // clang-format off
  CASE(p4lru_3, P4Lru<u32, u32, 3>{16});
  CASE(p4lru_flow, P4Lru<Flow, u64, 2, Crc<crc32.polynomial>>{16});
  CASE(p4lru_ipv4, P4Lru<keys::Ipv4Flow, u32, 2>{16});
  BMV2_CASE(p4lru_series, P4LruSeries<u32, u32, 3, 3>{8});
  BMV2_CASE(count_min_scaled, CountMin<keys::Ipv6Flow, 2>{100});
  CASE(count_min, CountMin<u32, 3>{64});
  BMV2_CASE(vocabulary, WholeVocabulary{});
  BMV2_SWITCH_CASE(vocabulary_inside, WholeVocabulary{}, {.switch_recirculates = true, .sets_parameters = false});
  SWITCH_CASE(p4lru_1, P4Lru<u32, u32, 1>{32});
  SWITCH_CASE(p4lru_2, P4Lru<u32, u32, 2>{16});
  SWITCH_CASE(p4lru_4, P4Lru<u32, u32, 4>{8});
  SWITCH_CASE(p4lru_5, P4Lru<u16, u8, 5>{8});
  BMV2_SWITCH_CASE(p4lru_wide, P4Lru<Bytes<13>, Bytes<7>, 3>{12});
  BMV2_SWITCH_CASE(p4lru_ip, P4Lru<keys::IpFlow, u16, 3>{12});
  SWITCH_CASE(p4lru_series_spread, P4LruSeries<u32, u32, 2, 2, hashing::Spread>{2});
  SWITCH_CASE(count_min_spread, CountMin<keys::Ipv4Flow, 3>{1024});
  SWITCH_CASE(count_min_one_pass, CountMin<u64, 5, u16, Raise::one_pass>{256});
  XDP_CASE(tower, TowerSketch<u32, u8, u16, u32>{{128, 64, 32}});
  XDP_CASE(request_queue, RequestQueue<Flow>{4, 5});
  XDP_CASE(directory, directory_with_keys(ReplicaChoice::round_robin), {}, plausible_versions());
  XDP_CASE(directory_reported, directory_with_keys(ReplicaChoice::reported_load), {}, plausible_versions());
  XDP_CASE(directory_predicted, directory_with_keys(ReplicaChoice::predicted_load), {}, plausible_versions());
  SWITCH_CASE(netcache, netcache_with_keys(), {}, NetCacheTraffic{});
  SWITCH_CASE(orbitcache, orbitcache_with_keys(), {}, OrbitCacheTraffic{});
  BMV2_SWITCH_CASE(polynomials, EveryHash<Bytes<13>>{});
  SWITCH_CASE(pegasus, pegasus_with_a_key(), {}, plausible_for_pegasus());
  SWITCH_CASE(lru_table, lru_table::DataPlane<>{4}, {}, LruTableTraffic{});
  BMV2_SWITCH_CASE(lru_index, lru_index::DataPlane<u32, lru_index::Series<u32, 3, 2>>{4}, {}, LruIndexTraffic{});
  BMV2_SWITCH_CASE(lru_index_4, lru_index::DataPlane<>{4}, {}, LruIndexTraffic{});
  SWITCH_CASE(lru_index_2, lru_index::DataPlane<u32, lru_index::Series<u32, 2, 2>>{4}, {}, LruIndexTraffic{});
  XDP_CASE(lru_mon, lru_mon_near_a_spill<lru_mon::Tower<lru_mon::FiveTuple>>(), {}, LruMonTraffic{});
  SWITCH_CASE(p4lru_series_2, P4LruSeries<u32, u32, 2, 2>{4}, {}, few_keys());
  SWITCH_CASE(laps, Laps{}, {.switch_recirculates = true});
  SWITCH_CASE(marked_2, Marked{2});
  SWITCH_CASE(marked_3, Marked{3});
  SWITCH_CASE(marked_8, Marked{8});
  SWITCH_CASE(pitfalls, Pitfalls{});
  CASE(matching, MatchingTables{}, {}, near_the_entries);
  SWITCH_CASE(zero_counts, ZeroCounts{}, {}, with_zeros_in_front);
  SWITCH_CASE(large, LargeRegisters{}, {}, near_the_cuts);
  SWITCH_CASE(arithmetic_forms, ArithmeticForms{});
  SWITCH_CASE(part_forms, PartForms{});
  SWITCH_CASE(orderings_u16, natural::Orderings<u16>{});
  SWITCH_CASE(orderings_u32, natural::Orderings<u32>{});
  SWITCH_CASE(orderings_i32, natural::Orderings<i32>{});
  SWITCH_CASE(products, natural::Products{});
  SWITCH_CASE(lifted, natural::Lifted{});
  SWITCH_CASE(flat_chain, natural::FlatChain{});
  SWITCH_CASE(defaults, natural::Defaults{});
  SWITCH_CASE(long_sum, natural::LongSum{});
  SWITCH_CASE(cut_hash, natural::CutHash{});
  SWITCH_CASE(late_hash, natural::LateHash{});
  SWITCH_CASE(direct_lookups, natural::Routes{});
  SWITCH_CASE(approximate, natural::Approximate{});
  SWITCH_CASE(alu_operators_u8, EveryAluOperator<u8>{}, {}, EdgeValues<u8>{});
  SWITCH_CASE(alu_comparisons_u8, EveryAluComparison<u8>{is_roomy}, {}, EdgeValues<u8>{});
  SWITCH_CASE(actions_u8, EveryAction<u8>{}, {}, EdgeValuesInPairs<u8>{});
  SWITCH_CASE(alu_operators_i8, EveryAluOperator<i8>{}, {}, EdgeValues<i8>{});
  SWITCH_CASE(alu_comparisons_i8, EveryAluComparison<i8>{is_roomy}, {}, EdgeValues<i8>{});
  SWITCH_CASE(actions_i8, EveryAction<i8>{}, {}, EdgeValuesInPairs<i8>{});
  SWITCH_CASE(alu_operators_u16, EveryAluOperator<u16>{}, {}, EdgeValues<u16>{});
  SWITCH_CASE(alu_comparisons_u16, EveryAluComparison<u16>{is_roomy}, {}, EdgeValues<u16>{});
  SWITCH_CASE(actions_u16, EveryAction<u16>{}, {}, EdgeValuesInPairs<u16>{});
  SWITCH_CASE(alu_operators_i16, EveryAluOperator<i16>{}, {}, EdgeValues<i16>{});
  SWITCH_CASE(alu_comparisons_i16, EveryAluComparison<i16>{is_roomy}, {}, EdgeValues<i16>{});
  SWITCH_CASE(actions_i16, EveryAction<i16>{}, {}, EdgeValuesInPairs<i16>{});
  SWITCH_CASE(alu_operators_u32, EveryAluOperator<u32>{}, {}, EdgeValues<u32>{});
  SWITCH_CASE(alu_comparisons_u32, EveryAluComparison<u32>{is_roomy}, {}, EdgeValues<u32>{});
  SWITCH_CASE(actions_u32, EveryAction<u32>{}, {}, EdgeValuesInPairs<u32>{});
  SWITCH_CASE(alu_operators_i32, EveryAluOperator<i32>{}, {}, EdgeValues<i32>{});
  SWITCH_CASE(alu_comparisons_i32, EveryAluComparison<i32>{is_roomy}, {}, EdgeValues<i32>{});
  SWITCH_CASE(actions_i32, EveryAction<i32>{}, {}, EdgeValuesInPairs<i32>{});
  XDP_CASE(bloom_filter, sketches::BloomFilter<u32>{128});
  XDP_CASE(count_sketch, sketches::CountSketch<u32>{16});
  XDP_CASE(hyperloglog, sketches::HyperLogLog<keys::Ipv4Flow>{64});
  XDP_CASE(hashpipe, algorithms::HashPipe<>{4}, {}, SkewedFlows{});
  XDP_CASE(elastic, algorithms::Elastic{2, 16}, {}, SkewedFlows{});
  XDP_CASE(cocosketch, CocoSketchWithTickets{algorithms::CocoSketch<>{16}}, {}, SkewedFlows{});
  XDP_CASE(flowradar, algorithms::FlowRadar{128, 16}, {}, SkewedFlows{});
  XDP_CASE(aggregation, algorithms::Aggregation{2, 3}, {}, AggregationTraffic{});
  XDP_CASE(netchain, netchain_with_keys(1), {}, NetChainTraffic{});
  XDP_CASE(ewma, algorithms::Ewma{4});
  XDP_CASE(random_1, RandomDefinition{1, 16, false});
  // clang-format on
#if defined(STAGECRAFT_HAS_SWITCH)
  if (wanted.starts_with("random_")) {
    const u64 seed = std::stoull(std::string{wanted.substr(wanted.find('_') + 1)});
    return write_scenario(destination, RandomDefinition{seed, 16, false});
  }
#endif
#if defined(STAGECRAFT_HAS_XDP)
  if (wanted.starts_with("drawing_")) {
    const u64 seed = std::stoull(std::string{wanted.substr(wanted.find('_') + 1)});
    return write_scenario(destination, RandomDefinition{seed, 16});
  }
  if (kernel::give_traffic_case(wanted, destination)) return;
  if (kernel::give_example_case(wanted, destination)) return;
#endif
  if (wanted == "probe") return write_probe(destination.folder);
  detail::fail("there is no case " + std::string{wanted});
}

}  // namespace
}  // namespace stagecraft::test

int main(int argc, char** argv) {
  try {
#if defined(STAGECRAFT_HAS_XDP)
    if (argc > 1 && std::string_view{argv[1]} == "--in-kernel") {
      stagecraft::test::kernel::compare({argv + 2, argv + argc}, stagecraft::test::write_case);
      return 0;
    }
#endif
    if (argc != 4) stagecraft::detail::fail("give a case, a folder and a target");
    stagecraft::test::write_case(argv[1], {argv[2], stagecraft::test::target_named(argv[3])});
  } catch (const stagecraft::test::DoesNotFit& refusal) {
    std::cerr << argv[1] << " does not fit: " << refusal.what() << '\n';
    return 3;
  } catch (const std::exception& error) {
    std::cerr << argv[0] << ": " << error.what() << '\n';
    return 2;
  }
}
