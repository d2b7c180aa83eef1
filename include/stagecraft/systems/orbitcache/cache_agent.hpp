#pragma once

#include <map>
#include <string>

#include "stagecraft/systems/orbitcache/protocol.hpp"
#include "stagecraft/systems/system.hpp"

namespace stagecraft::orbitcache {

/// The program on a switch's CPU, which carries out the controller's commands on OrbitCache's data
/// plane or NetCache's. Packets pass between its calls on the device, so their order matters.
class CacheAgent : public hosting::Agent<Header, Control> {
 public:
  CacheAgent(const Config& config, const Rack& rack)
      : repairs_{config.repairs}, controller_{rack.controller} {}

  void start(Time now, auto& /*plane*/, auto& /*device*/, Out& out) {
    life_ = now;
    out.tell(controller_, Booted{life_});
  }

  void meet(Time /*now*/, Address /*peer*/, auto& plane, auto& device, Out& out) {
    if (!open_) {
      if (repairs_.announce_again) out.tell(controller_, Booted{life_});
      return;
    }
    Running running{{}, poll(plane, device)};
    for (const auto& [hash, entry] : device.entries(plane.index.entries))
      running.keys.push_back({hash, names_[hash], entry});
    out.tell(controller_, std::move(running));
  }

  void hear(Time /*now*/, Address /*from*/, Control&& control, auto& plane, auto& device,
            Out& out) {
    if (const auto* go = std::get_if<Resume>(&control); go && go->life == life_)
      resume(go->clock, plane, device);
    if (!open_) return;
    if (const auto* add = std::get_if<Install>(&control)) install(*add, plane, device, out);
    if (const auto* evict = std::get_if<Remove>(&control)) remove(evict->hash, plane, device, out);
    if (std::holds_alternative<Poll>(control)) out.tell(controller_, poll(plane, device));
    if (const auto* ask = std::get_if<ReadClock>(&control))
      out.tell(controller_, ReadClock{ask->server, ask->life, plane.stamps.clock(device)});
  }

  /// No packet may pass before the clock is set.
  bool is_open() const { return open_; }
  /// Reads that were still queued when their key left.
  u64 stranded() const { return stranded_; }

 private:
  // The switch may have run on while it got its first state, and a read that was queued between
  // two of those writes leaves a queue's ends at odds with its length. Packets still in orbit now
  // miss, and go. One that outlasts a new entry has a stamp from below the clock.
  void resume(u32 clock, auto& plane, auto& device) {
    device.set_entries(plane.index.entries, {});
    names_.clear();
    plane.empty_queues(device);
    plane.stamps.set_clock(device, clock);
    open_ = true;
  }

  // The entry comes last, as no packet reaches the slot without it.
  void install(const Install& command, auto& plane, auto& device, Out& out) {
    const std::size_t slots = plane.index.entries.capacity();
    if (command.slot >= slots || (names_.size() == slots && !names_.contains(command.hash))) return;
    plane.index.clear(device, command.slot);
    if (repairs_.zero_on_add) plane.clear(device, command.slot);
    device.set_entry(plane.index.entries, command.hash, {command.slot, false});
    names_[command.hash] = command.key;
    out.tell(controller_, Installed{command.hash});
  }

  // Once the key drains, its queue can only shrink, so one that is read as empty stays so. The
  // controller asks again until then.
  void remove(const KeyHash& hash, auto& plane, auto& device, Out& out) {
    const std::optional<Entry> entry = device.find_entry(plane.index.entries, hash);
    if (!entry) return;
    if (repairs_.draining && !entry->draining)
      device.set_entry(plane.index.entries, hash, {entry->slot, true});
    const u32 waiting = plane.state(device, entry->slot).waiting;
    if (repairs_.draining && waiting != 0) return;
    stranded_ += waiting;
    device.remove_entry(plane.index.entries, hash);
    names_.erase(hash);
    out.tell(controller_, Removed{hash});
  }

  // Its cells are not of one moment. The worst that follows is a needless fetch.
  static Polled poll(const auto& plane, auto& device) {
    Polled polled{
        plane.stamps.clock(device), plane.index.hits(device), plane.index.overflows(device), {}};
    detail::BulkReader reader{device};
    for (const auto& [hash, entry] : device.entries(plane.index.entries))
      polled.slots.emplace_back(hash, plane.state(reader, entry.slot));
    return polled;
  }

  Repairs repairs_;
  Address controller_;
  std::map<KeyHash, std::string> names_;  // the table has only hashes, and a fetch needs the key
  Time life_ = 0;
  bool open_ = false;
  u64 stranded_ = 0;
};

}  // namespace stagecraft::orbitcache
