// Definitions that use every part of the vocabulary, for testing what is printed from them. They
// mean nothing, and fit no chip.

#pragma once

#include <array>
#include <tuple>

#include "stagecraft/pipeline/vocabulary.hpp"

namespace stagecraft::test {

class WholeVocabulary {
 public:
  struct Rule {
    u16 tag;
    i8 bias;
  };

  WholeVocabulary() {
    for (u8 key = 0; key < 6; ++key) exact_.insert(key, {u16(1000 * key), i8(50 * key)});
    ternary_.append(0x80000000, 0xC0000000, 7);
    ternary_.append(1, 1, 200);
    ternary_.append(2, 2, 9);
  }

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, u32> ipv4_src;
    Var<P, u16> udp_src;
    Var<P, u64> wide;
    Var<P, u8> small;
    Var<P, i8> tiny;
    Var<P, i32> offset;
    Var<P, u32> amount;
    Var<P, bool> flag;
    Var<P, Port> via;
    Var<P, u32> plain_result;
    Var<P, i32> signed_result;
    Var<P, u16> short_result;
    Var<P, i8> tiny_result;
    Var<P, u64> wide_result;
    Var<P, bool> flag_result;
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto cell = p.at(cells_, p.hash(crc32, packet.ipv4_src, packet.udp_src));
    p.choose(packet.operation, operation("change", [&] { change(p, *cell, packet); }),
             operation("query", [&] { query(p, *cell, packet); }),
             operation("sample", [&] { sample(p, packet); }),
             operation("route", [&] { route(p, packet); }));
  }

  template <Pass P>
  constexpr void egress(P& p, Packet<P>& packet) {
    const auto mixed = cast<u32>(p.replica()) ^ p.template timestamp<u32>(4);
    const auto sum = [&](auto old) { return (old + packet.amount) ^ mixed; };
    packet.amount = p.update(*p.at(sent_, p.hash(row_crc<2>, p.port())), sum).after;
    p.when(p.replica() == 2 && packet.flag, [&] { p.drop(); });
  }

 private:
  struct Cell {
    Register<u32> count;
    Register<i32> level;
    Register<i8> drift;
    Register<bool> seen;
    Register<u64> last;
    Paired<u16> range;
  };

  template <Pass P>
  constexpr void change(P& p, Cell& cell, Packet<P>& packet) {
    const auto add = [&](auto count) { return saturating_add(count, packet.amount); };
    const auto restart = [&](auto count) { return select(count > 1000, count >> 3, add(count)); };
    const auto lower = [&](auto level) { return saturating_sub(level, packet.offset); };
    const auto drift = [&](auto old) {
      return select(old < packet.tiny, saturating_add(old, packet.tiny), old - 3);
    };
    const auto widen = [&](auto low, auto high) {
      return halves(select(high == 0, packet.udp_src, min(low, packet.udp_src)),
                    max(high, packet.udp_src) ^ low);
    };
    packet.plain_result = p.update(cell.count, restart).after;
    packet.signed_result = p.update(cell.level, lower).before;
    packet.tiny_result = p.update(cell.drift, drift).after;
    packet.wide_result = p.exchange(cell.last, packet.wide);
    packet.short_result = p.update(cell.range, widen).after.second;
    p.when(packet.flag, [&] { packet.flag_result = p.exchange(cell.seen, true); })
        .else_when(packet.small < 4, [&] { packet.flag_result = p.exchange(cell.seen, false); })
        .otherwise([&] { packet.flag_result = p.read(cell.seen); });
    p.write(*p.at(grid_, concat(packet.small, packet.amount, 2)), packet.small + 1);
  }

  /// Only reads, so that it is printed as Python too.
  template <Pass P>
  constexpr void query(P& p, const Cell& cell, Packet<P>& packet) const {
    const auto rule = p.lookup(exact_, packet.small);
    const auto masked = p.lookup(ternary_, packet.amount);
    const auto level = p.read(cell.level);
    const auto spot = p.read(*p.at(grid_, concat(packet.small, packet.amount, 2)));
    const auto span = p.read(cell.range, [](auto low, auto high) { return high - low; });
    const auto count = saturating_sub(p.read(cell.count), p.read(threshold_));
    const auto fingerprint = p.hash(row_crc<1>, packet.wide, packet.tiny, packet.via);

    auto mixed = p.var(count | (~packet.amount & fingerprint), "mixed");
    p.pick(3, p.lookup(choices, spot & 3, packet.small), [&](std::size_t i) {
      mixed = (mixed << static_cast<int>(i + 1)) + cast<u32>(masked.value);
    });
    packet.plain_result = mixed ^ slice<u32>(packet.wide, 36, 20);
    packet.signed_result = max(saturating_add(level, packet.offset) >> 2, min(level - 5, -7)) ^
                           (cast<i32>(fingerprint) << 3) ^ ~packet.offset;
    packet.short_result = select(rule.found, get(rule.value, &Rule::tag), span) + cast<u16>(spot);
    packet.tiny_result = saturating_sub(p.read(cell.drift), get(rule.value, &Rule::bias)) +
                         p.lookup(nudges, packet.small);
    packet.wide_result = select(masked.found, p.read(cell.last), make<u64>(count, fingerprint));
    packet.flag_result = (p.read(cell.seen) && level < packet.offset) || packet.amount >= count;
  }

  template <Pass P>
  constexpr void sample(P& p, Packet<P>& packet) {
    const auto now = p.template timestamp<u32>(10);
    packet.plain_result = now - p.exchange(*p.at(times_, p.template random<u8>(3)), now);
    packet.short_result = p.template random<u16>();
    packet.via = p.port();
    packet.flag_result = p.recirculated();
  }

  /// Every combination of fates. A packet goes round three times at most.
  template <Pass P>
  constexpr void route(P& p, Packet<P>& packet) {
    const auto asked = [&](int bit) { return slice<u8>(packet.small, bit, 1) == 1; };
    p.when(asked(0), [&] { p.forward(select(packet.flag, Port{8}, Port{12})); });
    p.when(asked(1), [&] { p.multicast(cast<u16>(packet.ipv4_src & 3)); });
    p.when(asked(2), [&] { p.to_controller(); });
    p.when(asked(3), [&] { p.drop(); });
    p.when(packet.small == 0 && (packet.tiny & 3) != 0, [&] {
      packet.tiny = packet.tiny - 1;
      p.recirculate();
    });
    packet.short_result = packet.short_result + select(p.recirculated(), u16{100}, u16{1});
  }

  static constexpr ConstantTable<u8, 4, 3> choices{"choice", {0, 1, 2, 2, 1, 0, 1, 1, 5, 2, 0, 1}};
  static constexpr ConstantTable<i8, 4> nudges{"nudge", {-128, -1, 5, 127}};

  Array<Cell> cells_{16};
  Array<Register<u8>> grid_{32, "grid"};
  Array<Register<u32>> times_{8, "times"};
  Array<Register<u32>> sent_{4, "sent"};
  ExactTable<u8, Rule> exact_{8, "rules"};
  TernaryTable<u32, u8> ternary_{4, "patterns"};
  Parameter<u32> threshold_{5, "threshold"};
};

/// Every polynomial that ships, over one kind of key. A sketch's rows take a path of their own on
/// the CPU.
template <class Key>
class EveryHash {
 public:
  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, Key> key;
    Var<P, u32> zlib;
    Var<P, std::array<u32, max_rows>> row;
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    p.choose(packet.operation, operation("hashes", [&] {
               packet.zlib = p.hash(crc32, packet.key) ^ p.read(*p.at(zero_, 0));
               packet.row = std::apply(
                   [](const auto&... each) { return make<std::array<u32, max_rows>>(each...); },
                   p.template hashes<max_rows>(packet.key));
             }));
  }

 private:
  Array<Register<u32>> zero_{1, "zero"};
};

}  // namespace stagecraft::test
