// A file of its own, because clang's order of instantiation depends on what a file uses first.

#include "stagecraft/check/fits.hpp"

using namespace stagecraft;

struct LongPackets {
  template <class P>
  struct Packet {
    Var<P, u32> length;
  };
  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const Val<P, u32> length = packet.length;
    p.when(length > 1023, [&] { p.update(*p.at(count, 0U), [](auto n) { return n + 1; }); });
  }

  Array<Register<u32>> count{1, "count"};
};

static_assert(Fits<check<LongPackets>(tofino1)>{});
