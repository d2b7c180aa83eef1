// Definitions that are bound to ordinary traffic, which only the kernel's tests take from here.
// CMake makes a test from each line that starts with a case.

#include "../../../examples/traffic/flowlets.hpp"
#include "../../../examples/traffic/rate_limiter.hpp"
#include "../../../examples/traffic/tcp_rtt.hpp"
#include "stagecraft/flows/cache.hpp"
#include "stagecraft/flows/distinct.hpp"
#include "stagecraft/flows/heavy_hitters.hpp"
#include "stagecraft/structures/bloom_filter.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/hyperloglog.hpp"
#include "stagecraft/systems/lru_mon/monitor.hpp"
#include "toolchain/kernel/comparison.hpp"

namespace stagecraft::test::kernel {
namespace {

/// Segments that leave 10/8 in turn with their acknowledgments.
struct Conversations {
  u32 sent = 0;

  void operator()(PacketOf<traffic::TcpRtt<>>& packet, Arrival& /*arrival*/) {
    if (++sent % 7 == 0) return;
    const bool leaves = sent % 2 == 0;
    const u32 segment = leaves ? sent : sent - 1 - 2 * (sent % 5);
    const u32 inside = 0x0A000000 + segment % 3;
    packet = {.flow = leaves ? keys::Ipv4Flow{inside, 1, 6, 1000, 80}
                             : keys::Ipv4Flow{1, inside, 6, 80, 1000},
              .seq = 100 * segment,
              .ack = 100 * segment + 60,
              .length = 100,
              .ip_words = 5,
              .tcp_words = 5,
              .flags = 0x10};
  }
};

/// With rates at which the test's frames get every colour.
traffic::RateLimiter limiter_with_customers() {
  traffic::RateLimiter limiter{4, {50'000, 600, 100'000, 1200}};
  limiter.admit(0, 29, 1, {20'000, 300, 60'000, 900});
  limiter.admit(0x80000000, 1, 2, {});
  return limiter;
}

}  // namespace

bool give_traffic_case(std::string_view wanted, const Destination& destination) {
  using keys::IpFlow, keys::Ipv4Flow, flows::Count;
  constexpr std::array uplinks{Port{1}, Port{2}, Port{300}};
  // clang-format off
  XDP_ONLY_CASE(tcp_rtt, traffic::TcpRtt<>{4, {}, 20'000'000}, {}, Conversations{});
  XDP_ONLY_CASE(flowlets, traffic::Flowlets{16, {}, 5'000'000, uplinks});
  XDP_ONLY_CASE(rate_limiter, limiter_with_customers());
  XDP_ONLY_CASE(lru_mon_monitor, lru_mon::Monitor{4, {{64, 32}, 200, 24}});
  XDP_ONLY_CASE(flow_cache, flows::Cache<Ipv4Flow, P4Lru<Ipv4Flow, u32, 2>>{P4Lru<Ipv4Flow, u32, 2>{8}, Count::bytes});
  XDP_ONLY_CASE(fingerprint_cache, flows::FingerprintCache<IpFlow, P4Lru<u32, u32, 3>>{P4Lru<u32, u32, 3>{8}, Count::packets, 24});
  XDP_ONLY_CASE(heavy_hitters, flows::HeavyHitters<Ipv4Flow, CountMin<Ipv4Flow, 3>>{CountMin<Ipv4Flow, 3>{256}, Count::packets, 4, {.filter_width = 1024}});
  XDP_ONLY_CASE(new_flows, flows::NewFlows<Ipv4Flow, sketches::BloomFilter<Ipv4Flow>>{sketches::BloomFilter<Ipv4Flow>{4096}});
  XDP_ONLY_CASE(distinct, flows::Distinct<Ipv4Flow, sketches::HyperLogLog<Ipv4Flow>>{sketches::HyperLogLog<Ipv4Flow>{64}});
  // clang-format on
  return false;
}

}  // namespace stagecraft::test::kernel
