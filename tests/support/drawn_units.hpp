#pragma once

// Seeded programs that each branch on one cell and change it, as a cache's unit does. They are what
// the C printer turns into code without jumps.

#include "stagecraft/pipeline/vocabulary.hpp"

namespace stagecraft::test {

class DrawnUnits {
 public:
  /// 13 bytes, which are two overlapping words of 64 bits.
  struct Key {
    u32 a;
    i16 b;
    u32 c;
    u8 d;
    u16 e;
  };

  DrawnUnits(u64 first_seed, std::size_t count) : first_seed_{first_seed}, count_{count} {}

  template <class P>
  struct Packet {
    Var<P, u8> which, small;
    Var<P, u32> choice, total;
    Var<P, bool> flag;
    Var<P, Key> key;
  };

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    // Four keys, of which two differ only in the last byte.
    const auto bit = k.choice & 1;
    const Val<P, Key> wanted = make<Key>(bit * 0x01020304, cast<i16>(bit) - 1, bit * 0x85060708,
                                         cast<u8>(k.choice & 2), cast<u16>(bit) * 0x090A);
    p.pick(count_, k.which & 15, [&](std::size_t i) {
      Run<P> run{p, k, *p.at(cells_, i), wanted};
      k.key = wanted;
      run.block(first_seed_ + i, 7, 2);
    });
  }

 private:
  struct Cell {
    Registers<Key, 2> key;
    Register<u8> code;
    Register<u32> count;
    Register<bool> seen;
  };

  template <class P>
  struct Run {
    P& p;
    Packet<P>& k;
    Cell& cell;
    Val<P, Key> wanted;

    /// Each arm has its own seed, since the CPU skips those that it does not take.
    void block(u64 seed, int statements, int depth) {
      for (; statements > 0; --statements) {
        const u64 drawn = detail::next_random(seed);
        if (depth == 0 || drawn % 4 != 0) {
          simple(drawn / 4 % 10, cell.key[drawn >> 32 & 1]);
          continue;
        }
        const Val<P, bool> condition = drawn / 4 % 4 == 0   ? Val<P, bool>{k.flag}
                                       : drawn / 4 % 4 == 1 ? k.small < 100
                                                            : k.key != wanted;
        p.when(condition, [&] { block(drawn, 2, depth - 1); }).otherwise([&] {
          block(~drawn, static_cast<int>(drawn >> 40 & 1), depth - 1);
        });
      }
    }

    void simple(u64 kind, Register<Key>& key) {
      if (kind == 0) k.key = p.exchange(key, k.key);
      if (kind == 1) k.key = p.exchange(key, wanted);
      if (kind == 2) k.key = p.read(key);
      if (kind == 3) {
        const Val<P, Key> one = p.read(cell.key[0]);
        const Val<P, Key> other = p.read(cell.key[1]);
        p.write(key, make<Key>(get(one, &Key::a), get(other, &Key::b), get(one, &Key::c),
                               get(other, &Key::d), get(other, &Key::e)));
      }
      if (kind == 4 || kind == 5) {
        const auto step = [](auto code) { return select(code < 200, code + 77, code ^ 0xA5); };
        k.small = p.update(cell.code, step).after;
      }
      if (kind == 6) k.total = k.total + p.update(cell.count, [](auto n) { return n + 3; }).before;
      if (kind == 7) k.flag = p.exchange(cell.seen, (k.choice & 4) == 0);
      if (kind == 8) k.flag = p.read(key, [&](auto old) { return old == wanted; });
      if (kind == 9) k.small = p.read(cell.code);
    }
  };

  u64 first_seed_;
  std::size_t count_;
  Array<Cell> cells_{16, "cells"};
};

}  // namespace stagecraft::test
