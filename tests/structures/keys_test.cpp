// Flow keys, C structs and strings as keys, and odd types as values.

#include <doctest/doctest.h>
#include <netinet/in.h>

#include <chrono>
#include <cmath>
#include <cstring>
#include <string>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/check/report.hpp"
#include "stagecraft/keys/fingerprint.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/p4lru_series.hpp"
#include "stagecraft/structures/top_k.hpp"
#include "workloads/flows.hpp"
#include "workloads/zipf.hpp"

namespace keys_test {

using namespace stagecraft;
template <std::size_t N>
using Bytes = std::array<u8, N>;

TEST_CASE("a flow hashes as its packed bytes do, and takes the spread hash") {
  const keys::Ipv4Flow narrow{0x0A000001, 0x0A000002, 6, 0x1234, 443};
  const Bytes<13> packed{10, 0, 0, 1, 10, 0, 0, 2, 6, 0x12, 0x34, 0x01, 0xBB};
  CHECK(crc32(narrow) == crc32(packed));
  CHECK(P4Lru<keys::Ipv4Flow, u32, 3>{4096}.unit_of(narrow) == hashing::SpreadIndex{4096}(packed));

  const keys::Ipv6Flow wide = bench::ipv6_flow(7);
  CHECK(crc32c(wide) == crc32c(wide.src, wide.dst, wide.proto, wide.sport, wide.dport));
  CHECK(crc32c(keys::IpFlow::of(wide)) ==
        crc32c(wide.src, wide.dst, u8{6}, wide.proto, wide.sport, wide.dport));
  CHECK(crc32c(keys::IpFlow::of(narrow)) == crc32c(Bytes<12>{}, narrow.src, Bytes<12>{}, narrow.dst,
                                                   u8{4}, u8{6}, narrow.sport, narrow.dport));
  CHECK(keys::IpFlow::of(keys::Ipv4Flow{}) != keys::IpFlow::of(keys::Ipv6Flow{}));
}

template <class Flow, std::size_t Length>
void compare_stages() {
  for (const Target target : {tofino1, tofino2}) {
    const auto stages = [&](const auto& definition) {
      return check(lower(definition), target).stages();
    };
    for (const std::size_t units : {1024U, 65536U}) {
      CHECK(stages(P4Lru<Flow, u32, 2>{units}) == stages(P4Lru<Bytes<Length>, u32, 2>{units}));
      CHECK(stages(P4Lru<Flow, u32, 3>{units}) == stages(P4Lru<Bytes<Length>, u32, 3>{units}));
    }
    CHECK(stages(CountMin<Flow, 5>{16384}) == stages(CountMin<Bytes<Length>, 5>{16384}));
  }
}

TEST_CASE("a flow with the spread hash takes the stages of its packed bytes with the CRC") {
  compare_stages<keys::Ipv4Flow, 13>();
  compare_stages<keys::Ipv6Flow, 37>();
  compare_stages<keys::IpFlow, 38>();
}

/// Builds a flow from fields, keeps it in a register and a table, and takes it apart again.
struct LastFlow {
  LastFlow() { known.insert({1, 2, 3, 4, 5}, 9); }

  template <class P>
  struct Packet {
    Var<P, keys::IpFlow> wide;
    Var<P, u32> src, dst;
    Var<P, u8> proto;
    Var<P, u16> sport, dport, old_sport, old_dport;
    Var<P, u32> found;
  };
  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto flow =
        make<keys::Ipv4Flow>(packet.src, packet.dst, packet.proto, packet.sport, packet.dport);
    packet.found = p.lookup(known, flow).value;
    const auto old = p.exchange(*p.at(last, 0U), flow);
    packet.old_sport = get(old, &keys::Ipv4Flow::sport);
    packet.old_dport = get(old, &keys::Ipv4Flow::dport);
    packet.proto = get(packet.wide, &keys::IpFlow::proto);
    packet.wide = p.exchange(*p.at(last_wide, 0U), packet.wide);
  }

  Array<Register<keys::Ipv4Flow>> last{1, "last"};
  Array<Register<keys::IpFlow>> last_wide{1, "last_wide"};
  ExactTable<keys::Ipv4Flow, u32> known{4, "known"};
};

TEST_CASE("definitions with flow keys agree with their lowered programs") {
  P4Lru<keys::Ipv4Flow, u32, 3> cache{4};
  P4LruSeries<keys::IpFlow, u32, 2, 2> series{2};
  LastFlow last;
  CHECK(self_test(cache, {.packets = 500}).value_or("") == "");
  CHECK(self_test(series, {.packets = 500}).value_or("") == "");
  CHECK(self_test(last, {.packets = 200}).value_or("") == "");
}

struct TwoArrays {
  unsigned char source[16];
  unsigned char destination[16];
};
struct Sockets {
  in6_addr source;
  u8 protocol;
  u16 ports[2];
  char name[3];
};
struct Overlapping {
  union {
    u32 narrow;
    u8 wide[8];
  } address;
  u16 port;
};
struct Aligned {
  u8 kind;
  alignas(2) u8 version;
  bool flag;
  u64 object;
};
struct BitFields {
  u16 vlan : 12;
  u8 priority : 3;
};

static_assert(Fits<check<P4Lru<Sockets, u32, 1>>(tofino1, 64U)>{});

/// Each byte of data tells keys apart, and no byte of padding does.
template <class Key>
void try_every_byte(std::initializer_list<std::size_t> padding) {
  for (std::size_t at = 0; at < sizeof(Key); ++at) {
    std::vector<Key> keys(2);
    std::memset(static_cast<void*>(keys.data()), 0, 2 * sizeof(Key));
    reinterpret_cast<u8*>(&keys[1])[at] = 1;
    const bool same = std::ranges::count(padding, at) != 0;
    CAPTURE(at);
    P4Lru<Key, u32, 3> cache{1};
    CHECK(cache.access(keys, std::array{1U, 2U}) == same);
    CHECK(cache.lookup(keys[0]) == (same ? 2U : 1U));
    CHECK(cache.access(keys[1], 3).previous() == 2U);
    CHECK((crc32c(keys[0]) == crc32c(keys[1])) == same);
    CHECK(crc32c(keys[1]) == crc32c(detail::wire_form(keys[1])));
  }
}

TEST_CASE("structs with C arrays, unions and padding are keys") {
  try_every_byte<TwoArrays>({});
  try_every_byte<Sockets>({17, 25, 26, 27});
  try_every_byte<Overlapping>({10, 11});
  try_every_byte<Aligned>({1, 4, 5, 6, 7});
  try_every_byte<keys::Ipv4Flow>({9, 14, 15});

  const Sockets sockets{in6addr_loopback, 6, {80, 443}, "ab"};
  CHECK(crc32(sockets) ==
        crc32(Bytes<15>{}, u8{1}, u8{6}, u16{80}, u16{443}, Bytes<3>{'a', 'b', 0}));
  P4Lru<Sockets, TwoArrays, 2> cache{2};
  CHECK(self_test(cache, {.packets = 300}).value_or("") == "");

  P4Lru<BitFields, u32, 2> by_vlan{4};
  by_vlan.access({7, 1}, 5);
  CHECK(by_vlan.lookup({7, 1}) == 5U);
  CHECK_FALSE(by_vlan.lookup({7, 2}));
}

struct Base {
  u32 first;
};
struct Derived : Base {
  u8 second;
};
struct Variant {
  union {
    float real;
    u32 whole;
  };
  const char* name;
};

template <class Value>
Value stored_and_found(const Value& value) {
  P4Lru<u32, Value, 3> cache{1};
  cache.access(std::array{1U, 2U}, std::array{value, Value{}});
  cache.access(3, Value{});
  return cache.lookup(1).value();
}

TEST_CASE("on a CPU, a value is anything that can be copied as bytes") {
  CHECK(stored_and_found(1.5) == 1.5);
  CHECK(stored_and_found(std::chrono::seconds{3}).count() == 3);
  CHECK(stored_and_found(Derived{{1}, 2}).second == 2);
  CHECK(stored_and_found(Variant{{2.5F}, "name"}).real == 2.5F);
  CHECK(stored_and_found(Bytes<200>{1, 2, 3})[2] == 3);
}

struct Id {
  constexpr explicit Id(u32 given) : number{given} {}
  u32 number;
};
struct IdFirst {
  Id id{0};
  u32 bytes = 0;
};
struct IdLast {
  u32 bytes = 0;
  Id id{0};
};

TEST_CASE("a value keeps members that have no default constructor") {
  CHECK(stored_and_found(IdFirst{Id{7}, 9}).id.number == 7);
  CHECK(stored_and_found(IdFirst{Id{7}, 9}).bytes == 9);
  CHECK(stored_and_found(IdLast{9, Id{7}}).id.number == 7);
}

struct [[gnu::packed]] PackedFlow {
  u32 src, dst;
  u8 proto;
  u16 sport, dport;
};
#pragma pack(push, 1)
struct PackedCounts {
  u8 flags;
  u64 bytes;
};
#pragma pack(pop)

TEST_CASE("packed structs are keys of the tuned path, and values") {
  static_assert(detail::TunedKey<PackedFlow>);
  P4Lru<PackedFlow, PackedCounts, 3, hashing::Spread> cache{4096};
  const std::vector<PackedFlow> flows(100, {1, 2, 6, 3, 4});
  CHECK(cache.access(flows, std::vector<PackedCounts>(100, {1, 1500})) == 99);
  CHECK(cache.unit_of(flows[0]) == hashing::SpreadIndex{4096}(keys::Ipv4Flow{1, 2, 6, 3, 4}));
  CHECK(u64{cache.lookup(flows[0])->bytes} == 1500);
  CHECK_FALSE(cache.lookup({1, 2, 6, 3, 5}));
}

struct Named {
  keys::Fingerprint<> name;
};

TEST_CASE("a string is a key by its fingerprint") {
  CHECK(crc32(Named{""}) == crc32(u64{0x2D06800538D394C2}));
  P4Lru<keys::Fingerprint<>, u32, 3> cache{64};
  cache.access("alice", 1);
  CHECK(cache.lookup(std::string{"alice"}) == 1U);
  CHECK_FALSE(cache.lookup(std::string_view{"alice\0", 6}));
  // XXH3-64 of no bytes, from xxHash's own tests.
  CHECK(keys::Fingerprint<>{""}.bits() == 0x2D06800538D394C2);
  CHECK(keys::Fingerprint<u32>{""}.bits() == 0x38D394C2);
  CHECK(cache.unit_of("") == P4Lru<u64, u32, 3>{64}.unit_of(0x2D06800538D394C2));
  CHECK(self_test(cache, {.packets = 200}).value_or("") == "");

  TopK<keys::Fingerprint<u32>> top{1, 64};
  for (const char* word : {"to", "be", "or", "not", "to"}) top.add(word);
  CHECK(top.report().at(0).key == "to");
}

/// The share of misses over uniform requests for `count` flows, once each has been seen.
template <class Hash = hashing::Spread>
double miss_ratio(std::size_t units, u32 count, keys::Ipv4Flow (*flow_at)(u32)) {
  P4Lru<keys::Ipv4Flow, u32, 3, Hash> cache{units};
  std::vector<keys::Ipv4Flow> flows;
  for (u32 i = 0; i < count; ++i) flows.push_back(flow_at(i));
  const std::vector<u32> values(std::max(count, 20'000U));
  cache.access(flows, values);
  flows.resize(values.size());
  bench::SplitMix64 random{count};
  for (keys::Ipv4Flow& flow : flows) flow = flow_at(static_cast<u32>(random() % count));
  return 1 - static_cast<double>(cache.access(flows, values)) / static_cast<double>(flows.size());
}

template <u32 Stride>
keys::Ipv4Flow towards(u32 i) {
  return {0xC0A80001, 0x0A010000 + i * Stride, 6, 40000, 443};
}

TEST_CASE("binary strides, ranges and port scans miss at most 3 points more than scattered flows") {
  const auto from_range = [](u32 i) { return keys::Ipv4Flow{0x0A0000F7 + i, 1, 17, 53, 53}; };
  const auto port_scan = [](u32 i) {
    return keys::Ipv4Flow{1, 2 + (i >> 16), 6, 40000, static_cast<u16>(i)};
  };
  std::vector<std::size_t> sizes{1000, 3 << 10, 50'000, 3 << 14};
#if defined(__OPTIMIZE__)
  for (std::size_t units = 64; units <= 1 << 17; units *= 2) sizes.push_back(units);
#else
  sizes = {256, 3 << 8};
#endif
  for (const std::size_t units : sizes) {
    for (const std::size_t halves : {1U, 2U, 6U, 12U}) {
      const auto count = static_cast<u32>(std::min<std::size_t>(units * halves / 2, 1 << 20));
      const double scattered = miss_ratio(units, count, bench::ipv4_flow);
      CAPTURE(units);
      CAPTURE(count);
      for (const auto flow_at : {towards<1>, towards<8>, towards<16>, towards<256>, +from_range})
        CHECK(miss_ratio(units, count, flow_at) <= scattered + 0.03);
      if (count <= 1 << 16) CHECK(miss_ratio(units, count, port_scan) <= scattered + 0.03);
    }
  }
  CHECK(miss_ratio(65536, 65536, towards<1>) == 0);
  CHECK(miss_ratio<Crc<crc32c.polynomial>>(65536, 65536, towards<1>) > 0.8);
}

// Its multiples vary in two places at once, as a product of two ranges does.
TEST_CASE("another stride can fail one variant of the spread hash, but not all") {
  int cases = 0;
  int failed = 0;
  std::size_t most_tries = 0;
  for (u32 units = 256; units <= 2048; units *= 2) {
    // With three keys for each unit, the share of scattered keys that find their unit full.
    const double by_chance = 4.5 * std::exp(-3.0);
    for (u32 stride = 3; stride < 300; stride += 2) {
      const auto fails = [&](std::size_t variant) {
        const hashing::SpreadIndex index{units, variant};
        std::vector<int> held(units);
        double left_out = 0;
        for (u32 i = 0; i < 3 * units; ++i) left_out += ++held[index(towards<1>(i * stride))] > 3;
        return left_out / (3 * units) > by_chance + 0.03;
      };
      std::size_t variant = 0;
      while (variant < hashing::Spread::variants && fails(variant)) ++variant;
      ++cases;
      failed += variant > 0;
      most_tries = std::max(most_tries, variant + 1);
    }
  }
  MESSAGE(failed, " of ", cases, " strides fail, and need ", most_tries, " variants at most");
  CHECK(most_tries <= hashing::Spread::variants);
}

}  // namespace keys_test
