// A structure that takes two passes: PRECISION (Ben-Basat, Chen, Einziger and Rottenstreich,
// "Efficient Measurement on Programmable Switches Using Probabilistic Recirculation", ICNP 2018),
// which finds the largest flows.
//
// A flow may be counted in one cell of each of two ways. One that is in neither should sometimes
// take the cell with the smaller count, but it learns which that is only after it has passed both.
// So it tosses a coin, and if it wins goes round again to claim the cell.
//
//   precision                           tests it
//   precision check precision           shows its stages
//   precision emit precision -o DIR     writes its P4

#include <iostream>
#include <random>
#include <stagecraft/check/fits.hpp>
#include <stagecraft/cli/command_line.hpp>
#include <stagecraft/pipeline/self_test.hpp>
#include <stagecraft/pipeline/spread.hpp>

using namespace stagecraft;

// The members of a cell name its registers.
struct Cell {
  Register<u32> flow;
  Register<u32> count;
};

struct Toss {
  u32 smallest;
  u32 coin;
};

class Precision {
 public:
  constexpr explicit Precision(std::size_t cells)
      : ways_{Array<Cell>{cells, "left"}, Array<Cell>{cells, "right"}},
        odds_{32, "odds"},
        left_hash_{cells, 0},
        right_hash_{cells, 1} {}

  // The control plane's one job. A newcomer should win with probability 1 / (smallest + 1), and a
  // switch cannot divide, so that is rounded to 1 / 2^n: a count of n bits needs n zeros in the
  // coin. The winner starts from 2^n, the number of packets that a win takes on average.
  void install_odds() {
    for (int n = 0; n < 32; ++n) {
      const u32 start = u32{1} << n;
      const u32 lowest = start / 2;
      odds_.append({lowest, 0}, {n == 0 ? ~u32{0} : ~(lowest - 1), start - 1}, start);
    }
  }

  template <class P>
  struct Packet {
    Var<P, u32> flow;
    Var<P, u32>
        count;       // the flow's, 0 if it is not counted, or the one that it comes back to claim
    Var<P, u8> way;  // where to claim it
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto left = p.at(ways_[0], p.hash(left_hash_, packet.flow));
    const auto right = p.at(ways_[1], p.hash(right_hash_, packet.flow));

    // Both passes use the same registers, which is allowed since no packet takes both arms.
    const auto claim = [&](Cell& cell) {
      p.write(cell.flow, packet.flow);
      p.write(cell.count, packet.count);
    };
    const auto second_pass = [&] {
      p.when(packet.way == 0, [&] { claim(*left); }).otherwise([&] { claim(*right); });
    };
    p.when(p.recirculated(), second_pass).otherwise([&] { first_pass(p, packet, *left, *right); });
  }

  /// Reads the registers, as a control plane would.
  u32 count_of(u32 flow) const {
    const Cell& left = ways_[0][left_hash_(flow)];
    const Cell& right = ways_[1][right_hash_(flow)];
    if (left.flow.load() == flow) return left.count.load();
    return right.flow.load() == flow ? right.count.load() : 0;
  }

 private:
  template <Pass P>
  constexpr void first_pass(P& p, Packet<P>& packet, Cell& left, Cell& right) {
    // The lambda of a read or an update runs inside the register's ALU.
    const auto is_mine = [&](auto stored) { return stored == packet.flow; };
    const auto in_left = p.read(left.flow, is_mine);
    const auto in_right = p.read(right.flow, is_mine);
    const auto count = [&](Cell& cell, Val<P, bool> mine, const char* name) {
      auto now = p.var(u32{0}, name);  // Only a variable can carry a value out of an arm.
      const auto one_more = [](auto packets) { return saturating_add(packets, 1); };
      p.when(mine, [&] { now = p.update(cell.count, one_more).after; }).otherwise([&] {
        now = p.read(cell.count);
      });
      return Val<P, u32>{now};
    };
    const auto on_left = count(left, in_left, "on_left");
    const auto on_right = count(right, in_right, "on_right");

    const auto toss = [&] {
      // A condition cannot order two 32-bit values, but it can test their difference.
      packet.way = select(saturating_sub(on_left, on_right) == 0, u8{0}, u8{1});
      const auto coin = p.template random<u32>();
      const auto won = p.lookup(odds_, make<Toss>(min(on_left, on_right), coin));
      packet.count = won.value;
      p.when(won.found, [&] { p.recirculate(); });
    };
    p.when(in_left, [&] { packet.count = on_left; })
        .else_when(in_right, [&] { packet.count = on_right; })
        .otherwise(toss);
  }

  std::array<Array<Cell>, 2> ways_;
  TernaryTable<Toss, u32> odds_;
  hashing::SpreadIndex left_hash_;
  hashing::SpreadIndex right_hash_;
};

static_assert(Fits<check<Precision>(tofino1, 4096U)>{});

int test() {
  Precision precision{64};
  precision.install_odds();

  // Flows 1 to 8 send a fifth of the packets, among far more small flows than there are cells.
  constexpr u32 packets = 200000;
  std::mt19937_64 random{1};
  std::array<u32, 9> sent{};
  u32 recirculations = 0;
  for (u32 i = 0; i < packets; ++i) {
    const auto flow = static_cast<u32>(i % 5 == 0 ? 1 + random() % 8 : 100 + random() % 50000);
    if (flow <= 8) ++sent[flow];
    PacketOf<Precision> packet{.flow = flow, .count = 0, .way = 0};
    // On a CPU the caller plays the switch: it seeds the coin, and sends the packet round again.
    if (run(precision, packet, {.seed = random()}).port == recirculation_port) {
      run(precision, packet, {.port = recirculation_port});
      ++recirculations;
    }
  }

  bool good = recirculations < packets / 50;
  for (u32 flow = 1; flow <= 8; ++flow) {
    const u32 counted = precision.count_of(flow);
    std::cout << "flow " << flow << " sent " << sent[flow] << ", counted " << counted << '\n';
    good = good && counted > sent[flow] * 9 / 10 && counted < sent[flow] * 11 / 10;
  }
  std::cout << recirculations << " of " << packets << " packets recirculated\n";

  Precision small{4};
  small.install_odds();
  const std::optional<std::string> difference = self_test(small);
  std::cout << difference.value_or("the lowered program agrees") << '\n';
  return good && !difference ? 0 : 1;
}

int main(int argc, char** argv) {
  if (argc == 1) return test();

  Catalog catalog;
  catalog.add("precision", "the largest flows, by probabilistic recirculation",
              {{"cells", 4096, "cells in each of the two ways"}},
              [](const Settings& settings) { return Precision{settings["cells"]}; });
  return run_command_line(catalog, argc, argv);
}
