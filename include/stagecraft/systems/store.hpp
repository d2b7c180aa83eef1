#pragma once

#include <concepts>
#include <string>
#include <unordered_map>
#include <utility>

#include "stagecraft/systems/bytes.hpp"

namespace stagecraft {

/// Where a server keeps its items. A key that was never written has the empty value.
template <class S>
concept Store = requires(S store, const std::string& key, Bytes value) {
  { store.get(key) } -> std::same_as<Bytes>;
  store.put(key, value);
};

class MemoryStore {
 public:
  Bytes get(const std::string& key) const {
    const auto item = items_.find(key);
    return item == items_.end() ? Bytes{} : item->second;
  }
  void put(const std::string& key, Bytes value) { items_.insert_or_assign(key, std::move(value)); }

 private:
  std::unordered_map<std::string, Bytes> items_;
};

}  // namespace stagecraft
