#pragma once

#include <algorithm>
#include <deque>
#include <limits>
#include <optional>
#include <vector>

#include "stagecraft/pipeline/direct.hpp"
#include "stagecraft/systems/detail/key_map.hpp"
#include "stagecraft/systems/host.hpp"
#include "stagecraft/systems/lru_table/data_plane.hpp"

namespace stagecraft::lru_table {

/// Turning one off shows the fault that it prevents.
struct Repairs {
  bool versions = true;  ///< Else a late fill brings back an address that has since changed.
  bool resend = true;    ///< Else a lost update leaves the old address in the switch.
};

inline void require_real(u32 address) {
  if (address == placeholder) detail::fail("0 is the placeholder, and cannot be a real address");
}

/// Holds the whole table, and is the slow path. Each header that it returns is for the switch, and
/// may be lost, duplicated or overtaken on the way.
template <class Key = u32>
class Controller {
 public:
  /// It sends an update again after each `timeout` without its receipt.
  explicit Controller(Time timeout = millisecond, Repairs repairs = {})
      : timeout_{timeout}, repairs_{repairs} {
    if (timeout == 0) detail::fail("the controller's timeout must be above 0");
  }

  /// Returns an update, unless the switch cannot have an address for the key.
  std::optional<Header<Key>> set(Time now, const Key& key, u32 address) {
    require_real(address);
    std::optional<Header<Key>> update;
    if (table_.contains(key) || !settled(key)) update = announce(now, key, address);
    table_[key] = address;
    return update;
  }
  std::optional<Header<Key>> erase(Time now, const Key& key) {
    if (!table_.contains(key)) return std::nullopt;
    const Header<Key> update = announce(now, key, placeholder);
    table_.erase(key);
    return update;
  }
  std::optional<u32> find(const Key& key) const {
    const auto found = table_.find(key);
    return found != table_.end() ? std::optional{found->second} : std::nullopt;
  }
  const detail::KeyMap<Key, u32>& table() const { return table_; }
  /// True once the switch can no longer give a packet an earlier address of the key.
  bool settled(const Key& key) const { return !awaited_.contains(key); }

  /// The keys that have not settled.
  std::size_t unsettled() const { return awaited_.size(); }

  /// For a switch that holds no address, and whose version is this one. Every key has settled.
  void start_over(u32 version) {
    version_ = version;
    awaited_.clear();
    sent_.clear();
  }
  /// For a plane that another controller has served, whose table may have differed. It empties the
  /// cache, and skips `margin` versions, so that no late answer of the other's is stored. The other
  /// must have made fewer changes than that since the last answer of its own that arrived.
  template <class Cache>
  void take_over(DataPlane<Key, Cache>& plane, u32 margin = 1 << 16) {
    switching::Direct device;
    const u32 last = plane.version(device);
    if (margin > std::numeric_limits<u32>::max() - last)
      detail::fail("the switch has used up its versions: restart it and the controller");
    plane.set_version(device, last + margin);
    plane.clear(device);
    start_over(last + margin);
  }

  /// Takes what the switch sent. A packet comes back as a fill, or is dropped if its key has no
  /// address. Every one fills, not only the first for its key, as that one's fill may be lost.
  std::optional<Header<Key>> receive(Header<Key> header) {
    if (header.op == Op::update && is_awaited(header)) awaited_.erase(header.key);
    // The switch is ahead only of a controller that has restarted, and would store none of its
    // fills.
    if (header.op == Op::translate) version_ = std::max(version_, header.version);
    const auto address = header.op == Op::translate ? find(header.key) : std::nullopt;
    if (!address) return std::nullopt;
    header.op = Op::fill;
    header.address = *address;
    header.version = version_;
    return header;
  }

  /// When `wake` is next due.
  std::optional<Time> next_wake() const {
    return sent_.empty() ? std::nullopt : std::optional{sent_.front().due};
  }
  /// Returns the updates to send again.
  std::vector<Header<Key>> wake(Time now) {
    std::vector<Header<Key>> again;
    for (; !sent_.empty() && sent_.front().due <= now; sent_.pop_front()) {
      if (is_awaited(sent_.front().update)) again.push_back(sent_.front().update);
    }
    for (const Header<Key>& update : again) sent_.push_back({now + timeout_, update});
    return again;
  }

 private:
  struct Sent {
    Time due;
    Header<Key> update;
  };

  Header<Key> announce(Time now, const Key& key, u32 address) {
    if (version_ == std::numeric_limits<u32>::max())
      detail::fail("the table has had 2^32 - 1 changes: restart the switch and the controller");
    if (repairs_.versions) ++version_;
    const Header<Key> update{
        .ipv4_dst = 0, .op = Op::update, .key = key, .address = address, .version = version_};
    if (repairs_.resend) {
      awaited_[key] = update;
      sent_.push_back({now + timeout_, update});
    }
    return update;
  }
  bool is_awaited(const Header<Key>& update) const {
    const auto found = awaited_.find(update.key);
    return found != awaited_.end() && found->second.version == update.version &&
           found->second.address == update.address;
  }

  Time timeout_;
  Repairs repairs_;
  u32 version_ = 0;
  detail::KeyMap<Key, u32> table_;
  detail::KeyMap<Key, Header<Key>> awaited_;  // each key's last update, until its receipt
  std::deque<Sent> sent_;
};

}  // namespace stagecraft::lru_table
