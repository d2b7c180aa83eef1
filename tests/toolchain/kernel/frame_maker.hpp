#pragma once

// Frames that carry a packet's fields, wherever a definition's binding has them.

#include <vector>

#include "stagecraft/pipeline/detail/packets/codec.hpp"
#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::test::kernel {

using Frame = std::vector<u8>;

class FrameMaker {
 public:
  explicit FrameMaker(const detail::FrameCodec& codec) : codec_{codec} {
    for (const bool is_ipv6 : {false, true}) {
      for (const u8 protocol : {tcp, udp}) {
        for (const bool is_tagged : {false, true}) {
          const Frame frame = blank(is_ipv6, protocol, is_tagged);
          (codec.acts_on(codec.parse(frame)) ? wanted_ : unwanted_).push_back(frame);
        }
      }
    }
    if (wanted_.empty()) detail::fail("the definition acts on none of the test's frames");
  }

  /// A field that would change which headers the frame has keeps the blank's value. One frame in
  /// eight is of another kind, cut short or damaged.
  Frame carrying(const std::vector<u32>& words) {
    Frame frame = wanted_[kind_of(words) % wanted_.size()];
    const detail::ParsedFrame parsed = codec_.parse(frame);
    const u32* word = words.data();
    for (const detail::Slot& slot : codec_.wire().slots) {
      const u32 value = *word++;
      if (slot.kind != Kind::bits && slot.kind != Kind::length) continue;
      for (const detail::Span& span : slot.spans) {
        if (!parsed.has(span.header)) continue;
        const u32 old = parsed.read(frame.data(), span);
        detail::FrameEditor editor{frame.data(), parsed};
        editor.write(span, value);
        if (span.header != detail::Header::own && codec_.parse(frame).headers != parsed.headers)
          editor.write(span, old);
      }
    }
    frame.resize(frame.size() + below(200), 0x5A);
    const u64 mishap = below(24);
    if (mishap == 0 && !unwanted_.empty()) frame = unwanted_[below(unwanted_.size())];
    if (mishap == 1) frame.resize(ethernet_bytes + below(parsed.end - ethernet_bytes + 1));
    if (mishap == 2) frame[12 + below(20)] = static_cast<u8>(below(256));
    return frame;
  }

 private:
  using Kind = detail::Slot::Kind;
  static constexpr u8 tcp = 6;
  static constexpr u8 udp = 17;
  static constexpr std::size_t ethernet_bytes = 14;

  u64 below(u64 limit) { return detail::next_random(state_) % limit; }

  /// The same for the packets of one flow.
  std::size_t kind_of(const std::vector<u32>& words) const {
    std::size_t kind = 0;
    const u32* word = words.data();
    for (const detail::Slot& slot : codec_.wire().slots) {
      if (slot.kind == Kind::mark || slot.kind == Kind::protocol) kind = 5 * kind + *word;
      ++word;
    }
    return kind != 0 ? kind : words.empty() ? 0 : words[0] % 251;
  }

  Frame blank(bool is_ipv6, u8 protocol, bool is_tagged) const {
    Frame frame{2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2};
    const auto add = [&](std::initializer_list<int> halves) {
      for (const int half : halves)
        frame.insert(frame.end(), {static_cast<u8>(half >> 8), static_cast<u8>(half)});
    };
    const detail::Wire& wire = codec_.wire();
    const int payload = (protocol == tcp ? 20 : 8) + wire.own_bytes;
    if (is_tagged) add({0x8100, 5});
    if (is_ipv6) {
      add({0x86DD, 0x6000, 0, payload, protocol << 8 | 64});
      add({0x2001, 0xDB8, 0, 0, 0, 0, 0, 1, 0x2001, 0xDB8, 0, 0, 0, 0, 0, 2});
    } else {
      add({0x0800, 0x4500, 20 + payload, 0, 0, 64 << 8 | protocol, 0x1234, 0xA00, 1, 0xA00, 2});
    }
    if (protocol == tcp) add({1000, 80, 0, 0, 0, 0, 0x5010, 512, 0x4321, 0});
    if (protocol == udp) add({1000, wire.own_port, payload, 0x4321});
    frame.resize(frame.size() + static_cast<std::size_t>(wire.own_bytes));
    return frame;
  }

  const detail::FrameCodec& codec_;
  std::vector<Frame> wanted_;
  std::vector<Frame> unwanted_;
  u64 state_ = 1;
};

}  // namespace stagecraft::test::kernel
