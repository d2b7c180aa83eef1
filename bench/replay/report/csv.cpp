#include <fmt/format.h>

#include "replay/report/report.hpp"
#include "replay/strings.hpp"

namespace stagecraft::replay {
namespace {

/// A quoted cell. An apostrophe stops a spreadsheet from taking it for a formula.
std::string text_cell(std::string_view text) {
  std::string cell = "\"";
  if (trim(text).find_first_of("=+-@") == 0) cell += '\'';
  for (const char c : printable(text)) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace

std::string to_csv(std::string_view trace_name, const SweepResult& result) {
  std::string text =
      "trace,key,key_bits,requests,warmup,distinct,"
      "policy,entries,capacity,misses,miss_ratio,ns_per_request\n";
  for (const CacheResult& cache : result.caches) {
    text += fmt::format("{},{},{},{},{},{},{},{},{},{},{:.8f},{:.2f}\n", text_cell(trace_name),
                        text_cell(result.notes.key), result.key_bits, result.requests,
                        result.warmup, result.distinct, cache.policy, cache.entries, cache.capacity,
                        cache.misses, cache.miss_ratio, cache.ns_per_request);
  }
  return text;
}

}  // namespace stagecraft::replay
