#pragma once

// The definitions that the manual's generated pictures show. Their lines are kept short for that.

#include "stagecraft/pipeline/vocabulary.hpp"

namespace stagecraft::test::shown {

// clang-format off
struct FlowCounter {
  Array<Register<u32>> packets{4096, "packets"};
  Array<Register<u32>> long_flows{1, "long_flows"};
  template <class P> struct Packet { Var<P, u32> flow; };

  template <Pass P> void apply(P& p, Packet<P>& packet) {
    auto add_one = [](auto n) { return n + 1; };
    auto cell = p.at(packets, p.hash(crc32c, packet.flow));
    p.when(p.update(cell, add_one).after == 3, [&] {
      p.update(p.at(long_flows, 0U), add_one);
    });
  }
};
// clang-format on

/// Drops the packets of a flow that has sent more than its tenant allows one flow.
struct Quota {
  Array<Register<u32>> limits{256, "limits"};
  Array<Register<u32>> bytes{65536, "bytes"};
  Array<Register<u32>> drops{256, "drops"};

  template <class P>
  struct Packet {
    Var<P, u32> flow, length;
    Var<P, u8> tenant;
  };

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto limit = p.read(p.at(limits, packet.tenant));
    const auto size = packet.length + 14;
    const auto add_size = [&](auto sum) { return sum + size; };
    const auto sent = p.update(p.at(bytes, p.hash(crc32c, packet.flow)), add_size).after;
    p.when(sent > limit, [&] {
      p.update(p.at(drops, packet.tenant), [](auto n) { return n + 1; });
      p.drop();
    });
  }
};

}  // namespace stagecraft::test::shown
