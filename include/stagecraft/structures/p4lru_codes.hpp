#pragma once

// The state of a P4LRU unit (Zhao et al., "P4LRU: Towards an LRU Cache Entirely in Programmable
// Data Plane", SIGCOMM 2023). Keys move and values stay, so the state is a permutation: the value
// slot of each key position, most recent first. A hit at position i moves entry i to the front, and
// a miss acts as a hit at the last position.
//
// Each code is a cell of registers with two operations. Both take `last`, whether the search
// reached the last way, and else the `position` where it stopped. Neither waits for the last key,
// so the state can share that key's stage.
//
//   promote(p, last, position)   moves the entry to the front, and returns its slot
//   slot_at(p, last, position)   returns its slot, and changes nothing

#include <array>

#include "stagecraft/pipeline/vocabulary.hpp"

namespace stagecraft {

/// For each key position, most recent first, the slot of its value.
template <std::size_t Ways>
using Permutation = std::array<u8, Ways>;

/// The paper's codes, for 1, 2 and 3 ways.
template <std::size_t Ways>
struct PaperCode;

template <>
struct PaperCode<1> {
  static constexpr std::size_t ways = 1;
  using Position = u8;

  template <Pass P>
  constexpr Val<P, u8> promote(P&, Val<P, bool>, Val<P, u8>) {
    return 0;
  }
  template <Pass P>
  constexpr Val<P, u8> slot_at(P&, Val<P, bool>, Val<P, u8>) const {
    return 0;
  }
};

/// The code is the front entry's slot.
template <>
struct PaperCode<2> {
  static constexpr std::size_t ways = 2;
  using Position = u8;

  Register<u8> code;

  template <Pass P>
  constexpr Val<P, u8> promote(P& p, Val<P, bool> last, Val<P, u8>) {
    auto slot = p.var(u8{0}, "slot");
    p.when(last, [&] { slot = p.update(code, other, "swap").after; }).otherwise([&] {
      slot = p.read(code);
    });
    return slot;
  }
  template <Pass P>
  constexpr Val<P, u8> slot_at(P& p, Val<P, bool> last, Val<P, u8>) const {
    auto slot = p.var(u8{0}, "slot");
    p.when(last, [&] { slot = p.read(code, other, "read_other"); }).otherwise([&] {
      slot = p.read(code);
    });
    return slot;
  }

 private:
  static constexpr auto other = [](auto slot) { return slot ^ 1; };
};

namespace detail {

/// The transitions of the paper's 3-way code, for a hit at positions 1 and 2.
inline constexpr auto swap_two = [](auto code) { return select(code >= 4, code ^ 1, code ^ 3); };
inline constexpr auto rotate_three = [](auto code) {
  return select(code >= 2, code - 2, code + 4);
};

/// The front entry's slot in each of the states of `slots`.
template <std::size_t Ways, std::size_t N>
constexpr std::array<u8, N / Ways> front_slots(const std::array<u8, N>& slots) {
  std::array<u8, N / Ways> front{};
  for (std::size_t state = 0; state < front.size(); ++state) front[state] = slots[state * Ways];
  return front;
}

}  // namespace detail

/// Table 1 of the paper.
template <>
struct PaperCode<3> {
  static constexpr std::size_t ways = 3;
  using Position = u8;

  Register<u8> code;

  template <Pass P>
  constexpr Val<P, u8> promote(P& p, Val<P, bool> last, Val<P, u8> position) {
    auto now = p.var(u8{0}, "code");
    p.when(last, [&] { now = p.update(code, detail::rotate_three, "rotate").after; })
        .else_when(position == 1, [&] { now = p.update(code, detail::swap_two, "swap").after; })
        .otherwise([&] { now = p.read(code); });
    return p.lookup(front_slot, now);
  }
  template <Pass P>
  constexpr Val<P, u8> slot_at(P& p, Val<P, bool> last, Val<P, u8> position) const {
    const auto now = p.read(code);
    return p.lookup(slots, now, select(last, 2, position));
  }

 private:
  static constexpr ConstantTable<u8, 6, 3> slots{
      "slot", {1, 2, 0, /**/ 0, 2, 1, /**/ 2, 0, 1, /**/ 2, 1, 0, /**/ 0, 1, 2, /**/ 1, 0, 2}};
  static constexpr ConstantTable<u8, 6> front_slot{"front_slot",
                                                   detail::front_slots<3>(slots.values)};
};

/// 4 ways in two registers, as the paper conjectures. `coset` is the state's image in S4 / V4 = S3,
/// and `anchor`, the position of slot 0, picks one of the four states with that image. Neither
/// reads the other, so they share a stage.
struct CosetCode {
  static constexpr std::size_t ways = 4;
  using Position = u8;

  Register<u8> coset;
  Register<u8> anchor;

  template <Pass P>
  constexpr Val<P, u8> promote(P& p, Val<P, bool> last, Val<P, u8> position) {
    auto image = p.var(u8{0}, "coset");
    auto place = p.var(u8{0}, "anchor");
    const auto rotate_four = [](auto code) { return select(code >= 2, code ^ 7, code ^ 1); };
    const auto age_all = [](auto at) { return select(at == 3, 0, at + 1); };
    const auto age_front = [&](auto at) {
      return select(at == position, 0, select(at < position, at + 1, at));
    };
    p.when(last, [&] {
       image = p.update(coset, rotate_four, "rotate_four").after;
       place = p.update(anchor, age_all, "age_all").after;
     }).otherwise([&] {
      p.when(position == 2,
             [&] { image = p.update(coset, detail::rotate_three, "rotate_three").after; })
          .else_when(position == 1,
                     [&] { image = p.update(coset, detail::swap_two, "swap").after; })
          .otherwise([&] { image = p.read(coset); });
      place = p.update(anchor, age_front, "age_front").after;
    });
    return p.lookup(front_slot, image, place);
  }
  template <Pass P>
  constexpr Val<P, u8> slot_at(P& p, Val<P, bool> last, Val<P, u8> position) const {
    const auto image = p.read(coset);
    const auto place = p.read(anchor);
    return p.lookup(slots, image, place, select(last, 3, position));
  }

 private:
  // clang-format off
  static constexpr ConstantTable<u8, 6, 4, 4> slots{"slot", {
      0, 1, 2, 3,   1, 0, 3, 2,   2, 3, 0, 1,   3, 2, 1, 0,
      0, 3, 2, 1,   3, 0, 1, 2,   2, 1, 0, 3,   1, 2, 3, 0,
      0, 3, 1, 2,   3, 0, 2, 1,   1, 2, 0, 3,   2, 1, 3, 0,
      0, 1, 3, 2,   1, 0, 2, 3,   3, 2, 0, 1,   2, 3, 1, 0,
      0, 2, 3, 1,   2, 0, 1, 3,   3, 1, 0, 2,   1, 3, 2, 0,
      0, 2, 1, 3,   2, 0, 3, 1,   1, 3, 0, 2,   3, 1, 2, 0}};
  // clang-format on
  static constexpr ConstantTable<u8, 6, 4> front_slot{"front_slot",
                                                      detail::front_slots<4>(slots.values)};
};

/// Any number of ways. Register j holds the position of slot j minus j, so that all zeros is a
/// permutation. The last slot is wherever no other is.
template <std::size_t Ways>
struct RankCode {
  static_assert(Ways >= 2 && Ways <= 128, "a position is a signed byte");
  static constexpr std::size_t ways = Ways;
  using Position = i8;

  Registers<i8, Ways - 1> rank;

  template <Pass P>
  constexpr Val<P, u8> promote(P& p, Val<P, bool> last, Val<P, i8> position) {
    const auto hit = select(last, Ways - 1, position);
    return first_of<P>(generate<Ways - 1>([&](auto slot) {
      constexpr int front = -static_cast<int>(decltype(slot)::value);
      const auto age = [&](auto c) {
        // An ALU can order a sum only against 0. Positions are too small for this to overflow.
        return select(c + slot == hit, front, select(c + slot - hit < 0, c + 1, c));
      };
      return p.update(rank[slot], age, "age").after == front;
    }));
  }
  template <Pass P>
  constexpr Val<P, u8> slot_at(P& p, Val<P, bool> last, Val<P, i8> position) const {
    const auto hit = select(last, Ways - 1, position);
    return first_of<P>(generate<Ways - 1>([&](auto slot) {
      return p.read(
          rank[slot], [&](auto c) { return c + slot == hit; }, "test");
    }));
  }

 private:
  template <class P, std::size_t Slot = 0>
  static constexpr Val<P, u8> first_of(const std::array<Val<P, bool>, Ways - 1>& mine) {
    if constexpr (Slot == Ways - 1) {
      return Slot;
    } else {
      return select(mine[Slot], Slot, first_of<P, Slot + 1>(mine));
    }
  }
};

/// The code that takes the fewest registers.
template <std::size_t Ways>
using DefaultCode = std::conditional_t<(Ways <= 3), PaperCode<Ways>,
                                       std::conditional_t<Ways == 4, CosetCode, RankCode<Ways>>>;

/// A code as an automaton on permutations. It runs the code's own operations.
template <std::size_t Ways, class Code = DefaultCode<Ways>>
struct P4LruAutomaton {
  static_assert(Code::ways == Ways);

  /// The state after a hit at `position`, or a miss if that is the last.
  static constexpr Code transition(Code state, std::size_t position) {
    on_cpu::call([&](auto& p) { return state.promote(p, position + 1 >= Ways, position); });
    return state;
  }

  static constexpr Permutation<Ways> decode(const Code& state) {
    Permutation<Ways> slots{};
    for (std::size_t position = 0; position < Ways; ++position) {
      slots[position] =
          on_cpu::call([&](auto& p) { return state.slot_at(p, position + 1 == Ways, position); });
    }
    return slots;
  }

  /// Throws Error where `slots` is not a permutation of 0 to Ways - 1.
  static constexpr Code encode(const Permutation<Ways>& slots) {
    // Touching the slots from the least recent to the most leaves them in that order.
    Code state{};
    for (std::size_t i = Ways; i-- > 0;) {
      const Permutation<Ways> now = decode(state);
      std::size_t position = 0;
      while (position + 1 < Ways && now[position] != slots[i]) ++position;
      state = transition(state, position);
    }
    if (decode(state) != slots)
      detail::fail("a P4LRU state lists each slot from 0 to ways - 1 once");
    return state;
  }
};

}  // namespace stagecraft
