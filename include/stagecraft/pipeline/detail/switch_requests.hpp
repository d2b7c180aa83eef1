#pragma once

// What the recorder must know before it lets a packet send a digest or be resubmitted.

#include "stagecraft/pipeline/detail/declarations.hpp"
#include "stagecraft/pipeline/digest.hpp"

namespace stagecraft::detail {

/// A chip numbers digests in three bits, and 0 stands for none.
inline constexpr Type request_type{3};
inline constexpr int most_digests = 7;

template <class T>
bool pop_record(void* digest, Vec<u64>& words) {
  const std::optional<T> record = static_cast<switching::Digest<T>*>(digest)->pop();
  if (record) append_words(words, *record);
  return record.has_value();
}

template <class T>
u64 records_lost(const void* digest) {
  return static_cast<const switching::Digest<T>*>(digest)->lost();
}

template <class T>
u64 records_waiting(const void* digest) {
  return static_cast<const switching::Digest<T>*>(digest)->size();
}

/// Gives the digest a type, and a field for each of its words.
constexpr const DigestInfo& add_digest(GraphBuilder& graph, DigestInfo info) {
  for (const DigestInfo& known : graph.digests) {
    if (known.name == info.name) graph.flaw(Flaw::Kind::duplicate_name, info.name);
  }
  if (graph.digests.size() == most_digests) graph.flaw(Flaw::Kind::digest_count, info.name);
  info.type = graph.digests.size() + 1;
  info.first_field = graph.fields.next_id();
  info.source = graph.source;
  for (const NamedWord& word : info.words)
    graph.add_field(info.name / word.name.view(), word.type, Role::digest_word);
  graph.digests.push(static_cast<DigestInfo&&>(info));
  return graph.digests.back();
}

template <class T>
constexpr const DigestInfo& declare_digest(GraphBuilder& graph,
                                           const switching::Digest<T>& digest) {
  for (const DigestInfo& known : graph.digests) {
    if (known.object == &digest) return known;
  }
  return add_digest(graph,
                    {.name = graph.prefix / (digest.name().empty() ? "reports" : digest.name()),
                     .words = named_words<T>("value"),
                     .object = &digest,
                     .pop = pop_record<T>,
                     .lost = records_lost<T>,
                     .waiting = records_waiting<T>,
                     .capacity = digest.capacity()});
}

/// `type` is the field that says which digest a packet sends.
constexpr void refuse_second_digest(GraphBuilder& graph, FieldId type, const Text& name) {
  for (const Node& node : graph.nodes) {
    if (node.kind == Kind::assign && node.field == type &&
        !exclusive(graph.arms, node.arm, graph.nodes.next_id())) {
      return graph.flaw_of_operand(
          {.kind = Flaw::Kind::second_digest, .subject = name, .earlier = node.source});
    }
  }
}

/// Whether a condition is `holds` only for packets that were not resubmitted.
constexpr bool shows_first_pass(const Graph& graph, NodeId condition, bool holds) {
  const Node& node = graph.nodes[condition];
  if (node.op == Op::negate) return shows_first_pass(graph, node.a, !holds);
  if (node.op == Op::both || node.op == Op::either) {
    const bool left = shows_first_pass(graph, node.a, holds);
    const bool right = shows_first_pass(graph, node.b, holds);
    return holds == (node.op == Op::both) ? left || right : left && right;
  }
  // Only resubmitted() reads the field, and it compares it with 1.
  return node.op == Op::equal && !holds && graph.nodes[node.a].kind == Kind::field &&
         graph.fields[graph.nodes[node.a].field].role == Role::resubmitted;
}

/// Whether the conditions around the place being recorded keep out every resubmitted packet.
constexpr bool is_in_first_pass(const GraphBuilder& graph) {
  for (ArmId arm = graph.arm(); arm != ArmId::none; arm = graph.arms[arm].parent) {
    const ArmId first = graph.arms[arm].first;
    for (const Node& fork : graph.nodes) {
      if (fork.kind == Kind::branch && fork.first_arm == first &&
          shows_first_pass(graph, fork.a, arm == first))
        return true;
    }
  }
  return false;
}

}  // namespace stagecraft::detail
