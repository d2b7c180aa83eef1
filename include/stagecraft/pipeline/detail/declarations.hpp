#pragma once

// Turns a definition's arrays and tables into the objects of a graph, when it first uses them.

#include "stagecraft/pipeline/detail/graph.hpp"
#include "stagecraft/pipeline/detail/words.hpp"
#include "stagecraft/pipeline/registers.hpp"
#include "stagecraft/pipeline/tables.hpp"

namespace stagecraft::detail {

template <class Cell>
inline constexpr int halves_of = 0;
template <class T>
inline constexpr int halves_of<Register<T>> = 1;
template <class T>
inline constexpr int halves_of<Paired<T>> = 2;

/// Calls `visit(part, name)` for each Register and Paired in a cell. Without Named, `name` is
/// passed on unchanged, which is much cheaper in constant evaluation.
template <bool Named, class Cell, class F>
constexpr void for_each_register(Cell& cell, const Text& name, F&& visit) {
  using Bare = std::remove_const_t<Cell>;
  if constexpr (halves_of<Bare> != 0) {
    visit(cell, name);
  } else if constexpr (is_std_array<Bare>) {
    std::size_t i = 0;
    for (auto& element : cell)
      for_each_register<Named>(element, Named ? name.numbered(i++) : name, visit);
  } else {
    static_assert(std::is_aggregate_v<Bare> && std::is_class_v<Bare>,
                  "a cell holds only Register, Paired, and plain structs or std::arrays of those");
    for_each_named_member<Bare>(cell, [&](auto& member, std::string_view member_name) {
      for_each_register<Named>(member, Named ? name / member_name : name, visit);
    });
  }
}

/// A pair of 64 bits is a pair of high words and a pair of low words. This is its own inverse.
constexpr Halves<u64> by_register(const Halves<u64>& pair) {
  return {pair.first >> 32 << 32 | pair.second >> 32, pair.first << 32 | (pair.second & ~u32{0})};
}
template <class T>
constexpr T by_register(const T& value) {
  return value;
}

template <class Cell>
void load_cell(const void* array, std::size_t index, u32* words) {
  static constexpr Text unnamed;
  const Cell& cell = (*static_cast<const Array<Cell>*>(array))[index];
  for_each_register<false>(cell, unnamed, [&](const auto& part, const Text&) {
    const auto stored = by_register(part.load());
    Words<std::remove_const_t<decltype(stored)>>::visit(stored, [&](u32 word) { *words++ = word; });
  });
}

template <class Cell>
void store_cell(void* array, std::size_t index, const u32* words) {
  static constexpr Text unnamed;
  Cell& cell = (*static_cast<Array<Cell>*>(array))[index];
  for_each_register<false>(cell, unnamed, [&](auto& part, const Text&) {
    part.store(by_register(Words<decltype(part.load())>::assemble([&] { return *words++; })));
  });
}

constexpr void refuse_duplicate(Graph& graph, const Text& name) {
  for (const RegisterInfo& known : graph.objects.registers) {
    if (known.name.size == name.size && known.name == name)
      graph.flaw(Flaw::Kind::duplicate_name, name);
  }
  for (const TableInfo& known : graph.objects.tables) {
    if (known.kind != TableKind::constant && known.name == name) {
      graph.flaw(Flaw::Kind::duplicate_name, name);
    }
  }
}

template <class Cell>
constexpr Id declare(Graph& graph, const Array<Cell>& array, const Cell& sample) {
  Objects& objects = graph.objects;
  for (Id id = 0; id < objects.arrays.size(); ++id) {
    if (objects.arrays[id].object == &array) return id;
  }
  ArrayInfo info{graph.prefix / array.name(),
                 array.size(),
                 objects.registers.size(),
                 0,
                 &array,
                 load_cell<Cell>,
                 store_cell<Cell>};
  constexpr bool has_member_names = halves_of<Cell> == 0 && !is_std_array<Cell>;
  const Text base = array.name().empty() && !has_member_names ? info.name / "cells" : info.name;
  for_each_register<true>(sample, base, [&]<class Part>(const Part&, const Text& name) {
    using T = typename Part::Plain;
    Words<T>::describe(name, [&](const Text& word, Type type) {
      refuse_duplicate(graph, word);
      objects.registers.push({word, type, std::same_as<T, bool> ? 1 : type.bits, halves_of<Part>,
                              info.size, objects.arrays.size(), info.words_per_cell});
      objects.registers.back().optional_in_dumps = requires { Cell::absent_from_older_dumps; };
      info.words_per_cell += halves_of<Part>;
    });
  });
  return objects.arrays.push(info);
}

template <class T>
constexpr Vec<NamedWord> named_words(const char* name) {
  Vec<NamedWord> words;
  constexpr bool has_member_names = std::is_class_v<T> && !is_std_array<T>;
  Words<T>::describe(has_member_names ? "" : name, [&](const Text& word, Type type) {
    words.push({word, type});
  });
  return words;
}

template <class... T>
constexpr void append_words(Vec<u64>& words, const T&... values) {
  (Words<T>::visit(values, [&](u32 word) { words.push(word); }), ...);
}

template <class Table>
void list_entries(const void* table, Vec<u64>& words) {
  const Table& typed = *static_cast<const Table*>(table);
  if constexpr (requires { typed.load(); }) {
    append_words(words, typed.load());
  } else {
    typed.for_each([&](const auto&... parts) { append_words(words, parts...); });
  }
}

template <class Key, class Value>
constexpr TableInfo describe_table(const ExactTable<Key, Value>& table) {
  return {table.name(),
          TableKind::exact,
          table.capacity(),
          named_words<Key>("key"),
          named_words<Value>("value"),
          {},
          {},
          &table,
          list_entries<ExactTable<Key, Value>>};
}

template <class Key, class Value>
constexpr TableInfo describe_table(const TernaryTable<Key, Value>& table) {
  return {table.name(),
          TableKind::ternary,
          table.capacity(),
          named_words<Key>("key"),
          named_words<Value>("value"),
          {},
          {},
          &table,
          list_entries<TernaryTable<Key, Value>>};
}

template <class T>
constexpr TableInfo describe_table(const Parameter<T>& parameter) {
  Vec<u64> initial;
  append_words(initial, parameter.load());
  return {parameter.name(), TableKind::parameter,      1, {}, named_words<T>("value"), initial, {},
          &parameter,       list_entries<Parameter<T>>};
}

template <class T, std::size_t... Extents>
constexpr TableInfo describe_table(const ConstantTable<T, Extents...>& table) {
  Vec<u64> values;
  for (const T& value : table.values) append_words(values, value);
  Vec<u64> extents;
  (extents.push(Extents), ...);
  return {table.name, TableKind::constant, table.values.size(), {}, named_words<T>("value"), values,
          extents};
}

template <class Table>
constexpr Id declare_table(Graph& graph, const Table& table) {
  Vec<TableInfo>& tables = graph.objects.tables;
  TableInfo info = describe_table(table);
  // A constant table is copied for each use, and may be a local that is gone by the next.
  if (info.kind != TableKind::constant) {
    for (Id id = 0; id < tables.size(); ++id) {
      if (tables[id].kind == info.kind && tables[id].object == info.object) return id;
    }
    info.name = graph.prefix / (info.name.empty() ? "entries" : info.name.view());
    refuse_duplicate(graph, info.name);
  }
  return tables.push(static_cast<TableInfo&&>(info));
}

}  // namespace stagecraft::detail
