// The headers that lie outside the packet model: link layers, encapsulations and tunnels. Each is
// a row of one table, which says how long the header is and what follows it.

#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

namespace stagecraft::traces::detail {

namespace links {
inline constexpr std::uint32_t ethernet = 1;
inline constexpr std::uint32_t serial = 50;  // PPP or Cisco HDLC
inline constexpr std::uint32_t raw_ip = 101;
}  // namespace links

inline constexpr std::string_view known_link_types =
    "Ethernet, raw IP, loopback, Linux cooked, PPP, Cisco HDLC, NFLOG or ERF";

/// Part of a packet, which reads as zeros past the end of what was captured.
class CapturedBytes {
 public:
  explicit CapturedBytes(std::string_view bytes) : bytes_{bytes} {}

  unsigned byte(std::size_t at) const {
    return at < bytes_.size() ? static_cast<std::uint8_t>(bytes_[at]) : 0U;
  }
  unsigned big16(std::size_t at) const { return byte(at) << 8 | byte(at + 1); }
  unsigned little16(std::size_t at) const { return byte(at + 1) << 8 | byte(at); }

  CapturedBytes from(std::size_t at) const {
    return CapturedBytes{bytes_.substr(std::min(at, bytes_.size()))};
  }
  std::size_t size() const { return bytes_.size(); }
  std::string_view view() const { return bytes_; }

 private:
  std::string_view bytes_;
};

/// The lists of numbers by which one header names the next.
enum class Numbering : std::uint8_t {
  none,
  link_type,
  ether_type,
  ppp_protocol,
  ip_protocol,
  udp_port,
  mpls_payload,  // which has no number
};

struct Protocol {
  Numbering numbering = Numbering::none;
  std::uint32_t number = 0;

  auto operator<=>(const Protocol&) const = default;  // NOLINT(*-use-nullptr)
};

inline constexpr Protocol ethernet_link{Numbering::link_type, links::ethernet};
inline constexpr Protocol raw_ip_link{Numbering::link_type, links::raw_ip};

/// What a header carries, and where that starts. A header that is not what its number promised
/// carries Numbering::none.
struct Payload {
  Protocol protocol;
  std::size_t offset = 0;
};

struct Encapsulation {
  enum class Role : std::uint8_t {
    framing,
    logged,  // was never on the wire
    shim,    // always stepped over, though a switch's parser stops at it
    tunnel,  // opened only on request
  };

  Protocol protocol;
  Role role;
  std::string_view name;
  Payload (*open)(CapturedBytes header);
};

/// Null for a protocol that carries no other that we know.
const Encapsulation* find_encapsulation(Protocol protocol);

bool is_known_link_type(std::uint32_t link_type);

/// For messages about packets that end in this protocol.
std::string name_of(Protocol protocol);

}  // namespace stagecraft::traces::detail
