#pragma once

// Which registers hold a cache's keys, for its Listing.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/pipeline/detail/graph.hpp"

namespace stagecraft::detail {

/// One word of a key as registers hold it: a field of the packet, or that and the next.
struct KeyWord {
  FieldId field;
  std::string suffix;  // of its name, such as "_w0"
};

/// For each way, the register of each word.
using Ways = std::vector<std::vector<RegisterId>>;

/// Adds the registers whose old cell a node may be.
inline void add_cells_behind(const Graph& graph, NodeId id, std::vector<RegisterId>& found) {
  const Node& node = graph.nodes[id];
  if (node.kind == Kind::cell) found.push_back(node.cells);
  if (node.kind == Kind::output || node.kind == Kind::select)
    add_cells_behind(graph, node.b, found);
  if (node.kind == Kind::select) add_cells_behind(graph, node.c, found);
  for (NodeId earlier{}; node.kind == Kind::field && earlier < id; ++earlier) {
    const Node& write = graph.nodes[earlier];
    if (write.kind == Kind::assign && write.field == node.field && write.a < earlier &&
        graph.nodes[write.a].kind != Kind::field)
      add_cells_behind(graph, write.a, found);
  }
}

inline std::vector<RegisterId> registers_compared_with(const Graph& graph, FieldId field) {
  const auto is_word = [&](NodeId id) {
    const Node& node = graph.nodes[id];
    const Node& first = node.kind == Kind::concat ? graph.nodes[node.a] : node;
    return first.kind == Kind::field && first.field == field;
  };
  std::vector<RegisterId> found;
  for (const Node& node : graph.nodes) {
    if (node.op != Op::equal) continue;
    if (is_word(node.a)) add_cells_behind(graph, node.b, found);
    if (is_word(node.b)) add_cells_behind(graph, node.a, found);
  }
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

/// Nothing unless each word is compared with as many registers.
inline Ways ways_compared_with(const Graph& graph, const std::vector<KeyWord>& words) {
  Ways ways;
  for (const KeyWord& word : words) {
    const std::vector<RegisterId> registers = registers_compared_with(graph, word.field);
    if (&word == words.data()) ways.resize(registers.size());
    if (registers.size() != ways.size()) return {};
    for (std::size_t way = 0; way < ways.size(); ++way) ways[way].push_back(registers[way]);
  }
  return ways;
}

/// The registers that are called after the Listing's key and a number, as level_2_key_0 is.
inline Ways ways_named_after(const Graph& graph, const std::vector<KeyWord>& words) {
  Ways ways;
  for (const RegisterId first : graph.registers.ids()) {
    const std::string_view name = graph.registers[first].name.view();
    if (!name.ends_with(words[0].suffix)) continue;
    const std::string stem{name.substr(0, name.size() - words[0].suffix.size())};
    std::vector<RegisterId> way;
    for (RegisterId id = first; id < graph.registers.next_id() && way.size() < words.size(); ++id) {
      if (graph.registers[id].name.view() == stem + words[way.size()].suffix) way.push_back(id);
    }
    const std::size_t digits = stem.find_last_not_of("0123456789") + 1;
    if (way.size() == words.size() && digits < stem.size() &&
        ("_" + stem.substr(0, digits)).ends_with("_" + std::string{graph.listing.key} + "_"))
      ways.push_back(way);
  }
  return ways;
}

/// A definition that tests its keys in some other way than == can name its registers instead.
inline Ways key_registers(const Graph& lookup, const std::vector<KeyWord>& words) {
  const Ways compared = ways_compared_with(lookup, words);
  return compared.empty() ? ways_named_after(lookup, words) : compared;
}

}  // namespace stagecraft::detail
