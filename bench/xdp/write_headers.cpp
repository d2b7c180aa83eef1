// Writes the headers that caches.bpf.c includes, into a folder for each group: the library's P4LRU
// as it is emitted, and its hash as tables for the twins.

#include <array>
#include <bit>
#include <filesystem>
#include <iostream>
#include <stagecraft/cli/detail/files.hpp>
#include <stagecraft/emit/xdp.hpp>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/pipeline/lower.hpp>
#include <stagecraft/structures/p4lru.hpp>
#include <string>

#include "work.h"

namespace stagecraft::bench {
namespace {

u32 library_key(u32 key) { return key; }
keys::Ipv4Flow library_key(const FiveTuple& key) {
  return {key.src, key.dst, key.proto, key.sport, key.dport};
}

/// The hash is linear, so each byte of a key has its own share in the unit's number.
template <class Key>
std::string hash_tables(const auto& cache, std::size_t key_bytes) {
  const auto unit_with = [&](std::size_t place, unsigned byte) {
    std::array<u8, sizeof(Key)> bytes{};
    bytes[place] = static_cast<u8>(byte);
    return cache.unit_of(library_key(std::bit_cast<Key>(bytes)));
  };
  const std::size_t of_zero = unit_with(0, 0);
  std::string text = "enum { unit_of_zero = " + std::to_string(of_zero) +
                     " };\nstatic const __u16 unit_shares[][256] SEC(\".rodata.twin\") = {\n";
  for (std::size_t place = 0; place < key_bytes; ++place) {
    text += '{';
    for (unsigned byte = 0; byte < 256; ++byte)
      text += std::to_string(unit_with(place, byte) ^ of_zero) + ',';
    text += "},\n";
  }
  return text + "};\n";
}

template <class Key>
void write_groups(const std::string& stem, std::size_t key_bytes) {
  const P4Lru<decltype(library_key(Key{})), u32, 3> cache{units};
  const Program program = lower(cache);
  for (const bool is_shared : {true, false}) {
    const std::string folder = stem + (is_shared ? "_shared" : "_per_cpu");
    std::filesystem::create_directories(folder);
    detail::write_file(folder + "/cache.bpf.h",
                       emit(program, is_shared ? bpf::xdp : bpf::xdp.per_cpu(),
                            {.name = "cache", .fragment = true}));
    detail::write_file(folder + "/unit_hash.h", hash_tables<Key>(cache, key_bytes));
  }
}

}  // namespace
}  // namespace stagecraft::bench

int main() {
  try {
    stagecraft::bench::write_groups<stagecraft::u32>("numbers", sizeof(stagecraft::u32));
    stagecraft::bench::write_groups<FiveTuple>("flows", offsetof(FiveTuple, zeros));
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "write_headers: " << error.what() << '\n';
    return 2;
  }
}
