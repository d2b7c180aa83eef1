#pragma once

// Where a packet takes hold of each cell, and where it lets go. A cell is an array and an index,
// and on every path it is held from before its first access until after its last. To take hold is
// to look the cell up and, where CPUs share it, to lock it.
//
//   if (a) {  x = rows[i].count;  }          hold rows[i];  if (a) {  x = rows[i].count;  }
//   rows[i].count = y;                       rows[i].count = y;  release rows[i];

#include "stagecraft/pipeline/detail/graph.hpp"

namespace stagecraft::detail::c {

constexpr bool is_fork(const Node& node) {
  return node.kind == Kind::branch || node.kind == Kind::cases;
}
constexpr IdRange<ArmId> arms_of(const Graph& graph, const Node& fork) {
  return {fork.first_arm, graph.arms[fork.first_arm].last + 1};
}

struct CellUse {
  ArrayId array = ArrayId::none;
  NodeId index = NodeId::none;
  NodeId first_access = NodeId::none;
};

struct Event {
  enum What : u8 { run, hold, release };

  What what = run;
  NodeId node = NodeId::none;  // that runs
  int cell = -1;               // that is held or released
};

/// A packet would reach `inner` while it holds the cell of `outer`. Both are accesses.
struct Overlap {
  NodeId outer = NodeId::none;
  NodeId inner = NodeId::none;

  constexpr explicit operator bool() const { return outer != NodeId::none; }
};

class Spans {
 public:
  constexpr explicit Spans(const Graph& graph)
      : events{graph.arms.size(), {}}, graph_{graph}, cell_of_{graph.nodes.size(), -1} {
    for (const NodeId id : graph.nodes.ids()) {
      const Node& node = graph.nodes[id];
      events[node.arm].push({Event::run, id});
      if (node.kind == Kind::access) cell_of_[id] = cell_for(id);
    }
    for (int cell = 0; cell < cells.size(); ++cell) {
      for (const Side side : both_sides) place(cell, root_arm(side), false, false);
    }
  }

  /// Of an access.
  constexpr int cell_of(NodeId id) const { return cell_of_[id]; }

  /// The first place where a packet holds two cells, which shared state does not allow.
  constexpr Overlap overlap() const {
    Overlap found;
    int held = -1;
    for (const Side side : both_sides) follow(root_arm(side), held, found);
    return found;
  }

  Vec<CellUse> cells;
  Vec<Vec<Event>, ArmId> events;  // of each arm, without those of the arms in it

 private:
  constexpr int cell_for(NodeId access) {
    const Node& node = graph_.nodes[access];
    const ArrayId array = graph_.registers[node.cells].array;
    for (int cell = cells.size(); cell-- > 0;) {
      if (cells[cell].array == array && cells[cell].index == node.a) return cell;
    }
    return cells.push({array, node.a, access});
  }

  struct Touches {
    bool own = false;
    bool others = false;
  };

  /// Which cells a node accesses, with all that is in its arms.
  constexpr Touches touches(NodeId id, int cell) const {
    const Node& node = graph_.nodes[id];
    const NodeId end = is_fork(node) ? graph_.arms[graph_.arms[node.first_arm].last].end : id + 1;
    Touches found;
    for (; id < end; ++id) {
      if (cell_of_[id] >= 0) (cell_of_[id] == cell ? found.own : found.others) = true;
    }
    return found;
  }

  /// `before` and `after` say whether the cell is held where the arm begins, and where it ends.
  constexpr void place(int cell, ArmId arm, bool before, bool after) {
    int first = -1;
    int last = -1;
    for (int i = 0; i < events[arm].size(); ++i) {
      const Event& event = events[arm][i];
      if (event.what != Event::run || !touches(event.node, cell).own) continue;
      if (first < 0) first = i;
      last = i;
    }
    if (first < 0) {
      if (before && !after) insert(arm, 0, Event::release, cell);
      if (after && !before) insert(arm, events[arm].size(), Event::hold, cell);
      return;
    }
    // A fork is held as a whole, unless that would take in another cell or a path with no access.
    const bool spans_more = before || after || first != last;
    const auto is_whole = [&](int i) {
      const NodeId id = events[arm][i].node;
      return !is_fork(graph_.nodes[id]) || (spans_more && !touches(id, cell).others);
    };
    const bool holds_here = !before && is_whole(first);
    const bool releases_here = !after && is_whole(last);
    const bool held_at_first = before || holds_here;
    const bool held_past_last = after || releases_here;
    if (!held_at_first || (first == last && !held_past_last))
      place_within(cell, events[arm][first].node, held_at_first, first != last || held_past_last);
    if (first != last && !held_past_last) place_within(cell, events[arm][last].node, true, false);
    if (releases_here) insert(arm, last + 1, Event::release, cell);
    if (holds_here) insert(arm, first, Event::hold, cell);
  }

  constexpr void place_within(int cell, NodeId fork, bool before, bool after) {
    for (const ArmId arm : arms_of(graph_, graph_.nodes[fork])) place(cell, arm, before, after);
  }

  /// Among the events between two nodes, releases come before holds.
  constexpr void insert(ArmId arm, int at, Event::What what, int cell) {
    Vec<Event>& list = events[arm];
    list.push({});
    for (int i = list.size() - 1; i > at; --i) list[i] = list[i - 1];
    list[at] = {what, NodeId::none, cell};
  }

  constexpr void follow(ArmId arm, int& held, Overlap& found) const {
    for (const Event& event : events[arm]) {
      if (found) return;
      if (event.what == Event::hold && held >= 0)
        found = {cells[held].first_access, cells[event.cell].first_access};
      if (event.what != Event::run) held = event.what == Event::hold ? event.cell : -1;
      if (event.what != Event::run || !is_fork(graph_.nodes[event.node])) continue;
      const int at_fork = held;
      for (const ArmId inner : arms_of(graph_, graph_.nodes[event.node]))
        follow(inner, held = at_fork, found);
    }
  }

  const Graph& graph_;
  Vec<int, NodeId> cell_of_;
};

}  // namespace stagecraft::detail::c
