#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "stagecraft/systems/bytes.hpp"
#include "stagecraft/systems/lru_index/b_plus_tree.hpp"
#include "stagecraft/systems/lru_index/data_plane.hpp"

namespace stagecraft::lru_index {

/// Turning one off shows the fault that it prevents.
struct Repairs {
  bool check_hints = true;  ///< Else a stale index gives whatever record is there now.
};

/// A database whose B+ tree gives each record's place. Writes need not tell the switch: a query's
/// index is only a hint, which the server follows if the record there has the query's key.
template <class Key = u32, class Value = Bytes>
class Server {
 public:
  struct Reply {
    Header<Key> header;  ///< Goes to the client by way of the switch.
    std::optional<Value> value;
    bool searched;  ///< False where the hint saved the search.
  };

  explicit Server(Repairs repairs = {}) : repairs_{repairs} {}

  void put(const Key& key, Value value) {
    std::optional<std::size_t> place = index_.find(key);
    if (!place) index_.insert(key, place.emplace(allocate()));
    records_[*place] = Record{key, std::move(value)};
  }
  /// Returns whether there was such a record. Its place goes to a later one.
  bool erase(const Key& key) {
    const std::optional<std::size_t> place = index_.erase(key);
    if (!place) return false;
    records_[*place].reset();
    free_.push_back(*place);
    return true;
  }
  std::size_t size() const { return records_.size() - free_.size(); }

  /// Changes nothing, so a client may send a query again as often as it likes.
  Reply serve(Header<Key> header) const {
    header.op = Op::reply;
    if (const Record* record = hinted_by(header)) return {header, record->value, false};
    const std::optional<std::size_t> place = index_.find(header.key);
    if (!place) {
      header.level = absent;
      header.index = {};
      return {header, std::nullopt, true};
    }
    header.index = Index::of(*place);
    return {header, records_[*place]->value, true};
  }

 private:
  struct Record {
    Key key;
    Value value;
  };

  std::size_t allocate() {
    if (free_.empty()) {
      records_.emplace_back();
      return records_.size() - 1;
    }
    const std::size_t place = free_.back();
    free_.pop_back();
    return place;
  }
  const Record* hinted_by(const Header<Key>& query) const {
    if (query.level == 0 || query.index.number() >= records_.size()) return nullptr;
    const std::optional<Record>& record = records_[query.index.number()];
    return record && (record->key == query.key || !repairs_.check_hints) ? &*record : nullptr;
  }

  Repairs repairs_;
  detail::BPlusTree<Key> index_;
  std::vector<std::optional<Record>> records_;
  std::vector<std::size_t> free_;
};

}  // namespace stagecraft::lru_index
