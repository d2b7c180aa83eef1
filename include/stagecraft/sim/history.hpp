#pragma once

// Linearizability of reads and writes. No two writes of a key have the same value, which makes the
// test polynomial (Gibbons and Korach, "Testing shared memories", 1997).

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "stagecraft/pipeline/detail/stable_sort.hpp"
#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::sim {

/// One call, as its client saw it. It precedes another if it ended strictly before that one began.
struct Record {
  static constexpr u64 unfinished = ~u64{0};

  u32 client = 0;
  bool write = false;
  std::string key;
  std::string value;
  u64 begin = 0;
  u64 end = unfinished;
};

struct Violation {
  std::string reason;
  std::vector<Record> witness;  ///< Six calls at most that show it, in order of their beginning.
};

}  // namespace stagecraft::sim

namespace stagecraft::detail {

/// A write and the reads of its value, which are consecutive in any linearization.
struct Cluster {
  const sim::Record* write;  // null for the initial value
  const sim::Record* first_to_end;
  const sim::Record* last_to_begin;
};

inline sim::Violation witnessed(std::string reason, std::vector<const sim::Record*> records) {
  std::erase(records, nullptr);
  std::ranges::sort(
      records, [](auto* a, auto* b) { return a->begin != b->begin ? a->begin < b->begin : a < b; });
  records.erase(std::unique(records.begin(), records.end()), records.end());
  sim::Violation violation{std::move(reason), {}};
  for (const sim::Record* record : records) violation.witness.push_back(*record);
  return violation;
}

/// Two clusters of which each must come before the other.
inline std::optional<sim::Violation> find_cycle(std::vector<Cluster> clusters) {
  const auto end_of = [](const Cluster& cluster) { return cluster.first_to_end->end; };
  const auto begin_of = [](const Cluster& cluster) { return cluster.last_to_begin->begin; };
  detail::sort_stably(clusters, {}, end_of);
  std::vector<const Cluster*> latest;  // of each prefix, the one that begins last
  for (auto b = clusters.begin(); b != clusters.end(); ++b) {
    const auto before = std::ranges::lower_bound(clusters.begin(), b, begin_of(*b), {}, end_of);
    if (before != clusters.begin()) {
      const Cluster& a = *latest[static_cast<std::size_t>(before - clusters.begin()) - 1];
      if (begin_of(a) > end_of(*b)) {
        return witnessed("each of two values was seen after the other",
                         {a.write, a.first_to_end, a.last_to_begin, b->write, b->first_to_end,
                          b->last_to_begin});
      }
    }
    latest.push_back(latest.empty() || begin_of(*b) > begin_of(*latest.back()) ? &*b
                                                                               : latest.back());
  }
  return std::nullopt;
}

inline std::optional<sim::Violation> check_key(const std::vector<const sim::Record*>& records,
                                               const std::string& initial) {
  std::vector<Cluster> clusters;
  std::map<std::string_view, std::size_t> by_value;
  for (const sim::Record* record : records) {
    if (!record->write) continue;
    if (record->value == initial || !by_value.emplace(record->value, clusters.size()).second) {
      fail("a history needs a different value in each write of a key");
    }
    clusters.push_back({record, record, record});
  }
  const sim::Record* last_initial = nullptr;
  for (const sim::Record* read : records) {
    if (read->write || read->end == sim::Record::unfinished) continue;
    if (read->value == initial) {
      if (last_initial == nullptr || read->begin > last_initial->begin) last_initial = read;
      continue;
    }
    const auto found = by_value.find(read->value);
    if (found == by_value.end())
      return witnessed("a read returned a value that nobody wrote", {read});
    Cluster& cluster = clusters[found->second];
    if (read->end < cluster.write->begin) {
      return witnessed("a read returned a value before it was written", {read, cluster.write});
    }
    if (read->end < cluster.first_to_end->end) cluster.first_to_end = read;
    if (read->begin > cluster.last_to_begin->begin) cluster.last_to_begin = read;
  }
  for (const Cluster& cluster : clusters) {
    if (last_initial != nullptr && cluster.first_to_end->end < last_initial->begin) {
      return witnessed("a read returned the initial value after it was overwritten",
                       {cluster.write, cluster.first_to_end, last_initial});
    }
  }
  return find_cycle(std::move(clusters));
}

}  // namespace stagecraft::detail

namespace stagecraft::sim {

/// Why a history is not linearizable, if it is not. `initial(key)` is a key's first value, as a
/// std::string. An unfinished write may or may not have happened. Takes O(n log n).
template <class Initial>
std::optional<Violation> find_violation(const std::vector<Record>& history, Initial&& initial) {
  std::map<std::string, std::vector<const Record*>> by_key;
  for (const Record& record : history) by_key[record.key].push_back(&record);
  for (const auto& [key, records] : by_key) {
    if (auto violation = detail::check_key(records, initial(key))) return violation;
  }
  return std::nullopt;
}

/// The reason, then a line for each call.
inline std::string to_text(const Violation& violation) {
  std::string text = violation.reason + "\n";
  for (const Record& record : violation.witness) {
    const bool ended = record.end != Record::unfinished;
    text += "  client " + std::to_string(record.client) + (record.write ? " writes " : " reads ") +
            record.key + (ended || record.write ? " = \"" + record.value + "\"" : "") + " from " +
            std::to_string(record.begin) +
            (ended ? " to " + std::to_string(record.end) + " ns\n" : " ns, unfinished\n");
  }
  return text;
}

}  // namespace stagecraft::sim
