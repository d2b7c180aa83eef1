#pragma once

// FlowRadar (Li, Miao, Kim and Yu, "FlowRadar: A Better NetFlow for Data Centers", NSDI 2016)
// counts every flow in a table that is little larger than their number. A Bloom filter spots a
// flow's first packet, which XORs the flow into a cell of each row. A collector then peels the
// flows off, starting from the cells that hold only one.
//
// Each hash has a row to itself, in the filter too. The table needs the mixed hash: a linear one
// puts two or more addresses of a scan into every cell, and then nothing can be peeled. As in the
// paper, a flow that the filter mistakes for an old one is not listed, and adds to others' counts.

#include <map>
#include <stagecraft/keys/flow.hpp>
#include <stagecraft/structures/bloom_filter.hpp>

namespace algorithms {

using namespace stagecraft;

class FlowRadar {
  using Flow = keys::Ipv4Flow;
  struct Cell {
    Register<Flow> flow_xor;
    Paired<u32> counts;  // of flows and of packets
  };
  sketches::BloomFilter<Flow, 3, hashing::Spread> seen_;
  sketches::HashedRows<Cell, 3> rows_;

 public:
  constexpr FlowRadar(std::size_t filter_width, std::size_t cells)
      : seen_{filter_width, "seen"}, rows_{cells, "row"} {}

  /// Adds to a flow's cells. Where the flow `moves` in or out, `flows` is 1 or -1.
  template <Pass P>
  constexpr void add(P& p, Val<P, Flow> flow, Val<P, bool> moves, u32 flows, u32 packets) {
    unroll<0, 3>([&](auto row) {
      const auto cell = rows_.at(p, row, flow);
      p.update(cell->flow_xor, [&](auto all) { return select(moves, all ^ flow, all); });
      p.update(cell->counts,
               [&](auto f, auto n) { return halves(select(moves, f + flows, f), n + packets); });
    });
  }

  template <class P>
  struct Packet {
    Var<P, Flow> flow;
  };
  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    add(p, packet.flow, !seen_.insert(p, packet.flow), 1, 1);
  }

  /// The paper's SingleDecode: the packets of each flow that can be peeled off.
  friend std::map<Flow, u32> decode(FlowRadar radar) {
    std::map<Flow, u32> found;
    for (std::size_t known = SIZE_MAX; std::exchange(known, found.size()) != found.size();) {
      for (const auto& row : radar.rows_) {
        for (const Cell& cell : row.cells()) {
          const Halves<u32> counts = cell.counts.load();
          if (counts.first != 1 || !found.emplace(cell.flow_xor.load(), counts.second).second)
            continue;
          on_cpu::call(
              [&](auto& p) { radar.add(p, cell.flow_xor.load(), true, -1U, -counts.second); });
        }
      }
    }
    return found;
  }
};

}  // namespace algorithms
