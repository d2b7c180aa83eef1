// A coherence directory as a server would keep it: an Abseil flat map of versions and replica
// vectors, with round-robin reads in the library's order.

#pragma once

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace stagecraft::bench {

class MapDirectory {
 public:
  using Version = std::uint32_t;

  MapDirectory(std::size_t keys, std::size_t /*servers*/) { entries_.reserve(keys); }

  std::optional<Version> insert(std::uint32_t key, std::uint8_t home) {
    entries_[key].replicas = {home};
    return 0;
  }

  std::optional<std::uint8_t> read(std::uint32_t key) {
    const auto found = entries_.find(key);
    if (found == entries_.end()) return std::nullopt;
    Entry& entry = found->second;
    ++entry.reads;
    entry.turn =
        (entry.turn == 0 ? static_cast<std::uint32_t>(entry.replicas.size()) : entry.turn) - 1;
    return entry.replicas[entry.turn];
  }

  std::optional<Version> write(std::uint32_t key) {
    const auto found = entries_.find(key);
    if (found == entries_.end()) return std::nullopt;
    return ++found->second.issued;
  }

  bool acknowledge(std::uint32_t key, Version version, std::uint8_t server) {
    const auto found = entries_.find(key);
    if (found == entries_.end()) return false;
    Entry& entry = found->second;
    if (version > entry.current) {
      entry.current = version;
      entry.turn = 0;
      entry.replicas.clear();
    } else if (version < entry.current || std::ranges::count(entry.replicas, server) != 0) {
      return false;
    }
    entry.replicas.push_back(server);
    return true;
  }

 private:
  struct Entry {
    Version issued = 0;
    Version current = 0;
    std::uint32_t reads = 0;
    std::uint32_t turn = 0;
    std::vector<std::uint8_t> replicas;
  };

  absl::flat_hash_map<std::uint32_t, Entry> entries_;
};

}  // namespace stagecraft::bench
