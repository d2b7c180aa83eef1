#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <unordered_map>

#include "stagecraft/sim/scenario.hpp"
#include "stagecraft/sim/zipf.hpp"

namespace stagecraft::sim {

/// Which keys there are, how large, and how popular. Ranks count from 0, the hottest.
class Workload {
 public:
  static constexpr u32 min_key_bytes = 8;

  Workload(const Traffic& traffic, u64 seed)
      : traffic_{traffic},
        zipf_{std::make_shared<Zipf>(traffic.keys, traffic.zipf)},
        salt_{static_cast<u32>(Random{seed}())},
        large_{std::string(traffic.value_bytes, 'v')},
        small_{std::string(traffic.small_value_bytes, 'v')} {
    if (traffic.key_bytes < min_key_bytes) detail::fail("a simulated key has at least 8 bytes");
    if (traffic.shift != Shift::none && traffic.shift_keys > traffic.keys / 2) {
      detail::fail("a shift in popularity can move half of the keys at most");
    }
  }

  const Traffic& traffic() const { return traffic_; }

  std::string key(u32 rank) const {
    std::string text(traffic_.key_bytes, '.');
    const u32 name = Zipf::key_of(item(rank) ^ salt_);
    std::array<char, min_key_bytes> letters{};
    for (u32 i = 0; i < min_key_bytes; ++i)
      letters[i] = static_cast<char>('a' + (name >> 4 * i) % 16);
    std::ranges::copy(letters, text.begin());
    return text;
  }

  /// A key's value, whose size writes do not change.
  const Bytes& value(std::string_view key) const {
    return Random{partition_hash(key)}.chance(traffic_.small_share) ? small_ : large_;
  }

  Call draw(Random& random) const {
    Call call{0, random.chance(traffic_.write_ratio), key(zipf_->rank(random) - 1), {}};
    if (call.write) call.value = value(call.key);
    return call;
  }

  /// Changes the keys' popularity, as Traffic::shift says.
  void shift(Random& random) {
    const u32 keys = traffic_.keys;
    if (traffic_.shift == Shift::hot_in)
      rotation_ = (rotation_ + u64{keys} - traffic_.shift_keys) % keys;
    for (u32 i = 0; i < traffic_.shift_keys; ++i) {
      if (traffic_.shift == Shift::swap) exchange(i, keys - 1 - i);
      if (traffic_.shift == Shift::random) {
        const u32 hot = std::min(10'000U, keys / 2);
        const u32 cold = hot + random.below(keys - hot);
        exchange(random.below(hot), cold);
      }
    }
  }

 private:
  u32 item(u32 rank) const {
    if (!moved_.empty()) {
      if (const auto moved = moved_.find(rank); moved != moved_.end()) return moved->second;
    }
    const u64 rotated = rank + rotation_;
    return static_cast<u32>(rotated < traffic_.keys ? rotated : rotated - traffic_.keys);
  }

  void exchange(u32 a, u32 b) {
    const u32 was_a = item(a);
    const u32 was_b = item(b);
    moved_[a] = was_b;
    moved_[b] = was_a;
  }

  Traffic traffic_;
  std::shared_ptr<const Zipf> zipf_;
  u32 salt_;
  Bytes large_;
  Bytes small_;
  u64 rotation_ = 0;
  std::unordered_map<u32, u32> moved_;
};

}  // namespace stagecraft::sim
