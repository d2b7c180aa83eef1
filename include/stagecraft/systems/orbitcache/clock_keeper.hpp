#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "stagecraft/systems/orbitcache/protocol.hpp"

namespace stagecraft::orbitcache {

/// The controller's part in making stamps rise, whatever crashes. It follows the switch's clock,
/// sets it after a reboot, and gives a restarted server its fence.
///
/// The servers store a *reservation*, and the clock is set only to a count that all of them have
/// reserved. So any one of them can tell a new controller where a rebooted switch may go on. The
/// reservation runs ahead of the clock, so that a reboot need not wait for it.
class ClockKeeper {
 public:
  using Out = Base::Out;

  ClockKeeper(const Config& config, Rack rack)
      : repairs_{config.repairs},
        margin_{config.reboot_margin},
        rack_{std::move(rack)},
        stamps_{first_count(config)},
        told_{stamps_} {}

  /// It knows no count until it has heard from the switch and from every server.
  void recover(Time now) {
    life_ = now;
    knows_count_ = false;
    told_ = 0;
  }

  u32 fetch_seq() const { return static_cast<u32>(life_); }

  /// Sees every control message. Returns whether it has now told an empty switch to resume.
  bool hear(Address from, const Control& control, Out& out) {
    if (const auto* booted = std::get_if<Booted>(&control)) {
      waiting_switch_ = booted->life;
    } else if (const auto* running = std::get_if<Running>(&control)) {
      waiting_switch_.reset();
      for (auto& [address, server] : servers_) server.asked = false;
      follow(running->polled.clock);
    } else if (const auto* polled = std::get_if<Polled>(&control)) {
      follow(polled->clock);
    } else if (const auto* joined = std::get_if<Joined>(&control)) {
      servers_[from] = {joined->life, joined->reserved, joined->needs_fence};
      out.tell(from, Reserve{fetch_seq(), reservation_});
    } else if (const auto* reserved = std::get_if<Reserved>(&control)) {
      if (const auto server = servers_.find(from); server != servers_.end())
        server->second.reserved = reserved->stamps;
    } else if (const auto* reading = std::get_if<ReadClock>(&control)) {
      on_reading(*reading, out);
    } else {
      return false;
    }
    return act(out);
  }

 private:
  struct Member {
    Time life = 0;
    u64 reserved = 0;
    bool needs_fence = false;
    bool asked = false;  // the switch, for that fence
  };

  void follow(u32 clock) {
    last_clock_ = clock;
    is_used_ = true;
    if (knows_count_) stamps_ = std::max(stamps_, widen(clock, stamps_));
  }

  // A reading for an earlier life of the server may be older than that life's fences.
  void on_reading(const ReadClock& reading, Out& out) {
    follow(reading.clock);
    const auto server = servers_.find(reading.server);
    if (server == servers_.end() || server->second.life != reading.life) return;
    if (std::exchange(server->second.needs_fence, false))
      out.tell(reading.server, Fence{widen(reading.clock, stamps_)});
  }

  bool act(Out& out) {
    if (!knows_count_ && !learn_count()) return false;
    // The servers' fences would not do as a start: a higher stamp may still be on its way.
    if (waiting_switch_ && std::exchange(is_used_, false) && repairs_.clock_after_reboot)
      stamps_ += margin_;
    share_count(out);
    if (waiting_switch_) return resume(out);
    for (auto& [address, server] : servers_) {
      if (server.needs_fence && !std::exchange(server.asked, true))
        out.tell(rack_.switch_agent, ReadClock{address, server.life, 0});
    }
    return false;
  }

  bool learn_count() {
    if (servers_.size() < rack_.server_count || !(last_clock_ || waiting_switch_)) return false;
    u64 reserved = 0;
    for (const auto& [address, server] : servers_) reserved = std::max(reserved, server.reserved);
    if (reserved != 0) {
      if (repairs_.reserved_clock || last_clock_) stamps_ = reserved;
      is_used_ = true;
    }
    if (last_clock_) {
      stamps_ = widen(*last_clock_, stamps_);
    } else if (reserved == 0 && repairs_.fresh_stamps) {
      // The rack is new, or has lost every store. Then the servers refuse all earlier requests, and
      // it is enough that no earlier reply has one of the next stamps.
      constexpr u64 golden_ratio = 0x9E37'79B9'7F4A'7C15;
      stamps_ += life_ * golden_ratio >> 32;
    }
    return knows_count_ = true;
  }

  void share_count(Out& out) {
    // A server that gets no writes could not tell how often the 32 bits of a stamp have wrapped.
    if (stamps_ - told_ >= 1 << 24) {
      told_ = stamps_;
      for (u32 i = 0; i < rack_.server_count; ++i)
        out.tell(rack_.servers[rack_.first_server + i], Clock{stamps_});
    }
    if (stamps_ + margin_ >= reservation_) {
      reservation_ = stamps_ + 2 * margin_;
      for (const auto& [address, server] : servers_)
        out.tell(address, Reserve{fetch_seq(), reservation_});
    }
  }

  bool resume(Out& out) {
    const auto lags = [&](const auto& server) { return server.second.reserved < stamps_; };
    if (repairs_.reserved_clock && std::ranges::any_of(servers_, lags)) return false;
    for (auto& [address, server] : servers_) {
      if (std::exchange(server.needs_fence, false)) out.tell(address, Fence{stamps_});
    }
    out.tell(rack_.switch_agent, Resume{waiting_switch_.value_or(0), static_cast<u32>(stamps_)});
    waiting_switch_.reset();
    is_used_ = true;
    return true;
  }

  Repairs repairs_;
  u64 margin_;
  Rack rack_;
  Time life_ = 0;
  std::map<Address, Member> servers_;   // those that have joined
  std::optional<Time> waiting_switch_;  // its life
  std::optional<u32> last_clock_;
  bool knows_count_ = true;
  bool is_used_ = false;  // whether stamps above stamps_ may have been issued
  u64 stamps_;
  u64 told_;
  u64 reservation_ = 0;
};

}  // namespace stagecraft::orbitcache
