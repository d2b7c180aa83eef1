#include "stagecraft/replay/detail/programs/flow_caches.hpp"

#include "stagecraft/flows/cache.hpp"
#include "stagecraft/replay/registry.hpp"
#include "stagecraft/structures/p4lru.hpp"

namespace stagecraft::replay::detail {
namespace {

constexpr std::size_t flow_cache_ways = 3;

template <class Key>
using FlowLru = P4Lru<Key, u32, flow_cache_ways, hashing::Spread>;
using FingerprintFlows = flows::FingerprintCache<keys::IpFlow, FlowLru<u32>>;
using WholeIpv4Flows = flows::Cache<keys::Ipv4Flow, FlowLru<keys::Ipv4Flow>>;

/// Counts the misses as a control plane could. A report of the packet's own entry is only a count
/// that spilled.
class FlowCacheMisses {
 public:
  template <class Definition>
  void observe(const Passage& passage, const PacketOf<Definition>& fields, Definition& program) {
    packets_ += passage.acted_on ? 1 : 0;
    program.reports().drain(
        [&](const auto& report) { misses_ += is_own(report, fields.flow) ? 0U : 1U; });
  }

  std::vector<Metric> metrics(FingerprintFlows& /*program*/) const { return metrics_of(misses_); }
  /// A flow that found an empty place evicted nothing, and so sent no report.
  std::vector<Metric> metrics(WholeIpv4Flows& program) const {
    u64 resident = 0;
    program.structure().for_each([&](const keys::Ipv4Flow&, u32) { ++resident; });
    return metrics_of(misses_ + resident);
  }

 private:
  static bool is_own(const WholeIpv4Flows::Report& report, const keys::Ipv4Flow& flow) {
    return report.flow == flow;
  }
  static bool is_own(const FingerprintFlows::Report& report, const keys::IpFlow& flow) {
    return report.old_count >= flows::spill_count &&
           report.old_fingerprint == on_cpu::call([&](Native& p) {
             return flows::fingerprint_of<u32, keys::IpFlow>(p, flow);
           });
  }

  std::vector<Metric> metrics_of(u64 misses) const {
    Metric ratio = Metric::ratio("miss_ratio", misses, packets_);
    ratio.label = "miss ratio";
    return {ratio, Metric::count("misses", misses)};
  }

  u64 packets_ = 0;
  u64 misses_ = 0;
};

template <class Definition, class Key>
void add_flow_cache(Registry& registry, std::string name, bool ipv4_only) {
  const auto in_stock = [=](std::size_t units) {
    ProgramChoice stock{
        "p4lru",
        {"ways=" + std::to_string(flow_cache_ways), "units=" + std::to_string(units),
         ipv4_only ? "fingerprint_bits=0" : "fingerprint_bits=32", "hash=spread"}};
    stock.key = "src,dst,proto,sport,dport";
    stock.ipv4_only = ipv4_only;
    return stock;
  };
  registry.add_program(
      std::move(name),
      [](std::size_t units) {
        return Definition{FlowLru<Key>{units}, flows::Count::packets};
      },
      {.entries_per_unit = flow_cache_ways, .observer = FlowCacheMisses{}, .in_catalog = in_stock});
}

}  // namespace

void add_flow_caches(Registry& registry) {
  add_flow_cache<FingerprintFlows, u32>(registry, "flow_cache", false);
  add_flow_cache<WholeIpv4Flows, keys::Ipv4Flow>(registry, "flow_cache_ipv4", true);
}

}  // namespace stagecraft::replay::detail
