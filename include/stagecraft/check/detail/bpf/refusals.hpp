#pragma once

// XDP's refusals in words, and those that need the layout of the maps, which only run time has.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/check/detail/bpf/exits.hpp"
#include "stagecraft/check/detail/bpf/rules.hpp"
#include "stagecraft/check/detail/refusal_of.hpp"

namespace stagecraft::detail::c {

inline constexpr u64 most_maps = 64;
/// With a key of 48 words, clang runs out of stack even in a definition that does nothing else.
inline constexpr int most_words_in_key = 32;
inline constexpr int most_words_in_digest = 64;

inline std::string count_and_limit(u64 needed, const std::string& counted, u64 limit) {
  return "it has " + std::to_string(needed) + " " + counted + ", and the limit is " +
         std::to_string(limit);
}

/// Of a rule that every target has.
inline Refusal common_refusal(const Graph& graph, const Violation& violation) {
  const Steps steps = legalise(graph, xdp_description);
  Refusal refusal =
      refusal_of({steps, Dependencies{steps}, StepWords{steps}, xdp_description, violation});
  if (refusal.rule == Rule::divisor)
    refusal.statement = "a definition divides only by a power of two, on every target";
  return refusal;
}

inline Refusal refusal_of(const Graph& graph, const Breach& breach) {
  if (breach.rule < Rule::no_egress) return common_refusal(graph, breach);
  const std::string subject = to_string(breach.subject);
  Refusal refusal{breach.rule,
                  subject.ends_with("()") ? subject : as_identifier(subject),
                  breach.particulars,
                  {}};
  if (breach.rule == Rule::map_size)
    refusal.particulars = count_and_limit(breach.needed, breach.particulars, breach.limit);
  if (breach.rule == Rule::one_lock) {
    refusal.particulars = "a packet comes here between two accesses to " +
                          (breach.other_subject == breach.subject
                               ? "another of its cells"
                               : "one cell of " + as_identifier(breach.other_subject.view()));
  }
  for (const Source& source : {breach.source, breach.other_source}) {
    if (source.line() == 0) continue;
    add_once(refusal.sites, site_of(source));
    add_once(refusal.lines, source.line());
  }
  return refusal;
}

inline void check_maps(const Graph& graph, bpf::Sharing sharing, bool is_fragment,
                       std::vector<Refusal>& refusals) {
  const auto limit = [&](const std::string& subject, u64 needed, const char* counted, u64 most,
                         const char* remedy) {
    if (needed <= most) return;
    refusals.push_back({.rule = Rule::map_size,
                        .subject = subject,
                        .particulars = count_and_limit(needed, counted, most),
                        .lines = {},
                        .remedy = remedy});
  };
  const std::string prefix = "x";
  // The printer may add three: for the fingerprint, for constant tables and for locals.
  u64 count = 3 + (is_fragment ? 0 : Exits{graph, prefix}.all().size());
  Maps{graph, sharing, prefix}.for_each([&](const Map& map) {
    ++count;
    const std::string name = map.name.substr(prefix.size() + 1);
    if (map.kind == MapKind::per_cpu_array) {
      limit(name, map.value_bytes(), "bytes in a cell", most_per_cpu_bytes,
            "use a smaller cell, or shared state");
    }
    if (map.kind == MapKind::prefix_trie)
      limit(name, map.entries, "prefixes at most", low_mask(32), "lower its capacity");
  });
  limit("the definition", count, "maps", most_maps,
        "join arrays that have one size and one index into an array of structs");
}

/// Keys and records are put together on the stack, even where the locals are in a map.
inline void check_stack(const Graph& graph, std::vector<Refusal>& refusals) {
  const auto limit = [&](const std::string& subject, int words, const char* counted, int most) {
    const auto is_same = [&](const Refusal& known) { return known.subject == subject; };
    if (words <= most || std::any_of(refusals.begin(), refusals.end(), is_same)) return;
    Refusal refusal{Rule::map_size,
                    subject,
                    count_and_limit(static_cast<u64>(words), counted, static_cast<u64>(most)),
                    {}};
    refusal.statement = "a key or a record must fit in BPF's stack of 512 bytes";
    refusal.remedy = "use fewer fields, or pack small ones into words of 32 bits";
    refusals.push_back(refusal);
  };
  for (const TableInfo& table : graph.tables) {
    limit(as_identifier(table.name.view()), table.keys.size(), "words in a key", most_words_in_key);
  }
  for (const Node& node : graph.nodes) {
    if (node.kind != Kind::hash) continue;
    int words = 0;
    for (NodeId list = node.a; list != NodeId::none; list = graph.nodes[list].b) ++words;
    limit("hash()", words, "words in a key", most_words_in_key);
  }
  for (const DigestInfo& digest : graph.digests) {
    limit(as_identifier(digest.name.view()), digest.words.size(), "words in a record",
          most_words_in_digest);
  }
}

/// A fragment hands its fate to the program around it, which may do more than give one verdict.
inline std::vector<Refusal> refusals_of(const Graph& graph, bpf::Sharing sharing,
                                        bool is_fragment) {
  std::vector<Refusal> refusals;
  for (const Breach& breach : Rules{graph, sharing}.breaches) {
    if (!is_fragment || breach.rule != Rule::one_verdict)
      refusals.push_back(refusal_of(graph, breach));
  }
  for (const NeedList& needs : graph.needs) {
    if (needs.stream.period_ns == 0) continue;
    refusals.push_back({.rule = Rule::no_recirculation,
                        .subject = "needs()",
                        .particulars = "it asks for generated packets",
                        .lines = {},
                        .remedy = "let a host send them, or a controller do their work"});
  }
  if (refusals.empty()) check_stack(graph, refusals);
  if (refusals.empty()) check_maps(graph, sharing, is_fragment, refusals);
  return refusals;
}

inline Report report_on(const Graph& graph, bpf::Target target, bool is_fragment) {
  return {
      {Chip::xdp, xdp_description.stages}, refusals_of(graph, target.sharing, is_fragment), {}, {}};
}

}  // namespace stagecraft::detail::c
