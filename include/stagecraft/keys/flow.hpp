#pragma once

// Keys for the flows of IP traffic. Every number is in the host's byte order, and a structure with
// one of these keys takes the spread hash unless it is given another. See docs/keys.md.

#include <array>
#include <compare>

#include "stagecraft/keys/detail/joined_words.hpp"
#include "stagecraft/pipeline/spread.hpp"

namespace stagecraft::keys {

/// As on the wire, the most significant byte first.
using Ipv6Address = std::array<u8, 16>;

struct Ipv4Flow {
  u32 src = 0;
  u32 dst = 0;
  u8 proto = 0;
  u16 sport = 0;
  u16 dport = 0;

  using DefaultHash = hashing::Spread;
  constexpr auto operator<=>(const Ipv4Flow&) const = default;  // NOLINT(*-use-nullptr)
};

struct Ipv6Flow {
  Ipv6Address src{};
  Ipv6Address dst{};
  u8 proto = 0;
  u16 sport = 0;
  u16 dport = 0;

  using DefaultHash = hashing::Spread;
  constexpr auto operator<=>(const Ipv6Flow&) const = default;  // NOLINT(*-use-nullptr)
};

/// A flow of either family. An IPv4 address takes the last four bytes, after zeros.
struct IpFlow {
  Ipv6Address src{};
  Ipv6Address dst{};
  u8 version = 0;  ///< 4 or 6.
  u8 proto = 0;
  u16 sport = 0;
  u16 dport = 0;

  static constexpr IpFlow of(const Ipv4Flow& flow) {
    return {widened(flow.src), widened(flow.dst), 4, flow.proto, flow.sport, flow.dport};
  }
  static constexpr IpFlow of(const Ipv6Flow& flow) {
    return {flow.src, flow.dst, 6, flow.proto, flow.sport, flow.dport};
  }

  using DefaultHash = hashing::Spread;
  constexpr auto operator<=>(const IpFlow&) const = default;  // NOLINT(*-use-nullptr)

 private:
  static constexpr Ipv6Address widened(u32 address) {
    Ipv6Address wide{};
    for (std::size_t i = 0; i < 4; ++i) wide[15 - i] = static_cast<u8>(address >> 8 * i);
    return wide;
  }
};

}  // namespace stagecraft::keys

namespace stagecraft::detail {

// A stage has four ALUs, so a register for each of five fields would cost a stage for each way.

inline constexpr Join joined_ports{"sport", "ports"};

template <>
struct Words<keys::Ipv4Flow> : JoinedWords<keys::Ipv4Flow, joined_ports> {};
template <>
struct Words<keys::Ipv6Flow> : JoinedWords<keys::Ipv6Flow, joined_ports> {};

inline constexpr Join joined_protocols{"version", "protocols"};

template <>
struct Words<keys::IpFlow> : JoinedWords<keys::IpFlow, joined_protocols, joined_ports> {};

}  // namespace stagecraft::detail
