#pragma once

// The C function that puts a Packet's written fields back in their frame, as FrameCodec does.

#include <string>
#include <vector>

#include "stagecraft/emit/detail/xdp/parser.hpp"

namespace stagecraft::detail::c {

inline constexpr const char* write_bits_text =
    R"(// Returns what that adds to a ones' complement sum of the header: 0 only if nothing changed.
static __always_inline __u64 write_bits(__u8 *header, int first, int bits, __u32 value) {
    __u8 *at = header + first / 8;
    const int bytes = (first % 8 + bits + 7) / 8;
    const int shift = 8 * bytes - first % 8 - bits;
    const __u32 mask = 0xFFFFFFFF >> (32 - bits) << shift;
    const __u32 before = read_bits(at, 0, 8 * bytes);
    const __u32 after = (before & ~mask) | (value << shift & mask);
    if (after == before) return 0;
    if (bytes == 4) *(frame_be32 *)at = bpf_htonl(after);
    if (bytes == 2 || bytes == 3) *(frame_be16 *)at = bpf_htons(after >> 8 * (bytes - 2));
    if (bytes == 1 || bytes == 3) at[bytes - 1] = after;
    return (0xFFFFULL + ~before + after) << (first / 8 + bytes) % 2 * 8;
})";

inline constexpr const char* update_checksum_text =
    R"(// RFC 1624, so that a checksum that was wrong stays wrong. In UDP, 0 says that there is none.
static __always_inline void update_checksum(__u8 *at, __u64 change, int is_udp) {
    const __u32 before = read_bits(at, 0, 16);
    if (change == 0 || (is_udp && before == 0)) return;
    const __u32 after = 0xFFFE - (0xFFFE - (__u64)before + change) % 0xFFFF;
    *(frame_be16 *)at = bpf_htons(is_udp && after == 0 ? 0xFFFF : after);
})";

class RewriterPrinter {
 public:
  explicit RewriterPrinter(const FrameUse& use) : use_{use} {}

  bool has_work() const { return !headers_.empty(); }

  void print(Writer& out) const {
    out.line(write_bits_text);
    out.gap();
    if (changes_transport_ || use_.writes_to(Header::ipv4)) out.line(update_checksum_text);
    out.gap();
    out.line("// The parser has found each header whole, but the verifier needs to see that here.");
    out.open(
        "__noinline int rewrite_frame(struct xdp_md *ctx, const struct frame_offsets *offsets,\n" +
        std::string(29, ' ') + "const " + use_.packet_type + " *packet)");
    out.line(R"(__u8 *const start = (__u8 *)(long)ctx->data;
const __u8 *const end = (const __u8 *)(long)ctx->data_end;)");
    if (changes_transport_) out.line("__u64 transport_change = 0;");
    out.line("if (!offsets || !packet) return 0;");
    for (const Header header : headers_) print_header(header, out);
    out.line("return 1;");
    out.close();
    out.gap();
  }

 private:
  /// The checksums of TCP and UDP come last, after all that they cover.
  static std::vector<Header> in_order(std::vector<Header> headers) {
    if (!headers.empty() && headers.back() == Header::own) {
      headers.pop_back();
      headers.insert(headers.begin(), Header::own);
    }
    return headers;
  }

  void print_header(Header header, Writer& out) const {
    const std::string name = instance_name(header);
    const bool is_optional = !use_.wire.always_has(header);
    if (is_optional) out.open("if (offsets->" + name + " != 0)");
    // The verifier wants a bound on an offset, and no header starts beyond this one.
    const std::string offset = " + (offsets->" + name + " & 0x1FF)";
    out.line("__u8 *const " + name + " = start" + (header == Header::ethernet ? "" : offset) + ";");
    out.line("if (" + name + " + " + std::to_string(graph_.bytes_of(header)) + " > end) return 0;");
    const bool has_own_checksum = header == Header::ipv4;
    if (has_own_checksum) out.line("__u64 ipv4_change = 0;");
    for (int i = 0; i < use_.fields.size(); ++i) {
      for (const Span& span : use_.wire.slots[i].spans) {
        if (span.header == header && use_.writes(i, span)) print_write(i, span, out);
      }
    }
    if (has_own_checksum) print_checksum(header, "ipv4_change", out);
    if (header == Header::tcp || header == Header::udp) {
      if (changes_transport_) print_checksum(header, "transport_change", out);
      if (!use_.wire.is_declared)
        out.line("write_bits(" + place_of(span_of(header, "checksum")) + ", 0);  // no checksum");
    }
    if (is_optional) out.close();
  }

  void print_write(int position, const Span& span, Writer& out) const {
    const std::string value = use_.field(position);
    const std::string write = "write_bits(" + place_of(span) + ", " + value + ")";
    const bool in_ipv4 = span.header == Header::ipv4;
    const bool in_transport = changes_transport_ && is_in_transport_checksum(span);
    const std::string statement =
        in_ipv4 && in_transport
            ? "{\n    const __u64 change = " + write +
                  ";\n    ipv4_change += change;\n    transport_change += change;\n}"
            : (in_ipv4        ? "ipv4_change += "
               : in_transport ? "transport_change += "
                              : "") +
                  write + ";";
    // A byte that is no bool reads as false, and stays as it is unless the field changes.
    const bool is_flag = use_.wire.slots[position].type.is_flag;
    out.line((is_flag ? "if (" + value + " != (" + bits_of(span) + " == 1)) " : "") + statement);
  }

  static void print_checksum(Header header, const std::string& change, Writer& out) {
    out.line("update_checksum(" + instance_name(header) + " + " +
             std::to_string(span_of(header, "checksum").offset / 8) + ", " + change + ", " +
             (header == Header::udp ? "1" : "0") + ");");
  }

  const FrameUse& use_;
  ParseGraph graph_ = use_.graph();
  std::vector<Header> headers_ = in_order(use_.rewritten_headers());
  bool changes_transport_ = use_.changes_transport_checksum();
};

}  // namespace stagecraft::detail::c
