// Prints a digest of the results and the contents of each structure after seeded traffic, in single
// calls, batches and bursts.

#include <cinttypes>
#include <cstdio>
#include <cstring>
#include <vector>

#include "stagecraft/keys/flow.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/p4lru_series.hpp"

namespace {

using namespace stagecraft;

struct Digest {
  void add(u64 number) { state = detail::next_random(state += number); }
  void print(const char* name) const { std::printf("%s %016" PRIx64 "\n", name, state); }

  u64 state = 0;
};

template <class Key>
struct Traffic {
  Traffic() : keys(3000), values(keys.size()) {
    u64 state = 1;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      u64 rank = detail::next_random(state) % (1 + i % 900);
      std::array<u64, sizeof(Key) / 8 + 1> words{};
      for (u64& word : words) word = rank == 0 ? 0 : detail::next_random(rank);
      std::memcpy(static_cast<void*>(&keys[i]), words.data(), sizeof(Key));
      values[i] = static_cast<u32>(i % 1000);
    }
    for (const Key& key : keys) pointers.push_back(&key);
  }

  std::vector<Key> keys;
  std::vector<u32> values;
  std::vector<const Key*> pointers;
};

template <class Key, std::size_t Ways, class Hash = detail::DefaultHash<Key>>
void digest_cache(const char* name, std::size_t units) {
  const Traffic<Key> traffic;
  P4Lru<Key, u32, Ways, Hash> cache{units};
  Digest digest;
  digest.add(cache.access(traffic.keys, traffic.values, Accumulate{}));
  for (const Key& key : traffic.keys) digest.add(cache.access(key, 3).previous().value_or(1));
  std::array<u32, 50> found{};
  digest.add(cache.lookup_burst(std::span{traffic.pointers}.first(found.size()), found));
  for (const u32 value : found) digest.add(value);
  cache.for_each([&](const Key& key, u32 value) { digest.add(crc32(key, value)); });
  digest.print(name);
}

template <class Key>
void digest_series(const char* name) {
  const Traffic<Key> traffic;
  P4LruSeries<Key, u32, 3, 3> series{16};
  Digest digest;
  std::array<SeriesAnswer<u32>, 60> answers{};
  for (std::size_t first = 0; first < traffic.keys.size(); first += answers.size()) {
    const auto burst = std::span{traffic.pointers}.subspan(first, answers.size());
    digest.add(series.query_burst(burst, answers));
    for (SeriesAnswer<u32>& answer : answers) digest.add(answer.level + answer.value++);
    series.reply_burst(burst, answers);
  }
  series.for_each(
      [&](u8 level, const Key& key, u32 value) { digest.add(crc32(level, key, value)); });
  digest.print(name);
}

template <class Key>
void digest_sketch(const char* name, std::size_t width) {
  const Traffic<Key> traffic;
  CountMin<Key, 3> sketch{width};
  Digest digest;
  sketch.add(traffic.keys, traffic.values);
  for (const Key& key : traffic.keys) digest.add(sketch.add(key) + sketch.column_of(key, 2));
  digest.print(name);
}

}  // namespace

int main() {
  digest_cache<u32, 3>("u32", 64);
  digest_cache<u64, 4, hashing::Spread>("u64", 100);
  digest_cache<std::array<u8, 13>, 2>("13 bytes", 128);
  digest_cache<keys::Ipv4Flow, 3>("ipv4", 64);
  digest_cache<keys::Ipv6Flow, 3>("ipv6", 1 << 17);
  digest_series<keys::Ipv4Flow>("series");
  digest_sketch<keys::IpFlow>("count-min", 1 << 16);
  digest_sketch<std::array<u8, 7>>("count-min by CRCs", 1000);
}
