// The tuned paths against the definitions that they stand beside: equal results, and equal
// registers. Where there is no kernel, these run the portable batches.

#include <doctest/doctest.h>

#include <stagecraft/keys/flow.hpp>
#include <stagecraft/structures/count_min.hpp>
#include <stagecraft/structures/directory.hpp>
#include <stagecraft/structures/p4lru.hpp>
#include <stagecraft/structures/tower_sketch.hpp>

#include <algorithm>
#include <vector>

#include "workloads/zipf.hpp"

namespace stagecraft {
namespace {

/// Two structures in memory that the test can compare.
template <class Structure>
struct Twins {
  template <class Size>
  explicit Twins(const Size& size)
      : bytes{bytes_for<Structure>(size) / 64 * 64 + 64},
        memory(2 * bytes + 64),
        both{memory},
        arenas{Arena{{both.take(bytes), bytes}}, Arena{{both.take(bytes), bytes}}},
        tuned{size, arenas[0]},
        defined{size, arenas[1]} {}

  bool same_registers() {
    const std::byte* first = Arena{memory}.take(0);
    return std::equal(first, first + bytes, first + bytes);
  }

  std::size_t bytes;
  std::vector<std::byte> memory;
  Arena both;
  std::array<Arena, 2> arenas;
  Structure tuned;
  Structure defined;
};

/// Few enough that they meet again. Key 0 is one, and some differ only in their top byte.
template <class Key>
std::vector<Key> few_keys(std::size_t count, u64 distinct, bench::SplitMix64& random) {
  std::vector<Key> keys(count);
  for (Key& key : keys) {
    const u64 rank = random() % distinct;
    const u64 mixed = rank / 2 * 0x9E3779B97F4A7C15;
    auto* bytes = reinterpret_cast<u8*>(&key);
    for (std::size_t i = 0; i < sizeof(Key); ++i) bytes[i] = static_cast<u8>(mixed >> (5 * i % 59));
    bytes[sizeof(Key) - 1] ^= static_cast<u8>(rank % 2 * 0x80);
  }
  return keys;
}

template <class Key>
std::vector<const Key*> burst_of(const std::vector<Key>& keys) {
  std::vector<const Key*> pointers;
  for (std::size_t i = 0; i < keys.size() && i < 64; ++i) pointers.push_back(&keys[i]);
  return pointers;
}

/// On both sides of every run, ring and vector length.
constexpr std::array<std::size_t, 10> batch_lengths{0, 1, 31, 32, 33, 64, 65, 256, 257, 1030};

template <class Key, class Value>
bool same_outcome(const Accessed<Key, Value>& a, const Accessed<Key, Value>& b) {
  return a.previous() == b.previous() && a.evicted().has_value() == b.evicted().has_value() &&
         (!a.evicted() ||
          (a.evicted()->key == b.evicted()->key && a.evicted()->value == b.evicted()->value));
}

template <class Key, class Value, std::size_t Ways, class Rule, class Hash = Crc<crc32c.polynomial>>
void compare_cache(std::size_t units) {
  Twins<P4Lru<Key, Value, Ways, Hash>> caches{units};
  bench::SplitMix64 random{units};
  Native p;
  for (const std::size_t length : batch_lengths) {
    const auto keys = few_keys<Key>(length, 2 * Ways * units, random);
    const auto pointers = burst_of(keys);
    std::vector<Value> values(length);
    for (Value& value : values) value = few_keys<Value>(1, ~u64{0}, random)[0];
    const auto defined = [&](std::size_t i) {
      return plain(caches.defined.access(p, keys[i], values[i], Rule{}));
    };
    bool same = true;

    std::vector<Accessed<Key, Value>> results(length);
    std::size_t hits = caches.tuned.access(keys, values, results, Rule{});
    for (std::size_t i = 0; i < length; ++i) {
      same &= same_outcome(results[i], defined(i));
      hits -= results[i].hit();
    }
    const u64 mask = caches.tuned.access_burst(pointers, values, Rule{});
    for (std::size_t i = 0; i < pointers.size(); ++i) same &= defined(i).hit() == (mask >> i & 1);

    // Holes, and the same key twice in a unit.
    for (std::size_t i = 0; i < length; ++i) {
      same &= same_outcome(caches.tuned.access(keys[i], values[i], Rule{}), defined(i));
      for (auto* cache : {&caches.tuned, &caches.defined}) {
        if (i % 5 == 0) cache->erase(keys[i / 2]);
        if (i % 7 == 0) cache->replace_last(p, keys[i], Value{1});
      }
    }
    std::vector<std::optional<Value>> found(length);
    hits += caches.tuned.lookup(keys, found);
    for (std::size_t i = 0; i < length; ++i) {
      same &= found[i] == plain(caches.defined.lookup(p, keys[i]));
      hits -= found[i].has_value();
    }

    CAPTURE(length);
    CHECK(same);
    CHECK(hits == 0);
    CHECK(caches.same_registers());
  }
#if !defined(STAGECRAFT_PORTABLE)
  CHECK(detail::BatchKernel<Key, Value, DefaultCode<Ways>>::get() != nullptr);
#endif
}

TEST_CASE("P4LRU's kernel does what the definition does") {
  for (const std::size_t units : {1U, 4U, 7U}) {
    CAPTURE(units);
    compare_cache<u32, u32, 3, Replace>(units);
    compare_cache<u64, u32, 4, Replace>(units);
    compare_cache<i32, i32, 4, Accumulate, Crc<crc32.polynomial>>(units);
    compare_cache<u64, u64, 4, Replace>(units);
    compare_cache<u32, u64, 3, Replace>(units);
    compare_cache<u64, u32, 2, Accumulate>(units);
  }
}

template <std::size_t N>
using Bytes = std::array<u8, N>;

// Each way to load a key, to compare it, and to store a value.
TEST_CASE("P4LRU's kernel does so for flows, for odd lengths and for odd values") {
  for (const std::size_t units : {1U, 7U}) {
    CAPTURE(units);
    compare_cache<keys::Ipv4Flow, u32, 3, Accumulate, hashing::Spread>(units);
    compare_cache<keys::Ipv4Flow, u64, 2, Replace, hashing::Spread>(units);
    compare_cache<keys::Ipv6Flow, u32, 3, Replace, hashing::Spread>(units);
    compare_cache<u8, u8, 2, Accumulate>(units);
    compare_cache<Bytes<3>, u16, 4, Replace>(units);
    compare_cache<Bytes<7>, Bytes<3>, 3, Replace>(units);
    compare_cache<Bytes<13>, u32, 4, Replace>(units);
    compare_cache<Bytes<17>, Bytes<20>, 2, Replace>(units);
    compare_cache<Bytes<48>, u8, 4, Replace>(units);
  }
}

struct UnitThatAddsOne : detail::P4LruUnit<u32, u32, PaperCode<3>> {
  auto access(Native& p, u32 wanted, u32 incoming, Replace rule) {
    return P4LruUnit::access(p, wanted, incoming + 1, rule);
  }
};

TEST_CASE("P4LRU's kernel stands down for a definition that it cannot reproduce") {
  using Moves = detail::P4LruMoves<PaperCode<3>, UnitThatAddsOne>;
  CHECK(detail::P4LruKernel<u32, u32, PaperCode<3>, Moves>::get() == nullptr);
}

/// `period` is empty for a sketch without time.
template <class Key, class Count, class Sketch, class... Period>
void compare_batch(Twins<Sketch>& sketches, std::size_t length, Period... period) {
  bench::SplitMix64 random{length};
  const auto keys = few_keys<Key>(length, 300, random);
  const auto pointers = burst_of(keys);
  std::vector<Count> weights(length);
  for (Count& weight : weights)
    weight = static_cast<Count>(static_cast<Count>(random()) >> random() % 16);
  bool same = true;

  sketches.tuned.add(keys, weights, period...);
  for (std::size_t i = 0; i < length; ++i) sketches.defined.add(keys[i], weights[i], period...);
  constexpr Count threshold = Sketch::saturated / 8;
  const u64 mask = sketches.tuned.add_burst(pointers, weights, period..., threshold);
  for (std::size_t i = 0; i < pointers.size(); ++i) {
    same &= (sketches.defined.add(keys[i], weights[i], period...) >= threshold) == (mask >> i & 1);
  }
  std::vector<Count> estimates(length);
  sketches.tuned.estimate(keys, estimates, period...);
  for (std::size_t i = 0; i < length; ++i) {
    same &= estimates[i] == sketches.defined.estimate(keys[i], period...);
  }
  CAPTURE(length);
  CHECK(same);
  CHECK(sketches.same_registers());
}

template <class Key, std::size_t Rows, class Counter, Raise Mode>
void compare_count_min(std::size_t width) {
  Twins<CountMin<Key, Rows, Counter, Mode>> sketches{width};
  for (const std::size_t length : batch_lengths) compare_batch<Key, Counter>(sketches, length);
}

TEST_CASE("A sketch's batches do what the definition does") {
  for (const std::size_t width : {1U, 100U, 1U << 16, 1U << 17, 1U << 18}) {
    CAPTURE(width);
    compare_count_min<u32, 3, u32, Raise::all>(width);
    compare_count_min<u64, 2, u8, Raise::conservative>(width);
    compare_count_min<std::array<u8, 13>, 2, u16, Raise::all>(width);
    compare_count_min<keys::Ipv6Flow, 2, u64, Raise::all>(width);
    Twins<TowerSketch<u16, u8, u16>> towers{std::array{2 * width, width}};
    for (const std::size_t length : batch_lengths) {
      compare_batch<u16, u16>(towers, length, static_cast<u32>(length / 64));
    }
  }
}

template <class Key, class Hash>
void compare_indexes() {
  bench::SplitMix64 random{1};
  const auto keys = few_keys<Key>(50, 1000, random);
  const auto pointers = burst_of(keys);
  for (const std::size_t size :
       {std::size_t{1}, std::size_t{1000}, std::size_t{1} << 17, std::size_t{1} << 32}) {
    const detail::KeyHashes<Key, Hash, 3> hashes{Hash{}, {size, size, size}};
    alignas(64) std::array<u32, 128> by_span{};
    alignas(64) std::array<u32, 128> by_pointers{};
    hashes.index(std::span{keys}, by_span.data(), 1, 2, 64);
    hashes.index(std::span<const Key* const>{pointers}, by_pointers.data(), 1, 2, 64);
    bool same = by_span == by_pointers;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      same &= by_span[i] == Hash{}.template row<1>().over(size)(keys[i]) % size;
      same &= by_span[64 + i] == Hash{}.template row<2>().over(size)(keys[i]) % size;
    }
    CAPTURE(size);
    CHECK(same);
  }
}

TEST_CASE("The hash kernel gives every bit of each row's index") {
  compare_indexes<u32, Crc<crc32c.polynomial>>();
  compare_indexes<Bytes<21>, Crc<crc32c.polynomial>>();
  compare_indexes<keys::Ipv4Flow, hashing::Spread>();
}

TEST_CASE("A directory's batches do what single reads do, with and without prefetching") {
  for (const std::size_t capacity : {128U, 1U << 13}) {
    Directory<> batched{capacity, 8};
    for (u32 key = 0; key < 100; ++key) {
      const auto version = batched.insert(key, static_cast<u8>(key % 8));
      for (u32 server = 0; server < key % 5; ++server) {
        batched.acknowledge(key, *version, static_cast<u8>(server));
      }
    }
    Directory<> single = batched;
    bench::SplitMix64 random{capacity};
    for (const std::size_t length : batch_lengths) {
      std::vector<u32> keys(length);
      std::vector<std::optional<u8>> expected;
      for (u32& key : keys) expected.push_back(single.read(key = static_cast<u32>(random() % 130)));
      std::vector<std::optional<u8>> servers(length);
      batched.read(keys, servers);
      CHECK(servers == expected);
    }
  }
}

}  // namespace
}  // namespace stagecraft
