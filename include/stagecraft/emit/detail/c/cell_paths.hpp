#pragma once

// Follows each path through some statements that use one cell, and gives what they leave behind as
// expressions of the cell as it was. On a path, each condition that led there is known, so a key
// that is compared twice costs one comparison.

#include <map>
#include <optional>
#include <vector>

#include "stagecraft/emit/detail/c/wide_words.hpp"
#include "stagecraft/pipeline/detail/rewrites/replay.hpp"

namespace stagecraft::detail::c {

/// A Replay that can also run statements without recording their effects.
class CellPaths : public Replay {
 protected:
  /// Whether each condition held.
  using Facts = std::map<NodeId, bool>;

  struct Outcome {
    std::map<RegisterId, Word> stored;
    std::map<FieldId, Word> assigned;
    std::map<NodeId, Word> values;  // of the nodes that are in no inner arm
    Word path;                      // 256 times its number
  };

  /// With more, the stores that change nothing cost more than the jumps.
  static constexpr std::size_t most_paths = 4;

  CellPaths(const Graph& graph, const Maps& maps)
      : Replay{graph}, wide_registers_{add_wide_registers(to_, maps)} {}
  ~CellPaths() = default;

  /// Empty if there are too many paths. It adds only reads and expressions to the new graph.
  std::optional<Outcome> follow(IdRange<NodeId> statements, NodeId index) {
    statements_ = statements;
    index_ = node_of(to_, image(index));
    paths_.clear();
    old_.clear();
    return follow_from(statements.first, {}, {}, {from_.nodes[statements.first].arm});
  }

  /// What a register held before the statements.
  Word old_value(RegisterId id) {
    if (const auto found = old_.find(id); found != old_.end()) return found->second;
    for (const WideRegister& whole : wide_registers_) {
      for (std::size_t word = 0; word < whole.narrow.size(); ++word) {
        if (whole.narrow[word] == id)
          return old_[id] = whole.narrowed(word, old_value(whole.wide[whole.home_of(word)]));
      }
    }
    const Type type = to_.registers[id].type;
    const NodeId cell = to_.expression({.kind = Kind::cell, .type = type, .cells = id});
    return old_[id] = word_at(to_, to_.expression({Kind::output, type}, store(id, cell), cell));
  }
  NodeId store(RegisterId id, NodeId value) {
    return to_.effect({{.kind = Kind::access, .cells = id}, index_, value});
  }

  static bool is_value(const Node& node) {
    return !is_effect(node.kind) && !stands_anywhere(node) && node.cell_of == RegisterId::none &&
           node.kind != Kind::list && node.kind != Kind::lookup;
  }

  std::vector<WideRegister> wide_registers_;
  std::vector<Facts> paths_;
  std::map<RegisterId, Word> old_;

 private:
  std::optional<Outcome> follow_from(NodeId id, Outcome so_far, Facts facts,
                                     std::vector<ArmId> taken) {
    for (; id < statements_.past_last; ++id) {
      const Node& node = from_.nodes[id];
      if (std::find(taken.begin(), taken.end(), node.arm) == taken.end()) continue;
      if (node.kind != Kind::branch) {
        run(id, so_far, facts);
        if (node.arm == taken[0] && is_value(node)) so_far.values[id] = image_[id];
        continue;
      }
      const Word condition = with_facts(image(node.a), facts);
      if (condition.is_constant()) {
        taken.push_back(node.first_arm + (condition.is(0U) ? 1 : 0));
        continue;
      }
      const bool is_negated = condition.is(Op::negate);
      bool& fact = facts[is_negated ? condition.form().a : condition.node];
      fact = is_negated;
      const std::optional<Outcome> otherwise = follow_from(id, so_far, facts, taken);
      fact = !is_negated;
      const auto then = otherwise ? follow_from(id, so_far, facts, taken) : std::nullopt;
      return then ? std::optional{merged(condition, *then, *otherwise)} : std::nullopt;
    }
    if (paths_.size() == most_paths) return std::nullopt;
    so_far.path = constant_word(type_of<u32>(), 256 * paths_.size());
    paths_.push_back(facts);
    return so_far;
  }

  static Word with_facts(const Word& word, const Facts& facts) {
    const bool is_negated = word.is(Op::negate);
    const auto fact = facts.find(is_negated ? word.form().a : word.node);
    return fact == facts.end() ? word : flag_word(fact->second != is_negated);
  }

  void run(NodeId id, Outcome& so_far, const Facts& facts) {
    const Node& node = from_.nodes[id];
    if (node.kind == Kind::assign) {
      so_far.assigned[node.field] = image(node.a);
    } else if (node.kind == Kind::access) {
      // An access's image is the value that it found.
      const auto stored = so_far.stored.find(node.cells);
      image_[id] = stored != so_far.stored.end() ? stored->second : old_value(node.cells);
      so_far.stored[node.cells] = in_action(node.b, image_[id]);
    } else if (node.kind == Kind::output) {
      image_[id] = in_action(node.b, image_[node.a]);
    } else if (node.kind == Kind::field && so_far.assigned.contains(node.field)) {
      image_[id] = so_far.assigned[node.field];
    } else if (!stands_anywhere(node) && node.cell_of == RegisterId::none) {
      image_[id] = with_facts(widely_compared(rebuilt(id)), facts);
    }
  }

  Word in_action(NodeId id, const Word& cell) {
    const Node& node = from_.nodes[id];
    if (node.cell_of == RegisterId::none) return image(id);
    if (node.kind == Kind::cell) return cell;
    const Word a = in_action(node.a, cell);
    if (node.kind == Kind::slice) return slice_word(a, node.type, node.taken);
    if (node.b == NodeId::none) return unary_word(node.op, a);
    const Word b = in_action(node.b, cell);
    if (node.kind == Kind::concat) return concat_node(node.type, a, b, node.taken.count);
    if (node.kind == Kind::select) return select_word(a, b, in_action(node.c, cell));
    return binary_word(node.op, a, b);
  }

  /// A comparison of every word of a register as it was, in wide words. Any other word is kept.
  Word widely_compared(const Word& word) {
    std::map<NodeId, Word> others;
    std::size_t count = 0;
    for (std::vector<Word> rest{word}; !rest.empty();) {
      const Word each = rest.back();
      rest.pop_back();
      if (!each.is(Op::both) && !each.is(Op::equal)) return word;
      const Word left = part(each, &Node::a);
      const Word right = part(each, &Node::b);
      if (each.is(Op::both)) {
        rest.insert(rest.end(), {left, right});
      } else {
        others.insert({{left.node, right}, {right.node, left}});
        ++count;
      }
    }
    for (const WideRegister& whole : wide_registers_) {
      std::vector<Word> values;
      for (const RegisterId id : whole.narrow) {
        if (old_.contains(id) && others.contains(old_[id].node))
          values.push_back(others[old_[id].node]);
      }
      if (values.size() != whole.narrow.size() || count != values.size() ||
          std::any_of(values.begin(), values.end(),
                      [&](const Word& value) { return is_old(value); }))
        continue;
      Word equal = flag_word(true);
      for (std::size_t i = 0; i < whole.wide.size(); ++i) {
        const Word wanted = whole.widened(i, values, true);
        equal =
            binary_word(Op::both, equal, binary_word(Op::equal, old_value(whole.wide[i]), wanted));
      }
      return equal;
    }
    return word;
  }
  bool is_old(const Word& word) const {
    return std::any_of(old_.begin(), old_.end(),
                       [&](const auto& old) { return old.second.same_as(word); });
  }

  /// As select_word(), but it chooses between wide words, and joins nested choices where it can.
  static Word chosen(const Word& condition, const Word& a, const Word& b) {
    if (a.is(Kind::slice) && b.is(Kind::slice) && a.form().taken == b.form().taken &&
        part(a, &Node::a).type == wide_type && part(b, &Node::a).type == wide_type) {
      const Bits taken = a.form().taken;
      return slice_word(chosen(condition, part(a, &Node::a), part(b, &Node::a)), a.type, taken);
    }
    if (!a.is(Kind::select) || !part(a, &Node::c).same_as(b)) return select_word(condition, a, b);
    const Word both = binary_word(Op::both, condition, part(a, &Node::a));
    return select_word(both, part(a, &Node::b), b);
  }

  Outcome merged(const Word& condition, const Outcome& then, const Outcome& otherwise) {
    const auto merge = [&](auto first, const auto& second, auto&& before) {
      for (const auto& [key, value] : second) {
        if (!first.contains(key)) first[key] = before(key);
      }
      for (auto& [key, value] : first)
        value = chosen(condition, value, second.contains(key) ? second.at(key) : before(key));
      return first;
    };
    return {merge(then.stored, otherwise.stored, [&](RegisterId id) { return old_value(id); }),
            merge(then.assigned, otherwise.assigned, [&](FieldId id) { return present_value(id); }),
            merge(then.values, otherwise.values, [&](NodeId id) { return image_[id]; }),
            chosen(condition, then.path, otherwise.path)};
  }

  IdRange<NodeId> statements_{};
  NodeId index_ = NodeId::none;
};

}  // namespace stagecraft::detail::c
