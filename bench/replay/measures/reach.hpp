#pragma once

// Whether a hash lets a trace's keys use a cache as well as scattered keys would.

#include <cstddef>
#include <optional>

#include "replay/distinct.hpp"

namespace stagecraft::replay {

/// How a cache finds a key's unit.
struct Indexing {
  std::size_t units = 0;
  std::size_t ways = 0;
  Hash hash = {};
  std::size_t fingerprint_bits = 0;  // 0 for whole keys
  bool whole_flows = false;          // whether the keys are 5-tuples
};

/// Keys that crowd into too few units.
struct Crowding {
  std::size_t units = 0;
  std::size_t units_reached = 0;
  std::size_t entries_usable = 0;     // if each key came once and stayed
  std::size_t entries_by_chance = 0;  // the same, for as many scattered keys
  bool of_repeated_keys = false;      // whether only they were counted
  std::optional<Hash> better_hash = {};
};

/// Nothing unless the keys, or those that repeat, can use clearly fewer entries than scattered
/// ones.
std::optional<Crowding> find_crowding(const DistinctKeys& keys, const Indexing& indexing);

}  // namespace stagecraft::replay
