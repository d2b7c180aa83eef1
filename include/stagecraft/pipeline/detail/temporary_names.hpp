#pragma once

#include "stagecraft/pipeline/detail/graph.hpp"

namespace stagecraft::detail {

constexpr const char* noun_for(Op op) {
  switch (op) {
    case Op::add:
    case Op::saturating_add: return "sum";
    case Op::subtract:
    case Op::saturating_subtract: return "difference";
    case Op::min: return "least";
    case Op::max: return "greatest";
    case Op::bit_and: return "masked";
    case Op::bit_or: return "merged";
    case Op::bit_xor: return "flipped";
    case Op::bit_not: return "inverted";
    case Op::shift_left:
    case Op::shift_right: return "shifted";
    case Op::slice: return "bits";
    case Op::concat: return "index";
    case Op::hash: return "hash";
    case Op::random: return "random_bits";
    case Op::select: return "choice";
    case Op::field: return "saved";
    case Op::equal:
    case Op::both: return "matches";
    default: return "holds";
  }
}

/// `first / second`, or `second` alone where that would be too long.
constexpr Text joined_if_short(const Text& first, std::string_view second) {
  return first.size + second.size() < 48 ? first / second : Text{second};
}

/// The first or the last field, register or table that an expression is computed from.
constexpr Text origin(const Graph& graph, const Objects& objects, Id id, bool last,
                      bool inside = false) {
  const Node& node = graph.nodes[id];
  if (node.op == Op::field) return objects.fields[static_cast<Id>(node.number)].name;
  if (node.op == Op::constant || node.op == Op::random || node.op == Op::select) return {};
  if (node.a == none || node.op >= Op::assign) return {};  // `b` may not be a node
  if (node.op == Op::hash && inside) return "hash";
  const auto source = static_cast<Id>(graph.nodes[node.a].number);
  if (node.op == Op::output) return objects.registers[source].name;
  if (node.op == Op::result) return objects.tables[source].name;
  const bool second =
      last && node.op != Op::list && node.b != none && graph.nodes[node.b].op != Op::constant;
  return origin(graph, objects, second ? node.b : node.a, last, true);
}

/// Which of the joined fields a node is the word of, or none.
constexpr Id joined_fields_of(const Graph& graph, const Objects& objects, Id id) {
  const Node& node = graph.nodes[id];
  if (node.op != Op::concat) return none;
  const Node& high = graph.nodes[node.a];
  const Node& low = graph.nodes[node.b];
  if (high.op != Op::field || low.op != Op::field || low.number != high.number + 1 ||
      node.number != static_cast<u64>(low.type.bits) || node.type.bits != 2 * low.type.bits)
    return none;
  for (Id i = 0; i < objects.joined_fields.size(); ++i) {
    if (objects.joined_fields[i].high == static_cast<Id>(high.number)) return i;
  }
  return none;
}

/// A name for the field that holds a node, from what the node is.
constexpr Text temporary_name(const Graph& graph, const Objects& objects, Id id) {
  const Node& node = graph.nodes[id];
  if (node.op == Op::field) {
    return joined_if_short(objects.fields[static_cast<Id>(node.number)].name, "saved");
  }
  if (const Id joined = joined_fields_of(graph, objects, id); joined != none)
    return objects.joined_fields[joined].name;
  if (node.op == Op::output) {
    const Node& access = graph.nodes[node.a];
    const Node& value = graph.nodes[node.b];
    const RegisterInfo& source = objects.registers[static_cast<Id>(access.number)];
    const bool after = node.b == access.b || node.b == access.c;
    const bool second = value.op == Op::cell ? value.number % 2 == 1 : node.b == access.c;
    if (value.op != Op::cell && !after) return joined_if_short(source.name, "result");
    const Text half = source.halves == 1
                          ? source.name
                          : joined_if_short(source.name, second ? "second" : "first");
    return joined_if_short(half, value.op != Op::cell ? "after" : after ? "value" : "before");
  }
  if (node.op == Op::result) {
    const TableInfo& table = objects.tables[static_cast<Id>(graph.nodes[node.a].number)];
    const auto which = static_cast<Id>(node.number);
    return joined_if_short(
        table.name, which == table.found_result() ? "found" : table.values[which].name.view());
  }
  const Text first = origin(graph, objects, id, false);
  const Text last = origin(graph, objects, id, true);
  if (first == last || first.empty() || last.empty()) {
    return joined_if_short(first.empty() ? last : first, noun_for(node.op));
  }
  return joined_if_short(joined_if_short(noun_for(node.op), first.view()), last.view());
}

}  // namespace stagecraft::detail
