#pragma once

#include <functional>
#include <string>
#include <unordered_map>
#include <utility>

#include "stagecraft/systems/bytes.hpp"

namespace stagecraft::sim {

/// The value that a key has before any write.
using InitialValues = std::function<Bytes(const std::string& key)>;

/// A store that holds only what differs from the initial values, so that keys cost no memory.
class SparseStore {
 public:
  explicit SparseStore(InitialValues initial) : initial_{std::move(initial)} {}

  Bytes get(const std::string& key) const {
    if (changed_.empty()) return initial_(key);
    const auto item = changed_.find(key);
    return item == changed_.end() ? initial_(key) : item->second;
  }
  void put(const std::string& key, Bytes value) {
    if (value == initial_(key)) {
      changed_.erase(key);
    } else {
      changed_.insert_or_assign(key, std::move(value));
    }
  }

 private:
  InitialValues initial_;
  std::unordered_map<std::string, Bytes> changed_;
};

}  // namespace stagecraft::sim
