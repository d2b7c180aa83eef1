#pragma once

// A node as a C expression. Its value is the number that the node stands for, in the node's type
// or, for a narrower one, in an int. No signed arithmetic can overflow.

#include <array>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "stagecraft/emit/detail/c/flatten.hpp"
#include "stagecraft/emit/detail/c/hashes.hpp"
#include "stagecraft/emit/detail/c/lookups.hpp"
#include "stagecraft/emit/detail/notation.hpp"

namespace stagecraft::detail::c {

class Expressions {
 public:
  Expressions(const Flattened& flat, Prelude& prelude, Lookups& lookups)
      : names{flat.graph.nodes.size(), {}},
        fields{flat.graph.fields.size(), {}},
        graph_{flat.graph},
        masks_{flat.masks},
        prelude_{prelude},
        lookups_{lookups} {}

  std::string text(NodeId id) { return code(id).text; }
  /// As an operand of any operator.
  std::string tight(NodeId id) { return code(id).tight(); }
  /// Without a sign, as an index and a hash take it.
  std::string raw(NodeId id) {
    const Node& node = graph_.nodes[id];
    if (node.kind == Kind::constant) return literal(node.bits, {node.type.bits});
    return node.type.is_signed ? cast({node.type.bits}, tight(id)) : tight(id);
  }
  std::vector<std::string> arguments(NodeId list, bool are_raw = false) {
    std::vector<std::string> all;
    for (const NodeId item : items_of(graph_, list))
      all.push_back(are_raw && graph_.nodes[item].type.is_signed ? raw(item) : text(item));
    return all;
  }
  /// Of a lookup or of cases.
  std::string search(const Node& node) {
    const bool is_constant = graph_.tables[node.table].kind == TableKind::constant;
    const std::string function = lookups_.entry_of(node.table);
    return call_of(function, arguments(node.a, is_constant));
  }

  /// Whether a condition's local, if it has one, holds a mask: all ones for true, and else zero.
  bool is_mask(NodeId id) const { return masks_.contains(id) && graph_.nodes[id].type.is_flag; }
  std::string mask_text(NodeId id) { return mask(id).text; }

  /// What stands for a node, where something does. A lookup's is a pointer, or a parameter's name.
  Vec<std::string, NodeId> names;
  Vec<std::string, FieldId> fields;
  using Halves = std::array<std::string, 2>;
  std::map<NodeId, Halves> old_cells;  // of each access
  NodeId access = NodeId::none;        // whose action is being printed

 private:
  struct Code {
    std::string text;
    Op op = Op::none;  // that binds it, if any does
    bool is_loose = false;

    std::string tight() const { return is_loose ? "(" + text + ")" : text; }
  };

  static Code loose(std::string text, Op op = Op::none) { return {std::move(text), op, true}; }
  static std::string cast(Type type, const std::string& tight) {
    return "(" + type_name(type) + ")" + tight;
  }
  /// The low bits of a number.
  static Code cut_to(Type type, const Code& number) {
    if (static_cast<std::size_t>(type.bits) == 8 * bytes_of(type))
      return {cast(type, number.tight())};
    return loose(number.tight() + " & " + hex(low_mask(type.bits)));
  }

  Code code(NodeId id) {
    if (is_mask(id)) return loose(mask(id).tight() + " & 1");
    if (!names[id].empty()) return {names[id]};
    const Node& node = graph_.nodes[id];
    switch (node.kind) {
      case Kind::constant:
        return {literal(node.bits, node.type), Op::none, number_of(node.bits, node.type) < 0};
      case Kind::field: return {fields[node.field]};
      case Kind::cell: return {old_cells.at(access)[static_cast<std::size_t>(node.half)]};
      case Kind::operation: return is_condition(node.op) ? condition(node) : arithmetic(node);
      case Kind::slice:
        return slice(node, node.taken, {raw(node.a)}, graph_.nodes[node.a].type.bits);
      case Kind::concat: return concat(node);
      case Kind::hash: return hash(node);
      case Kind::select: return select(node, masks_.contains(id));
      case Kind::output: {
        const NodeId outer = std::exchange(access, node.a);
        Code inside = code(node.b);
        access = outer;
        return inside;
      }
      case Kind::result: return result(node);
      case Kind::call:
      case Kind::lookup:  // These two are used by their names.
      case Kind::access:
      case Kind::assign:
      case Kind::branch:
      case Kind::cases:
      case Kind::list: break;
    }
    fail("internal error: this node has no text in C");
  }

  /// The node, unless it has a name or is no such operation.
  const Node* spelled_as(NodeId id, Op op) const {
    return names[id].empty() && graph_.nodes[id].op == op ? &graph_.nodes[id] : nullptr;
  }

  Code binary(const Node& node, const std::string& symbol) {
    const auto side = [&](NodeId id) {
      const Code part = code(id);
      const bool binds_closer = row_of(node.op).typing == Operator::flags &&
                                (part.op == node.op || is_comparison(part.op));
      return binds_closer ? part.text : part.tight();
    };
    const std::string left = side(node.a);
    return loose(left + " " + symbol + " " + side(node.b), node.op);
  }

  /// Whether a condition only asks that pairs of words be equal, which it then lists.
  bool is_equality(const Node& node, std::vector<const Node*>& pairs) const {
    if (node.op == Op::equal) pairs.push_back(&node);
    if (node.op != Op::both) return node.op == Op::equal;
    return names[node.a].empty() && is_equality(graph_.nodes[node.a], pairs) &&
           names[node.b].empty() && is_equality(graph_.nodes[node.b], pairs);
  }

  std::string differing_bits(const std::vector<const Node*>& pairs) {
    if (pairs.size() == 1) return binary(*pairs[0], "^").text;
    return joined(pairs, " | ", [&](const Node* pair) { return binary(*pair, "^").tight(); });
  }

  Code condition(const Node& node) {
    // A key of several words is compared with one jump.
    const bool is_negated = node.op == Op::negate;
    const Node* const whole = is_negated ? spelled_as(node.a, Op::both) : &node;
    if (std::vector<const Node*> pairs;
        whole != nullptr && is_equality(*whole, pairs) && pairs.size() > 2) {
      return loose(call_of(prelude_.use("opaque"), {differing_bits(pairs)}) +
                       (is_negated ? " != 0" : " == 0"),
                   Op::equal);
    }
    if (!is_negated) return binary(node, row_of(node.op).c);
    if (const Node* equal = spelled_as(node.a, Op::equal)) return binary(*equal, "!=");
    if (const Node* less = spelled_as(node.a, Op::less)) return binary(*less, ">=");
    return {row_of(node.op).c + tight(node.a)};
  }

  Code arithmetic(const Node& node) {
    const Operator& row = row_of(node.op);
    const Notation notation{row.c};
    if (notation.is_function) {
      const std::string function = prelude_.use(notation.symbol);
      return cut_to(node.type, {call_of(function, {text(node.a), text(node.b)})});
    }
    const bool wraps_by_itself = node.type == type_of<u32>() || node.type == wide_type;
    if (row.arity() == 1) {
      const Code result{notation.symbol + tight(node.a)};
      return wraps_by_itself ? result : cut_to(node.type, result);
    }
    if (row.overflow == Operator::never || (row.overflow == Operator::wraps && wraps_by_itself))
      return binary(node, notation.symbol);
    const bool fits_int = node.type.bits < 32 && (node.op == Op::add || node.op == Op::subtract);
    const Type wide = row.overflow == Operator::wraps ? Type{32} : Type{64, true};
    const std::string left = fits_int ? tight(node.a) : cast(wide, tight(node.a));
    const Code exact = loose(left + " " + notation.symbol + " " + tight(node.b));
    if (row.overflow == Operator::wraps) return cut_to(node.type, exact);
    const auto bound = [&](std::int64_t number) {
      return literal(static_cast<u64>(number) & low_mask(node.type.bits), node.type);
    };
    return cut_to(node.type,
                  {call_of(prelude_.use("clamp"), {exact.text, bound(lowest_of(node.type)),
                                                   bound(highest_of(node.type))})});
  }

  /// `whole` has `bits` bits, but for a timestamp, which has more.
  static Code slice(const Node& node, Bits taken, Code whole, int bits) {
    if (taken.low != 0) whole = loose(whole.tight() + " >> " + std::to_string(taken.low));
    const bool has_higher_bits = taken.low + taken.count < bits || bits > 32;
    if (has_higher_bits && static_cast<std::size_t>(taken.count) < 8 * bytes_of(node.type))
      whole = loose(whole.tight() + " & " + hex(low_mask(taken.count)));
    return {cast(node.type, whole.tight())};
  }

  Code concat(const Node& node) {
    const std::string high = cast({32}, raw(node.a)) + " << " + std::to_string(node.taken.count);
    std::string low = raw(node.b);
    if (graph_.nodes[node.b].type.bits > node.taken.count)
      low = "(" + low + " & " + hex(low_mask(node.taken.count)) + ")";
    const Code both = loose("(" + high + ") | " + low);
    return node.type == type_of<u32>() ? both : cut_to(node.type, both);
  }

  Code hash(const Node& node) {
    const std::string function = HashPrinter{graph_, node.hash, prelude_}.function_for(node);
    const Code whole{call_of(function, arguments(node.a, true))};
    if (node.taken.count != 0) return slice(node, node.taken, whole, 32);
    return node.type.bits == 32 ? whole : cut_to(node.type, whole);
  }

  /// All ones if any of the pairs differ.
  Code differences(const std::vector<const Node*>& pairs) {
    const bool is_wide = std::any_of(pairs.begin(), pairs.end(), [&](const Node* pair) {
      return graph_.nodes[pair->a].type == wide_type;
    });
    const std::string function = prelude_.use(is_wide ? "wide_nonzero" : "nonzero");
    return {call_of(function, {differing_bits(pairs)})};
  }

  Code mask(NodeId id) {
    const Node& node = graph_.nodes[id];
    if (!names[id].empty() && is_mask(id)) return {names[id]};
    if (!names[id].empty() || !is_condition(node.op)) return {"-(__s64)" + tight(id)};
    std::vector<const Node*> pairs;
    if (node.op == Op::negate) {
      if (names[node.a].empty() && is_equality(graph_.nodes[node.a], pairs))
        return differences(pairs);
      return {"~" + mask(node.a).tight()};
    }
    if (is_equality(node, pairs)) return {"~" + differences(pairs).text};
    if (node.op == Op::less) {
      const std::string function = prelude_.use("below");
      return {call_of(function, {text(node.a), text(node.b)})};
    }
    const std::string left = mask(node.a).tight();
    return loose(left + (node.op == Op::both ? " & " : " | ") + mask(node.b).tight());
  }

  /// By a mask where that takes no jump.
  Code select(const Node& node, bool is_flattened) {
    const Node* negation = spelled_as(node.a, Op::negate);
    const NodeId test = negation != nullptr ? negation->a : node.a;
    if (!is_mask(node.a) && !is_flattened && spelled_as(test, Op::less) == nullptr &&
        spelled_as(test, Op::equal) == nullptr) {
      const std::vector<std::string> parts{tight(node.a), tight(node.b), tight(node.c)};
      const Code choice = loose(parts[0] + " ? " + parts[1] + " : " + parts[2]);
      return node.type.bits >= 32 ? cut_to(node.type, choice) : choice;
    }
    const std::string function = prelude_.use("select");
    return cut_to(node.type, {call_of(function, {mask(node.a).text, text(node.b), text(node.c)})});
  }

  Code result(const Node& node) {
    const Node& lookup = graph_.nodes[node.a];
    const TableInfo& table = graph_.tables[lookup.table];
    const std::string& entry = names[node.a];
    if (table.kind == TableKind::constant) return {search(lookup)};
    if (node.word == table.found_result()) return loose(entry + " != 0", Op::equal);
    const std::string& member = lookups_.value_member(lookup.table, node.word);
    if (table.kind == TableKind::parameter) return {entry + "." + member};
    return loose(entry + " ? " + entry + "->" + member + " : 0");
  }

  const Graph& graph_;
  const std::set<NodeId>& masks_;
  Prelude& prelude_;
  Lookups& lookups_;
};

}  // namespace stagecraft::detail::c
