#pragma once

// XDP's rules. They read the graph, as its printer does, and so know nothing of stages or ALUs. The
// same code runs in a static_assert and at run time.

#include "stagecraft/check/detail/analysis.hpp"
#include "stagecraft/check/detail/bpf/maps.hpp"
#include "stagecraft/check/detail/bpf/spans.hpp"
#include "stagecraft/pipeline/detail/legalise.hpp"

namespace stagecraft::detail::c {

/// A violation, with what a report adds to it.
struct Breach : Violation {
  const char* particulars = "";
  Source source{};
  Source other_source{};
};

constexpr u64 most_entries(const TableInfo& table) {
  return table.kind == TableKind::ternary ? most_loop_rounds : xdp_description.table_entries;
}

class Rules {
 public:
  constexpr Rules(const Graph& graph, bpf::Sharing sharing) : graph_{graph} {
    for (const Flaw& flaw : graph.flaws)
      refuse({rule_for(flaw.kind), flaw.subject}, "", flaw.source, flaw.earlier);
    if (!breaches.empty()) return;
    if (graph.wire.is_declared) check_binding();
    check_egress();
    for (NodeId id{}; id < egress_start(); ++id) {
      check_recirculation(graph.nodes[id]);
      check_request(id);
      check_size(graph.nodes[id]);
    }
    if (sharing == bpf::Sharing::shared) check_locks();
  }

  Vec<Breach> breaches;

 private:
  constexpr NodeId egress_start() const { return graph_.arms[root_arm(Side::ingress)].end; }

  /// Each rule is reported once for each subject.
  constexpr void refuse(Violation found, const char* particulars, const Source& source,
                        const Source& other = {}) {
    for (const Breach& known : breaches) {
      if (known.rule == found.rule && known.subject == found.subject) return;
    }
    found.line = source.line();
    found.other_line = other.line();
    breaches.push({found, particulars, source, other});
  }

  constexpr void check_binding() {
    Violations found;
    check_bound_writes(legalise(graph_, xdp_description), Side::ingress, found);
    for (const Violation& each : found) breaches.push({each});
  }

  constexpr void check_egress() {
    if (!graph_.arm_notes[root_arm(Side::egress)].has_effect) return;
    Source first;
    for (NodeId id = egress_start(); id < graph_.nodes.next_id() && first.line() == 0; ++id)
      first = graph_.nodes[id].source;
    refuse({Rule::no_egress, "egress()"}, "it works on packets as they leave", first);
  }

  /// All users of a constant share its node, so the place to blame is the user's.
  constexpr void check_recirculation(const Node& node) {
    for (const NodeId operand : {node.a, node.b, node.c}) {
      if (operand == NodeId::none || !graph_.nodes[operand].is_recirculation_port) continue;
      const bool sends = assigns(node, Role::egress_port);
      refuse({Rule::no_recirculation, sends ? "recirculate()" : "recirculation_port"},
             sends ? "it sends the packet round again" : "it asks for that port", node.source);
    }
  }

  constexpr bool assigns(const Node& node, Role role) const {
    return node.kind == Kind::assign && graph_.fields[node.field].role == role;
  }
  /// Group 0 and session 0 stand for none.
  constexpr bool asks_for(const Node& node, Role role) const {
    return assigns(node, role) && !graph_.nodes[node.a].is_constant(0);
  }

  constexpr void check_request(NodeId id) {
    const Node& node = graph_.nodes[id];
    if (assigns(node, Role::queue))
      refuse({Rule::no_egress, "set_queue()"}, "it chooses a queue of the egress port",
             node.source);
    if (asks_for(node, Role::mirror_session))
      refuse({Rule::one_verdict, "mirror()"}, "it sends a second copy", node.source);
    if (!asks_for(node, Role::multicast_group)) return;
    for (NodeId other{}; other < egress_start(); ++other) {
      if (assigns(graph_.nodes[other], Role::egress_port) &&
          !exclusive(graph_.arms, graph_.nodes[smaller(id, other)].arm, larger(id, other))) {
        refuse({Rule::one_verdict, "multicast()"}, "a packet that comes here may be forwarded too",
               node.source, graph_.nodes[other].source);
      }
    }
  }

  constexpr void check_size(const Node& node) {
    const auto limit = [&](const Text& name, u64 size, u64 most, const char* counted) {
      if (size > most) refuse({Rule::map_size, name, 0, 0, size, most}, counted, node.source);
    };
    const u64 most_cells = xdp_description.register_cells;
    if (node.kind == Kind::access)
      limit(array_name(node), graph_.registers[node.cells].size, most_cells, "cells");
    if (node.object != ExternId::none)
      limit(graph_.externs[node.object].name, graph_.externs[node.object].size, most_cells,
            "cells");
    if (node.kind == Kind::lookup) {
      const TableInfo& table = graph_.tables[node.table];
      limit(table.name, table.size, most_entries(table), "entries");
    }
  }

  constexpr Text array_name(const Node& access) const {
    const Text& name = graph_.arrays[graph_.registers[access.cells].array].name;
    return name.empty() ? Text{"cells"} : name;
  }

  constexpr void check_locks() {
    const Overlap overlap = Spans{graph_}.overlap();
    if (!overlap) return;
    const Node& outer = graph_.nodes[overlap.outer];
    const Node& inner = graph_.nodes[overlap.inner];
    refuse(
        {.rule = Rule::one_lock, .subject = array_name(inner), .other_subject = array_name(outer)},
        "", inner.source, outer.source);
  }

  const Graph& graph_;
};

}  // namespace stagecraft::detail::c
