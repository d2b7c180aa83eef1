#pragma once

// LruTable as a whole system. Whenever the controller and the agent meet, either may have lost its
// state, so the switch begins a new life with an empty cache:
//
//   controller --Renew--> agent: stops the traffic, empties the cache, and names the new life
//              <--Renewed--

#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "stagecraft/systems/lru_table/controller.hpp"
#include "stagecraft/systems/lru_table/translator.hpp"
#include "stagecraft/systems/system.hpp"

namespace stagecraft::lru_table {

/// Turning one off shows the fault that it prevents.
struct RestartRepairs {
  bool reset_version = true;  ///< Else the switch stores nothing from a new controller.
  bool clear_cache = true;    ///< Else an address that changed while no controller ran stays.
  bool number_lives = true;   ///< Else a fill from before a restart is stored after it.
  bool stop_traffic = true;   ///< Else a packet can find a cache that is half cleared.
};

struct Config {
  std::size_t units = 65536;
  Time timeout = 50 * millisecond;  ///< After which an update is sent again.
  /// A new table that would leave more updates on their way than this empties the cache instead.
  u32 most_updates = 256;
  Repairs repairs{};
  RestartRepairs restart_repairs{};
};

struct Renew {
  Life last = no_life;  ///< That the controller has had.
};
struct Renewed {
  Life life = no_life;
};
using Control = std::variant<Renew, Renewed>;

template <class Key = u32>
class Agent : public hosting::Agent<FrameHeader<Key>, Control> {
 public:
  Agent(const Config& config, const Rack& /*rack*/) : repairs_{config.restart_repairs} {}

  void hear(Time now, Address from, Control&& control, auto& plane, auto& device,
            Outbox<FrameHeader<Key>, Control>& out) {
    const Renew* renew = std::get_if<Renew>(&control);
    if (renew == nullptr) return;
    // If both have restarted, only the clock can differ from the last time.
    const Life last = life_ != no_life ? life_ : renew->last;
    const u64 number = last != no_life ? number_of(last) + 1 : now / microsecond;
    life_ = life_of(repairs_.number_lives ? number : 0);

    if (repairs_.stop_traffic) plane.set_life(device, no_life);
    if (repairs_.clear_cache) plane.table().clear(device);
    if (repairs_.reset_version) plane.table().set_version(device, 0);
    plane.set_life(device, life_);
    out.tell(from, Renewed{life_});
  }

  Life life() const { return life_; }

 private:
  // A life begins a MAC address. Two of its bits say that this is a local and unicast one, and the
  // other 14 hold its number.
  static Life life_of(u64 number) {
    return static_cast<Life>((number & 0x3f00) << 2 | 0x0200 | (number & 0xff));
  }
  static u64 number_of(u64 life) { return (life >> 2 & 0x3f00) | (life & 0xff); }

  RestartRepairs repairs_;
  Life life_ = no_life;
};

/// What a controller has done with the frames that came to it.
struct Counts {
  u64 filled = 0;    ///< Packets that it sent back with their address.
  u64 unknown = 0;   ///< Packets that it dropped, since the table has no address for them.
  u64 unserved = 0;  ///< Packets that it dropped while it waited for the switch's new life.
  u64 updates = 0;   ///< That it sent, with those that it sent again.
  u64 lives = 0;     ///< That the switch has begun for it.
};

/// The Controller as a host.
template <class Key = u32>
class ControllerHost : public Host<FrameHeader<Key>, Control> {
 public:
  using Datagram = Message<FrameHeader<Key>>;
  using Out = Outbox<FrameHeader<Key>, Control>;

  ControllerHost(const Config& config, const Rack& rack)
      : table_{config.timeout, config.repairs},
        most_updates_{config.most_updates},
        agent_{rack.switch_agent} {}

  void set(Time now, const Key& key, u32 address, Out& out) {
    announce(table_.set(now, key, address), out);
  }
  void erase(Time now, const Key& key, Out& out) { announce(table_.erase(now, key), out); }

  /// Makes the table equal to `entries`, a map from keys to addresses. It changes nothing if one
  /// of these is the placeholder, and throws Error.
  template <class Map>
  void replace(Time now, const Map& entries, Out& out) {
    for (const auto& [key, address] : entries) require_real(address);
    std::vector<Key> gone;
    std::size_t changed = 0;
    for (const auto& [key, address] : table_.table()) {
      const auto found = entries.find(key);
      if (found == entries.end()) gone.push_back(key);
      if (found == entries.end() || found->second != address) ++changed;
    }
    if (changed + table_.unsettled() > most_updates_ && is_linked_) renew(out);
    for (const Key& key : gone) erase(now, key, out);
    for (const auto& [key, address] : entries) {
      if (table_.find(key) != address) set(now, key, address, out);
    }
  }

  /// True once the switch can no longer give a packet an earlier address of the key, or of any key.
  bool settled(const Key& key) const { return is_serving_ && table_.settled(key); }
  bool settled() const { return is_serving_ && table_.unsettled() == 0; }
  std::size_t entries() const { return table_.table().size(); }
  const Counts& counts() const { return counts_; }

  void meet(Time /*now*/, Address peer, Out& out) {
    if (peer != agent_) return;
    is_linked_ = true;
    renew(out);
  }
  /// The switch may outlive its agent, so the controller goes on.
  void part(Time /*now*/, Address peer, Out& /*out*/) { is_linked_ = is_linked_ && peer != agent_; }

  void hear(Time /*now*/, Address from, Control&& control, Out& /*out*/) {
    const Renewed* renewed = std::get_if<Renewed>(&control);
    if (renewed == nullptr || from != agent_) return;
    life_ = renewed->life;
    is_serving_ = true;
    table_.start_over(0);
    ++counts_.lives;
  }

  void receive(const Delivery& /*delivery*/, Datagram&& message, Out& out) {
    FrameHeader<Key>& header = message.header;
    if (header.mark == Mark::update && header.life == life_)
      table_.receive({0, Op::update, header.key, header.address, header.version});
    if (header.mark != Mark::missed) return;
    if (!is_serving_) return void(++counts_.unserved);
    const auto fill = table_.receive({0, Op::translate, header.key, 0, 0});
    if (!fill) return void(++counts_.unknown);
    ++counts_.filled;
    header = {header.key, header.ipv4_dst, fill->address, fill->version, life_, Mark::fill};
    out.send(std::move(message));
  }

  void wake(Time now, Out& out) {
    for (const Header<Key>& update : table_.wake(now)) announce(update, out);
    set_alarm(out);
  }

 private:
  void renew(Out& out) {
    is_serving_ = false;
    out.tell(agent_, Renew{life_});
  }

  void announce(const std::optional<Header<Key>>& update, Out& out) {
    if (!update || !is_serving_) return;
    out.send({{update->key, 0, update->address, update->version, life_, Mark::update}, 0, {}, {}});
    ++counts_.updates;
    set_alarm(out);
  }
  void set_alarm(Out& out) {
    const std::optional<Time> due = table_.next_wake();
    if (due && is_serving_ && std::exchange(alarm_, due) != due) out.wake_at(*due);
  }

  Controller<Key> table_;
  u32 most_updates_;
  Address agent_;
  bool is_linked_ = false;
  bool is_serving_ = false;
  Life life_ = no_life;
  std::optional<Time> alarm_;
  Counts counts_;
};

/// A trace can have any key. It has neither clients nor servers of its own.
template <class Key, class Cache = P4Lru<Key, u32, 3>>
struct SystemFor : hosting::System<FrameHeader<Key>, Control> {
  using Config = lru_table::Config;
  using Plane = Translator<Key, Cache>;
  using Agent = lru_table::Agent<Key>;
  using Controller = ControllerHost<Key>;

  static constexpr bool takes_frames = true;

  static Plane make_plane(const Config& config, const Rack& rack) {
    return {config.units, rack.controller_port};
  }
};

using System = SystemFor<u32>;

}  // namespace stagecraft::lru_table
