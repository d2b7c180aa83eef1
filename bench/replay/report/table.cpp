#include <fmt/format.h>

#include <algorithm>

#include "replay/report/report.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {
namespace {

std::string describe_trace(std::string_view trace_name, const SweepResult& result) {
  const TraceNotes& notes = result.notes;
  std::string text = fmt::format("{} ({}", printable(trace_name), notes.format);
  if (!notes.key.empty()) text += ", key " + excerpt(notes.key);
  if (notes.header_line > 0) text += fmt::format(", header on line {}", notes.header_line);
  text += fmt::format(")\n{} requests, {} distinct {}-bit keys\n", with_commas(result.requests),
                      with_commas(result.distinct), result.key_bits);

  if (notes.fingerprints) text += "Keys that are not 64-bit numbers are XXH3-64 fingerprints.\n";
  if (notes.non_ip_packets > 0) {
    text += fmt::format("Packets skipped as not IP: {}.\n", with_commas(notes.non_ip_packets));
  }
  if (notes.packets_cut_in_key > 0) {
    text += fmt::format("Packets captured without their whole 5-tuple (the rest reads as 0): {}.\n",
                        with_commas(notes.packets_cut_in_key));
  }
  if (result.warmup > 0) {
    text +=
        fmt::format("The first {} are warm-up, and not measured.\n", with_commas(result.warmup));
  }
  return text;
}

/// The difference in miss ratio from the exact LRU of the same size, and the speed-up over it.
std::string compare_with_lru(const CacheResult& cache, const SweepResult& result) {
  const auto lru = std::ranges::find_if(result.caches, [&](const CacheResult& other) {
    return other.policy == "lru" && other.entries == cache.entries;
  });
  if (lru == result.caches.end() || cache.policy == "lru" || cache.ns_per_request <= 0) return "";
  return fmt::format("  {:+.2f} points, {:.1f}x the speed",
                     100 * (cache.miss_ratio - lru->miss_ratio),
                     lru->ns_per_request / cache.ns_per_request);
}

}  // namespace

std::string to_table(std::string_view trace_name, const SweepResult& result) {
  static constexpr std::string_view row = "{:<8} {:>12} {:>14} {:>11} {:>11}{}\n";
  const bool compares = std::ranges::any_of(result.caches, [&](const CacheResult& cache) {
    return !compare_with_lru(cache, result).empty();
  });
  std::string text = describe_trace(trace_name, result) + '\n';
  text += fmt::format(row, "policy", "entries", "misses", "miss ratio", "ns/request",
                      compares ? "  against lru" : "");
  for (const CacheResult& cache : result.caches) {
    text +=
        fmt::format(row, cache.policy, with_commas(cache.capacity), with_commas(cache.misses),
                    fmt::format("{:.2f}%", 100 * cache.miss_ratio),
                    fmt::format("{:.1f}", cache.ns_per_request), compare_with_lru(cache, result));
  }
  return text;
}

}  // namespace stagecraft::replay
