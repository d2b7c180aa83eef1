// LruMon in XDP. Its agent and its analyzer are those of the simulator and the rack, and here they
// tell each other by a function call.

#pragma once

#include <chrono>
#include <deque>
#include <stagecraft/control/xdp.hpp>
#include <stagecraft/emit/xdp.hpp>
#include <stagecraft/systems/lru_mon.hpp>
#include <string>
#include <unordered_map>
#include <utility>
#include <variant>
#include <vector>

#include "process.hpp"

namespace stagecraft::live {

using lru_mon::FiveTuple;

inline Time now() {
  return static_cast<Time>(std::chrono::steady_clock::now().time_since_epoch() /
                           std::chrono::nanoseconds{1});
}

/// Where a flow is counted. LruMon cannot tell two flows with one place apart.
inline u64 place_of(u32 unit, u32 fingerprint, u32 units) {
  return u64{unit % units} << 32 | fingerprint;
}
inline u64 place_of(const FiveTuple& flow, u32 units) {
  return place_of(lru_mon::unit_crc(flow), lru_mon::fingerprint_crc(flow), units);
}

struct Eviction {
  FiveTuple flow;
  u32 bytes = 0;  ///< That the cache had counted for it.
  Time time = 0;  ///< When its report was taken.
};

class KernelMonitor {
 public:
  /// Keeps the latest `evictions_kept` evictions.
  KernelMonitor(const lru_mon::Config& config, const std::string& clang, std::size_t evictions_kept)
      : units_{config.units},
        evictions_kept_{evictions_kept},
        plane_{lru_mon::System::make_plane(config, rack_)},
        program_{lower(plane_)},
        object_{compiled(emit(program_, bpf::xdp, options_), clang)},
        device_{control::connect({object_}, program_, options_)},
        agent_{config, rack_},
        analyzer_{config, rack_} {
    device_.setup();
  }

  void watch(const std::string& interface) {
    object_.attach(interface);
    agent_.start(now(), plane_, device_, from_agent_);
    deliver();
  }

  /// Takes the reports, and moves a reading on. Call it before a thousand frames have passed, or
  /// the ring of reports may overflow.
  void attend() {
    agent_.collect(now(), plane_, device_, from_agent_);
    agent_.wake(now(), plane_, device_, from_agent_);
    analyzer_.wake(now(), from_analyzer_);
    deliver();
  }

  /// Returns when the totals have every frame that was sent before.
  void read_all() {
    analyzer_.ask(now(), from_analyzer_);
    for (deliver(); !analyzer_.is_read(); attend()) ::usleep(1000);
  }

  const lru_mon::Controller& analyzer() const { return analyzer_; }
  u64 evictions() const { return evictions_; }
  /// The newest first.
  const std::deque<Eviction>& latest_evictions() const { return latest_; }

 private:
  /// Both hosts check the time when they wake, so they need no timers.
  void deliver() {
    while (!from_agent_.controls.empty() || !from_analyzer_.controls.empty()) {
      for (auto& told : std::exchange(from_agent_, {}).controls) {
        if (const auto* reports = std::get_if<lru_mon::Reports>(&told.control)) {
          for (const lru_mon::Report& report : reports->all) note(report);
        }
        analyzer_.hear(now(), rack_.switch_agent, std::move(told.control), from_analyzer_);
      }
      for (auto& told : std::exchange(from_analyzer_, {}).controls)
        agent_.hear(now(), rack_.controller, std::move(told.control), plane_, device_, from_agent_);
    }
  }

  /// A report names the flow that came, and gives only the fingerprint of the one that left.
  void note(const lru_mon::Report& report) {
    const u64 entered = place_of(report.flow, units_);
    const u64 left = place_of(report.unit, report.old_fingerprint, units_);
    flow_at_.emplace(entered, report.flow);
    if (report.old_bytes == 0 || left == entered) return;  // an empty way, or a count that spilled
    ++evictions_;
    const auto name = flow_at_.find(left);
    if (name == flow_at_.end()) return;
    latest_.push_front({name->second, report.old_bytes, now()});
    if (latest_.size() > evictions_kept_) latest_.pop_back();
  }

  u32 units_;
  std::size_t evictions_kept_;
  const Rack rack_{.servers = {}, .controller = {0, 1}, .switch_agent = {0, 2}};
  const EmitOptions options_{.name = "lru_mon"};
  lru_mon::Monitor plane_;
  Program program_;
  bpf::Object object_;
  control::Switch device_;
  lru_mon::Agent agent_;
  lru_mon::Controller analyzer_;
  lru_mon::System::Out from_agent_;
  lru_mon::System::Out from_analyzer_;

  std::unordered_map<u64, FiveTuple> flow_at_;
  u64 evictions_ = 0;
  std::deque<Eviction> latest_;
};

}  // namespace stagecraft::live
