// The definitions that stand in an example's program, which xdp.cmake copies out of it, and drawn
// units. CMake makes a test from each line that starts with a case.

#include "../../../examples/lessons/vote_sketch.hpp"
#include "stagecraft/keys/flow.hpp"
#include "stagecraft/pipeline/packets.hpp"
#include "stagecraft/pipeline/spread.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "support/drawn_units.hpp"
#include "toolchain/kernel/comparison.hpp"

namespace stagecraft::test::kernel {
namespace examples {

using Flow = keys::Ipv4Flow;
using lesson::VoteSketch;

#include "example_definitions.inc"

Guard strict_guard() {
  Guard guard;
  guard.limit.store(3);
  guard.blocked.insert({1, 2, 17, 3, 4}, 1);
  return guard;
}

/// Two of each three packets are of one flow.
struct OneLargeFlow {
  u32 sent = 0;

  void operator()(auto& packet, Arrival& /*arrival*/) {
    if (++sent % 3 != 0) packet.flow = {1, 2, 17, 3, 4};
  }
};

}  // namespace examples

bool give_example_case(std::string_view wanted, const Destination& destination) {
  using namespace examples;
  XDP_ONLY_CASE(composition, GuardedCache{1024, 8});
  XDP_ONLY_CASE(lesson_flow_counter, FlowCounter{});
  XDP_ONLY_CASE(lesson_guard, strict_guard(), {}, OneLargeFlow{});
  XDP_ONLY_CASE(lesson_limiter, Limiter{16}, {}, OneLargeFlow{});
  XDP_ONLY_CASE(lesson_longest, Longest{});
  XDP_ONLY_CASE(lesson_longest_mended, LongestMended{});
  XDP_ONLY_CASE(lesson_average, Average{});
  XDP_ONLY_CASE(lesson_median, Median{});
  XDP_ONLY_CASE(lesson_chain, Chain{});
  XDP_ONLY_CASE(drawn_units, DrawnUnits{100, 16});
  XDP_ONLY_CASE(more_drawn_units, DrawnUnits{200, 16});
  return false;
}

}  // namespace stagecraft::test::kernel
