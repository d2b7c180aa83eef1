#pragma once

// A small whole program in the kernel, for the tests of its loader.

#include <doctest/doctest.h>

#include "stagecraft/control/xdp.hpp"
#include "stagecraft/emit/xdp.hpp"
#include "stagecraft/pipeline/packets.hpp"
#include "stagecraft/sim/traffic.hpp"
#include "support/kernel.hpp"

/// It runs only with --no-skip, since it may end the process as skipped.
#define KERNEL_TEST_CASE(name) TEST_CASE(name* doctest::test_suite("kernel") * doctest::skip())

namespace stagecraft::test::kernel {

/// Counts the packets to each IPv4 address. That address also chooses their fate.
struct Tally {
  static constexpr u32 counted = 0, reported = 1, forwarded = 2, spread = 3;

  struct Cell {
    Register<u32> packets;
    Register<u32> sender;
    Register<u32> turns;  // packets whose sender was not the last one's
    Register<u32> twice;
  };

  template <class P>
  struct Packet {
    Var<P, u32> source, destination;
  };
  static constexpr packets::Binding binding() {
    using packets::ipv4;
    return packets::Binding{}.only(ipv4).bind("source", ipv4.src).bind("destination", ipv4.dst);
  }

  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    const auto cell = p.at(cells, k.destination);
    const auto count = p.update(cell->packets, [](auto n) { return n + 1; }).after;
    const auto is_turn = p.exchange(cell->sender, k.source) != k.source;
    p.update(cell->turns, [&](auto n) { return select(is_turn, n + 1, n); });
    p.write(cell->twice, count + count);
    p.when(k.destination == reported, [&] { p.digest(reports, count); })
        .else_when(k.destination == forwarded, [&] { p.forward(cast<Port>(k.source)); })
        .else_when(k.destination == spread, [&] { p.multicast(cast<u16>(k.source)); });
  }

  explicit Tally(std::size_t size = 4) : cells{size, "cells"} {}

  Array<Cell> cells;
  switching::Digest<u32> reports{"reports"};
};

inline const EmitOptions as_tally{.name = "tally"};

inline std::vector<u8> tallied_frame(u32 destination, u32 source = 0) {
  return sim::frame_of({keys::IpFlow::of(keys::Ipv4Flow{source, destination, 17, 1, 2}), 64});
}

/// The object file, which is compiled once for each sharing.
inline std::filesystem::path tally_file(bpf::Target target = bpf::xdp) {
  static std::map<bpf::Sharing, std::filesystem::path> files;
  if (!files.contains(target.sharing)) {
    files[target.sharing] = Workshop{"loader"}.compile(std::string{name_of(target.sharing)},
                                                       emit(lower(Tally{}), target, as_tally));
  }
  return files[target.sharing];
}

}  // namespace stagecraft::test::kernel
