#pragma once

// A parse graph as a C function, which reads each field of the Packet as it passes its header.

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "stagecraft/emit/detail/expressions.hpp"
#include "stagecraft/emit/detail/wire_headers.hpp"
#include "stagecraft/emit/detail/writer.hpp"
#include "stagecraft/pipeline/detail/packets/wire_use.hpp"

namespace stagecraft::detail::c {

/// What the parser and the rewriter share.
struct FrameUse : WireUse {
  std::string packet_type;
  /// The member of that type for each slot, where it is used.
  std::function<std::string(FieldId)> member;

  std::string field(int position) const { return "packet->" + member(fields[position]); }

  bool writes_to(Header header) const { return writes({header, 0, 1 << 30}); }
  bool changes_transport_checksum() const {
    for (int i = 0; i < fields.size(); ++i) {
      for (const Span& span : wire.slots[i].spans) {
        if (wire.is_declared && writes(i, span) && is_in_transport_checksum(span)) return true;
      }
    }
    return false;
  }
  /// The headers that a frame may be changed in, checksums included.
  std::vector<Header> rewritten_headers() const {
    const ParseGraph parser = graph();
    std::vector<Header> headers;
    for (int i = 0; i < header_count; ++i) {
      const auto header = static_cast<Header>(i);
      const bool has_checksum = header == Header::tcp || header == Header::udp;
      const bool changes = writes_to(header) || (has_checksum && changes_transport_checksum()) ||
                           (header == Header::udp && !wire.is_declared);
      if (changes && parser.extracts(header)) headers.push_back(header);
    }
    return headers;
  }
};

inline constexpr const char* read_bits_text =
    R"(// Up to 32 bits of a header, counted from its first. They lie within four bytes.
static __always_inline __u32 read_bits(const __u8 *header, int first, int bits) {
    const __u8 *at = header + first / 8;
    const int bytes = (first % 8 + bits + 7) / 8;
    const __u32 word = bytes == 1   ? at[0]
                       : bytes == 2 ? bpf_ntohs(*(const frame_be16 *)at)
                       : bytes == 3 ? bpf_ntohs(*(const frame_be16 *)at) << 8 | at[2]
                                    : bpf_ntohl(*(const frame_be32 *)at);
    return word >> (8 * bytes - first % 8 - bits) & 0xFFFFFFFF >> (32 - bits);
})";

/// The arguments of read_bits() and write_bits(). A span with no header lies ahead of the parser.
inline std::string place_of(const Span& span) {
  return (span.header == Header::none ? "at" : instance_name(span.header)) + ", " +
         std::to_string(span.offset) + ", " + std::to_string(span.bits);
}
inline std::string bits_of(const Span& span) { return "read_bits(" + place_of(span) + ")"; }

class ParserPrinter {
 public:
  explicit ParserPrinter(const FrameUse& use) : use_{use} {
    for (const Requirement& each : use.wire.required) {
      for (const Header header : each.either) {
        if (header != Header::none) noted_.push_unique(header);
      }
    }
    for (const Header header : use.rewritten_headers()) noted_.push_unique(header);
    std::sort(noted_.begin(), noted_.end());
  }

  void print(Writer& out) {
    out.line(R"(typedef __be16 __attribute__((may_alias)) frame_be16;
typedef __be32 __attribute__((may_alias)) frame_be32;)");
    out.gap();
    out.line(read_bits_text);
    out.gap();
    if (reads_length()) {
      out.block("static __always_inline __u32 frame_length(__u32 implied)",
                "return implied < 0xFFFF ? implied : 0xFFFF;");
      out.gap();
    }
    out.line("// Where each header starts in a frame, or 0 where there is none.");
    out.open("struct frame_offsets");
    out.line("__u16 ethernet;  // 0, although it is always there");
    for (const Header header : noted_) {
      if (header != Header::ethernet) out.line("__u16 " + instance_name(header) + ";");
    }
    out.close(";");
    out.gap();
    print_function(out);
    out.gap();
  }

 private:
  bool reads_length() const {
    for (int i = 0; i < use_.fields.size(); ++i) {
      if (use_.is_used(i) && use_.wire.slots[i].kind == Slot::Kind::length) return true;
    }
    return false;
  }

  bool may_be_absent(const Slot& slot) const {
    return slot.kind == Slot::Kind::protocol || !use_.wire.always_has(slot.spans[0].header);
  }

  void print_function(Writer& out) {
    const std::string states = states_text();
    out.line(
        R"(// Fills in the packet, and returns whether the definition acts on the frame. As a global
// function it is verified by itself, and the definition once, not for each path through it.)");
    out.open("__noinline int parse_frame(struct xdp_md *ctx, struct frame_offsets *offsets,\n" +
             std::string(27, ' ') + use_.packet_type + " *packet)");
    out.line(R"(const __u8 *const start = (const __u8 *)(long)ctx->data;
const __u8 *const end = (const __u8 *)(long)ctx->data_end;
const __u8 *at = start;)");
    for (const Header header : named_) out.line("const __u8 *" + instance_name(header) + ";");
    if (!graph_.states.back().cases.empty()) out.line("__u32 key;");
    out.line("if (!offsets || !packet) return 0;");
    for (int i = 0; i < use_.fields.size(); ++i) {
      if (use_.is_used(i) && may_be_absent(use_.wire.slots[i])) out.line(use_.field(i) + " = 0;");
    }
    out.gap();
    out.verbatim(states);
    out.verbatim("accept:\n");
    out.line("return " + requirements() + ";");
    out.close();
  }

  /// Each state leads only to earlier ones, so every jump goes forward.
  std::string states_text() {
    Vec<bool> is_reached{graph_.states.size(), false};
    const auto jump = [&](int next) {
      if (next == accept_state) return std::string{"goto accept;"};
      is_reached[next] = true;
      return "goto " + to_string(graph_.states[next].name) + ";";
    };
    Writer out{1};
    for (int i = graph_.start(); i >= 0; --i) {
      if (i != graph_.start() && !is_reached[i]) continue;
      const ParseState& state = graph_.states[i];
      if (i != graph_.start()) out.verbatim(to_string(state.name) + ":\n");
      for (const Header header : state.extracts) print_extraction(header, state, out);
      const int key_bits = print_key(state, out);
      for (const ParseCase& each : state.cases)
        out.line("if (" + test_of(each, key_bits) + ") " + jump(each.next));
      out.line(jump(state.otherwise));
    }
    return out.text();
  }

  static std::string test_of(const ParseCase& each, int key_bits) {
    const auto number = [&](u64 value) { return hexadecimal(value, (key_bits + 3) / 4); };
    const u64 mask = each.mask & low_mask(key_bits);
    return (mask == low_mask(key_bits) ? "key" : "(key & " + number(mask) + ")") +
           " == " + number(each.value);
  }

  static void require_bytes(int bytes, Writer& out) {
    out.line("if (at + " + std::to_string(bytes) + " > end) return 0;");
  }

  void print_extraction(Header header, const ParseState& state, Writer& out) {
    require_bytes(graph_.bytes_of(header), out);
    const std::string name = instance_name(header);
    std::string reads;
    bool needs_pointer = is_in_a_key(header);
    for (int i = 0; i < use_.fields.size(); ++i) {
      const Slot& slot = use_.wire.slots[i];
      const std::string value = use_.is_used(i) ? value_of(slot, header, state) : "";
      if (value.empty()) continue;
      reads += use_.field(i) + " = " + value + ";" +
               (slot.is_own() ? "\n" : "  // " + std::string{slot.name} + "\n");
      needs_pointer = needs_pointer || slot.kind != Slot::Kind::mark;
    }
    if (needs_pointer) {
      named_.push_unique(header);
      out.line(name + " = at;");
    }
    if (header != Header::ethernet && noted_.contains(header))
      out.line("offsets->" + name + " = at - start;");
    out.line(reads);
    out.line("at += " + std::to_string(graph_.bytes_of(header)) + ";");
  }

  bool is_in_a_key(Header header) const {
    for (const ParseState& state : graph_.states) {
      for (const Span& key : state.keys) {
        if (key.header == header) return true;
      }
    }
    return false;
  }

  /// Empty unless this header gives the slot its value. A frame has one of a slot's two at most.
  static std::string value_of(const Slot& slot, Header header, const ParseState& state) {
    if (slot.kind == Slot::Kind::protocol)
      return state.protocol.header == header ? bits_of(state.protocol) : "";
    const int which = slot.spans[0].header == header ? 0 : 1;
    const Span& span = slot.spans[which];
    if (span.header != header) return "";
    if (slot.kind == Slot::Kind::mark) return std::to_string(slot.marks[which]);
    if (slot.type.is_flag) return bits_of(span) + " == 1";
    if (slot.kind != Slot::Kind::length) return bits_of(span);
    const int outside = bytes_outside_length(header);
    return "frame_length(" + bits_of(span) + " + (at - start)" +
           (outside == 0 ? "" : " + " + std::to_string(outside)) + ")";
  }

  /// Returns the key's bits.
  static int print_key(const ParseState& state, Writer& out) {
    int bits = 0;
    int bytes_ahead = 0;
    for (const Span& part : state.keys) {
      bits += part.bits;
      if (part.header == Header::none) bytes_ahead = larger(bytes_ahead, (part.end() + 7) / 8);
    }
    if (bytes_ahead != 0) require_bytes(bytes_ahead, out);
    int below = bits;
    const auto shifted = [&](const Span& part) {
      below -= part.bits;
      return bits_of(part) + (below == 0 ? "" : " << " + std::to_string(below));
    };
    if (!state.cases.empty()) out.line("key = " + joined(state.keys, " | ", shifted) + ";");
    return bits;
  }

  std::string requirements() const {
    std::vector<std::string> all;
    for (const Requirement& each : use_.wire.required) {
      const auto has = [&](int i) { return "offsets->" + instance_name(each.either[i]); };
      all.push_back(each.either[1] == Header::none ? has(0) + " != 0"
                                                   : "(" + has(0) + " | " + has(1) + ") != 0");
    }
    return all.empty() ? "1" : joined(all, " && ");
  }

  const FrameUse& use_;
  ParseGraph graph_ = use_.graph();
  Vec<Header> noted_;  // whose offsets are kept
  Vec<Header> named_;  // that have a pointer
};

}  // namespace stagecraft::detail::c
