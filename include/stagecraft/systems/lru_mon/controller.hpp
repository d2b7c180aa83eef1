#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "stagecraft/systems/lru_mon/protocol.hpp"

namespace stagecraft::lru_mon {

struct FlowTotal {
  FiveTuple flow;
  u64 bytes = 0;
  u64 resident = 0;  ///< Of `bytes`, those that the switch still holds.
};

/// What the analyzer knows itself to lack.
struct Losses {
  u64 reports = 0;   ///< That never came, or that went to an earlier analyzer.
  u64 restarts = 0;  ///< Of the switch or its agent.
  u64 counts = 0;    ///< That those cut short: each keeps what its last reading showed.
  Time unread = 0;   ///< The time, in all, from the last reading before a restart to its end.
};

/// The analyzer as a host. A flow's total is what was reported for it, and what the last reading
/// found in the switch that no report has carried since.
class Controller : public Host<Header<>, Control> {
 public:
  Controller(const Config& config, const Rack& rack)
      : config_{config}, agent_{rack.switch_agent}, analyzer_{analyzer_from(0)} {}

  void part(Time /*now*/, Address peer, Out& /*out*/) {
    if (peer == agent_) has_agent_ = false;
  }
  void hear(Time now, Address from, Control&& control, Out& out) {
    if (from != agent_ || (!has_agent_ && !std::holds_alternative<Hello>(control))) return;
    std::visit([&](const auto& message) { this->take(now, message, out); }, control);
  }
  void wake(Time now, Out& out) {
    if (next_ask_ && now >= *next_ask_) ask(now, out);
  }

  /// Asks for a reading. Once is_read(), the totals have every byte that was counted before this
  /// call, but for losses().
  void ask(Time now, Out& out) {
    next_ask_.reset();
    asked_at_ = now;
    out.tell(agent_, Ask{++asked_});
  }
  bool is_read() const { return read_ == asked_; }
  /// How many readings are complete.
  u64 readings() const { return readings_; }
  bool has_agent() const { return has_agent_; }

  /// The largest first.
  std::vector<FlowTotal> totals() const {
    std::vector<FlowTotal> all;
    analyzer_.for_each([&](const FiveTuple& flow, u64 reported) {
      const u64 place = place_of(unit_crc(flow), fingerprint_crc(flow));
      u64 resident = 0;
      for (const Bank& bank : banks_) {
        if (const auto found = bank.counts.find(place); found != bank.counts.end())
          resident += found->second;
      }
      all.push_back({flow, reported + resident, resident});
    });
    std::ranges::sort(all, [](const FlowTotal& a, const FlowTotal& b) {
      return a.bytes != b.bytes ? a.bytes > b.bytes : a.flow < b.flow;
    });
    return all;
  }
  /// With those of flows whose names were lost, which totals() leaves out.
  u64 bytes() const {
    u64 sum = analyzer_.bytes();
    for (const Bank& bank : banks_) {
      for (const auto& [place, bytes] : bank.counts) sum += bytes;
    }
    return sum;
  }
  /// How many have come.
  u64 reports() const { return reports_; }
  Losses losses() const {
    return {unheard_ + analyzer_.missing_reports(), analyzer_.restarts(), analyzer_.lost_counts(),
            unread_};
  }

 private:
  using CountsByPlace = detail::KeyMap<u64, u32>;
  struct Bank {
    CountsByPlace counts;
    std::optional<u32> next_report;  // when it was read, while earlier ones may still come
  };

  /// A link repeats nothing, and the agent says when it has restarted.
  Analyzer<> analyzer_from(u32 first_report) const {
    Repairs repairs = config_.repairs;
    repairs.follow_restarts = false;
    return Analyzer<>{config_.units, first_report, repairs};
  }
  u64 place_of(u32 unit, u32 fingerprint) const {
    return detail::cache_place(unit % config_.units, fingerprint);
  }

  void take(Time now, const Hello& hello, Out& out) {
    has_agent_ = true;
    const std::optional<Hello> last = std::exchange(hello_, hello);
    if (!last || !hello.follows(*last)) {
      const auto first_report = static_cast<u32>(hello.reports);
      if (!read_until_) {
        analyzer_ = analyzer_from(first_report);
      } else if (config_.repairs.follow_restarts) {
        unread_ += now - *read_until_;
        end_life(first_report);
      }
      unheard_ += hello.reports;
      read_until_ = now;
    }
    arriving_.clear();
    ask(now, out);
  }
  void end_life(u32 first_report) {
    analyzer_.restart(first_report);
    for (const Bank& bank : std::exchange(banks_, {})) {
      if (!config_.repairs.keep_read) continue;
      for (const auto& [place, bytes] : bank.counts)
        analyzer_.credit(static_cast<u32>(place >> 32), static_cast<u32>(place), bytes);
    }
  }

  void take(Time /*now*/, const Names& names, Out& /*out*/) {
    for (const FiveTuple& flow : names.flows) analyzer_.introduce(flow);
  }
  void take(Time /*now*/, const Reports& reports, Out& /*out*/) {
    for (const Report& report : reports.all) {
      ++reports_;
      Header header{};
      header.flow = report.flow;
      header.number = report.number;
      header.old_fingerprint = report.old_fingerprint;
      header.old_bytes = report.old_bytes;
      analyzer_.receive(header);

      Bank& bank = banks_[report.unit < config_.units ? 0 : 1];
      if (bank.next_report && static_cast<i32>(report.number - *bank.next_report) < 0) continue;
      bank.next_report.reset();
      if (config_.repairs.drop_evicted && report.old_bytes != 0)
        bank.counts.erase(place_of(report.unit, report.old_fingerprint));
    }
  }

  void take(Time /*now*/, const Counts& counts, Out& /*out*/) {
    for (const Count& count : counts.some)
      arriving_[place_of(count.unit, count.fingerprint)] = count.bytes;
  }
  void take(Time now, const BankRead& read, Out& out) {
    banks_[read.bank == 0 ? 0 : 1] = {std::exchange(arriving_, {}), read.next_report};
    analyzer_.expect(read.next_report);
    if (read.bank == 0 || read.reading != asked_) return;
    read_ = asked_;
    read_until_ = asked_at_;
    ++readings_;
    if (config_.read_period != 0) out.wake_at(next_ask_.emplace(now + config_.read_period));
  }
  void take(Time /*now*/, const Ask& /*ask*/, Out& /*out*/) {}

  Config config_;
  Address agent_;
  Analyzer<> analyzer_;
  std::optional<Hello> hello_;  // the latest
  bool has_agent_ = false;
  std::array<Bank, Monitor::banks> banks_;
  CountsByPlace arriving_;

  u32 asked_ = 0;
  u32 read_ = 0;
  Time asked_at_ = 0;
  std::optional<Time> next_ask_;
  std::optional<Time> read_until_;  // the totals have what was counted before this
  u64 readings_ = 0;
  u64 reports_ = 0;
  u64 unheard_ = 0;  // reports from before a Hello
  Time unread_ = 0;
};

}  // namespace stagecraft::lru_mon
