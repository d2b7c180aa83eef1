#include <nlohmann/json.hpp>

#include "replay/report/report.hpp"

namespace stagecraft::replay {

std::string to_json(std::string_view trace_name, const SweepResult& result) {
  using Json = nlohmann::ordered_json;
  const TraceNotes& notes = result.notes;
  Json json{{"trace", trace_name},
            {"format", notes.format},
            {"key", notes.key.empty() ? Json{} : Json(notes.key)},
            {"key_bits", result.key_bits},
            {"fingerprints", notes.fingerprints},
            {"non_ip_packets", notes.non_ip_packets},
            {"packets_cut_in_key", notes.packets_cut_in_key},
            {"requests", result.requests},
            {"warmup", result.warmup},
            {"distinct", result.distinct}};
  for (const CacheResult& cache : result.caches) {
    json["results"].push_back({{"policy", cache.policy},
                               {"entries", cache.entries},
                               {"capacity", cache.capacity},
                               {"misses", cache.misses},
                               {"miss_ratio", cache.miss_ratio},
                               {"ns_per_request", cache.ns_per_request}});
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace stagecraft::replay
