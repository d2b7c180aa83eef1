#pragma once

// The pass that writes a definition down instead of running it. It has the members of CpuPass.

#include "stagecraft/pipeline/crc.hpp"
#include "stagecraft/pipeline/detail/branches.hpp"
#include "stagecraft/pipeline/detail/declarations.hpp"
#include "stagecraft/pipeline/detail/hash_reach.hpp"
#include "stagecraft/pipeline/detail/stand_ins.hpp"
#include "stagecraft/pipeline/detail/symbol.hpp"
#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::detail {

class Recorder {
 public:
  using PassTag = void;
  template <class T>
  using Val = Symbol<T>;
  template <class T>
  using Var = SymbolVariable<T>;

  constexpr Recorder(Graph& graph, std::string_view operations)
      : graph_{graph}, operations_{operations} {}

  template <class A>
  constexpr auto var(const A& initial, const char* name) {
    return SymbolVariable<TypeBehind<A>>{graph_, name, initial};
  }

  template <class Cell, class I>
  constexpr Cell* at(Array<Cell>& array, const I& index) {
    return stand_ins_.add(graph_, array, index_node(array.size(), index));
  }
  template <class Cell, class I>
  constexpr const Cell* at(const Array<Cell>& array, const I& index) {
    return stand_ins_.add(graph_, array, index_node(array.size(), index));
  }

  template <class T, class Next>
  constexpr Change<Symbol<T>> update(Register<T>& cell, Next&& next, Label label = {}) {
    const Action action = begin_action(&cell, label);
    const Symbol<T> before = old_cell<T>(action);
    const Symbol<T> after = next(before);
    commit(action, after, 0);
    return {output(before), output(after)};
  }
  template <class T, class Next>
  constexpr Change<Halves<Symbol<T>>> update(Paired<T>& cell, Next&& next, Label label = {}) {
    const Action action = begin_action(&cell, label);
    const Halves<Symbol<T>> before{old_cell<T>(action, 0), old_cell<T>(action, 1)};
    const auto computed = next(before.first, before.second);
    const Halves<Symbol<T>> after{computed.first, computed.second};
    commit(action, after, 0);
    return {output(before), output(after)};
  }
  template <class Cell, class Next, NotLabel Result>
  constexpr auto update(Cell& cell, Next&& next, Result&& result, Label label = {}) {
    return act(cell, next, result, label);
  }

  template <class Cell, NotLabel Result>
  constexpr auto read(const Cell& cell, Result&& result, Label label = {}) {
    return act(cell, unchanged, result, label);
  }
  template <class Cell>
  requires(halves_of<Cell> != 0) constexpr auto read(const Cell& cell, Label label = {}) {
    return act(cell, unchanged, unchanged, label);
  }
  template <class T>
  constexpr Symbol<T> read(const Parameter<T>& parameter) {
    return results<T>(lookup_node(declare_table(graph_, parameter), none));
  }

  template <class T>
  constexpr Symbol<T> exchange(Register<T>& cell, const Given<Symbol<T>>& value, Label label = {}) {
    return update(
               cell, [&](const auto&) { return value; }, label)
        .before;
  }
  template <class T>
  constexpr void write(Register<T>& cell, const Given<Symbol<T>>& value, Label label = {}) {
    exchange(cell, value, label);
  }

  template <template <class, class> class Table, class Key, class T>
  constexpr Maybe<Recorder, T> lookup(const Table<Key, T>& table, const Given<Symbol<Key>>& key,
                                      Label label = {}) {
    const Id id = declare_table(graph_, table);
    const Id lookup = lookup_node(id, list_of(key));
    graph_.nodes[lookup].line = label.line;
    const Word found = result(lookup, flag_type, graph_.objects.tables[id].found_result());
    return {Symbol<bool>::of_word(found), results<T>(lookup)};
  }
  template <class T, std::size_t... Extents, Operand... I>
  constexpr Symbol<T> lookup(const ConstantTable<T, Extents...>& table, const I&... index) {
    if ((word_of(index).is_constant() && ...)) return table.at(word_of(index).bits...);
    return results<T>(lookup_node(declare_table(graph_, table), list_of(index...)));
  }

  template <SwitchHash Hash, Operand... A>
  constexpr Symbol<u32> hash(const Hash& chosen, const A&... operands) {
    if constexpr (requires { chosen.is_always_zero(); }) {
      if (chosen.is_always_zero()) return 0;
    }
    const HashFunction function = chosen.function();
    Id list = none;
    int bits = 0;
    bool constant = true;
    u32 state = function.start();
    const auto append_word = [&](const Word& word) {
      list = appended(list, word);
      bits += word.type.bits;
      constant = constant && word.is_constant();
      if (constant) state = function.feed(state, word.bits, word.type.bits);
    };
    const auto append = [&](const auto& symbol) {
      for (Id i = 0; i < symbol.count(); ++i) {
        const Word word = whole_bytes(symbol.word(i));
        // A hash takes two fields as they are, where joining them first would cost a stage.
        append_word(is_joined(word) ? part(word, &Node::a) : word);
        if (is_joined(word)) append_word(part(word, &Node::b));
      }
    };
    (append(typename A::Loaded(operands)), ...);
    graph_.objects.hashes.push_unique({function, bits});
    // p4c would fold it too, and then lose the polynomial that other hashes share.
    if (constant) return function.finish(state);
    if (graph_.nodes[list].cell_of != none) graph_.flaw(Flaw::Kind::impure_action);
    return symbol_at<u32>(
        graph_.expression(Op::hash, type_of<u32>(), list, none, none, function.packed()));
  }
  template <std::size_t Rows, Operand Key>
  constexpr std::array<Symbol<u32>, Rows> hashes(const Key& key) {
    return generate<Rows>([&](auto row) { return this->hash(row_crc<row>, key); });
  }

  template <class F>
  constexpr RecordedChain when(const Symbol<bool>& condition, F&& arm, Label label = {}) {
    RecordedChain chain{graph_};
    chain.add(condition.word(), arm, label.line);
    graph_.set_between_arms(true);
    return chain;
  }
  template <Operand I, class F>
  constexpr void pick(std::size_t count, const I& index, F&& arm) {
    record_pick(graph_, count, word_of(index), arm);
  }
  template <Operand Code, class... F>
  constexpr void choose(const Code& code, const Operation<F>&... operations) {
    const Word word = word_of(code);
    const bool alone =
        (int{is_selected(operations_, operations.name, operations.by_default)} + ...) == 1;
    const Id field = word.is(Op::field) ? static_cast<Id>(graph_.nodes[word.node].number) : none;
    RecordedChain chain{graph_};
    u32 position = 0;
    const auto add = [&](const auto& each) {
      const u32 own = position++;
      const bool selected = is_selected(operations_, each.name, each.by_default);
      graph_.objects.operations.push({each.name, own, selected, field});
      if (!selected) return;
      chain.add(
          alone ? flag_word(true) : binary_word(Op::equal, word, constant_word(word.type, own)),
          each.body, 0);
    };
    (add(operations), ...);
  }

  template <UnsignedWord T>
  constexpr Symbol<T> random(int bits = type_of<T>().bits) {
    // The compiler cannot put random bits and zeros in one field at once, so fewer are masked.
    const auto all = static_cast<u64>(type_of<T>().bits);
    const Symbol<T> drawn =
        symbol_at<T>(graph_.effect({Op::random, type_of<T>(), none, none, none, all}));
    return bits >= type_of<T>().bits ? drawn : drawn & static_cast<T>(low_mask(larger(0, bits)));
  }
  template <UnsignedWord T>
  constexpr Symbol<T> timestamp(int shift) {
    require_bit_count(shift);
    const Word time = metadata(Role::timestamp, "timestamp", {timestamp_bits});
    return Symbol<T>::of_word(slice_word(time, type_of<T>(), {shift, type_of<T>().bits}));
  }
  constexpr Symbol<Port> port() {
    const char* name = graph_.side() == ingress ? "ingress_port" : "egress_port";
    return Symbol<Port>::of_word(metadata(Role::port, name, type_of<Port>()));
  }
  constexpr Symbol<u16> replica() {
    if (graph_.side() == ingress) return 0;
    return Symbol<u16>::of_word(metadata(Role::replica, "replica", type_of<u16>()));
  }
  constexpr Symbol<bool> recirculated() { return port() == recirculation_port; }

  constexpr void forward(const Symbol<Port>& port) {
    set_fate(Role::egress_port, "egress_port", port.word());
  }
  constexpr void recirculate() { forward(recirculation_port); }
  constexpr void multicast(const Symbol<u16>& group) {
    set_fate(Role::multicast_group, "multicast_group", group.word());
  }
  constexpr void drop() { set_fate(Role::drop, "drop", constant_word({3}, 1)); }
  constexpr void to_controller() {
    set_fate(Role::to_controller, "to_controller", constant_word({1}, 1));
  }

 private:
  struct Action {
    Binding cell;
    Label label;
  };

  static constexpr auto unchanged = [](const auto& first, const auto&... second) {
    if constexpr (sizeof...(second) == 0) {
      return first;
    } else {
      return halves(first, second...);
    }
  };

  template <Operand A>
  static constexpr Word word_of(const A& a) {
    return typename A::Loaded(a).word();
  }
  template <class T>
  constexpr Symbol<T> symbol_at(Id node) {
    return Symbol<T>::of_word(word_at(graph_, node));
  }

  template <class I>
  constexpr Id index_node(std::size_t size, const I& index) {
    Word word;
    if constexpr (Operand<I>) {
      word = word_of(index);
    } else {
      word = constant_word(type_of<u32>(), static_cast<u32>(index));
    }
    if (size == 1 || word.is_constant()) word = constant_word(type_of<u32>(), word.bits % size);
    if (word.is(Op::hash) && is_power_of_two(size) && index_bits(size) <= 16 &&
        word.type.bits > 16) {
      word = slice_word(word, type_of<u16>(), {0, 16});
    }
    return node_of(graph_, word);
  }

  template <class Cell, class Next, class Result>
  constexpr auto act(const Cell& cell, Next&& next, Result&& result, Label label) {
    using T = typename Cell::Plain;
    const Action action = begin_action(&cell, label);
    if constexpr (halves_of<Cell> == 1) {
      const Symbol<T> before = old_cell<T>(action);
      const auto answer = result(before);
      commit(action, Symbol<T>(next(before)), depth_of(answer));
      return output(answer);
    } else {
      const Halves<Symbol<T>> before{old_cell<T>(action, 0), old_cell<T>(action, 1)};
      const auto answer = result(before.first, before.second);
      const auto computed = next(before.first, before.second);
      commit(action, Halves<Symbol<T>>{computed.first, computed.second}, depth_of(answer));
      return output(answer);
    }
  }

  constexpr Action begin_action(const void* address, Label label) {
    const Binding binding = stand_ins_.find(address, label.line);
    if (in_action_) graph_.flaw(Flaw::Kind::impure_action);
    graph_.note_access(binding.first_register, label.line);
    graph_.set_in_action(in_action_ = true);
    return {binding, label};
  }

  template <class T>
  constexpr Symbol<T> old_cell(const Action& action, Id half = 0) {
    return Symbol<T>::of_words(static_cast<Id>(word_count<T>()), [&](Id i) {
      const Id id = action.cell.first_register + i;
      return word_at(
          graph_, graph_.expression(Op::cell, graph_.objects.registers[id].type, none, none, none,
                                    2 * static_cast<u64>(id) + static_cast<u64>(half)));
    });
  }

  template <class T>
  constexpr void commit(const Action& action, const Symbol<T>& after, int depth) {
    graph_.set_in_action(in_action_ = false);
    accesses_.truncate(0);
    for (Id i = 0; i < after.count(); ++i)
      add_access(action, i, node_of(graph_, after.word(i)), none, depth);
  }
  template <class T>
  constexpr void commit(const Action& action, const Halves<Symbol<T>>& after, int depth) {
    graph_.set_in_action(in_action_ = false);
    accesses_.truncate(0);
    for (Id i = 0; i < after.first.count(); ++i) {
      const Id first = node_of(graph_, after.first.word(i));
      add_access(action, i, first, node_of(graph_, after.second.word(i)), depth);
    }
  }
  constexpr void add_access(const Action& action, Id word, Id next, Id next_second, int depth) {
    const Id accessed = action.cell.first_register + word;
    Node node{Op::access, {}, action.cell.index, next, next_second, static_cast<u64>(accessed)};
    node.label = action.label.name;
    node.depth = depth;
    RegisterInfo& info = graph_.objects.registers[accessed];
    if (graph_.nodes[node.a].op == Op::hash) {
      info.hashed = true;
      info.hash = HashFunction::unpacked(graph_.nodes[node.a].number);
    }
    if (!is_power_of_two(info.size) && is_scattered(graph_, node.a) &&
        (info.hashed || hash_reach(graph_, node.a) >= info.size)) {
      info.wraps_unlike_chip = true;
    }
    const Id id = accesses_[accesses_.push(graph_.effect(node))];
    const Id used = graph_.nodes[id].cell_of;
    if (used != none && used != accessed) graph_.flaw(Flaw::Kind::wide_arithmetic);
  }

  template <class T>
  constexpr int depth_of(const Symbol<T>& symbol) const {
    return symbol.word().is_constant() ? 0 : graph_.nodes[symbol.word().node].depth;
  }
  template <class V>
  constexpr int depth_of(const Halves<V>& pair) const {
    return larger(depth_of(pair.first), depth_of(pair.second));
  }

  /// An expression of the last action, as the packet sees it afterwards.
  template <class T>
  constexpr Symbol<T> output(const Symbol<T>& inside) {
    return Symbol<T>::of_words(inside.count(), [&](Id i) { return output(inside.word(i)); });
  }
  template <class V>
  constexpr Halves<V> output(const Halves<V>& inside) {
    return {output(inside.first), output(inside.second)};
  }
  constexpr Word output(const Word& inside) {
    if (!inside.uses_cell()) return inside;
    for (const Id access : accesses_) {
      if (static_cast<Id>(graph_.nodes[access].number) == graph_.nodes[inside.node].cell_of) {
        return word_at(graph_, graph_.expression(Op::output, inside.type, access, inside.node));
      }
    }
    // Comparing a register of several words takes one flag from each.
    if (inside.is(Op::negate)) return invert_word(output(part(inside, &Node::a)));
    if (inside.is(Op::both) || inside.is(Op::either)) {
      const Word left = output(part(inside, &Node::a));
      return binary_word(graph_.nodes[inside.node].op, left, output(part(inside, &Node::b)));
    }
    graph_.flaw(Flaw::Kind::wide_arithmetic);
    return constant_word(inside.type, 0);
  }

  static constexpr Word whole_bytes(const Word& word) {
    return word.type.bits % 8 == 0 ? word : slice_word(word, type_of<u16>(), {0, 16});
  }
  constexpr Id appended(Id list, const Word& item) {
    return graph_.expression(Op::list, {}, node_of(graph_, item), list);
  }
  template <Operand... A>
  constexpr Id list_of(const A&... items) {
    Id list = none;
    const auto append = [&](const auto& symbol) {
      for (Id i = 0; i < symbol.count(); ++i) list = appended(list, symbol.word(i));
    };
    (append(typename A::Loaded(items)), ...);
    return list;
  }
  constexpr Id lookup_node(Id table, Id keys) {
    if (keys != none && graph_.nodes[keys].cell_of != none) graph_.flaw(Flaw::Kind::impure_action);
    // With no key there is nothing to tell the two sides' lookups apart but this type.
    return graph_.expression(Op::lookup, {graph_.side()}, keys, none, none,
                             static_cast<u64>(table));
  }
  constexpr Word result(Id lookup, Type type, Id which) {
    return word_at(
        graph_, graph_.expression(Op::result, type, lookup, none, none, static_cast<u64>(which)));
  }
  template <class T>
  constexpr Symbol<T> results(Id lookup) {
    const auto table = static_cast<Id>(graph_.nodes[lookup].number);
    return Symbol<T>::of_words(graph_.objects.tables[table].values.size(), [&](Id i) {
      return result(lookup, graph_.objects.tables[table].values[i].type, i);
    });
  }

  constexpr Id metadata_field(Role role, const char* name, Type type) {
    const Vec<Field>& fields = graph_.objects.fields;
    for (Id id = 0; id < fields.size(); ++id) {
      if (fields[id].role == role && fields[id].side == graph_.side()) return id;
    }
    return graph_.add_field(name, type, role);
  }
  constexpr Word metadata(Role role, const char* name, Type type) {
    return word_at(graph_, graph_.read(metadata_field(role, name, type)));
  }
  constexpr void set_fate(Role role, const char* name, const Word& value) {
    if (graph_.side() == egress && role != Role::drop) graph_.flaw(Flaw::Kind::egress_fate, name);
    graph_.assign(metadata_field(role, name, value.type), node_of(graph_, value));
  }

  Graph& graph_;
  std::string_view operations_;
  StandIns stand_ins_;
  Vec<Id> accesses_;  // of the last action, one for each word of its register
  bool in_action_ = false;
};

template <class Definition>
concept HasEgress = requires(Definition& definition, Recorder& p,
                             typename Definition::template Packet<Recorder>& packet) {
  definition.egress(p, packet);
};

/// Records one side of a definition, whichever the graph is at.
template <class Definition>
constexpr void record(Graph& graph, Definition& definition, std::string_view operations) {
  if (graph.side() == egress && !HasEgress<Definition>) return;
  Recorder p{graph, operations};
  typename Definition::template Packet<Recorder> packet;
  graph.note_array(none);
  for_each_named_member<typename Definition::template Packet<Plain>>(
      packet, [&](auto& field, std::string_view name) {
        field.declare(graph, graph.prefix / name, Role::packet);
      });
  if (graph.side() == ingress) {
    if constexpr (requires { requires std::same_as<decltype(Definition::listing), const Listing>; })
      graph.objects.listing = Definition::listing;
    definition.apply(p, packet);
  } else if constexpr (HasEgress<Definition>) {
    graph.objects.has_egress = true;
    definition.egress(p, packet);
  }
}

}  // namespace stagecraft::detail
