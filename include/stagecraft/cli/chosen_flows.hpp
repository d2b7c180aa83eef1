#pragma once

// What a catalog's entry makes for --key: a program of flows/ around a structure of ChosenKey.
//
//   catalog.add_over_flows("mine", "counts each flow", with_cache_settings({{"size", 1024}}),
//                          [](const Settings& settings) {
//                            return flow_cache(settings, Mine<ChosenKey, u32>{settings["size"]});
//                          });

#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/cli/chosen_key.hpp"
#include "stagecraft/cli/detail/any_structure.hpp"
#include "stagecraft/flows/cache.hpp"
#include "stagecraft/flows/distinct.hpp"
#include "stagecraft/flows/heavy_hitters.hpp"

namespace stagecraft::detail {

inline const chosen::FlowChoice& flow_of(const Settings& settings) {
  if (!settings.flow()) fail("a program over flows must be registered with add_over_flows()");
  return *settings.flow();
}

inline flows::Count chosen_count(const Settings& settings) {
  return flow_of(settings).count.value_or(flows::Count::packets);
}

inline void refuse_count(const Settings& settings) {
  if (flow_of(settings).count)
    fail("this structure only tells flows apart, so --count means nothing for it");
}

/// Gives ChosenFlow its fields whenever this definition is recorded, and ChosenKey the same or,
/// with `key_bits`, so many bits.
inline AnyDefinition with_flow(const Settings& settings, AnyDefinition definition,
                               u64 key_bits = 0) {
  auto& recorder = DefinitionAccess::recorder(definition);
  recorder = [flow = flow_of(settings), inner = recorder](GraphBuilder& graph,
                                                          std::string_view operations) {
    chosen::ChosenFlow::kind = chosen::KeyKind::fields;
    chosen::ChosenFlow::flow() = chosen::ChosenKey::flow() = flow;
    chosen::ChosenFlow::ipv4_only = chosen::ChosenKey::ipv4_only = flow.ipv4_only;
    inner(graph, operations);
  };
  return chosen::with_widths(key_bits, 32, std::move(definition),
                             key_bits == 0 ? chosen::KeyKind::fields : chosen::KeyKind::bits);
}

inline Setting fingerprint_bits_setting() {
  return Setting::one_of("fingerprint_bits", {"default", "0", "8", "16", "24", "32"},
                         "0 keeps whole keys; by default 32 with IPv6 addresses, else 0");
}

/// A template, so that only those who call it compile it.
template <class Cache>
AnyDefinition cache_over_flows(const Settings& settings, const Cache& cache) {
  const u64 word = settings["fingerprint_bits"];
  const u64 bits = word != 0 ? 8 * (word - 1) : flow_of(settings).has_ipv6_address() ? 32 : 0;
  const flows::Count count = chosen_count(settings);
  if (bits == 0) return with_flow(settings, flows::Cache<chosen::ChosenKey, Cache>{cache, count});
  const auto with_fingerprints = [&]<class Fingerprint>(Fingerprint) {
    return with_flow(settings,
                     flows::FingerprintCache<chosen::ChosenFlow, Cache, Fingerprint>{
                         cache, count, static_cast<int>(bits)},
                     8 * sizeof(Fingerprint));
  };
  if (bits == 8) return with_fingerprints(u8{});
  return bits == 16 ? with_fingerprints(u16{}) : with_fingerprints(u32{});
}

template <class Counter, class Sketch>
AnyDefinition sketch_over_flows(const Settings& settings, const Sketch& sketch) {
  constexpr u64 most = std::numeric_limits<Counter>::max();
  if (settings["threshold"] > most) {
    fail("threshold is " + std::to_string(settings["threshold"]) + ", and these counters stop at " +
         std::to_string(most) + ": lower it with --set threshold=N");
  }
  return with_flow(settings, flows::HeavyHitters<chosen::ChosenKey, Sketch, Counter>{
                                 sketch,
                                 chosen_count(settings),
                                 static_cast<Counter>(settings["threshold"]),
                                 {.filter_width = settings["filter_width"]}});
}

}  // namespace stagecraft::detail

namespace stagecraft::chosen {

/// `others`, and those that flow_cache() reads.
inline std::vector<Setting> with_cache_settings(std::vector<Setting> others) {
  others.push_back(detail::fingerprint_bits_setting());
  return others;
}

/// A flows::Cache or a flows::FingerprintCache, around a cache from ChosenKey to Value, which is
/// u32 or ChosenValue.
template <class Value = u32, class Cache>
AnyDefinition flow_cache(const Settings& settings, Cache cache) {
  return detail::cache_over_flows(settings, detail::AnyCache::of<Value>(std::move(cache)));
}

/// `others`, and those that heavy_hitters() reads.
inline std::vector<Setting> with_heavy_hitter_settings(std::vector<Setting> others) {
  others.push_back({"threshold", 10000, "the first estimate at which a flow is reported", 0,
                    std::numeric_limits<u32>::max()});
  others.push_back({"filter_width", flows::HeavyHitterSizes{}.filter_width,
                    "bits in a row of the filter of reported flows, a power of two on a chip"});
  return others;
}

/// A flows::HeavyHitters around a sketch of ChosenKey, whose weights and estimates are Counters.
template <class Counter = u32, class Sketch>
AnyDefinition heavy_hitters(const Settings& settings, Sketch sketch) {
  constexpr bool estimates = requires(detail::Recorder & p, const detail::ChosenKeySymbol& key) {
    sketch.estimate(p, key);
  };
  return detail::sketch_over_flows<Counter>(
      settings, detail::AnySketch<Counter, estimates>::of(std::move(sketch)));
}

/// A flows::NewFlows around a set of ChosenKey.
template <class Set>
AnyDefinition new_flows(const Settings& settings, Set set) {
  detail::refuse_count(settings);
  return detail::with_flow(
      settings, flows::NewFlows<ChosenKey, detail::AnySet>{detail::AnySet::of(std::move(set))});
}

/// A flows::Distinct around a sketch of ChosenKey.
template <class Sketch>
AnyDefinition distinct_flows(const Settings& settings, Sketch sketch) {
  detail::refuse_count(settings);
  return detail::with_flow(settings, flows::Distinct<ChosenKey, Sketch>{std::move(sketch)});
}

}  // namespace stagecraft::chosen
