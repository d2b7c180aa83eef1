#pragma once

// P4LRU's batches without a branch, for 2 to 4 ways and integers of 4 or 8 bytes.
//
// An access depends only on the unit's code and on where the key is. For each such pair the kernel
// runs the definition once, on a unit of marked cells, and keeps what happened as a Step. A request
// is then one comparison, one permutation of the keys and one blend, on 32 bytes at a time:
//
//   unit       | key 0 | key 1 | key 2 | val 0 | val 1 | val 2 | code, present x3 |
//   order      |       |   0   |   2   |   3   |   4   |   5   |        6         |  a hit at 1
//   written    |       |       |       |       |  all  |       | code, present 1  |  in slot 1
//
// The definition runs instead wherever the steps do not reproduce it.

#include <bit>
#include <cstddef>
#include <cstring>

#include "stagecraft/structures/detail/avx2.hpp"
#include "stagecraft/structures/detail/batch.hpp"
#include "stagecraft/structures/p4lru_unit.hpp"

namespace stagecraft::detail {

template <class T>
concept WholeLanes = Integer<T> &&(sizeof(T) == 4 || sizeof(T) == 8);

template <class Key, class Value, class Code, class Unit = P4LruUnit<Key, Value, Code>>
struct P4LruKernel {
  static constexpr bool exists = false;
};

#if defined(STAGECRAFT_AVX2)

template <WholeLanes Key, WholeLanes Value, class Code, class Unit>
requires(Code::ways >= 2 && Code::ways <= 4 &&
         std::same_as<Code, DefaultCode<Code::ways>>) class P4LruKernel<Key, Value, Code, Unit> {
 public:
  static constexpr bool exists = true;

  /// Null where this CPU cannot run the kernel or it would differ from the definition, and until
  /// static initialisation has run.
  STAGECRAFT_INLINE static const P4LruKernel* get() { return instance; }

  /// Accesses each key, or looks it up where the units are const, and sums `tally(i, result)`.
  template <class Hash, class Units, class Keys, class Rule, class Tally>
  STAGECRAFT_AVX2 u64 each(Units& units, Keys keys, const Value* values, Rule rule,
                           Tally tally) const {
    auto* const first = &units[0];
    const std::size_t mask = std::has_single_bit(units.size()) ? units.size() - 1 : 0;
    const auto fetch = [&](std::size_t i) STAGECRAFT_LAMBDA {
      const u32 hash = hash_of<Hash>(key_in<Key>(keys, i));
      auto* unit = first + (mask != 0 ? hash & mask : units.wrap(hash));
      __builtin_prefetch(unit, 1);
      if constexpr (sizeof(Unit) > cache_line) __builtin_prefetch(&unit->order, 1);
      return unit;
    };

    std::array<decltype(&units[0]), ahead> ring;
    for (std::size_t i = 0; i < keys.size() && i < ahead; ++i) ring[i] = fetch(i);
    u64 total = 0;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      auto& unit = *ring[i % ahead];
      if (i + ahead < keys.size()) ring[i % ahead] = fetch(i + ahead);
      if constexpr (std::is_const_v<Units>) {
        total += tally(i, lookup(unit, key_in<Key>(keys, i)));
      } else {
        total += tally(i, access(unit, key_in<Key>(keys, i), values[i], rule));
      }
    }
    return total;
  }

 private:
  /// A request takes a few nanoseconds, so it takes this many to cover a miss to memory.
  static constexpr std::size_t ahead = 64;

  template <class Hash>
  STAGECRAFT_INLINE static u32 hash_of(Key key) {
    if constexpr (std::same_as<Hash, Crc<castagnoli>>) {
      // Every CPU with AVX2 has the instruction.
      return ~crc32c_by_instruction(~u32{0}, static_cast<UnsignedOfSize<sizeof(Key)>>(key));
    } else {
      return Hash{}(key);
    }
  }

  template <class Rule>
  STAGECRAFT_AVX2 STAGECRAFT_INLINE Displaced<Native, Key, Value> access(Unit& unit, Key key,
                                                                         Value value,
                                                                         Rule rule) const {
    const Lanes wanted = spread(key);
    const Step& step = step_for(unit, wanted);
    const Key old_key = unit.key[step.way].load();
    const Value old = unit.value[step.slot].load();
    const bool present = unit.present[step.slot].load();
    if constexpr (!std::same_as<Rule, Replace>) {
      const Val<Native, Value> ruled = rule(Val<Native, Value>{old}, Val<Native, Value>{value});
      value ^= (value ^ plain(ruled)) & static_cast<Value>(-Value{step.matched});
    }

    auto* chunks = reinterpret_cast<Lanes*>(&unit);
    const Lanes moved = permute(chunks[0], step.order);
    Lanes chunk = (moved & ~lanes_in<0, sizeof(Key)>(0)) | (wanted & lanes_in<0, sizeof(Key)>(0));
    if constexpr (first_tail != 0) chunks[0] = chunk;
#pragma GCC unroll 2
    for (std::size_t i = first_tail; i < end_tail; ++i) {
      if (i != 0) chunk = chunks[i];
      const Change& change = step.tail[i - first_tail];
      const Lanes incoming = (spread(value) & lanes_in<values_at, code_at>(i)) | change.state;
      chunks[i] = blend(chunk, incoming, change.written);
    }
    return {static_cast<bool>(present & step.matched), static_cast<bool>(present & !step.matched),
            old_key, old};
  }

  STAGECRAFT_AVX2 STAGECRAFT_INLINE Maybe<Native, Value> lookup(const Unit& unit, Key key) const {
    const Step& step = step_for(unit, spread(key));
    const Value value = unit.value[step.slot_read].load();
    return {static_cast<bool>(unit.present[step.slot_read].load() & step.matched),
            value & static_cast<Value>(-Value{step.matched})};
  }

  static constexpr std::size_t ways = Code::ways;
  static constexpr std::size_t values_at = offsetof(Unit, value);
  static constexpr std::size_t code_at = offsetof(Unit, order);
  static constexpr std::size_t present_at = offsetof(Unit, present);
  // The chunks that hold values, the code or presence.
  static constexpr std::size_t first_tail = values_at / sizeof(Lanes);
  static constexpr std::size_t end_tail = (present_at + ways - 1) / sizeof(Lanes) + 1;
  // A code's first register is below 8, and its second below 4.
  static constexpr std::size_t states = sizeof(Code) == 1 ? 8 : 32;

  struct Change {
    Lanes written;  // all ones in each byte that changes
    Lanes state;    // the new code and presence
  };
  struct Step {
    Lanes order;  // the lane that each lane of the first chunk comes from
    u8 way;       // whose key leaves or moves to the front
    u8 slot;
    u8 slot_read;  // by a lookup
    bool matched;
    Change tail[end_tail - first_tail];
  };

  STAGECRAFT_AVX2 STAGECRAFT_INLINE const Step& step_for(const Unit& unit, Lanes wanted) const {
    const u32 matches = equal_bits<sizeof(Key)>(*reinterpret_cast<const Lanes*>(&unit), wanted);
    const auto* code = reinterpret_cast<const u8*>(&unit.order);
    u32 state = code[0] & 7U;
    if constexpr (sizeof(Code) == 2) state = state * 4 + (code[1] & 3U);
    return steps_[static_cast<u32>(std::countr_zero(matches | 1U << ways)) * u32{states} + state];
  }

  // Marks fill their cells, so that a change to any part of one shows.
  static constexpr Key key_mark(std::size_t way) {
    return static_cast<Key>(0x0101010101010101U * (way + 1));
  }
  static constexpr Value value_mark(std::size_t slot) {
    return static_cast<Value>(0x1112131415161718U * (slot + 1));
  }
  static Unit marked_unit(std::size_t state, bool present) {
    Unit unit;
    std::memset(static_cast<void*>(&unit), 0, sizeof(unit));
    auto* code = reinterpret_cast<u8*>(&unit.order);
    code[0] = static_cast<u8>(sizeof(Code) == 1 ? state : state / 4);
    if constexpr (sizeof(Code) == 2) code[1] = static_cast<u8>(state % 4);
    for (std::size_t i = 0; i < ways; ++i) {
      unit.key[i].store(key_mark(i));
      unit.value[i].store(value_mark(i));
      unit.present[i].store(present);
    }
    return unit;
  }

  /// What turned a marked unit into `after`, given the key at `position`: `ways` for a miss.
  static void learn(Step& step, const Unit& after, Value read, std::size_t position) {
    constexpr std::size_t key_lanes = sizeof(Key) / 4;
    step.matched = position < ways;
    step.way = static_cast<u8>(step.matched ? position : ways - 1);
    for (u32 lane = 0; lane < 8; ++lane) {
      const std::size_t way = lane / key_lanes;
      const std::size_t from = way < ways ? static_cast<u8>(after.key[way].load() - 1) : way;
      step.order[lane] = static_cast<u32>(from * key_lanes + lane % key_lanes);
    }
    for (u8 slot = 0; slot < ways; ++slot) {
      if (after.value[slot].load() != value_mark(slot)) step.slot = slot;
      if (read == value_mark(slot)) step.slot_read = slot;
    }
    const auto write = [&](std::size_t begin, std::size_t size, bool is_state) {
      for (std::size_t at = begin; at < begin + size; ++at) {
        Change& change = step.tail[at / sizeof(Lanes) - first_tail];
        reinterpret_cast<u8*>(&change.written)[at % sizeof(Lanes)] = 0xFF;
        reinterpret_cast<u8*>(&change.state)[at % sizeof(Lanes)] =
            is_state ? reinterpret_cast<const u8*>(&after)[at] : 0;
      }
    };
    write(values_at + step.slot * sizeof(Value), sizeof(Value), false);
    write(code_at, sizeof(Code), true);
    write(present_at + step.slot, 1, true);
  }

  /// Learns a step from empty slots, and says whether it does as the definition does.
  [[gnu::cold]] STAGECRAFT_AVX2 bool agrees(std::size_t index, bool present) {
    const std::size_t position = index / states;
    const Key key = key_mark(position);
    Unit defined = marked_unit(index % states, present);
    Unit tuned = marked_unit(index % states, present);
    Native p;
    const auto seen = defined.lookup(p, key);
    const auto expected = defined.access(p, key, value_mark(ways), Replace{});
    if (!present) learn(steps_[index], defined, plain(seen.value), position);
    const auto found = lookup(tuned, key);
    const auto got = access(tuned, key, value_mark(ways), Replace{});
    return std::memcmp(&defined, &tuned, present_at + ways) == 0 &&
           plain(got.hit == expected.hit && got.evicted == expected.evicted &&
                 got.key == expected.key && got.value == expected.value &&
                 found.found == seen.found && found.value == seen.value);
  }

  [[gnu::cold]] static const P4LruKernel* learned() {
    if (!cpu_has_avx2()) return nullptr;
    static P4LruKernel kernel;
    for (std::size_t trial = 0; trial < 2 * kernel.steps_.size(); ++trial) {
      if (!kernel.agrees(trial / 2, trial % 2 != 0)) return nullptr;
    }
    return &kernel;
  }

  static inline const P4LruKernel* const instance = learned();

  alignas(cache_line) std::array<Step, (ways + 1) * states> steps_;
};

#endif

}  // namespace stagecraft::detail
