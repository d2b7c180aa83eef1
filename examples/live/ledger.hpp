// A plain count of what was sent, to hold LruMon's totals to.

#pragma once

#include <map>
#include <span>
#include <stagecraft/pipeline/frames.hpp>
#include <vector>

#include "kernel_monitor.hpp"

namespace stagecraft::live {

/// A flow whose total is out of its bounds.
struct Discrepancy {
  FiveTuple flow;
  u64 least = 0;
  u64 sent = 0;
  u64 counted = 0;
};

class Ledger {
 public:
  explicit Ledger(const lru_mon::Config& config)
      : units_{config.units}, threshold_{config.filter.threshold} {}

  void add(std::span<u8> frame) {
    ++frames_;
    PacketOf<Parser> packet{};
    run(parser_, frame, packet);
    if (!packet.measured) return;
    ++ipv4_frames_;
    bytes_ += packet.length;
    Sent& sent = flows_[packet.flow];
    sent.bytes += packet.length;
    sent.unfiltered += packet.length >= threshold_ ? packet.length : 0U;
  }

  u64 frames() const { return frames_; }
  u64 ipv4_frames() const { return ipv4_frames_; }
  u64 bytes() const { return bytes_; }
  std::size_t flows() const { return flows_.size(); }

  struct Audit {
    std::vector<Discrepancy> wrong;
    std::size_t merged = 0;  ///< Flows that share an earlier one's place, and are checked with it.
  };

  Audit audit(const std::vector<lru_mon::FlowTotal>& totals) const {
    Audit audit;
    std::map<u64, Discrepancy> places;
    const auto entry_for = [&](const FiveTuple& flow) -> Discrepancy& {
      return places.try_emplace(place_of(flow, units_), Discrepancy{flow}).first->second;
    };
    for (const auto& [flow, sent] : flows_) {
      Discrepancy& entry = entry_for(flow);
      entry.least += sent.unfiltered;
      entry.sent += sent.bytes;
    }
    audit.merged = flows_.size() - places.size();
    for (const lru_mon::FlowTotal& total : totals) entry_for(total.flow).counted += total.bytes;
    for (const auto& [place, entry] : places) {
      if (entry.counted < entry.least || entry.counted > entry.sent) audit.wrong.push_back(entry);
    }
    return audit;
  }

 private:
  /// Finds on the CPU the fields that the monitor is bound to, and keeps no state.
  struct Parser {
    template <class P>
    using Packet = lru_mon::Monitor::Packet<P>;
    static constexpr packets::Binding binding() { return lru_mon::Monitor::binding(); }
    template <Pass P>
    constexpr void apply(P& /*p*/, Packet<P>& packet) {
      packet.measured = true;
    }
  };

  struct Sent {
    u64 bytes = 0;
    u64 unfiltered = 0;  ///< In packets that reach the threshold alone, and so pass any filter.
  };

  u32 units_;
  u16 threshold_;
  Parser parser_;
  detail::KeyMap<FiveTuple, Sent> flows_;
  u64 frames_ = 0;
  u64 ipv4_frames_ = 0;
  u64 bytes_ = 0;
};

}  // namespace stagecraft::live
