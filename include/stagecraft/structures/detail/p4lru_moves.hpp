#pragma once

// What P4LRU's definition does to a unit, as a table. An access depends only on the unit's code and
// on where the key is. For each such pair the definition runs once, on a unit of marked cells, and
// what happened is kept as a Move. So the kernel that makes these moves restates no algorithm.

#include <array>
#include <cstring>

#include "stagecraft/structures/p4lru_unit.hpp"

namespace stagecraft::detail {

/// `Taught` is the unit whose definition is run.
template <class Code, class Taught = P4LruUnit<u32, u32, Code>>
class P4LruMoves {
 public:
  static constexpr u32 ways = Code::ways;
  // A code's first register is below 8, and its second below 4.
  static constexpr u32 states = sizeof(Code) == 1 ? 8 : 32;
  // The positions after those of the ways. A demotion is the unit's replace_last().
  static constexpr u32 miss = ways;
  static constexpr u32 demotion = ways + 1;
  static constexpr u32 count = (demotion + 1) * states;

  /// The request's key goes to the first way. In a demotion it takes the last, and no other moves.
  struct Move {
    u8 from[ways];  // the way that each other way takes its key from
    u8 way_out;     // whose key leaves, or moves to the front
    u8 slot;        // which takes the value
    u8 slot_read;   // by a lookup
    Code code;
  };

  /// The place of a move, from a position and the code's bytes as a little-endian number.
  STAGECRAFT_INLINE static u32 place_of(u32 position, u32 code) {
    return position * states + (sizeof(Code) == 1 ? code & 7 : (code & 7) * 4 + (code >> 8 & 3));
  }

  /// False where the definition does something that no Move can say.
  [[gnu::cold]] static bool learn(u32 place, Move& move) {
    Taught unit = marked(place, false);
    Native p;
    const u32 read = plain(unit.lookup(p, key_mark(place / states)).value);
    const u32 displaced = plain(request(unit, place).key);
    move = {};
    move.code = unit.order;
    for (u8 i = 0; i < ways; ++i) {
      if (displaced == key_mark(i)) move.way_out = i;
      if (unit.value[i].load() != value_mark(i)) move.slot = i;
      if (read == value_mark(i)) move.slot_read = i;
      for (u8 source = 0; source < ways; ++source) {
        if (unit.key[i].load() == key_mark(source)) move.from[i] = source;
      }
    }
    return reproduces(move, place, false) && reproduces(move, place, true);
  }

 private:
  // Marks fill their cells, so that a change to any part of one shows.
  static constexpr u32 key_mark(u32 way) { return 0x01010101 * (way + 1); }
  static constexpr u32 value_mark(u32 slot) { return 0x15161718 * (slot + 1); }

  static Taught marked(u32 place, bool present) {
    const u32 state = place % states;
    const u8 code[2] = {static_cast<u8>(sizeof(Code) == 1 ? state : state / 4),
                        static_cast<u8>(state % 4)};
    Taught unit{};
    std::memcpy(static_cast<void*>(&unit.order), code, sizeof(Code));
    for (u32 i = 0; i < ways; ++i) {
      unit.key[i].store(key_mark(i));
      unit.value[i].store(value_mark(i));
      unit.present[i].store(present);
    }
    return unit;
  }

  static caching::AccessResultIn<Native, u32, u32> request(Taught& unit, u32 place) {
    Native p;
    const u32 key = key_mark(place / states);
    return place / states == demotion ? unit.replace_last(p, key, value_mark(ways))
                                      : unit.access(p, key, value_mark(ways), Replace{});
  }

  static bool reproduces(const Move& move, u32 place, bool present) {
    const u32 position = place / states;
    const bool matched = position < ways;
    Taught unit = marked(place, present);
    Native p;
    const auto seen = unit.lookup(p, key_mark(position));
    const auto out = request(unit, place);
    bool same = plain(seen.found == (matched && present) &&
                      seen.value == (matched ? value_mark(move.slot_read) : 0) &&
                      out.hit == (matched && present) && out.evicted == (!matched && present) &&
                      out.key == key_mark(move.way_out) && out.value == value_mark(move.slot)) &&
                std::memcmp(&unit.order, &move.code, sizeof(Code)) == 0;
    const bool demotes = position == demotion;
    same = same && (!demotes || move.way_out == ways - 1);
    for (u32 i = 0; i < ways; ++i) {
      same = same &&
             unit.key[i].load() == key_mark(i == (demotes ? ways - 1 : 0) ? position
                                            : demotes                     ? i
                                                                          : move.from[i]) &&
             unit.value[i].load() == value_mark(i == move.slot ? ways : i) &&
             unit.present[i].load() == (present || i == move.slot);
    }
    return same;
  }
};

}  // namespace stagecraft::detail
