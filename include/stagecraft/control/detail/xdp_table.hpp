#pragma once

// A definition's table or parameter in the kernel (check/detail/bpf/maps.hpp).

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/control/detail/rows.hpp"
#include "stagecraft/control/detail/xdp_map.hpp"
#include "stagecraft/emit/detail/initial_state.hpp"

namespace stagecraft::detail::driving {

class KernelTable {
 public:
  KernelTable(std::string name, const TableInfo& info, const c::Map& layout, KernelMap map)
      : name_{std::move(name)}, info_{info}, layout_{layout}, map_{std::move(map)} {}

  std::vector<Row> rows() const {
    if (info_.kind == TableKind::parameter) return {unpack(map_.at(0))};
    if (info_.kind == TableKind::ternary) return ranked_rows();
    std::set<Row> all;  // Each prefix of a range holds the whole row.
    for (const Bytes& key : map_.keys()) {
      const Row value = unpack(map_.find(key).value_or(Bytes(layout_.value.bytes)));
      all.insert(is_ranges() ? value : joined_row(layout_.key.unpack(key.data()), value));
    }
    return {all.begin(), all.end()};
  }

  /// An entry that stays is never absent on the way.
  void replace(const std::vector<Row>& replacing) const {
    if (info_.kind == TableKind::parameter)
      return map_.store(number_bytes(0), layout_.value.pack(replacing.at(0)));
    if (info_.kind == TableKind::ternary) return write_ranks(replacing, 0);
    std::set<Bytes> staying;
    for (const Row& row : replacing) {
      for (Bytes& key : keys_of(row)) staying.insert(std::move(key));
    }
    for (const Bytes& key : map_.keys()) {
      if (!staying.contains(key)) map_.erase(key);
    }
    for (const Row& row : replacing) {
      if (!store(row)) fail(name_ + " is full");
    }
  }

  bool insert(const Row& row) const {
    if (is_found_by_key()) return store(row);
    std::vector<Row> all = rows();
    const auto rank = static_cast<std::size_t>(row_with(all, key_of(info_, row)) - all.begin());
    if (rank == all.size()) {
      for (std::size_t i = 0; is_ranges() && i < rank; ++i) require_disjoint(name_, row, all[i]);
      if (all.size() >= info_.size) return false;
      all.emplace_back();
    }
    if (is_ranges()) return store(row);
    all[rank] = row;
    write_ranks(all, rank);
    return true;
  }

  bool erase(const Row& key) const {
    if (is_found_by_key()) return map_.erase(layout_.key.pack(key));
    std::vector<Row> all = rows();
    const auto known = row_with(all, key);
    if (known == all.end()) return false;
    if (is_ranges()) {
      for (const Bytes& prefix : keys_of(*known)) map_.erase(prefix);
    } else {
      const auto rank = static_cast<std::size_t>(known - all.begin());
      all.erase(known);
      write_ranks(all, rank);
    }
    return true;
  }

  std::optional<Row> find(const Row& key) const {
    const std::optional<Bytes> value = map_.find(layout_.key.pack(key));
    return value ? std::optional{unpack(*value)} : std::nullopt;
  }

 private:
  bool is_ranges() const { return info_.kind == TableKind::range; }
  bool is_found_by_key() const {
    return info_.kind == TableKind::exact || info_.kind == TableKind::prefix;
  }
  Row unpack(const Bytes& value) const { return layout_.value.unpack(value.data()); }

  std::vector<Bytes> keys_of(const Row& row) const {
    std::vector<Bytes> keys;
    for (const Row& each : is_ranges() ? ranges_as_prefixes(info_, {row}) : std::vector<Row>{row})
      keys.push_back(layout_.key.pack(key_of(info_, each)));
    return keys;
  }

  bool store(const Row& row) const {
    const Bytes value = layout_.value.pack(is_ranges() ? row : value_of(info_, row));
    for (const Bytes& key : keys_of(row)) {
      // In older kernels, a full trie refuses even a new value for a prefix that it has.
      if (!map_.try_store(key, value) && !(map_.erase(key) && map_.try_store(key, value)))
        return false;
    }
    return true;
  }

  // A ternary table's rows each end with a word that is 1, and a packet stops at the first without.

  std::vector<Row> ranked_rows() const {
    std::vector<Row> all;
    while (all.size() < info_.size) {
      Row row = unpack(map_.at(all.size()));
      if (row.back() == 0) break;
      row.pop_back();
      all.push_back(std::move(row));
    }
    return all;
  }

  /// A longer table gets its end first, so that no packet runs on into rows that were once removed.
  void write_ranks(const std::vector<Row>& all, std::size_t first) const {
    const auto write = [&](std::size_t rank, const Row& row) {
      map_.store(number_bytes(rank), layout_.value.pack(row));
    };
    const std::size_t held = ranked_rows().size();
    if (held < all.size() && all.size() < info_.size) write(all.size(), {});
    for (std::size_t rank = first; rank < all.size(); ++rank)
      write(rank, joined_row(all[rank], {1}));
    if (all.size() < held) write(all.size(), {});
  }

  std::string name_;
  const TableInfo& info_;
  const c::Map& layout_;
  KernelMap map_;
};

}  // namespace stagecraft::detail::driving
