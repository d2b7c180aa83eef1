// A 3-way P4LRU as one would write it by hand, to show what the library's vocabulary costs. It
// shares the library's CRC and memory, so that only the algorithm's code differs.

#pragma once

#include <stagecraft/pipeline/crc.hpp>
#include <stagecraft/pipeline/registers.hpp>

#include <array>
#include <span>

namespace stagecraft::bench {

/// `units` must be a power of two. Each access stores the value and returns whether it hit.
class HandP4Lru {
 public:
  explicit HandP4Lru(std::size_t units) : units_{units}, mask_{static_cast<u32>(units - 1)} {}

  bool access_with_branches(u32 key, u32 value) {
    Unit& unit = unit_of(key);
    u32 position = 0;
    bool matched = true;
    if (unit.key[0] != key) {
      position = 1;
      if (unit.key[1] != key) {
        position = 2;
        matched = unit.key[2] == key;
        unit.key[2] = unit.key[1];
      }
      unit.key[1] = unit.key[0];
      unit.key[0] = key;
    }
    return store(unit, position, value) & matched;
  }

  bool access_without_branches(u32 key, u32 value) {
    Unit& unit = unit_of(key);
    const auto [first, second, third] = unit.key;
    const u32 past_first = first != key;
    const u32 past_second = past_first & u32{second != key};
    unit.key[0] = key;
    unit.key[1] = second ^ ((second ^ first) & -past_first);
    unit.key[2] = third ^ ((third ^ second) & -past_second);
    return store(unit, past_first + past_second, value) & ((past_second & u32{third != key}) == 0);
  }

  /// Not a cache, but the least that any batch must do: a hash, a prefetch and an addition.
  void touch(std::span<const u32> keys) {
    constexpr std::size_t ahead = 64;
    Unit* const units = &units_[0];
    const u32 mask = mask_;
    std::array<Unit*, ahead> ring{};
    for (std::size_t i = 0; i < keys.size() + ahead; ++i) {
      Unit*& unit = ring[i % ahead];
      if (i >= ahead) ++unit->value[0];
      if (i < keys.size()) __builtin_prefetch(unit = units + (crc32c(keys[i]) & mask), 1);
    }
  }

 private:
  struct alignas(32) Unit {
    std::array<u32, 3> key;
    std::array<u32, 3> value;
    u16 code;
    u16 present;  // a bit for each slot
  };

  static constexpr u8 next_code[3][8] = {
      {0, 1, 2, 3, 4, 5}, {3, 2, 1, 0, 5, 4}, {4, 5, 0, 1, 2, 3}};
  static constexpr u8 front_slot[8] = {1, 0, 2, 2, 0, 1};

  Unit& unit_of(u32 key) { return units_[crc32c(key) & mask_]; }

  /// Returns whether the slot was in use.
  static bool store(Unit& unit, u32 position, u32 value) {
    unit.code = next_code[position][unit.code];
    const u32 slot = front_slot[unit.code];
    const u32 present = unit.present;
    unit.value[slot] = value;
    unit.present = static_cast<u16>(present | 1U << slot);
    return (present >> slot & 1) != 0;
  }

  Array<Unit> units_;
  u32 mask_;
};

}  // namespace stagecraft::bench
