#pragma once

#include "stagecraft/systems/orbitcache/protocol.hpp"

namespace stagecraft::orbitcache {

/// The program on a switch's CPU, which carries out the controller's commands. Plane is
/// OrbitCache's data plane or NetCache's.
template <class Plane>
class Agent : public Base {
 public:
  void start(Time now, Out& out) {
    life_ = now;
    out.tell(controller_, Booted{life_});
  }

  void hear(Time /*now*/, Address /*from*/, Control&& control, Out& out) {
    if (const auto* resume = std::get_if<Resume>(&control); resume && resume->life == life_) {
      plane_.index.entries.clear();
      plane_.stamps.set_clock(resume->clock);
      up_ = true;
    }
    if (!up_) return;
    if (const auto* add = std::get_if<Install>(&control)) install(*add, out);
    if (const auto* evict = std::get_if<Remove>(&control)) remove(evict->hash, out);
    if (std::holds_alternative<Poll>(control)) out.tell(controller_, poll());
  }

  const Plane& plane() const { return plane_; }
  /// Reads that were still queued when their key left.
  u64 stranded() const { return stranded_; }

 protected:
  Agent(const Config& config, const Rack& rack, Plane plane)
      : repairs_{config.repairs}, controller_{rack.controller}, plane_{std::move(plane)} {}

  /// No packet may pass before the clock is set.
  Plane* running_plane() { return up_ ? &plane_ : nullptr; }

 private:
  void install(const Install& command, Out& out) {
    if (command.slot >= plane_.index.entries.capacity()) return;
    plane_.index.clear(command.slot);
    if (repairs_.zero_on_add) plane_.clear(command.slot);
    plane_.index.entries.insert(command.hash, {command.slot, false});
    out.tell(controller_, Installed{command.hash});
  }

  // The controller asks again until the queue is empty.
  void remove(const KeyHash& hash, Out& out) {
    const std::optional<Entry> entry = plane_.index.entries.find(hash);
    if (!entry) return;
    if (repairs_.draining) plane_.index.entries.insert(hash, {entry->slot, true});
    const u32 waiting = plane_.state(entry->slot).waiting;
    if (repairs_.draining && waiting != 0) return;
    stranded_ += waiting;
    plane_.index.entries.erase(hash);
    out.tell(controller_, Removed{hash});
  }

  Polled poll() const {
    Polled polled{plane_.stamps.clock(), plane_.index.hits(), plane_.index.overflows(), {}};
    plane_.index.entries.for_each([&](const KeyHash& hash, const Entry& entry) {
      polled.slots.emplace_back(hash, plane_.state(entry.slot));
    });
    return polled;
  }

  Repairs repairs_;
  Address controller_;
  Plane plane_;
  Time life_ = 0;
  bool up_ = false;
  u64 stranded_ = 0;
};

}  // namespace stagecraft::orbitcache
