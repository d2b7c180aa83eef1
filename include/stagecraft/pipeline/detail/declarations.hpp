#pragma once

// Turns a definition's arrays, tables, counters and meters into the objects of a graph, when it
// first uses them.

#include "stagecraft/pipeline/detail/bit_tables.hpp"
#include "stagecraft/pipeline/detail/graph.hpp"
#include "stagecraft/pipeline/detail/state.hpp"
#include "stagecraft/pipeline/detail/stored_words.hpp"
#include "stagecraft/pipeline/detail/table_edits.hpp"

namespace stagecraft::detail {

constexpr void refuse_duplicate(GraphBuilder& graph, const Text& name) {
  for (const RegisterInfo& known : graph.registers) {
    if (known.name.size == name.size && known.name == name)
      graph.flaw(Flaw::Kind::duplicate_name, name);
  }
  for (const TableInfo& known : graph.tables) {
    if (known.kind != TableKind::constant && known.name == name) {
      graph.flaw(Flaw::Kind::duplicate_name, name);
    }
  }
  if (graph.externs.empty()) return;
  for (const ExternInfo& known : graph.externs) {
    if (known.name == name) graph.flaw(Flaw::Kind::duplicate_name, name);
  }
}

template <class Cell>
constexpr ArrayId declare(GraphBuilder& graph, const Array<Cell>& array, const Cell& sample) {
  for (const ArrayId id : graph.arrays.ids()) {
    if (graph.arrays[id].object == &array) return id;
  }
  ArrayInfo info{.name = graph.prefix / array.name(),
                 .size = array.size(),
                 .first_register = graph.registers.next_id(),
                 .object = &array,
                 .load = load_cell<Cell>,
                 .store = store_cell<Cell>,
                 .next_used = next_used_cell<Cell>};
  constexpr bool has_member_names = halves_of<Cell> == 0 && !is_std_array<Cell>;
  const Text base = array.name().empty() && !has_member_names ? info.name / "cells" : info.name;
  for_each_register<true>(sample, base, [&]<class Part>(const Part&, const Text& name) {
    using T = typename Part::Plain;
    const int first_word = info.words_per_cell;
    Words<T>::describe(name, [&](const Text& word, Type type) {
      refuse_duplicate(graph, word);
      graph.registers.push({word, type, std::same_as<T, bool> ? 1 : type.bits, halves_of<Part>,
                            info.size, graph.arrays.next_id(), info.words_per_cell});
      graph.registers.back().optional_in_dumps = requires { Cell::absent_from_older_dumps; };
      graph.registers.back().first_word_of_value = first_word;
      info.words_per_cell += halves_of<Part>;
    });
  });
  return graph.arrays.push(info);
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

template <template <class, class> class Table, class Key, class Value>
constexpr TableInfo describe_table(const Table<Key, Value>& table) {
  return {.name = table.name(),
          .kind = kind_of_table<Table<Key, Value>>,
          .size = table.capacity(),
          .keys = named_words<Key>("key"),
          .values = named_words<Value>("value"),
          .object = &table,
          .list = list_entries<Table<Key, Value>>,
          .replace = replace_entries<Table, Key, Value>,
          .edit = edit_entry<Table, Key, Value>};
}

template <class T>
constexpr TableInfo describe_table(const Parameter<T>& parameter) {
  return {.name = parameter.name(),
          .kind = TableKind::parameter,
          .size = 1,
          .values = named_words<T>("value"),
          .object = &parameter,
          .list = list_entries<Parameter<T>>,
          .replace = replace_value<T>,
          .may_be_read_only = StoredValue::may_be_read_only(parameter)};
}

template <class T, std::size_t... Extents>
constexpr TableInfo describe_table(const ConstantTable<T, Extents...>& table) {
  TableInfo info{.name = table.name,
                 .kind = TableKind::constant,
                 .size = table.values.size(),
                 .values = named_words<T>("value")};
  for (const T& value : table.values) append_words(info.start, value);
  (info.extents.push(Extents), ...);
  return info;
}

template <class Table>
constexpr TableId declare_table(GraphBuilder& graph, const Table& table) {
  TableInfo info = describe_table(table);
  // A constant table is copied for each use, and may be a local that is gone by the next.
  if (info.kind != TableKind::constant) {
    for (const TableId id : graph.tables.ids()) {
      if (graph.tables[id].kind == info.kind && graph.tables[id].object == info.object) return id;
    }
    info.name = graph.prefix / (info.name.empty() ? "entries" : info.name.view());
    refuse_duplicate(graph, info.name);
  }
  if constexpr (requires { table.load(); }) append_words(info.start, StoredValue::of(table));
  if (!has_only_valid_words(info)) graph.flaw(Flaw::Kind::constant_range, info.name);
  return graph.tables.push(static_cast<TableInfo&&>(info));
}

/// A call of an extern with storage, on one cell of an object.
template <class Object>
constexpr NodeId call_on(GraphBuilder& graph, const Extern& callee, const Object& object, Type type,
                         NodeId index) {
  ExternId id{};
  while (id < graph.externs.next_id() && graph.externs[id].object != &object) ++id;
  if (id == graph.externs.next_id()) {
    const Text name = graph.prefix / object.name();
    refuse_duplicate(graph, name);
    graph.externs.push({name, &callee, object.size(), graph.side(), &object});
  }
  const Form form{.kind = Kind::call, .type = type, .callee = &callee, .object = id};
  return graph.effect({form, graph.expression({Kind::list}, index)});
}

template <class Structure>
constexpr void declare_owner(GraphBuilder& graph, const Structure& structure) {
  const Owner owner{&structure,
                    [](const void* object) -> std::string {
                      return static_cast<const Structure*>(object)->why_impossible();
                    },
                    []([[maybe_unused]] void* object) {
                      if constexpr (requires(Structure own) { own.adopt_state(); })
                        static_cast<Structure*>(object)->adopt_state();
                    },
                    sizeof(Structure)};
  // Only a dump asks an owner, and a constant expression may not compare functions.
  if (std::is_constant_evaluated()) return;
  for (const Owner& known : graph.owners) {
    if (known.object == owner.object && known.why_impossible == owner.why_impossible) return;
  }
  graph.owners.push(owner);
}

}  // namespace stagecraft::detail
