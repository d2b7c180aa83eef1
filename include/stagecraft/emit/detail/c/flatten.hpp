#pragma once

// Takes out the jumps that depend on what a cell holds. A CPU cannot predict them, and must wait
// for the cell before it can go on; without them, it does the rest of its work in the meantime.
//
//   x = cell.a;  cell.a = key;         becomes     x = cell.a;  y = cell.b;  differs = x != key;
//   if (x != key) cell.b = x;                      cell.a = key;  cell.b = select(differs, x, y);
//
// A byte that changes only by the path and by itself, as a P4LRU unit's order does, takes its next
// value from a table.

#include <map>
#include <optional>
#include <set>

#include "stagecraft/check/detail/bpf/spans.hpp"
#include "stagecraft/emit/detail/c/cell_paths.hpp"

namespace stagecraft::detail::c {

struct Flattened {
  Graph graph;
  std::set<NodeId> masks{};  // conditions and choices that are to be computed without a jump
};

class Flattening final : public CellPaths {
 public:
  static Flattened of(const Graph& graph, const Maps& maps) {
    Flattening flattening{graph, maps};
    Flattened flat{graph};
    flattening.apply_to(flat.graph);
    // Two indexes may have become one, and so two spans.
    if (Spans{flat.graph}.overlap() && !Spans{graph}.overlap()) return {graph};
    flat.masks = std::move(flattening.masks_);
    return flat;
  }

 private:
  /// Statements in a row that use only the cell that is held.
  struct Stretch {
    NodeId end;
    NodeId index;
    bool has_branch_on_cells = false;
  };

  static constexpr std::size_t most_stores = 10;

  Flattening(const Graph& graph, const Maps& maps) : CellPaths{graph, maps} {
    int held = -1;
    find_stretches(Spans{graph}, root_arm(Side::ingress), held);
  }

  NodeId end_of_statement(NodeId id) const {
    return is_fork(from_.nodes[id]) ? end_of(from_, id) : id + 1;
  }

  /// Whether it may run on any path, and at any time in the stretch.
  bool is_light(const Spans& spans, NodeId id, int held) const {
    const Node& node = from_.nodes[id];
    if (node.kind == Kind::access)
      return spans.cell_of(id) == held && from_.registers[node.cells].halves == 1;
    if (node.kind == Kind::assign) return from_.fields[node.field].role <= Role::packet;
    if (node.kind == Kind::lookup) return from_.tables[node.table].kind == TableKind::constant;
    return node.kind != Kind::cases && node.kind != Kind::call && node.kind != Kind::hash;
  }

  void find_stretches(const Spans& spans, ArmId arm, int& held) {
    NodeId start = NodeId::none;  // of the latest
    bool is_open = false;
    for (const Event& event : spans.events[arm]) {
      if (event.what != Event::run) {
        held = event.what == Event::hold ? event.cell : -1;
        is_open = false;
        continue;
      }
      const Node& node = from_.nodes[event.node];
      const NodeId end = end_of_statement(event.node);
      if (node.kind == Kind::output) {
        // It goes with its access, even if the cell was released in between.
        const bool follows =
            start != NodeId::none && node.a >= start && node.a < stretches_[start].end;
        if (follows) stretches_[start].end = end;
        is_open = is_open && follows;
        continue;
      }
      bool fits = held >= 0;
      for (const NodeId id : IdRange<NodeId>{event.node, end})
        fits = fits && is_light(spans, id, held);
      if (fits && !is_open) stretches_[start = event.node].index = spans.cells[held].index;
      is_open = fits;
      if (fits) {
        stretches_[start].end = end;
        stretches_[start].has_branch_on_cells |= is_fork(node) && from_.nodes[node.a].depth > 0;
      }
      if (!is_fork(node)) continue;
      const int at_fork = held;
      for (const ArmId inner : arms_of(from_, node)) find_stretches(spans, inner, held = at_fork);
    }
  }

  void replay(IdRange<NodeId> nodes) override {
    for (NodeId id = nodes.first; id < nodes.past_last;) {
      const auto stretch = stretches_.find(id);
      const bool is_flattened = stretch != stretches_.end() &&
                                stretch->second.has_branch_on_cells && flatten(id, stretch->second);
      const NodeId end = is_flattened ? stretch->second.end : end_of_statement(id);
      if (!is_flattened) Replay::replay({id, end});
      id = end;
    }
  }

  bool flatten(NodeId start, const Stretch& stretch) {
    const NodeId first_new = to_.nodes.next_id();
    const std::optional<Outcome> outcome = follow({start, stretch.end}, stretch.index);
    if (!outcome) return false;
    tabulated_.clear();
    const std::vector<std::pair<RegisterId, Word>> stores = stores_for(*outcome);
    if (stores.size() > most_stores) return false;
    changed_ = true;
    for (const auto& [id, value] : stores) store(id, node_of(to_, value));
    // The rest of the graph may share any expression that is not in an inner arm.
    for (NodeId id = start; id < stretch.end; id = end_of_statement(id)) {
      const Node& node = from_.nodes[id];
      if (is_value(node)) image_[id] = tabulated(outcome->values.at(id), *outcome);
      if (!is_value(node) && !is_effect(node.kind)) replay_node(id);
    }
    for (const auto& [field, value] : outcome->assigned)
      assign(field, node_of(to_, tabulated(value, *outcome)));
    for (const NodeId id : IdRange<NodeId>{first_new, to_.nodes.next_id()}) {
      const Node& node = to_.nodes[id];
      if ((is_condition(node.op) || node.kind == Kind::select) && node.cell_of == RegisterId::none)
        masks_.insert(id);
    }
    return true;
  }

  /// In order. A wide word comes after the next one, so that it mends the bytes that they share.
  std::vector<std::pair<RegisterId, Word>> stores_for(const Outcome& outcome) {
    std::map<RegisterId, Word> changed = outcome.stored;
    std::erase_if(changed,
                  [&](const auto& each) { return each.second.same_as(old_value(each.first)); });
    std::vector<std::pair<RegisterId, Word>> stores;
    for (const WideRegister& whole : wide_registers_) {
      std::vector<Word> values;
      for (const RegisterId id : whole.narrow) {
        if (changed.contains(id)) values.push_back(changed[id]);
      }
      if (values.size() != whole.narrow.size()) continue;
      for (const RegisterId id : whole.narrow) changed.erase(id);
      for (std::size_t i = whole.wide.size(); i-- > 0;)
        stores.emplace_back(whole.wide[i], whole.widened(i, values, false));
    }
    for (const auto& [id, value] : changed) stores.emplace_back(id, tabulated(value, outcome));
    return stores;
  }

  /// An expression's value on one path, if it needs nothing but one byte. `steps` counts its
  /// operators.
  std::optional<u64> value_on(const Facts& facts, NodeId id, NodeId byte, u64 bits,
                              int& steps) const {
    const Node& node = to_.nodes[id];
    if (const auto fact = facts.find(id); fact != facts.end()) return u64{fact->second};
    if (id == byte || node.kind == Kind::constant) return id == byte ? bits : node.bits;
    if (node.kind != Kind::select && node.kind != Kind::operation) return std::nullopt;
    const std::optional<u64> a = value_on(facts, node.a, byte, bits, steps);
    if (!a || (node.op == Op::both && a == 0U)) return a;
    if (node.kind == Kind::select)
      return value_on(facts, a != 0U ? node.b : node.c, byte, bits, steps);
    steps += node.type.is_flag ? 0 : 1;
    const std::optional<u64> b =
        node.b == NodeId::none ? a : value_on(facts, node.b, byte, bits, steps);
    return b ? std::optional{evaluate(node.op, to_.nodes[node.a].type, *a, *b)} : b;
  }

  /// The word, or else the same from a table by the path and one byte of the cell.
  Word tabulated(const Word& word, const Outcome& outcome) {
    if (!word.is(Kind::select) || word.type != type_of<u8>()) return word;
    if (const auto known = tabulated_.find(word.node); known != tabulated_.end())
      return known->second;
    for (const auto& [id, old] : old_) {
      if (old.type != word.type) continue;
      TableInfo table{
          .name = "transition", .kind = TableKind::constant, .size = 256 * paths_.size()};
      int steps = 0;
      for (std::size_t row = 0; row < table.size; ++row) {
        const std::optional<u64> value =
            value_on(paths_[row / 256], word.node, old.node, row % 256, steps);
        if (!value) break;
        table.start.push(*value);
      }
      if (static_cast<std::size_t>(table.start.size()) < table.size || steps <= 256) continue;
      table.values.push({"value", word.type});
      table.extents.push(table.size);
      const Word row = binary_word(Op::add, outcome.path, slice_word(old, type_of<u32>(), {0, 8}));
      to_.nodes[row.node].label = "row";
      const NodeId lookup = to_.expression({.kind = Kind::lookup, .table = to_.tables.push(table)},
                                           to_.expression({Kind::list}, row.node));
      return tabulated_[word.node] =
                 word_at(to_, to_.expression({.kind = Kind::result, .type = word.type}, lookup));
    }
    return word;
  }

  /// Cases that are chosen by one of these tables need not wait for it.
  NodeId replay_branch(NodeId fork) override {
    const Node& node = from_.nodes[fork];
    if (node.kind != Kind::cases || from_.tables[node.table].extents.size() != 1)
      return Replay::replay_branch(fork);
    const Word key = image(from_.nodes[node.a].a);
    if (!key.is(Kind::result) || to_.nodes[key.form().a].table < from_.tables.next_id())
      return Replay::replay_branch(fork);
    const Node lookup = to_.nodes[key.form().a];
    const TableInfo& cases = from_.tables[node.table];
    TableInfo both = to_.tables[lookup.table];
    if (both.is_bit_table()) return Replay::replay_branch(fork);
    both.name = cases.name;
    both.values = cases.values;
    for (u64& value : both.start)
      value = value < cases.size ? cases.start[static_cast<int>(value)] : 0;
    replay_arms(fork, word_at(to_, lookup.a), to_.tables.push(both));
    return end_of(from_, fork);
  }

  std::map<NodeId, Stretch> stretches_;  // by their first node
  std::map<NodeId, Word> tabulated_;     // in the stretch in hand
  std::set<NodeId> masks_;
};

}  // namespace stagecraft::detail::c
