#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft {

/// Whether `a` is earlier than `b`, for counters that wrap (RFC 1982).
constexpr bool precedes(u32 a, u32 b) { return static_cast<i32>(a - b) < 0; }

/// The writes that a server has applied, so that it applies none twice. Each write carries its
/// client's lowest unfinished SEQ. Below that the server forgets, and refuses, so the record is no
/// larger than the clients' windows.
class AppliedWrites {
 public:
  enum class Verdict {
    fresh,    ///< Apply it and answer.
    repeat,   ///< Only answer.
    expired,  ///< Drop it: its client no longer waits.
  };

  /// What another server needs in order to take over a key, for each client.
  struct Window {
    u64 client = 0;
    u32 oldest = 0;
    std::vector<u32> applied;
  };
  using Handover = std::vector<Window>;

  /// Judges a write, and records a fresh one.
  Verdict admit(u64 client, u32 seq, u32 oldest, const std::string& key) {
    Record& record = advance(client, oldest);
    if (precedes(seq, record.oldest)) return Verdict::expired;
    const auto place = std::ranges::lower_bound(record.writes, seq, precedes, &Write::seq);
    if (place != record.writes.end() && place->seq == seq) return Verdict::repeat;
    record.writes.insert(place, {seq, key});
    return Verdict::fresh;
  }

  /// It includes the lower bounds, as they stand for writes that are already forgotten.
  Handover hand_over(const std::string& key) const {
    Handover windows;
    for (const auto& [client, record] : clients_) {
      windows.push_back({client, record.oldest, {}});
      for (const Write& write : record.writes) {
        if (write.key == key) windows.back().applied.push_back(write.seq);
      }
    }
    return windows;
  }

  /// Joins two, with one window for each client.
  static Handover merge(const Handover& some, const Handover& others) {
    AppliedWrites both;
    both.take_over({}, some);
    both.take_over({}, others);
    return both.hand_over({});
  }

  void take_over(const std::string& key, const Handover& windows) {
    for (const Window& window : windows) {
      advance(window.client, window.oldest);
      for (const u32 seq : window.applied) admit(window.client, seq, window.oldest, key);
    }
  }

  std::size_t size() const {
    std::size_t writes = 0;
    for (const auto& [client, record] : clients_) writes += record.writes.size();
    return writes;
  }

 private:
  struct Write {
    u32 seq;
    std::string key;
  };
  struct Record {
    u32 oldest = 0;
    std::vector<Write> writes;  // by SEQ
  };

  Record& advance(u64 client, u32 oldest) {
    const auto [place, is_new] = clients_.try_emplace(client);
    Record& record = place->second;
    if (is_new || precedes(record.oldest, oldest)) record.oldest = oldest;
    record.writes.erase(
        record.writes.begin(),
        std::ranges::lower_bound(record.writes, record.oldest, precedes, &Write::seq));
    return record;
  }

  std::map<u64, Record> clients_;
};

}  // namespace stagecraft
