#pragma once

// A Message as an ordinary Ethernet frame, for a system that says `takes_frames`. The message's
// value is the whole frame, and its header is the fields that the definition's static binding()
// finds there.

#include <optional>
#include <span>
#include <string>
#include <utility>

#include "stagecraft/pipeline/frames.hpp"
#include "stagecraft/systems/host.hpp"

namespace stagecraft {
namespace detail {

/// A definition that swaps a frame's fields with its own, so that a host parses and rewrites a
/// frame exactly as the switch does.
template <class Plane>
struct FieldSwap {
  template <class P>
  using Packet = typename Plane::template Packet<P>;

  static constexpr packets::Binding binding() { return Plane::binding(); }

  void apply(Native& /*p*/, Packet<Native>& packet) {
    found.emplace();
    zip_fields(packet, *found, [](auto& from, auto& to) { to = from.raw(); });
    if (wanted) zip_fields(packet, *wanted, [](auto& to, auto& from) { to = from; });
  }
  void run_on(std::string& frame) {
    run(*this, std::span{reinterpret_cast<u8*>(frame.data()), frame.size()});
  }

  std::optional<PacketOf<Plane>> wanted{};
  std::optional<PacketOf<Plane>> found{};
};

/// Of the least length. Its protocol, 253, is set aside for experiments (RFC 3692).
inline std::string empty_ipv4_frame() {
  using namespace std::string_literals;
  std::string frame = std::string(12, '\0') + "\x08\0\x45\0\0\x14\0\0\0\0\x01\xfd\xb8\xee"s;
  frame.resize(60);
  return frame;
}

}  // namespace detail

namespace hosting {

/// Nothing for a frame that the definition does not act on.
template <class Plane>
std::optional<Message<PacketOf<Plane>>> from_frame(std::string frame) {
  detail::FieldSwap<Plane> swap;
  swap.run_on(frame);
  if (!swap.found) return std::nullopt;
  return Message<PacketOf<Plane>>{*swap.found, 0, {}, Bytes{std::move(frame)}};
}

/// The message's frame, or an IPv4 packet without a payload if it has none, with the header's
/// fields in their places. The checksums change with them.
template <class Plane>
std::string to_frame(const Message<PacketOf<Plane>>& message) {
  std::string frame =
      message.value.empty() ? detail::empty_ipv4_frame() : std::string{message.value.view()};
  detail::FieldSwap<Plane>{message.header}.run_on(frame);
  return frame;
}

}  // namespace hosting
}  // namespace stagecraft
