// The coherence directory against an Abseil flat map of versions and replica vectors.

#include <stagecraft/structures/directory.hpp>

#include "baselines/map_directory.hpp"
#include "micro/harness.hpp"
#include "workloads/zipf.hpp"

namespace stagecraft::micro {
namespace {

constexpr u32 server_count = 32;
constexpr u32 replica_count = 4;
/// Of each burst's requests, the first few are writes and the rest are reads.
constexpr std::size_t writes_in_burst = 3;

/// A write, and an acknowledgement from each of its replicas.
template <class AnyDirectory>
u64 write_and_replicate(AnyDirectory& directory, u32 key) {
  const auto version = directory.write(key);
  u64 joined = 0;
  for (u32 i = 0; version && i < replica_count; ++i) {
    joined += directory.acknowledge(key, *version, static_cast<u8>((key + i) % server_count));
  }
  return joined;
}

template <class AnyDirectory>
struct Filled : AnyDirectory {
  explicit Filled(u32 keys) : AnyDirectory{keys, server_count} {
    for (u32 rank = 1; rank <= keys; ++rank) {
      this->insert(bench::Zipf::key_of(rank), 0);
      write_and_replicate(*this, bench::Zipf::key_of(rank));
    }
  }
};

template <class Read>
auto mixed_with_writes(Read read) {
  return [=](auto& directory, const std::vector<u32>& keys) {
    return in_parts(keys, burst_size, [&](std::span<const u32> part) {
      const std::size_t writes = std::min(writes_in_burst, part.size());
      u64 sum = 0;
      for (const u32 key : part.first(writes)) sum += write_and_replicate(directory, key);
      return sum + read(directory, part.subspan(writes));
    });
  };
}

Group directories(u32 keys) {
  const auto input = [=]() -> const auto& { return zipf_requests(keys); };
  const auto single = mixed_with_writes([](auto& directory, std::span<const u32> part) {
    u64 sum = 0;
    for (const u32 key : part) sum += directory.read(key).value_or(0);
    return sum;
  });
  const auto batch = mixed_with_writes([](Directory<>& directory, std::span<const u32> part) {
    static std::array<std::optional<u8>, burst_size> servers;
    directory.read(part, servers);
    u64 sum = 0;
    for (std::size_t i = 0; i < part.size(); ++i) sum += servers[i].value_or(0);
    return sum;
  });
  return {"directory/" + std::to_string(keys),
          {{"flat_map", on<Filled<bench::MapDirectory>>(input, single, keys), "directory"},
           {"single", on<Filled<Directory<>>>(input, single, keys), "directory"},
           {"batch", on<Filled<Directory<>>>(input, batch, keys), "directory"}},
          {{"single", "flat_map"}, {"batch", "flat_map"}}};
}

}  // namespace

void add_directories(std::vector<Group>& groups) {
  for (const u32 keys : {1U << 8, 1U << 20}) groups.push_back(directories(keys));
}

}  // namespace stagecraft::micro
