#pragma once

// Builds a graph again, node by node, folding as it goes. A rewrite is a Replay that builds some
// nodes differently. Unlike the recorder, it knows in a later arm what a field held before the
// branch.

#include "stagecraft/pipeline/detail/word.hpp"

namespace stagecraft::detail {

/// The first node after a branch and all its arms.
constexpr NodeId end_of(const Graph& graph, NodeId fork) {
  return graph.arms[graph.arms[graph.nodes[fork].first_arm].last].end;
}

/// The nodes of one of a branch's arms.
constexpr IdRange<NodeId> nodes_in(const Graph& graph, NodeId fork, ArmId arm) {
  return {arm == graph.arms[arm].first ? fork + 1 : graph.arms[arm - 1].end, graph.arms[arm].end};
}

constexpr bool is_effect(Kind kind) {
  return kind == Kind::assign || kind == Kind::access || kind == Kind::call ||
         kind == Kind::branch || kind == Kind::cases;
}

/// Such a node is shared by all arms, whichever made it.
constexpr bool stands_anywhere(const Node& node) {
  return node.a == NodeId::none && node.kind != Kind::field && node.kind != Kind::call;
}

class Replay {
 public:
  Replay(const Replay&) = delete;
  Replay& operator=(const Replay&) = delete;

  /// Replaces the graph if the rewrite found something to do, and says whether it did.
  constexpr bool apply_to(Graph& graph) {
    const NodeId middle = from_.arms[root_arm(Side::ingress)].end;
    replay({NodeId{1}, middle});
    to_.begin_egress();
    replay({middle, from_.nodes.next_id()});
    if (changed_) graph = static_cast<GraphBuilder&&>(to_).finish();
    return changed_;
  }

 protected:
  constexpr explicit Replay(const Graph& from)
      : from_{from}, image_{from.nodes.size(), {}}, known_{from.fields.size(), NodeId::none} {
    for (const Field& field : from.fields) to_.add_field({}, field.type, field.role);
    static_cast<Objects&>(to_) = from;
  }
  constexpr ~Replay() = default;

  /// What stands for a node that is no effect.
  constexpr virtual Word replacement(NodeId id) { return rebuilt(id); }
  /// What stands for a cell's new value, or for an action's result.
  constexpr virtual Word action_value(NodeId id) { return image(id); }
  constexpr virtual Word index_of(const Node& access) { return image(access.a); }
  /// Returns the node to go on with.
  constexpr virtual NodeId replay_branch(NodeId fork) {
    replay_arms(fork);
    return end_of(from_, fork);
  }
  constexpr virtual void replay_assignment(NodeId id) {
    assume(id);
    to_.source = from_.nodes[id].source;
    to_.assign(from_.nodes[id].field, known_[from_.nodes[id].field]);
  }
  constexpr virtual void after_entering(NodeId /*fork*/, ArmId /*arm*/) {}
  constexpr virtual void before_leaving(ArmId /*arm*/) {}

  /// Later reads get an assignment's value, whether or not it is made.
  constexpr void assume(NodeId assignment) {
    const Node& node = from_.nodes[assignment];
    known_[node.field] = operand(node.a);
    written_.push(node.field);
  }

  constexpr void assign(FieldId field, NodeId value) {
    to_.assign(field, known_[field] = value);
    written_.push(field);
  }
  constexpr Word present_value(FieldId field) {
    if (known_[field] == NodeId::none) known_[field] = to_.read(field);
    return word_at(to_, known_[field]);
  }

  constexpr virtual void replay(IdRange<NodeId> nodes) {
    for (NodeId id = nodes.first; id < nodes.past_last;) {
      if (from_.nodes[id].first_arm != ArmId::none) {
        id = replay_branch(id);
      } else {
        replay_node(id);
        ++id;
      }
    }
  }

  constexpr void replay_node(NodeId id) {
    const Node& node = from_.nodes[id];
    if (stands_anywhere(node)) return;
    to_.source = node.source;
    if (node.kind == Kind::assign) {
      replay_assignment(id);
    } else {
      image_[id] = node.kind == Kind::access ? access(id)
                   : node.kind == Kind::call ? word_at(to_, to_.effect({node, operand(node.a)}))
                                             : replacement(id);
    }
  }

  constexpr void replay_arms(NodeId fork) {
    replay_arms(fork, image(from_.nodes[fork].a), from_.nodes[fork].table);
  }
  constexpr void replay_arms(NodeId fork, const Word& subject, TableId table) {
    const Node& node = from_.nodes[fork];
    if (subject.is_constant()) return replay_arm(fork, node.first_arm + (subject.is(0U) ? 1 : 0));
    const int count = from_.arms[node.first_arm].last - node.first_arm + 1;
    to_.source = node.source;
    const ArmId first = to_.fork({.kind = node.kind, .table = table}, subject.node, count);
    const Vec<NodeId, FieldId> known_before = known_;
    const int written_before = written_.size();
    for (int i = 0; i < count; ++i) {
      to_.enter_arm(first + i);
      replay_arm(fork, node.first_arm + i);
      to_.leave_arm();
      known_ = known_before;
    }
    for (int i = written_before; i < written_.size(); ++i) known_[written_[i]] = NodeId::none;
  }
  constexpr void replay_arm(NodeId fork, ArmId arm) {
    after_entering(fork, arm);
    replay(nodes_in(from_, fork, arm));
    before_leaving(arm);
  }

  constexpr Word image(NodeId id) {
    const Node& node = from_.nodes[id];
    return stands_anywhere(node) ? word_at(to_, to_.expression(node)) : image_[id];
  }

  /// The same node on the images of its operands.
  constexpr Word rebuilt(NodeId id) {
    const Node& node = from_.nodes[id];
    if (node.kind == Kind::field) return present_value(node.field);
    const Word a = image(node.a);
    if (node.kind == Kind::output) return output(a.node, action_value(node.b));
    if (node.kind == Kind::slice) return slice_word(a, node.type, node.taken);
    if (node.kind == Kind::hash && is_constant_list(a.node))
      return constant_word(node.type, node.hash.finish(hashed(node.hash, a.node)));
    if (node.b == NodeId::none)
      return node.op != Op::none ? unary_word(node.op, a) : unary_node(node, a);
    const Word b = image(node.b);
    if (node.kind == Kind::select) return select_word(a, b, image(node.c));
    if (node.kind == Kind::concat) return concat_node(node.type, a, b, node.taken.count);
    // A math unit's node names its register, which binary_word() would not keep.
    if (node.op != Op::none && (node.op != Op::math_unit || a.is_constant()))
      return binary_word(node.op, a, b);
    const NodeId first = node_of(to_, a);
    return word_at(to_, to_.expression(node, first, node_of(to_, b)));
  }

  const Graph& from_;
  GraphBuilder to_;
  bool changed_ = false;
  Vec<Word, NodeId> image_;

 private:
  constexpr NodeId operand(NodeId id) {
    return id == NodeId::none ? NodeId::none : node_of(to_, image(id));
  }
  constexpr Word unary_node(const Form& form, const Word& a) {
    return word_at(to_, to_.expression(form, node_of(to_, a)));
  }

  constexpr Word access(NodeId id) {
    const Node& old = from_.nodes[id];
    Word index = index_of(old);
    if (index.is_constant())
      index = constant_word(type_of<u32>(), index.bits % to_.registers[old.cells].size);
    Node node{old, node_of(to_, index), node_of(to_, action_value(old.b))};
    if (old.c != NodeId::none) node.c = node_of(to_, action_value(old.c));
    node.label = old.label;
    // Whatever an output reads is computed before the access, and holds it back.
    for (NodeId user = old.first_user; user != NodeId::none; user = from_.nodes[user].next_user) {
      const NodeId value = node_of(to_, action_value(from_.nodes[user].b));
      node.depth = larger(node.depth, to_.nodes[value].depth);
    }
    return word_at(to_, to_.effect(node));
  }
  constexpr Word output(NodeId access, const Word& value) {
    if (!value.uses_cell()) return value;
    return word_at(to_, to_.expression({Kind::output, value.type}, access, value.node));
  }

  constexpr bool is_constant_list(NodeId list) const {
    return list == NodeId::none || (to_.nodes[to_.nodes[list].a].kind == Kind::constant &&
                                    is_constant_list(to_.nodes[list].b));
  }
  constexpr u32 hashed(HashFunction function, NodeId list) const {
    if (list == NodeId::none) return function.start();
    const Node& item = to_.nodes[to_.nodes[list].a];
    return function.feed(hashed(function, to_.nodes[list].b), item.bits, item.type.bits);
  }

  Vec<NodeId, FieldId> known_;  // what each field holds on the path in hand, in the new graph
  Vec<FieldId> written_;
};

}  // namespace stagecraft::detail
