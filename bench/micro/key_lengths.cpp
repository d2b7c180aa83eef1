// What a key's length and padding cost P4LRU, against a key of 32 bits. CMake compiles this file
// once for each part of the lengths, which is STAGECRAFT_BENCH_PART.

#include <netinet/in.h>

#include <cstring>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/structures/p4lru.hpp>

#include "micro/cache_cases.hpp"

namespace stagecraft::micro {
namespace {

/// Made anew for each run, since all the lengths together would take gigabytes. Padding is random
/// too. A key below 4 bytes has fewer values than the requests do, and so hits more often.
template <class Key>
std::vector<Key> keys_of_type() {
  std::vector<Key> keys(many_keys().size());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    u64 state = many_keys()[i];
    std::array<u64, (sizeof(Key) + 7) / 8> words{};
    for (u64& word : words) word = detail::next_random(state);
    std::memcpy(static_cast<void*>(&keys[i]), words.data(), sizeof(Key));
  }
  return keys;
}

template <class Key, class Body>
std::function<Run()> with_own_keys(Body body, std::size_t units) {
  return [=]() -> Run {
    return [=, keys = keys_of_type<Key>(), cache = std::make_shared<P4Lru<Key, u32, 3>>(units)] {
      return body(*cache, keys);
    };
  };
}

template <class Key>
void add_key(Group& group, std::size_t units, const std::string& name) {
  group.cases.push_back({name + "_batch", with_own_keys<Key>(batched, units), name});
  group.cases.push_back({name + "_single", with_own_keys<Key>(one_by_one, units), name});
  if (name == "u32") return;
  group.ratios.push_back({"u32_batch", name + "_batch"});
  group.ratios.push_back({"u32_single", name + "_single"});
}

struct VlanAndMac {
  u16 vlan;
  std::array<u8, 6> mac;
};
struct PortAndAddress {  // 2 bytes of padding
  u16 port;
  u32 address;
};
struct FiveTuple {  // 3
  u32 source, destination;
  u16 source_port, destination_port;
  u8 protocol;
};
struct TenantAndObject {  // 11
  u8 kind;
  u64 object;
  u32 tenant;
};
struct SocketPair {  // 3
  in6_addr source, destination;
  u16 source_port, destination_port;
  u8 protocol;
};

}  // namespace

template <int Part>
void add_key_lengths(Group& group, std::size_t units) {
  if constexpr (Part == 0) {
    add_key<u32>(group, units, "u32");
    add_key<u64>(group, units, "u64");
    add_key<VlanAndMac>(group, units, "vlan_mac_8");
    add_key<PortAndAddress>(group, units, "padded_8");
    add_key<FiveTuple>(group, units, "padded_16");
    add_key<TenantAndObject>(group, units, "padded_24");
    add_key<SocketPair>(group, units, "in6_addr_40");
    add_key<keys::Ipv4Flow>(group, units, "ipv4_flow_16");
    add_key<keys::Ipv6Flow>(group, units, "ipv6_flow_38");
    add_key<keys::IpFlow>(group, units, "ip_flow_38");
  } else {
    unroll<10 * Part - 9, 10 * Part + 1>([&](auto length) {
      add_key<std::array<u8, length>>(group, units, "bytes_" + std::to_string(length));
    });
  }
}

template void add_key_lengths<STAGECRAFT_BENCH_PART>(Group& group, std::size_t units);

}  // namespace stagecraft::micro
