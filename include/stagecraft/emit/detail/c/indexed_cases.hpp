#pragma once

// A switch picks one of several registers by a branch, which a CPU would mispredict. Where the arms
// differ only in their registers, and those are evenly spaced, the first arm stands for all:
//
//   switch (slot) {  case 0: cell->value_0 = x;        becomes
//                    case 1: cell->value_1 = x;  }     after(cell->value_0, 4 * slot) = x;

#include <map>
#include <set>
#include <vector>

#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/check/detail/bpf/spans.hpp"

namespace stagecraft::detail::c {

class IndexedCases {
 public:
  struct Spacing {
    NodeId cases = NodeId::none;
    std::ptrdiff_t bytes = 0;
  };

  IndexedCases(const Graph& graph, const Maps& maps) : graph_{graph}, maps_{maps} {
    for (const NodeId id : graph.nodes.ids()) {
      if (graph.nodes[id].kind == Kind::cases) examine(id);
    }
  }

  bool is_indexed(NodeId cases) const { return indexed_.contains(cases); }
  /// No bytes where an access is to one register.
  Spacing spacing_of(NodeId access) const {
    const auto found = spacings_.find(access);
    return found == spacings_.end() ? Spacing{} : found->second;
  }

 private:
  using Nodes = std::vector<NodeId>;

  /// What happens in an arm, with its inner arms. The other nodes are compared where they are used.
  Nodes statements_in(NodeId fork, ArmId arm) const {
    Nodes found;
    const bool is_first = arm == graph_.arms[arm].first;
    for (NodeId id = is_first ? fork + 1 : graph_.arms[arm - 1].end; id < graph_.arms[arm].end;
         ++id) {
      const Node& node = graph_.nodes[id];
      if (node.kind != Kind::constant && node.kind != Kind::list && node.kind != Kind::cell &&
          (node.cell_of == RegisterId::none || node.kind == Kind::access))
        found.push_back(id);
    }
    return found;
  }

  void examine(NodeId fork) {
    const ArmId first = graph_.nodes[fork].first_arm;
    const Nodes model = statements_in(fork, first);
    std::map<NodeId, Spacing> spacings;
    for (ArmId arm = first + 1; arm <= graph_.arms[first].last; ++arm) {
      const Nodes other = statements_in(fork, arm);
      if (other.size() != model.size()) return;
      twins_.clear();
      arm_twins_ = {{first, arm}};
      for (std::size_t i = 0; i < model.size(); ++i) {
        if (!is_twin(model[i], other[i])) return;
        twins_[model[i]] = other[i];
        if (graph_.nodes[model[i]].kind != Kind::access) continue;
        const std::ptrdiff_t distance = offset_of(other[i]) - offset_of(model[i]);
        const Spacing spacing = spacings.insert({model[i], {fork, distance}}).first->second;
        if (distance < 0 || distance != spacing.bytes * (arm - first)) return;
      }
    }
    indexed_.insert(fork);
    spacings_.merge(spacings);
  }

  std::ptrdiff_t offset_of(NodeId access) const {
    return static_cast<std::ptrdiff_t>(
        maps_.member_of(graph_.registers[graph_.nodes[access].cells]).offset);
  }

  bool is_twin(NodeId model, NodeId other) {
    const Node& a = graph_.nodes[model];
    const Node& b = graph_.nodes[other];
    if (a.kind == Kind::cases || arm_twins_.at(a.arm) != b.arm || !is_alike(a, b)) return false;
    if (a.kind == Kind::branch) {
      arm_twins_[a.first_arm] = b.first_arm;
      arm_twins_[a.first_arm + 1] = b.first_arm + 1;
    }
    if (a.kind != Kind::access) return true;
    const RegisterInfo& own = graph_.registers[a.cells];
    const RegisterInfo& its = graph_.registers[b.cells];
    return own.array == its.array && own.type == its.type && own.halves == its.halves &&
           own.part == its.part;
  }

  bool is_alike(const Node& a, const Node& b) const {
    Form form = b;
    form.cells = a.cells;
    form.first_arm = a.first_arm;
    return a.same_form(form) && is_same_operand(a.a, b.a) && is_same_operand(a.b, b.b) &&
           is_same_operand(a.c, b.c);
  }

  bool is_same_operand(NodeId a, NodeId b) const {
    if (const auto twin = twins_.find(a); twin != twins_.end()) return twin->second == b;
    if (a == b || a == NodeId::none || b == NodeId::none) return a == b;
    const Node& node = graph_.nodes[a];
    return (node.kind == Kind::list || node.cell_of != RegisterId::none) &&
           is_alike(node, graph_.nodes[b]);
  }

  const Graph& graph_;
  const Maps& maps_;
  std::set<NodeId> indexed_;
  std::map<NodeId, Spacing> spacings_;
  // From the first arm to the one that it is being compared with.
  std::map<NodeId, NodeId> twins_;
  std::map<ArmId, ArmId> arm_twins_;
};

}  // namespace stagecraft::detail::c
