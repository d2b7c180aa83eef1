#pragma once

#include <concepts>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "stagecraft/systems/bytes.hpp"

namespace stagecraft {

/// Where a server keeps its items. A key that was never written has the empty value.
template <class S>
concept Store = requires(S store, const std::string& key, Bytes value) {
  { store.get(key) } -> std::same_as<Bytes>;
  store.put(key, value);
};

namespace hosting {

/// What a server writes down besides its items, by name. Names and texts are any bytes.
using Notes = std::map<std::string, std::string>;

/// Changes that a store makes all together or not at all, each list in its order.
struct Commit {
  std::vector<std::pair<std::string, Bytes>> values;
  bool erases_all_notes = false;                                          ///< Before `notes`.
  std::vector<std::pair<std::string, std::optional<std::string>>> notes;  ///< No text erases one.
};

/// A store that outlives its server. docs/stores.md describes two members that it may add.
template <class S>
concept DurableStore = Store<S> && requires(S store, const Commit& changes) {
  store.commit(changes);
  { store.notes() } -> std::convertible_to<Notes>;
};

}  // namespace hosting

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
