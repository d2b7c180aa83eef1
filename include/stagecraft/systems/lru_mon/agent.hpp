#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "stagecraft/systems/lru_mon/protocol.hpp"
#include "stagecraft/systems/system.hpp"

namespace stagecraft::lru_mon {

/// Passes the switch's reports to the analyzer, and reads the counts that no report has carried
/// yet. A reading changes no count, so one that is lost loses nothing.
class Agent : public hosting::Agent<Header<>, Control> {
 public:
  Agent(const Config& config, const Rack& rack) : config_{config}, analyzer_{rack.controller} {}

  void start(Time now, Monitor& /*plane*/, auto& /*device*/, Out& out) {
    life_ = now;
    out.tell(analyzer_, Hello{life_, reports_, links_});
  }
  void meet(Time /*now*/, Address /*peer*/, Monitor& /*plane*/, auto& /*device*/, Out& out) {
    reading_ = 0;  // which an earlier analyzer asked for
    asked_.reset();
    out.tell(analyzer_, Hello{life_, reports_, ++links_});
    if (!config_.repairs.repeat_names) return;
    std::vector<FiveTuple> flows;
    for (const auto& names : names_) {
      for (const auto& [place, flow] : names) flows.push_back(flow);
    }
    tell_in_parts<Names>(flows, out);
  }

  void collect(Time /*now*/, Monitor& plane, auto& device, Out& out) {
    const std::vector<Report> reports = plane.take_reports(device);
    for (const Report& report : reports) note(report);
    tell_in_parts<Reports>(reports, out);
  }

  void hear(Time now, Address /*from*/, Control&& control, Monitor& plane, auto& device, Out& out) {
    if (const Ask* ask = std::get_if<Ask>(&control)) asked_ = ask->reading;
    begin_reading(now, plane, device, out);
  }

  void wake(Time now, Monitor& plane, auto& device, Out& out) {
    if (!idle_) return;
    if (!settled_at_) return out.wake_at(settled_at_.emplace(now + config_.settle));
    if (now < *settled_at_) return;
    const u32 bank = *std::exchange(idle_, std::nullopt);
    read(now, bank, plane, device, out);
    if (bank == 0) return make_idle(now, 1, plane, device, out);
    begin_reading(now, plane, device, out);
  }

  /// How many reports the switch is known to have sent.
  u64 reports() const { return reports_; }

 private:
  using FlowsByPlace = detail::KeyMap<u64, FiveTuple>;

  void begin_reading(Time now, Monitor& plane, auto& device, Out& out) {
    if (idle_ || !asked_) return;
    reading_ = *std::exchange(asked_, std::nullopt);
    make_idle(now, 0, plane, device, out);
  }
  /// The wait begins with the next call, since the device's calls have made `now` old.
  void make_idle(Time now, u32 bank, Monitor& plane, auto& device, Out& out) {
    plane.count_in(device, 1 - bank);
    idle_ = bank;
    settled_at_.reset();
    out.wake_at(now);
  }

  void read(Time now, u32 bank, Monitor& plane, auto& device, Out& out) {
    std::vector<Count> counts;
    plane.read(device, bank, [&](u32 unit, u32 fingerprint, u32 bytes) {
      counts.push_back({unit, fingerprint, bytes});
    });
    const u32 next_report = plane.reports(device);
    collect(now, plane, device, out);

    // A name outstays its flow where the report of its eviction is lost.
    FlowsByPlace resident;
    for (const Count& count : counts)
      resident.insert(names_[bank].extract(detail::cache_place(count.unit, count.fingerprint)));
    names_[bank] = std::move(resident);

    tell_in_parts<Counts>(counts, out);
    out.tell(analyzer_, BankRead{reading_, bank, next_report});
  }

  void note(const Report& report) {
    const auto ahead = static_cast<i32>(report.number + 1 - static_cast<u32>(reports_));
    if (ahead > 0) reports_ += static_cast<u32>(ahead);
    FlowsByPlace& names = names_[report.unit < config_.units ? 0 : 1];
    if (report.old_bytes != 0)
      names.erase(detail::cache_place(report.unit, report.old_fingerprint));
    names[detail::cache_place(report.unit, fingerprint_crc(report.flow))] = report.flow;
  }

  template <class Part, class T>
  void tell_in_parts(const std::vector<T>& all, Out& out) const {
    constexpr std::ptrdiff_t most = 1024;
    for (auto first = all.begin(); first != all.end();) {
      const auto last = first + std::min(most, all.end() - first);
      out.tell(analyzer_, Part{{std::exchange(first, last), last}});
    }
  }

  Config config_;
  Address analyzer_;
  Time life_ = 0;
  u64 reports_ = 0;
  u64 links_ = 0;
  std::array<FlowsByPlace, Monitor::banks> names_;

  std::optional<u32> asked_;  // and not begun
  u32 reading_ = 0;
  std::optional<u32> idle_;  // the bank that is about to be read
  std::optional<Time> settled_at_;
};

}  // namespace stagecraft::lru_mon
