// The definitions that run on bmv2 and through their Python modules. To add one, add a line that
// starts with its name: CMake makes the tests from those. A CASE is always built, and a BMV2_CASE
// only where bmv2 is found.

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
#include "support/lru_traffic.hpp"
#include "support/orbitcache_traffic.hpp"
#include "support/random_definition.hpp"
#include "support/whole_vocabulary.hpp"
#include "toolchain/probe.hpp"
#include "toolchain/scenario.hpp"

#define CASE(name, ...) \
  if (wanted == #name) return write_scenario(folder, __VA_ARGS__)
#if defined(STAGECRAFT_HAS_BMV2)
#define BMV2_CASE CASE
#else
#define BMV2_CASE(...)
#endif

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

void write_case(std::string_view wanted, const std::filesystem::path& folder) {
  // clang-format off
  CASE(p4lru_3, P4Lru<u32, u32, 3>{16});
  CASE(p4lru_flow, P4Lru<Flow, u64, 2, Crc<crc32.polynomial>>{16});
  CASE(p4lru_ipv4, P4Lru<keys::Ipv4Flow, u32, 2>{16});
  CASE(p4lru_series, P4LruSeries<u32, u32, 3, 3>{8});
  CASE(count_min_scaled, CountMin<keys::Ipv6Flow, 2>{100});
  CASE(count_min, CountMin<u32, 3>{64});
  CASE(vocabulary, WholeVocabulary{});
  BMV2_CASE(vocabulary_inside, WholeVocabulary{}, {.switch_recirculates = true, .sets_parameters = false});
  BMV2_CASE(p4lru_1, P4Lru<u32, u32, 1>{32});
  BMV2_CASE(p4lru_2, P4Lru<u32, u32, 2>{16});
  BMV2_CASE(p4lru_4, P4Lru<u32, u32, 4>{8});
  BMV2_CASE(p4lru_5, P4Lru<u16, u8, 5>{8});
  BMV2_CASE(p4lru_wide, P4Lru<Bytes<13>, Bytes<7>, 3>{12});
  BMV2_CASE(p4lru_ip, P4Lru<keys::IpFlow, u16, 3>{12});
  BMV2_CASE(p4lru_series_spread, P4LruSeries<u32, u32, 2, 2, hashing::Spread>{2});
  BMV2_CASE(count_min_spread, CountMin<keys::Ipv4Flow, 3>{1024});
  BMV2_CASE(count_min_one_pass, CountMin<u64, 5, u16, Raise::one_pass>{256});
  BMV2_CASE(tower, TowerSketch<u32, u8, u16, u32>{{128, 64, 32}});
  BMV2_CASE(request_queue, RequestQueue<Flow>{4, 5});
  BMV2_CASE(directory, directory_with_keys(ReplicaChoice::round_robin), {}, plausible_versions());
  BMV2_CASE(directory_reported, directory_with_keys(ReplicaChoice::reported_load), {}, plausible_versions());
  BMV2_CASE(directory_predicted, directory_with_keys(ReplicaChoice::predicted_load), {}, plausible_versions());
  BMV2_CASE(orbitcache, orbitcache_with_keys(), {}, OrbitCacheTraffic{});
  BMV2_CASE(polynomials, EveryHash<Bytes<13>>{});
  BMV2_CASE(pegasus, pegasus_with_a_key(), {}, plausible_for_pegasus());
  BMV2_CASE(lru_table, lru_table::DataPlane<>{4}, {}, LruTableTraffic{});
  BMV2_CASE(lru_index, lru_index::DataPlane<u32, lru_index::Series<u32, 3, 2>>{4}, {}, LruIndexTraffic{});
  BMV2_CASE(lru_mon, lru_mon_near_a_spill<lru_mon::Tower<lru_mon::FiveTuple>>(), {}, LruMonTraffic{});
  BMV2_CASE(random_1, RandomDefinition{1, 16});
  // clang-format on
  if (wanted == "probe") return write_probe(folder);
  detail::fail("there is no case " + std::string{wanted});
}

}  // namespace
}  // namespace stagecraft::test

int main(int argc, char** argv) {
  try {
    if (argc != 3) stagecraft::detail::fail("give a case and a folder");
    stagecraft::test::write_case(argv[1], argv[2]);
  } catch (const std::exception& error) {
    std::cerr << argv[0] << ": " << error.what() << '\n';
    return 2;
  }
}
