#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "stagecraft/systems/detail/key_map.hpp"
#include "stagecraft/systems/lru_mon/data_plane.hpp"
#include "stagecraft/systems/lru_mon/report_log.hpp"

namespace stagecraft::lru_mon {

/// Turning one off shows the fault that it prevents.
struct Repairs {
  bool drop_repeats = true;  ///< Else a duplicated report counts twice.
  bool key_on_unit = true;   ///< Else flows with one fingerprint share a count, even across units.
  bool follow_restarts = true;  ///< Else a restarted switch's reports are taken for repeats.
  // Of a deployed LruMon:
  bool drop_evicted = true;  ///< Else a count that was read, and then reported, counts twice.
  bool keep_read = true;     ///< Else a restart of the switch also loses what was read from it.
  bool repeat_names = true;  ///< Else a restarted analyzer cannot name the resident flows.
};

/// Sums each flow's bytes from the switch's reports, which may be lost, duplicated or overtaken.
///
/// A switch that restarts numbers its reports from 0 again. A repeat equals the report that first
/// had its number, so one that differs shows a restart. docs/systems/lru-mon.md says when that is
/// not enough, and restart() must be called.
template <class Flow = FiveTuple>
class Analyzer {
 public:
  /// A report that comes after one this many numbers later is taken for lost.
  static constexpr u64 window = detail::ReportLog::window;

  /// `units` is the size of the switch's cache, and `first_report` the number of its next report.
  explicit Analyzer(std::size_t units, u32 first_report = 0, Repairs repairs = {})
      : units_{units}, repairs_{repairs}, log_{first_report} {
    if (units == 0) detail::fail("the analyzer needs the cache's units, 1 or more");
  }

  void receive(const Header<Flow>& report) {
    if (!accept(report) && repairs_.drop_repeats) {
      ++dropped_;
      return;
    }
    const u32 unit = unit_of(report.flow);
    introduce(report.flow, unit);
    add(unit, report.old_fingerprint, report.old_bytes);
    resident_ += report.old_bytes == 0 ? 1 : 0;
  }
  /// Names a flow whose report has not come.
  void introduce(const Flow& flow) { introduce(flow, unit_of(flow)); }
  /// Takes one entry of a flush. Bytes wait under their fingerprint until a report names its flow.
  void credit(u32 unit, u32 fingerprint, u32 bytes) {
    add(unit, fingerprint, bytes);
    resident_ -= resident_ != 0 ? 1 : 0;
  }
  /// Takes the number of the switch's next report, so that a loss of the last ones shows too.
  void expect(u32 next_report) { log_.expect(next_report); }
  /// The switch has lost its state, and numbers its reports from `first_report` on. No report from
  /// before may come after this call.
  void restart(u32 first_report = 0) {
    begin_life(first_report);
    earlier_.clear();
  }

  u64 bytes_of(const Flow& flow) const {
    const auto found = accounts_.find(name(unit_of(flow), fingerprint_crc(flow)));
    return found != accounts_.end() && found->second.flow == flow ? found->second.bytes : 0;
  }
  /// Calls `visit(flow, bytes)` for each flow that has been reported, in no order.
  template <class F>
  void for_each(F&& visit) const {
    for (const auto& [key, account] : accounts_) {
      if (account.flow) visit(*account.flow, account.bytes);
    }
  }

  /// All that has arrived.
  u64 bytes() const { return bytes_; }
  /// Of bytes(), those whose flow no report has named.
  u64 unattributed_bytes() const {
    u64 sum = 0;
    for (const auto& [key, account] : accounts_) sum += account.flow ? 0 : account.bytes;
    return sum;
  }
  /// Gaps in the numbers so far.
  u64 missing_reports() const { return missing_earlier_ + log_.numbered() - log_.accepted(); }
  /// Repeats, and those that came too late to tell.
  u64 dropped_reports() const { return dropped_; }
  u64 restarts() const { return restarts_; }
  /// How many counts the switch held when it restarted, as far as its reports have shown.
  u64 lost_counts() const { return lost_counts_; }

 private:
  struct Account {
    std::optional<Flow> flow;
    u64 bytes = 0;
  };

  u32 unit_of(const Flow& flow) const { return static_cast<u32>(unit_crc(flow) % units_); }
  u64 name(u32 unit, u32 fingerprint) const {
    return (repairs_.key_on_unit ? u64{unit} << 32 : 0) | fingerprint;
  }

  void introduce(const Flow& flow, u32 unit) {
    Account& account = accounts_[name(unit, fingerprint_crc(flow))];
    if (!account.flow) account.flow = flow;
  }
  void add(u32 unit, u32 fingerprint, u32 bytes) {
    if (bytes == 0) return;
    accounts_[name(unit, fingerprint)].bytes += bytes;
    bytes_ += bytes;
  }

  static u32 mark_of(const Header<Flow>& report) {
    u64 state =
        detail::MixedWords{}(report.flow) ^ (u64{report.old_fingerprint} << 32 | report.old_bytes);
    return static_cast<u32>(detail::next_random(state)) | 1;
  }
  bool accept(const Header<Flow>& report) {
    if (!repairs_.follow_restarts) return log_.accept(report.number, 0);
    const u32 mark = mark_of(report);
    // The present life's next report may equal an earlier life's by chance, and is then lost.
    for (const detail::ReportLog& life : earlier_) {
      if (life.mark_of(report.number) == mark) return false;
    }
    if (const u32 first = log_.mark_of(report.number); first != 0 && first != mark) begin_life(0);
    return log_.accept(report.number, mark);
  }
  void begin_life(u32 first_report) {
    ++restarts_;
    lost_counts_ += std::exchange(resident_, 0);
    missing_earlier_ += log_.numbered() - log_.accepted();
    earlier_.push_front(std::exchange(log_, detail::ReportLog{first_report}));
    // No repeat is a whole window late, so a life that ended that long ago can go.
    u64 since = 0;
    auto life = earlier_.begin() + 1;
    for (; life != earlier_.end(); ++life) {
      since += (life - 1)->accepted();
      if (since >= window) break;
    }
    earlier_.erase(life, earlier_.end());
  }

  std::size_t units_;
  Repairs repairs_;
  detail::KeyMap<u64, Account> accounts_;
  detail::ReportLog log_;
  std::deque<detail::ReportLog> earlier_;  // the latest first
  u64 missing_earlier_ = 0;
  u64 dropped_ = 0;
  u64 bytes_ = 0;
  u64 restarts_ = 0;
  u64 resident_ = 0;  // reports that filled an empty place, less the entries of flushes
  u64 lost_counts_ = 0;
};

}  // namespace stagecraft::lru_mon
