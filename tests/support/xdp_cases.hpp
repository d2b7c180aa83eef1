#pragma once

// Small definitions on each side of each of XDP's rules.

#include "support/switch_cases.hpp"

namespace stagecraft::test {

// Each is on one line, which its refusal must name.
// clang-format off
inline constexpr SwitchCase xdp_refusals[] = {
    {nullptr, SWITCH_BODY { k.x = p.queue_depth(); }, __LINE__, "egress(): [no-egress]"},
    {SWITCH_BODY { p.set_queue(0); }, nullptr, __LINE__, "set_queue(): [no-egress]"},
    {SWITCH_BODY { p.when(k.op == 1, [&] { p.recirculate(); }); }, nullptr, __LINE__, "recirculate(): [no-recirculation]"},
    {SWITCH_BODY { p.when(p.recirculated(), [&] { p.drop(); }); }, nullptr, __LINE__, "recirculation_port: [no-recirculation]"},
    {SWITCH_BODY { p.mirror(k.op); }, nullptr, __LINE__, "mirror(): [one-verdict]"},
    {SWITCH_BODY { p.when(k.op == 1, [&] { p.multicast(1); }); p.forward(Port{2}); }, nullptr, __LINE__, "multicast(): [one-verdict]"},
    {SWITCH_BODY { p.forward(Port{2}); p.when(k.op == 1, [&] { p.multicast(1); }); }, nullptr, __LINE__, "may be forwarded too"},
    {SWITCH_BODY { const auto cell = p.at(s.cells, k.op); p.write(cell, p.exchange(p.at(s.cells, k.x), p.read(cell))); }, nullptr, __LINE__, "cells: [one-lock]"},
    {SWITCH_BODY { k.x /= 3; }, nullptr, 0, "a power of two, on every target"},
};

inline constexpr SwitchCase xdp_limits[] = {
    {SWITCH_BODY { k.x = 1; }, SWITCH_BODY {}},
    {SWITCH_BODY { p.when(!p.resubmitted(), [&] { p.resubmit(1); }); p.forward(Port{68}); }},
    {SWITCH_BODY { p.when(k.op == 1, [&] { p.multicast(1); }).otherwise([&] { p.forward(Port{2}); }); p.to_controller(); }},
    {SWITCH_BODY { p.write(p.at(s.cells, k.op), p.exchange(p.at(s.cells, k.x), 1U)); }},
    {SWITCH_BODY { p.digest(s.too_large, std::array<u8, 48>{}); }},
    {SWITCH_BODY { p.forward(Port{2}); p.multicast(0); p.mirror(0); }},
};
// clang-format on

struct OneArray {
  constexpr explicit OneArray(std::size_t size) : cells{size, "cells"} {}

  template <class P>
  using Packet = SwitchPacket<P>;
  constexpr void apply(detail::Recorder& p, Packet<detail::Recorder>& k) {
    k.x = p.exchange(p.at(cells, k.x), k.x);
  }

  Array<Register<u32>> cells;
};

inline constexpr std::size_t most_xdp_cells = std::size_t{1} << 31;

}  // namespace stagecraft::test
