#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "stagecraft/systems/detail/key_map.hpp"
#include "stagecraft/systems/lru_mon/data_plane.hpp"

namespace stagecraft::lru_mon {

/// Turning one off shows the fault that it prevents.
struct Repairs {
  bool drop_repeats = true;  ///< Else a duplicated report counts twice.
  bool key_on_unit = true;   ///< Else flows with one fingerprint share a count, even across units.
};

/// Sums each flow's bytes from the switch's reports, which may be lost, duplicated or overtaken.
template <class Flow = FiveTuple>
class Analyzer {
 public:
  /// A report that comes after one this many numbers later is taken for lost.
  static constexpr u64 window = 1 << 20;

  /// `units` is the size of the switch's cache, and `first_report` the number of its next report.
  explicit Analyzer(std::size_t units, u32 first_report = 0, Repairs repairs = {})
      : units_{units}, first_report_{first_report}, repairs_{repairs} {
    if (units == 0) detail::fail("the analyzer needs the cache's units, 1 or more");
  }

  void receive(const Header<Flow>& report) {
    if (!accept(report.number) && repairs_.drop_repeats) {
      ++dropped_;
      return;
    }
    const u32 unit = unit_of(report.flow);
    Account& account = accounts_[name(unit, fingerprint_crc(report.flow))];
    if (!account.flow) account.flow = report.flow;
    credit(unit, report.old_fingerprint, report.old_bytes);
  }
  /// Takes one entry of a flush. Bytes wait under their fingerprint until a report names its flow.
  void credit(u32 unit, u32 fingerprint, u32 bytes) {
    if (bytes == 0) return;
    accounts_[name(unit, fingerprint)].bytes += bytes;
    bytes_ += bytes;
  }
  /// Takes the number of the switch's next report, so that a loss of the last ones shows too.
  void expect(u32 next_report) { advance(ahead(next_report)); }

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
  u64 missing_reports() const { return numbered_ - accepted_; }
  /// Repeats, and those that came too late to tell.
  u64 dropped_reports() const { return dropped_; }

 private:
  struct Account {
    std::optional<Flow> flow;
    u64 bytes = 0;
  };

  u32 unit_of(const Flow& flow) const { return static_cast<u32>(unit_crc(flow) % units_); }
  u64 name(u32 unit, u32 fingerprint) const {
    return (repairs_.key_on_unit ? u64{unit} << 32 : 0) | fingerprint;
  }

  /// How far a number is past the next one expected. Numbers wrap, so the nearer way round counts.
  std::int64_t ahead(u32 number) const {
    return static_cast<i32>(number - first_report_ - static_cast<u32>(numbered_));
  }
  void advance(std::int64_t count) {
    if (count <= 0) return;
    const auto more = static_cast<u64>(count);
    for (u64 i = 0; i < std::min(more, window); ++i) seen_[(numbered_ + i) % window] = false;
    numbered_ += more;
  }
  bool accept(u32 number) {
    const std::int64_t distance = ahead(number);
    advance(distance + 1);
    const u64 age = distance >= 0 ? 1 : static_cast<u64>(-distance);
    if (age > std::min(numbered_, window) || seen_[(numbered_ - age) % window]) return false;
    seen_[(numbered_ - age) % window] = true;
    ++accepted_;
    return true;
  }

  std::size_t units_;
  u32 first_report_;
  Repairs repairs_;
  detail::KeyMap<u64, Account> accounts_;
  std::vector<bool> seen_ = std::vector<bool>(window);
  u64 numbered_ = 0;  // reports that the switch is known to have sent
  u64 accepted_ = 0;
  u64 dropped_ = 0;
  u64 bytes_ = 0;
};

}  // namespace stagecraft::lru_mon
