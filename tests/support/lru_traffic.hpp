// Small data planes, and random packets made plausible for them, for self_test and bmv2.

#pragma once

#include "stagecraft/systems/lru_index/data_plane.hpp"
#include "stagecraft/systems/lru_mon/data_plane.hpp"
#include "stagecraft/systems/lru_table/data_plane.hpp"

namespace stagecraft::test {

/// Few keys, so that fills find theirs, and versions that rise with some stragglers.
struct LruTableTraffic {
  u32 sent = 0;

  void operator()(lru_table::Header<>& packet, Arrival& /*arrival*/) {
    packet.op = static_cast<lru_table::Op>(++sent % 16 == 0 ? 3 : sent * 7 % 5 % 3);
    packet.version = sent / 40 + (packet.version % 8 == 0 ? 0 : 2);
    if (sent % 8 != 0) packet.key %= 24;
  }
};

struct LruIndexTraffic {
  u32 sent = 0;

  void operator()(lru_index::Header<>& packet, Arrival& /*arrival*/) {
    if (++sent % 8 == 0) return;
    packet.key %= 48;
    packet.level %= 4;
  }
};

/// The flow of all zeros is a few packets short of a spill.
template <class Filter>
auto lru_mon_near_a_spill() {
  using namespace lru_mon;
  DataPlane<FiveTuple, FlowCache<3>, Filter> plane{4, {{64, 32}, 200, 24}};
  natively([&](auto& p) {
    plane.cache().access_in(p, unit_crc(FiveTuple{}), fingerprint_crc(FiveTuple{}),
                            spill_bytes - 500, Replace{});
  });
  return plane;
}

/// That flow first, and then mostly a few others, with lengths about the threshold.
struct LruMonTraffic {
  u32 sent = 0;

  void operator()(lru_mon::Header<>& packet, Arrival& /*arrival*/) {
    if (++sent <= 20) {
      packet.flow = {};
      packet.length = 300;
    } else if (sent % 8 != 0) {
      packet.flow = {.source = packet.flow.source % 24};
      packet.length = static_cast<u16>(packet.length % 64 + sent % 3 * 20);
    }
  }
};

}  // namespace stagecraft::test
