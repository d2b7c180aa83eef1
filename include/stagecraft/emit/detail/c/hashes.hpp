#pragma once

// Hashes as C functions. BPF has no CRC instruction, but a CRC is linear: it is the XOR of one
// table entry for each byte of the key, and those loads do not wait for each other. A longer key
// than 16 bytes goes in blocks, so that the tables stay small.

#include <string>
#include <utility>
#include <vector>

#include "stagecraft/emit/detail/c/helpers.hpp"
#include "stagecraft/emit/detail/c/syntax.hpp"
#include "stagecraft/pipeline/detail/graph.hpp"
#include "stagecraft/pipeline/detail/machine.hpp"

namespace stagecraft::detail::c {

inline std::vector<NodeId> items_of(const Graph& graph, NodeId list) {
  std::vector<NodeId> items;
  Machine::for_each_item(graph.nodes, list, [&](NodeId item) { items.push_back(item); });
  return items;
}

class HashPrinter {
 public:
  HashPrinter(const Graph& graph, const HashFunction& hash, Prelude& prelude)
      : graph_{graph}, hash_{hash}, prelude_{prelude} {
    int widest = 0;
    for (const Node& node : graph.nodes) {
      if (node.kind != Kind::hash || node.hash != hash) continue;
      longest_ = larger(longest_, bytes_in(node).size());
      widest = larger(widest, node.taken.low + node.hash_bits());
    }
    holds_results_ = longest_ <= block && !hash.is_scaled();
    if (holds_results_) entry_.bits = widest;
  }

  /// The function for a node, which takes each word of the key as unsigned bits.
  std::string function_for(const Node& node) {
    std::vector<std::string> parameters;
    for (std::size_t i = items_of(graph_, node.a).size(); parameters.size() < i;)
      parameters.push_back("__u64 word_" + std::to_string(parameters.size()));
    const std::vector<std::string> bytes = bytes_in(node);
    return prelude_.once(identity() + joined(bytes, ""), "hash", [&](const std::string& name) {
      Writer out;
      out.open(inline_function("__u32", name, parameters));
      print_body(bytes, out);
      out.close();
      return out.text();
    });
  }

 private:
  static constexpr std::size_t block = 16;

  std::string identity() const {
    return hash_.is_spread() ? "the spread hash of polynomial " + hex(hash_.polynomial) + " over " +
                                   std::to_string(hash_.size())
                             : "the CRC-32 of polynomial " + hex(hash_.polynomial);
  }

  /// In the order that they are hashed, and each with higher bits above it.
  std::vector<std::string> bytes_in(const Node& node) const {
    std::vector<std::string> bytes;
    int position = 0;
    for (const NodeId item : items_of(graph_, node.a)) {
      const std::string word = "word_" + std::to_string(position++);
      for (int low = graph_.nodes[item].type.bits - 8; low >= 0; low -= 8)
        bytes.push_back(low == 0 ? word : word + " >> " + std::to_string(low));
    }
    return bytes;
  }

  u32 after_zeros(u32 state, std::size_t bytes) const {
    for (; bytes != 0; --bytes) state = hash_.feed(state, 0, 8);
    return state;
  }

  std::string table() {
    return prelude_.once(identity(), "hash_shares", [&](const std::string& name) {
      const std::string span = prelude_.use("SPAN");
      const std::size_t rows = smaller(longest_, block);
      Writer out;
      out.line("// For " + identity() + ": the share of a byte that n others follow.");
      out.open("static const " + type_name(entry_) + " " + name + "[" + std::to_string(rows) +
               "][256] " + prelude_.section() + " =");
      for (std::size_t row = 0; row < rows; ++row) {
        std::vector<std::string> shares;
        for (int bit = 0; bit < 8; ++bit) {
          const u32 state = after_zeros(hash_.feed(0, u64{1} << bit, 8), row);
          const u32 share = holds_results_ ? hash_.remainder(state) ^ hash_.remainder(0) : state;
          shares.push_back(hex(share & low_mask(entry_.bits)));
        }
        out.line(call_of(span, shares) + ",");
      }
      out.close(";");
      return out.text();
    });
  }

  void print_body(const std::vector<std::string>& bytes, Writer& out) {
    const std::string shares = table();
    const std::size_t first_block = (bytes.size() - 1) % block + 1;
    const u32 start = after_zeros(hash_.start(), first_block);
    if (bytes.size() > 4)
      out.line("// Each empty __asm__ keeps clang to one word at a time, which spares the stack.");
    out.line("__u64 sum = " + hex(holds_results_ ? hash_.remainder(start) : start) + ";");
    std::string last_word;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
      const std::size_t after = (bytes.size() - 1 - i) % block;
      const std::size_t place = block - 1 - after;
      std::string byte = bytes[i];
      if (i == first_block) out.line("__u64 before;");
      if (i >= first_block && place == 0) out.line("before = sum;\nsum = 0;");
      if (i >= first_block && place < 4)
        byte += " ^ before >> " + std::to_string(hash_.is_spread() ? 24 - 8 * place : 8 * place);
      const std::string word = bytes[i].substr(0, bytes[i].find(' '));
      if (bytes.size() > 4 && std::exchange(last_word, word) != word)
        out.line(R"(__asm__ volatile("" : "+r"(sum), "+r"()" + word + "));");
      if (byte.find(' ') != std::string::npos) byte = "(" + byte + ")";
      out.line("sum ^= " + shares + "[" + std::to_string(after) + "][" + byte + " & 0xFF];");
    }
    if (holds_results_) return out.line("return sum;");
    if (!hash_.is_spread()) return out.line("return ~sum;");
    if (!hash_.is_scaled())
      return out.line("return sum >> " + std::to_string(32 - hash_.degree()) + ";");
    out.line("return (sum * " + hex(spread_multiplier) + " & 0xFFFFFFFF) * " +
             std::to_string(hash_.size()) + " >> 32;");
  }

  const Graph& graph_;
  HashFunction hash_;
  Prelude& prelude_;
  std::size_t longest_ = 0;     // key, in bytes
  bool holds_results_ = false;  // the table, with only the bits that are used, in place of states
  Type entry_{32};
};

}  // namespace stagecraft::detail::c
