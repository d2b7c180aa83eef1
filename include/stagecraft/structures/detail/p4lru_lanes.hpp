#pragma once

// P4LRU's access with AVX2, for batches of keys of 4, 8 or 16 bytes in units of one cache line. The
// unit is one or two vectors, and each is permuted, blended and stored whole:
//
//   unit       | key 0 | key 1 | key 2 | val 0 | val 1 | val 2 | code, present x3 |
//   order      |       |   0   |   2   |   3   |   4   |   5   |        6         |  a hit at 1
//   written    |  key  |       |       |       | value |       | code, present 1  |  in slot 1

#include "stagecraft/structures/detail/avx2.hpp"
#include "stagecraft/structures/detail/p4lru_kernel.hpp"

namespace stagecraft::detail {

template <class Key, class Value, class Code>
class BatchKernel : public P4LruKernel<Key, Value, Code> {};

#if defined(STAGECRAFT_AVX2)

template <class Key, class Value, class Code>
requires((sizeof(Key) == 4 || sizeof(Key) == 8 || (sizeof(Key) == 16 && Code::ways <= 3)) &&
         Integer<Value> && (sizeof(Value) == 4 || sizeof(Value) == 8) &&
         sizeof(P4LruUnit<Key, Value, Code>) <= cache_line) class BatchKernel<Key, Value, Code> {
  using Unit = P4LruUnit<Key, Value, Code>;
  using Kernel = P4LruKernel<Key, Value, Code>;
  using Moves = P4LruMoves<Code>;

 public:
  STAGECRAFT_INLINE static const BatchKernel* get() { return instance; }

  /// It is not always_inline, since its callers take on AVX2 only once they are inlined themselves.
  template <class Rule>
  STAGECRAFT_AVX2 caching::AccessResultIn<Native, Key, Value> access(Unit& unit, const Key& key,
                                                                     Value value, Rule rule) const {
    auto* const chunks = reinterpret_cast<Lanes*>(&unit);
    const Lanes wanted = copies_of_key(key);
    const auto code =
        static_cast<u32>(load_bytes<sizeof(Code)>(reinterpret_cast<const std::byte*>(&unit.order)));
    const Step& step = steps_[Moves::place_of(position_of(wanted, chunks), code)];
    const auto old_key = load_value(unit.key[step.way_out]);
    const Val<Native, Value> old = RegisterAccess::value(unit.value[step.slot]);
    const bool present = RegisterAccess::value(unit.present[step.slot]);
    const bool hit = present & step.matched;
    const Lanes values = copies(plain(Kernel::merged(hit, old, Val<Native, Value>{value}, rule)));

    const Lanes first = chunks[0];
    const Lanes is_key = lanes_in(0, 0, sizeof(Key));
    Lanes chunk = (permute(first, step.order) & ~is_key) | (wanted & is_key);
    if constexpr (first_tail != 0) chunks[0] = chunk;
#pragma GCC unroll 2
    for (std::size_t i = first_tail; i < chunk_count; ++i) {
      if (i != 0) chunk = chunks[i];
      const Change& change = step.tail[i - first_tail];
      Lanes incoming = (values & lanes_in(i, values_at, code_at)) | change.state;
      if constexpr (spills)
        incoming |= __builtin_shufflevector(first, Lanes{}, 4, 5, 6, 7, 8, 9, 10, 11);
      chunks[i] = blend(chunk, incoming, change.written);
    }
    return {hit, present != hit, old_key, old};
  }

  // The rest is as fast without AVX2.

  STAGECRAFT_INLINE auto replace_last(Unit& unit, const Key& key, const Value& value) const {
    return rest_.replace_last(unit, key, value);
  }
  STAGECRAFT_INLINE bool has_way_with(const Unit& unit, const Key& key) const {
    return rest_.has_way_with(unit, key);
  }
  STAGECRAFT_INLINE auto lookup(const Unit& unit, const Key& key) const {
    return rest_.lookup(unit, key);
  }

 private:
  static constexpr std::size_t ways = Code::ways;
  static constexpr std::size_t values_at = UnitOffsets<Unit>::values;
  static constexpr std::size_t code_at = UnitOffsets<Unit>::code;
  static constexpr std::size_t present_at = UnitOffsets<Unit>::present;
  static constexpr std::size_t chunk_count = (present_at + ways - 1) / sizeof(Lanes) + 1;
  /// The first that holds values, the code or presence.
  static constexpr std::size_t first_tail = values_at / sizeof(Lanes);
  /// Whether the last way is in the second chunk.
  static constexpr bool spills = ways * sizeof(Key) > sizeof(Lanes);

  struct Change {
    Lanes written;  // all ones in each byte that changes
    Lanes state;    // the new code and presence
  };
  struct Step {
    Lanes order;  // the lane that each lane of the first chunk comes from
    u8 way_out;
    u8 slot;
    bool matched;
    Change tail[chunk_count - first_tail];
  };

  STAGECRAFT_AVX2 STAGECRAFT_INLINE static Lanes data_lanes() {
    constexpr u64 first = layout_of<Key>.data_mask(0);
    constexpr u64 second = layout_of<Key>.data_mask(8);
    if constexpr (sizeof(Key) == 16)
      return reinterpret_cast<Lanes>(WideLanes{first, second, first, second});
    return copies(static_cast<UnsignedOfSize<sizeof(Key)>>(first));
  }
  STAGECRAFT_AVX2 STAGECRAFT_INLINE static Lanes copies_of_key(const Key& key) {
    if constexpr (sizeof(Key) == 16) {
      return reinterpret_cast<Lanes>(load_twice(reinterpret_cast<const u8(&)[16]>(key))) &
             data_lanes();
    } else {
      const u64 bytes = load_bytes<sizeof(Key)>(reinterpret_cast<const std::byte*>(&key));
      return copies(static_cast<UnsignedOfSize<sizeof(Key)>>(bytes)) & data_lanes();
    }
  }

  STAGECRAFT_AVX2 STAGECRAFT_INLINE static u32 position_of(Lanes wanted, const Lanes* chunks) {
    const Lanes stored = chunks[0] & data_lanes();
    u32 matches = 0;
    if constexpr (sizeof(Key) == 16) {
      // Two bits for each way, and the even one where both are set.
      matches = equal_bits<8>(stored, wanted);
      if constexpr (spills) matches |= equal_bits<8>(chunks[1] & data_lanes(), wanted) << 4;
      matches &= matches >> 1 & 0x15;
      return static_cast<u32>(std::countr_zero(matches | 1U << 2 * ways)) / 2;
    } else {
      matches = equal_bits<sizeof(Key)>(stored, wanted);
      return static_cast<u32>(std::countr_zero(matches | 1U << ways));
    }
  }

  /// False for a move that takes the last way's key from further than the way before it.
  static bool lay_out(const typename Moves::Move& move, bool matched, Step& step) {
    constexpr std::size_t key_lanes = sizeof(Key) / 4;
    step.way_out = move.way_out;
    step.slot = move.slot;
    step.matched = matched;
    for (u32 lane = 0; lane < 8; ++lane) {
      const std::size_t way = lane / key_lanes;
      step.order[lane] =
          static_cast<u32>((way < ways ? move.from[way] : way) * key_lanes + lane % key_lanes);
    }
    const auto write = [&](std::size_t begin, std::size_t size, const void* state) {
      for (std::size_t at = begin; at < begin + size; ++at) {
        Change& change = step.tail[at / sizeof(Lanes) - first_tail];
        reinterpret_cast<u8*>(&change.written)[at % sizeof(Lanes)] = 0xFF;
        if (state != nullptr)
          reinterpret_cast<u8*>(&change.state)[at % sizeof(Lanes)] =
              static_cast<const u8*>(state)[at - begin];
      }
    };
    const bool present = true;
    write(values_at + move.slot * sizeof(Value), sizeof(Value), nullptr);
    write(code_at, sizeof(Code), &move.code);
    write(present_at + move.slot, 1, &present);
    if (spills && move.from[ways - 1] == 1) write(sizeof(Lanes), sizeof(Key), nullptr);
    return !spills || (move.from[ways - 1] != 0 && move.from[1] != ways - 1);
  }

  [[gnu::cold]] static const BatchKernel* learned() {
    static BatchKernel kernel;
    if (!kernel.rest_.learn()) return nullptr;
    for (u32 place = 0; place < kernel.steps_.size(); ++place) {
      typename Moves::Move move;
      if (!Moves::learn(place, move) ||
          !lay_out(move, place / Moves::states < ways, kernel.steps_[place]))
        return nullptr;
    }
    return &kernel;
  }

  static inline const BatchKernel* const instance = learned();

  alignas(cache_line) std::array<Step, (Moves::miss + 1) * Moves::states> steps_{};
  Kernel rest_;
};

#endif

}  // namespace stagecraft::detail
