#pragma once

// What the studies of OrbitCache share: the setups of its paper and its slides, and their axes.

#include <string>
#include <vector>

#include "stagecraft/experiments/detail/rates.hpp"
#include "stagecraft/experiments/study.hpp"

namespace stagecraft::experiments::detail::orbitcache_paper {

inline constexpr const char* no_cache = "No cache";
inline constexpr const char* net = "NetCache";
inline constexpr const char* orbit = "OrbitCache";

inline constexpr const char* rate_unit = " M/s";
inline constexpr const char* throughput_axis = "throughput (M requests/s)";
inline constexpr const char* balance_axis = "idlest server's load / busiest's";
inline constexpr const char* service_axis = "a server's time for a request (µs)";

/// The paper's section 5.1. Its other settings are the simulator's defaults.
inline Scenario papers(Scenario scenario) {
  scenario.hardware.servers = 36;
  scenario.traffic.keys = 10'000'000;
  return scenario;
}

inline constexpr u32 slides_keys = 128;

/// The setup of the slides (NSDI 2025), where OrbitCache holds `slides_keys`.
inline Scenario on_the_slides(const Scenario& base) {
  Scenario scenario = papers(base);
  scenario.hardware.servers = 32;
  scenario.traffic.small_share = 0.82;
  return scenario;
}

/// For experiments that ask whether the length of a lap is the cause.
inline Scenario with_faster_orbit(Scenario scenario) {
  scenario.hardware.recirculation_gbps *= 8;
  return scenario;
}

inline Settings holding(u32 keys) {
  return {{"--cache-size", std::to_string(keys)}, {"--fixed-size", "true"}};
}

/// The paper's own NetCache holds values of 64 bytes at most.
inline Contender papers_netcache() { return {"netcache", {{"--max-value-bytes", "64"}}}; }

inline std::vector<Contender> three(u32 cached_keys = 32) {
  return {{"nocache"}, papers_netcache(), {"orbitcache", holding(cached_keys)}};
}

template <class X>
void add_throughput(Plot& plot, const X& x, const std::vector<Run>& runs) {
  for (const Run& run : runs) plot.add(run.label, x, millions(run), run.settings);
}

template <class X>
void add_balance(Plot& plot, const X& x, const std::vector<Run>& runs) {
  for (const Run& run : runs) plot.add(run.label, x, run.balance(), run.settings);
}

/// OrbitCache's y is above both baselines' at this x.
template <class X>
Judgement leads(const Plot& plot, const X& x, const char* unit = rate_unit) {
  return exceeds(plot.y(orbit, x), greatest({plot.y(no_cache, x), plot.y(net, x)}), unit);
}

std::vector<Study> main_results();
std::vector<Study> latency_results();
std::vector<Study> deep_dive();
std::vector<Study> small_values();
std::vector<Study> twitter();

}  // namespace stagecraft::experiments::detail::orbitcache_paper
