#include <fmt/format.h>

#include "replay/report/report.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {

std::string to_csv(std::string_view trace_name, const SweepResult& result) {
  std::string text =
      "trace,key,key_bits,requests,warmup,distinct,"
      "policy,entries,capacity,misses,miss_ratio,ns_per_request\n";
  for (const CacheResult& cache : result.caches) {
    text +=
        fmt::format("{},{},{},{},{},{},{},{},{},{},{:.8f},{:.2f}\n", bench::csv_text(trace_name),
                    bench::csv_text(result.notes.key), result.key_bits, result.requests,
                    result.warmup, result.distinct, cache.policy, cache.entries, cache.capacity,
                    cache.misses, cache.miss_ratio, cache.ns_per_request);
  }
  return text;
}

}  // namespace stagecraft::replay
