#pragma once

// What a request does to a P4LRU unit, without a branch: for 2 to 4 ways, keys of up to 48 bytes
// and any value. It is one comparison with every way, and then the Move for what that found:
//
//   unit    | key 0 | key 1 | key 2 | val 0 | val 1 | val 2 | code | present x3 |
//   step    |  new  | from 0| from 2| keep  |  new  | keep  | set  | set slot 1 |   a hit at 1
//
// Every cell is written back, changed or not, so that no store's address depends on what was read.
// Many virtual machines forbid a load to pass such a store, and requests could then not overlap.

#include <bit>
#include <cstddef>
#include <cstring>

#include "stagecraft/structures/detail/key_blocks.hpp"
#include "stagecraft/structures/detail/p4lru_moves.hpp"

namespace stagecraft::detail {

// A value with a base class leaves a unit without standard layout, but every compiler has these.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Winvalid-offsetof"
template <class Unit>
struct UnitOffsets {
  static constexpr std::size_t values = offsetof(Unit, value);
  static constexpr std::size_t code = offsetof(Unit, order);
  static constexpr std::size_t present = offsetof(Unit, present);
};
#pragma GCC diagnostic pop

template <TunedKey Key, class Value, class Code, class Moves = P4LruMoves<Code>>
class P4LruKernel {
  using Unit = P4LruUnit<Key, Value, Code>;
  using Blocks = KeyBlocks<Key>;
  using Loaded = std::array<Block, Blocks::count>;
  static constexpr std::size_t ways = Code::ways;

 public:
  /// Null where the moves do not reproduce the definition, and until static initialisation has run.
  STAGECRAFT_INLINE static const P4LruKernel* get() { return instance; }

  template <class Rule>
  STAGECRAFT_INLINE caching::AccessResultIn<Native, Key, Value> access(Unit& unit, const Key& key,
                                                                       const Value& value,
                                                                       Rule rule) const {
    const Loaded wanted = Blocks::data_of(key);
    const Step& step = step_at(unit, position_of(wanted, unit));
    const auto old_key = load_value(unit.key[step.way_out]);
    const auto old = load_value(unit.value[step.slot]);
    const bool present = RegisterAccess::value(unit.present[step.slot]);
    const bool hit = present & step.matched;
    const auto stored = merged(hit, old, Val<Native, Value>{value}, rule);
    Block keys[ways][Blocks::count];
    for_each_block([&](auto way, auto block) STAGECRAFT_LAMBDA {
      keys[way][block] =
          way == 0 ? wanted[block]
                   : Blocks::template load_loosely<block>(bytes_of(unit) + step.from[way]);
    });
    fill_slot(step, unit, stored);
    // Each way's store overwrites what the one before it spilled.
    for_each_block([&](auto way, auto block) STAGECRAFT_LAMBDA {
      if constexpr (way + 1 < ways) {
        Blocks::template store_loosely<block>(&unit.key[way], keys[way][block]);
      } else {
        Blocks::template store<block>(&unit.key[way], keys[way][block]);
      }
    });
    return {hit, present != hit, old_key, old};
  }
  STAGECRAFT_INLINE caching::AccessResultIn<Native, Key, Value> replace_last(
      Unit& unit, const Key& key, const Value& value) const {
    const Step& step = step_at(unit, Moves::demotion);
    const auto old_key = load_value(unit.key[ways - 1]);
    const auto old = load_value(unit.value[step.slot]);
    const bool present = RegisterAccess::value(unit.present[step.slot]);
    store_value(unit.key[ways - 1], Val<Native, Key>{key});
    fill_slot(step, unit, value);
    return {false, present, old_key, old};
  }
  STAGECRAFT_INLINE Maybe<Native, Value> lookup(const Unit& unit, const Key& key) const {
    const Step& step = step_at(unit, position_of(Blocks::data_of(key), unit));
    const bool found = RegisterAccess::value(unit.present[step.slot_read]) & step.matched;
    const Register<Value>& cell = unit.value[step.slot_read];
    if constexpr (Integer<Value>) {
      return {found,
              static_cast<Value>(RegisterAccess::value(cell) & (Value{0} - Value{step.matched}))};
    } else {
      const Register<Value>* const choices[2] = {&none, &cell};
      return {found, load_value(*choices[step.matched])};
    }
  }

  /// That way may be empty.
  STAGECRAFT_INLINE bool has_way_with(const Unit& unit, const Key& key) const {
    return (Blocks::template matches<ways, sizeof(Unit)>(Blocks::data_of(key), bytes_of(unit)) &
            low_mask(ways)) != 0;
  }

  /// What a slot stores. A rule runs only on a hit, unless it is known to be harmless.
  template <class Rule, class V>
  STAGECRAFT_INLINE static V merged(bool hit, const V& old, const V& value, Rule rule) {
    if constexpr (std::same_as<Rule, Replace>) {
      return value;
    } else if constexpr (std::same_as<Rule, Accumulate> && Integer<Value>) {
      return rule(old & V{static_cast<Value>(Value{0} - Value{hit})}, value);
    } else {
      return hit ? V(rule(old, value)) : value;
    }
  }

  /// False where the moves do not reproduce the definition.
  [[gnu::cold]] bool learn() {
    for (u32 place = 0; place < Moves::count; ++place) {
      typename Moves::Move move;
      if (!Moves::learn(place, move)) return false;
      lay_out(move, place / Moves::states < ways, steps_[place]);
    }
    return true;
  }

 private:
  static constexpr std::size_t values_at = UnitOffsets<Unit>::values;
  static constexpr std::size_t code_at = UnitOffsets<Unit>::code;
  static constexpr std::size_t present_at = UnitOffsets<Unit>::present;
  static constexpr std::size_t blocks_after_keys = (present_at + ways - values_at + 15) / 16;
  /// Whether the values, the code and the flags are written together, a block at a time.
  static constexpr bool blends = std::has_single_bit(sizeof(Value)) && sizeof(Value) <= 8 &&
                                 values_at + 16 * blocks_after_keys <= sizeof(Unit);
  static constexpr std::size_t state_bytes = sizeof(Code) + ways;
  static_assert(present_at == code_at + sizeof(Code));
  static_assert((ways - 1) * sizeof(Key) + Blocks::loose_size <= sizeof(Unit));

  static inline const Register<Value> none{};

  struct Change {
    Block kept;
    Block taken;  // from copies of the value
    Block set;
  };
  struct alignas(blends ? cache_line : 16) Step {
    std::array<Change, blends ? blocks_after_keys : 0> changes;
    u8 from[ways];  // the offset of the key that each way takes
    u8 way_out;
    u8 slot;
    u8 slot_read;
    bool matched;
    u8 state[state_bytes];  // the new code, and the slot's flag
  };

  STAGECRAFT_INLINE static std::byte* bytes_of(Unit& unit) {
    return reinterpret_cast<std::byte*>(&unit);
  }
  STAGECRAFT_INLINE static const std::byte* bytes_of(const Unit& unit) {
    return reinterpret_cast<const std::byte*>(&unit);
  }
  template <class F>
  STAGECRAFT_INLINE static void for_each_block(F visit) {
    unroll<0, ways>([&](auto way) STAGECRAFT_LAMBDA {
      unroll<0, Blocks::count>([&](auto block) STAGECRAFT_LAMBDA { visit(way, block); });
    });
  }

  STAGECRAFT_INLINE static u32 position_of(const Loaded& wanted, const Unit& unit) {
    const u32 matches = Blocks::template matches<ways, sizeof(Unit)>(wanted, bytes_of(unit));
    return static_cast<u32>(std::countr_zero(matches | 1U << Moves::miss));
  }
  STAGECRAFT_INLINE const Step& step_at(const Unit& unit, u32 position) const {
    const auto code = static_cast<u32>(load_bytes<sizeof(Code)>(bytes_of(unit) + code_at));
    return steps_[Moves::place_of(position, code)];
  }

  /// Stores the slot's value, its flag and the code.
  STAGECRAFT_INLINE static void fill_slot(const Step& step, Unit& unit,
                                          const Val<Native, Value>& value) {
    Register<Value> stored;
    store_value(stored, value);
    if constexpr (blends) {
      blend_in(step, unit, stored);
    } else {
      store_in_slot(step, unit, stored);
    }
  }
  STAGECRAFT_INLINE static void blend_in(const Step& step, Unit& unit,
                                         const Register<Value>& value) {
    const Block copies = copies_of(__builtin_bit_cast(UnsignedOfSize<sizeof(Value)>, value));
    unroll<0, blocks_after_keys>([&](std::size_t i) STAGECRAFT_LAMBDA {
      std::byte* const at = bytes_of(unit) + values_at + 16 * i;
      const Change& change = step.changes[i];
      store_block(at, (load_block(at) & change.kept) | (copies & change.taken) | change.set);
    });
  }
  STAGECRAFT_INLINE static void store_in_slot(const Step& step, Unit& unit,
                                              const Register<Value>& value) {
    const u64 flags =
        load_bytes<state_bytes>(bytes_of(unit) + code_at) & ~low_mask(8 * sizeof(Code));
    const u64 set = load_bytes<state_bytes>(reinterpret_cast<const std::byte*>(step.state));
    const std::size_t slot = step.slot;
    if constexpr (sizeof(Value) <= 16) {
      unroll<0, ways>([&](std::size_t i) STAGECRAFT_LAMBDA {
        const Register<Value>* const choices[2] = {&unit.value[i], &value};
        store_value(unit.value[i], load_value(*choices[i == slot]));
      });
    } else {
      unit.value[slot] = value;
    }
    store_bytes<state_bytes>(bytes_of(unit) + code_at, flags | set);
  }

  /// A move in the terms of this unit's bytes.
  static void lay_out(const typename Moves::Move& move, bool matched, Step& step) {
    for (std::size_t way = 0; way < ways; ++way)
      step.from[way] = static_cast<u8>(move.from[way] * sizeof(Key));
    step.way_out = move.way_out;
    step.slot = move.slot;
    step.slot_read = move.slot_read;
    step.matched = matched;
    std::memcpy(step.state, &move.code, sizeof(Code));
    step.state[sizeof(Code) + move.slot] = 1;
    for (std::size_t i = 0; i < 16 * step.changes.size(); ++i) {
      const std::size_t at = values_at + i;
      const bool taken = i / sizeof(Value) == move.slot;
      const bool is_code = at >= code_at && at < present_at;
      const auto fill = [&](Block Change::*part, u8 byte) {
        reinterpret_cast<u8*>(&(step.changes.data()[i / 16].*part))[i % 16] = byte;
      };
      fill(&Change::kept, taken || is_code ? 0 : 0xFF);
      fill(&Change::taken, taken ? 0xFF : 0);
      fill(&Change::set,
           at >= code_at && at < code_at + state_bytes ? step.state[at - code_at] : 0);
    }
  }

  [[gnu::cold]] static const P4LruKernel* learned() {
    static P4LruKernel kernel;
    return kernel.learn() ? &kernel : nullptr;
  }

  static inline const P4LruKernel* const instance = learned();

  std::array<Step, Moves::count> steps_{};
};

}  // namespace stagecraft::detail
