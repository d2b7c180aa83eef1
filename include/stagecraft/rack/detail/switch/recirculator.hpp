#pragma once

#include <unordered_map>
#include <utility>
#include <vector>

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::rack::detail {

/// A switch's recirculation port. A packet whose last pass was idle rests until something could
/// change its next one (see Outbox::recirculate), so a quiet switch takes no CPU.
template <class Datagram>
class Recirculator {
 public:
  void add(Datagram&& packet, u64 topic, bool idle) {
    (idle ? resting_[topic] : moving_).push_back(std::move(packet));
  }

  void wake(u64 topic) {
    if (auto found = resting_.extract(topic)) {
      for (Datagram& packet : found.mapped()) moving_.push_back(std::move(packet));
    }
  }
  void wake_all() {
    while (!resting_.empty()) wake(resting_.begin()->first);
  }

  bool is_moving() const { return !moving_.empty(); }
  /// The packets of the next lap.
  std::vector<Datagram> take_moving() { return std::exchange(moving_, {}); }

 private:
  std::vector<Datagram> moving_;
  std::unordered_map<u64, std::vector<Datagram>> resting_;
};

}  // namespace stagecraft::rack::detail
