#pragma once

// Which nodes of a graph are printed, and which of those get a local. A short expression that is
// used once is printed where it is used, and so is a field that keeps its value until then.

#include <array>

#include "stagecraft/emit/detail/c/indexed_cases.hpp"

namespace stagecraft::detail::c {

class Uses {
 public:
  /// What an access makes of each half of its cell.
  struct Cell {
    std::array<bool, 2> is_read{};
    std::array<bool, 2> gives_new{};
    bool gives_old = false;
  };

  Uses(const Graph& graph, const Spans& spans, const IndexedCases& indexed)
      : graph_{graph},
        notes_{graph.nodes.size(), {}},
        is_field_read_{graph.fields.size(), false},
        is_left_out_{graph.arms.size(), false} {
    for (const NodeId id : graph.nodes.ids()) {
      const Node& node = graph.nodes[id];
      if (!is_fork(node)) continue;
      for (const ArmId arm : arms_of(graph, node))
        is_left_out_[arm] =
            is_left_out_[node.arm] || (indexed.is_indexed(id) && arm != node.first_arm);
    }
    count_uses(spans);
    name_expressions();
    name_changing_fields();
  }

  bool is_printed(NodeId id) const { return notes_[id].is_printed; }
  bool is_used(NodeId id) const { return notes_[id].uses != 0; }
  bool has_local(NodeId id) const { return notes_[id].has_local; }
  const Cell& cell_of(NodeId access) const { return notes_[access].cell; }
  bool is_left_out(ArmId arm) const { return is_left_out_[arm]; }
  bool is_read(FieldId field) const { return is_field_read_[field]; }

  /// What an access stores in one half of its cell, or none where it leaves that as it is.
  NodeId stored_by(NodeId access, int half) const {
    const NodeId value = half == 0 ? graph_.nodes[access].b : graph_.nodes[access].c;
    const bool keeps = value == NodeId::none ||
                       (graph_.nodes[value].kind == Kind::cell && graph_.nodes[value].half == half);
    return keeps ? NodeId::none : value;
  }
  /// The half whose new value an output is, or -1.
  int new_half_in(const Node& output) const {
    if (graph_.nodes[output.b].kind == Kind::cell) return -1;
    return output.b == stored_by(output.a, 0) ? 0 : output.b == stored_by(output.a, 1) ? 1 : -1;
  }

  /// About how many words the function holds at once, with its packet's.
  int most_live_words() const {
    Vec<int, NodeId> change{graph_.nodes.size() + 1, 0};
    const auto lives = [&](NodeId from, NodeId until) {
      ++change[from];
      --change[larger(from, until) + 1];
    };
    const NodeId last = graph_.nodes.next_id() - 1;
    Vec<NodeId, FieldId> born{graph_.fields.size(), NodeId::none};
    Vec<NodeId, FieldId> needed{graph_.fields.size(), NodeId{}};
    for (const NodeId id : graph_.nodes.ids()) {
      const Node& node = graph_.nodes[id];
      if (!is_printed(id)) continue;
      if (has_local(id) || node.kind == Kind::output) lives(id, notes_[id].last_use);
      if (node.kind == Kind::assign && born[node.field] == NodeId::none) born[node.field] = id;
      if (node.kind == Kind::field)
        needed[node.field] = larger(needed[node.field], notes_[id].last_use);
    }
    for (const FieldId id : born.ids()) {
      if (born[id] != NodeId::none && graph_.fields[id].role != Role::packet)
        lives(born[id], graph_.fields[id].is_local() ? needed[id] : last);
    }
    int live = graph_.packet_fields(Side::ingress).size();
    int most = live;
    for (const int step : change) most = larger(most, live += step);
    return most;
  }

 private:
  struct Notes {
    int uses = 0;
    int weight = 1;     // how many nodes its text has
    NodeId last_use{};  // the statement
    bool is_printed = false;
    bool has_local = false;
    Cell cell{};
  };

  /// Calls `visit` for each time that a node's text mentions a cell, or a node that is no part of
  /// an action.
  template <class F>
  void for_each_operand(NodeId id, F&& visit) const {
    const Node& node = graph_.nodes[id];
    if (node.kind == Kind::access) {
      for (const NodeId part : {node.a, stored_by(id, 0), stored_by(id, 1)}) descend(part, visit);
    } else if (node.kind == Kind::output) {
      if (new_half_in(node) < 0) descend(node.b, visit);
    } else {
      for (const NodeId part : {node.a, node.b, node.c}) descend(part, visit);
    }
  }
  template <class F>
  void descend(NodeId id, F& visit) const {
    if (id == NodeId::none) return;
    const Node& node = graph_.nodes[id];
    if (node.kind == Kind::cell || (node.kind != Kind::list && node.cell_of == RegisterId::none))
      return visit(id);
    for (const NodeId part : {node.a, node.b, node.c}) descend(part, visit);
  }

  bool has_effect(const Node& node, const Vec<bool, ArmId>& is_busy) const {
    if (is_fork(node)) {
      for (const ArmId arm : arms_of(graph_, node)) {
        if (is_busy[arm]) return true;
      }
    }
    if (node.kind == Kind::assign) {
      const Field& field = graph_.fields[node.field];
      return field.is_local() ? is_field_read_[node.field] : field.role != Role::mirror_type;
    }
    return node.kind == Kind::access || (node.kind == Kind::call && node.callee->has_effect);
  }

  void count_uses(const Spans& spans) {
    Vec<bool, ArmId> is_busy{graph_.arms.size(), false};
    for (const ArmId arm : graph_.arms.ids()) {
      for (const Event& event : spans.events[arm]) is_busy[arm] |= event.what != Event::run;
    }
    for (NodeId id = graph_.nodes.next_id(); --id > NodeId{};) {
      const Node& node = graph_.nodes[id];
      if (is_left_out_[node.arm] || node.kind == Kind::constant) continue;
      if (!is_used(id) && !has_effect(node, is_busy)) continue;
      notes_[id].is_printed = is_busy[node.arm] = true;
      if (node.kind == Kind::field) is_field_read_[node.field] = true;
      Cell& cell = notes_[node.kind == Kind::output ? node.a : id].cell;
      if (node.kind == Kind::output) {
        const int half = new_half_in(node);
        (half < 0 ? cell.gives_old : cell.gives_new[static_cast<std::size_t>(half)]) = true;
      }
      for_each_operand(id, [&](NodeId operand) {
        const Node& used = graph_.nodes[operand];
        if (used.kind == Kind::cell) {
          cell.is_read[static_cast<std::size_t>(used.half)] = true;
        } else {
          ++notes_[operand].uses;
        }
      });
    }
  }

  void name_expressions() {
    constexpr int heaviest = 32;
    for (const NodeId id : graph_.nodes.ids()) {
      const Node& node = graph_.nodes[id];
      Notes& notes = notes_[id];
      if (!notes.is_printed || node.kind == Kind::field) continue;
      if (node.kind == Kind::output &&
          (graph_.nodes[node.b].kind == Kind::cell || new_half_in(node) >= 0))
        continue;
      for_each_operand(
          id, [&](NodeId part) { notes.weight += has_local(part) ? 1 : notes_[part].weight; });
      const bool is_statement = node.kind == Kind::hash || node.kind == Kind::call ||
                                (node.kind == Kind::lookup && !is_in_place(node));
      notes.has_local = node.kind != Kind::lookup && notes.uses > 0 &&
                        (notes.uses > 1 || notes.weight > heaviest);
      notes.has_local |= is_statement;
    }
  }

  /// A constant table's lookup is printed by its one result, and a parameter is a variable.
  bool is_in_place(const Node& lookup) const {
    const TableKind kind = graph_.tables[lookup.table].kind;
    return kind == TableKind::constant || kind == TableKind::parameter;
  }

  void name_changing_fields() {
    Vec<NodeId, FieldId> next_assign{graph_.fields.size(), graph_.nodes.next_id()};
    for (NodeId id = graph_.nodes.next_id(); --id > NodeId{};) {
      const Node& node = graph_.nodes[id];
      Notes& notes = notes_[id];
      if (!notes.is_printed) continue;
      if (node.kind == Kind::assign) next_assign[node.field] = id;
      if (node.kind == Kind::field) notes.has_local = next_assign[node.field] < notes.last_use;
      const NodeId place = notes.has_local || notes.uses == 0 ? id : notes.last_use;
      for_each_operand(
          id, [&](NodeId part) { notes_[part].last_use = larger(notes_[part].last_use, place); });
    }
  }

  const Graph& graph_;
  Vec<Notes, NodeId> notes_;
  Vec<bool, FieldId> is_field_read_;
  Vec<bool, ArmId> is_left_out_;
};

}  // namespace stagecraft::detail::c
