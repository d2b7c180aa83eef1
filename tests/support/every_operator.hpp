// Each operator and comparison on one type, in each unit of a Tofino that has it, and packets whose
// values lie at the edges of that type. Each definition fits both chips.

#pragma once

#include <array>
#include <limits>
#include <vector>

#include "stagecraft/pipeline/vocabulary.hpp"

namespace stagecraft::test {

/// The bits of the top bit, and then of some numbers about it and at both ends.
template <class T>
inline constexpr u32 top_bit = u32{1} << (8 * sizeof(T) - 1);
template <class T>
inline constexpr std::array<T, 6> edge_constants = {
    T(9), T(top_bit<T> - 1), T(top_bit<T>), T(top_bit<T> + 1), T(top_bit<T> / 2 * 3 + 8), T(~0U)};

/// Over 256 packets, `x` of one and `y` of the next are every pair of 16 values. A register that
/// stores `x` then has each as its old cell.
template <class T>
struct EdgeValues {
  std::size_t sent = 0;

  static T value(std::size_t place) {
    const auto [small, below_top, top, above_top, large, ones] = edge_constants<T>;
    const std::array<T, 16> all = {T(0),         T(1),  T(4),        T(8),
                                   small,        T(10), T(99),       T(below_top - 1),
                                   below_top,    top,   above_top,   T(above_top + 1),
                                   T(large - 1), large, T(ones - 1), ones};
    return all[place % all.size()];
  }
  template <class Packet>
  void operator()(Packet& packet, Arrival& /*arrival*/) {
    packet.x = value(sent);
    packet.y = value(++sent / 16);
  }
};

template <class P, class T, class Result>
struct Results {
  Var<P, T> x, y;
  Var<P, Result> r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, r12, r13, r14, r15, r16, r17,
      r18, r19, r20, r21, r22, r23, r24, r25, r26, r27, r28, r29;
};

/// Gives each value that it is called with to the next result.
template <class Packet>
auto results_in(Packet& k) {
  const std::array all = {&k.r0,  &k.r1,  &k.r2,  &k.r3,  &k.r4,  &k.r5,  &k.r6,  &k.r7,
                          &k.r8,  &k.r9,  &k.r10, &k.r11, &k.r12, &k.r13, &k.r14, &k.r15,
                          &k.r16, &k.r17, &k.r18, &k.r19, &k.r20, &k.r21, &k.r22, &k.r23,
                          &k.r24, &k.r25, &k.r26, &k.r27, &k.r28, &k.r29};
  return [all, used = std::size_t{0}](const auto& value) mutable { *all.at(used++) = value; };
}

/// Calls `use(apply)` for each operator of two numbers that a Tofino has.
template <class F>
void for_each_operator(F&& use) {
  use([](auto a, auto b) { return a + b; });
  use([](auto a, auto b) { return a - b; });
  use([](auto a, auto b) { return saturating_add(a, b); });
  use([](auto a, auto b) { return saturating_sub(a, b); });
  use([](auto a, auto b) { return min(a, b); });
  use([](auto a, auto b) { return max(a, b); });
  use([](auto a, auto b) { return a & b; });
  use([](auto a, auto b) { return a | b; });
  use([](auto a, auto b) { return a ^ b; });
}

/// Registers that each store `x`, and return something of the one before it.
template <class T>
class Alus {
 public:
  Alus() {
    for (std::size_t i = 0; i < 30; ++i) cells_.emplace_back(1, Place{"cell"} / i);
  }

  template <Pass P, class Packet>
  auto one_after_another(P& p, Packet& k) {
    return [&p, &k, cell = cells_.begin(), give = results_in(k)](auto result) mutable {
      give(p.update(
          *p.at(*cell++, 0), [&](auto) { return Val<P, T>{k.x}; }, result));
    };
  }

 private:
  std::vector<Array<Register<T>>> cells_;
};

template <class T>
struct EveryAluOperator : Alus<T> {
  template <class P>
  using Packet = Results<P, T, T>;

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    const Val<P, T> y = k.y;
    const Val<P, T> large = edge_constants<T>[4];
    auto add = this->one_after_another(p, k);
    for_each_operator([&](auto op) {
      add([&](auto cell) { return op(cell, y); });
      add([&](auto cell) { return op(cell, large); });
    });
    add([&](auto cell) { return y - cell; });
    add([&](auto cell) { return saturating_sub(y, cell); });
    add([&](auto cell) { return saturating_sub(large, cell); });
    add([&](auto cell) { return ~cell & y; });
    add([&](auto cell) { return ~cell; });
  }
};

/// `on_tofino2` adds what only that chip has room for.
template <class T>
struct EveryAluComparison : Alus<T> {
  explicit EveryAluComparison(bool on_tofino2) : on_tofino2_{on_tofino2} {}

  template <class P>
  using Packet = Results<P, T, bool>;

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    const Val<P, T> y = k.y;
    const T large = edge_constants<T>[4];
    auto add = this->one_after_another(p, k);
    for (const T bound : edge_constants<T>) {
      add([&](auto cell) { return cell == bound; });
      if (bound != std::numeric_limits<T>::min()) add([&](auto cell) { return cell < bound; });
      if (bound != std::numeric_limits<T>::max()) add([&](auto cell) { return cell > bound; });
    }
    add([&](auto cell) { return cell == y; });
    add([&](auto cell) { return cell < y; });
    add([&](auto cell) { return cell > y; });
    // On Tofino 1 this has no comparison to spare, so its constant becomes an input.
    add([&](auto cell) { return cell == large || cell == 4; });
    if constexpr (std::is_signed_v<T>) {
      add([&](auto cell) { return cell - y > 0; });
      add([&](auto cell) { return cell + y < 100; });
      add([&](auto cell) { return cell + y > -100; });
      add([&](auto cell) { return cell + y == 5; });
      add([&](auto cell) { return cell + 1 == y; });
      add([&](auto cell) { return cell + 3 - y < 0; });
      if (on_tofino2_) add([&](auto cell) { return cell + 3 < y; });
      if (on_tofino2_) add([&](auto cell) { return cell - 3 > y; });
    }
    if (on_tofino2_) add([&](auto cell) { return (cell & large) == 8; });
  }

 private:
  bool on_tofino2_;
};

/// Fields that meet in actions share a group of containers, so each pair has its own `x` and `y`.
template <class T>
struct EveryAction {
  template <class P>
  struct Packet {
    Var<P, T> x, y, x2, y2, x3, r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, r12, r13, r14,
        r15, r16, r17, r18, r19, r20, r21;
    Var<P, bool> t0, t1, t2, t3, t4;
  };

  template <Pass P>
  void apply(P& /*p*/, Packet<P>& k) {
    const std::array of_fields = {&k.r0, &k.r1, &k.r2, &k.r3, &k.r4, &k.r5, &k.r6, &k.r7, &k.r8};
    const std::array of_constants = {&k.r9,  &k.r10, &k.r11, &k.r12, &k.r13,
                                     &k.r14, &k.r15, &k.r16, &k.r17};
    const Val<P, T> large = edge_constants<T>[4];
    std::size_t i = 0;
    for_each_operator([&](auto op) {
      *of_fields[i] = op(Val<P, T>{k.x}, Val<P, T>{k.y});
      *of_constants[i++] = op(Val<P, T>{k.x2}, large);
    });
    k.r18 = ~k.x3;
    k.r19 = k.x3 << 3;
    k.r20 = k.x3 >> 3;
    k.r21 = saturating_sub(large, k.x3);
    k.t0 = k.x == k.y;
    k.t1 = k.y2 == large;
    k.t2 = k.y2 < (std::is_signed_v<T> ? 0 : 8);
    k.t3 = (k.y2 != 1 && k.y2 != 4) || k.y2 == 4;
    if constexpr (sizeof(T) == 1) k.t4 = k.y2 < large;
  }
};

template <class T>
struct EdgeValuesInPairs : EdgeValues<T> {
  template <class Packet>
  void operator()(Packet& packet, Arrival& arrival) {
    EdgeValues<T>::operator()(packet, arrival);
    packet.x2 = packet.x3 = packet.y2 = packet.x;
  }
};

/// What a switch once got wrong, apart from arithmetic.
class Pitfalls {
 public:
  Pitfalls() {
    for (std::size_t i = 0; i < 4; ++i) {
      lows_[i].store(0xFFFFFFFF);
      ranges_[i].store({-5, 300});
    }
    seeds_[2].store(77);
    pairs_.insert({3, 3}, 9);
    pairs_.insert({3, 4}, 10);
  }

  struct Pair {
    u16 first, second;
  };
  template <class P>
  struct Packet {
    Var<P, u32> key, twice, low;
    Var<P, u64> wide;
    Var<P, u16> small, found, counted;
    Var<P, i16> range;
    Var<P, u8> picked, looked_up, seed;
  };

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    static constexpr ConstantTable<u8, 3> codes{"codes", {7, 8, 9}};
    const auto count = [](auto n) { return n + 1; };
    k.twice = p.hash(crc32c, k.key, k.key);
    k.found = p.lookup(pairs_, make<Pair>(k.small, k.small)).value;
    k.counted = p.update(*p.at(counts_, concat(k.small, k.small, 2)), count).after;
    k.low = p.update(*p.at(lows_, k.small), [&](auto low) { return min(low, k.key); }).after;
    k.range = p.read(*p.at(ranges_, k.small)).first;
    k.seed = p.update(*p.at(seeds_, k.small), count).after;
    p.pick(3, k.wide, [&](std::size_t arm) { k.picked = arm; });
    k.looked_up = p.lookup(codes, k.wide);
  }

 private:
  Array<Register<u32>> lows_{4, "lows"};
  Array<Paired<i16>> ranges_{4, "ranges"};
  Array<Register<u8>> seeds_{4, "seeds"};
  Array<Register<u16>> counts_{16, "counts"};
  ExactTable<Pair, u16> pairs_{4, "pairs"};
};

}  // namespace stagecraft::test
