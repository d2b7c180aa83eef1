#pragma once

// The calls of a controller, made on a definition's own members. See docs/hosts.md.

#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "stagecraft/pipeline/digest.hpp"
#include "stagecraft/pipeline/registers.hpp"
#include "stagecraft/pipeline/tables.hpp"

namespace stagecraft {
namespace detail {

/// A register or a pair is read and written as its value, and any other cell whole.
template <class Cell>
concept HasLoad = requires(const Cell& cell) {
  cell.load();
};

}  // namespace detail

namespace switching {

/// Has control::Switch's calls for registers, exact tables, parameters and digests, so that code
/// which takes `auto& device` drives a switch or, with this, a definition in memory. It lowers
/// nothing and asks no structure's why_impossible(), so it costs what the member's own call does.
struct Direct {
  static void together(auto&& changes) { changes(); }

  template <class Cell>
  static auto read_cell(const Array<Cell>& array, u64 index) {
    if constexpr (detail::HasLoad<Cell>) {
      return array[index].load();
    } else {
      return array[index];
    }
  }
  template <class Cell>
  static auto read(const Array<Cell>& array) {
    std::vector<decltype(read_cell(array, 0))> cells;
    cells.reserve(array.size());
    for (u64 index = 0; index < array.size(); ++index) cells.push_back(read_cell(array, index));
    return cells;
  }
  template <class Cell>
  static void write_cell(Array<Cell>& array, u64 index,
                         const decltype(read_cell(array, 0))& value) {
    if constexpr (detail::HasLoad<Cell>) {
      array[index].store(value);
    } else {
      array[index] = value;
    }
  }
  template <class Cell>
  static void clear(Array<Cell>& array) {
    array.clear();
  }

  template <class Key, class Value>
  static void set_entry(ExactTable<Key, Value>& table, const std::type_identity_t<Key>& key,
                        const std::type_identity_t<Value>& value) {
    if (!table.insert(key, value)) detail::fail(std::string{table.name()} + " is full");
  }
  template <class Key, class Value>
  static bool remove_entry(ExactTable<Key, Value>& table, const std::type_identity_t<Key>& key) {
    return table.erase(key);
  }
  template <class Key, class Value>
  static void set_entries(ExactTable<Key, Value>& table,
                          const std::type_identity_t<std::vector<std::pair<Key, Value>>>& all) {
    table.clear();
    for (const auto& [key, value] : all) set_entry(table, key, value);
  }
  template <class Key, class Value>
  static std::optional<Value> find_entry(const ExactTable<Key, Value>& table,
                                         const std::type_identity_t<Key>& key) {
    return table.find(key);
  }
  /// In no particular order.
  template <class Key, class Value>
  static std::vector<std::pair<Key, Value>> entries(const ExactTable<Key, Value>& table) {
    std::vector<std::pair<Key, Value>> all;
    table.for_each([&](const Key& key, const Value& value) { all.emplace_back(key, value); });
    return all;
  }

  template <class T>
  static void set_parameter(Parameter<T>& part, const std::type_identity_t<T>& value) {
    part.store(value);
  }
  template <class T>
  static T parameter(const Parameter<T>& part) {
    return part.load();
  }

  template <class T>
  static std::vector<T> digests(Digest<T>& digest) {
    std::vector<T> all;
    digest.drain([&](const T& record) { all.push_back(record); });
    return all;
  }
  template <class T>
  static u64 lost_digests(const Digest<T>& digest) {
    return digest.lost();
  }
};

}  // namespace switching
}  // namespace stagecraft
