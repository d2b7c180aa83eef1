#pragma once

// A datagram between two processes holds a whole frame, as an emitted parser takes it from a cable:
//
//   Ethernet (14)   IPv4 (20)   UDP (8)   a message, as in systems/wire.hpp
//
// A switch in user space could not otherwise read and rewrite a message's addresses.

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "stagecraft/rack/detail/pack.hpp"
#include "stagecraft/rack/detail/plan.hpp"
#include "stagecraft/systems/wire.hpp"

namespace stagecraft::rack {

/// Why a datagram was refused.
enum class Flaw : u8 { too_short, oversized, malformed };

struct OuterHeaders {
  struct Mac {
    u16 prefix = 0x0200;  // locally administered
    u32 ip = 0;
  };
  struct Ipv4 {
    u8 version_and_words = 0x45;
    u8 service = 0;
    u16 length = 0;
    u16 id = 0;
    u16 fragment = 0;
    u8 time_to_live = 64;
    u8 protocol = 17;
    u16 checksum = 0;
    u32 source = 0;
    u32 destination = 0;

    /// What `checksum` must add to the header as it stands: 0 if it is right.
    u16 missing_sum() const {
      const std::string bytes = pack(*this);
      u32 sum = 0;
      for (Unpacker words{bytes}; !words.rest().empty();) sum += words.read<u16>();
      while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
      return static_cast<u16>(~sum);
    }
  };
  struct Udp {
    u16 source = 0;
    u16 destination = 0;
    u16 length = 0;
    u16 checksum = 0;  // none, as after an emitted program
  };

  Mac to;
  Mac from;
  u16 ether_type = 0x0800;
  Ipv4 ipv4;
  Udp udp;
};

template <class Header>
std::string to_frame(const Message<Header>& message) {
  const std::string payload = encode(message);
  const Address from = message.source();
  const Address to = message.destination();
  OuterHeaders outer;
  outer.from.ip = outer.ipv4.source = from.ip;
  outer.to.ip = outer.ipv4.destination = to.ip;
  outer.udp = {from.port, to.port, static_cast<u16>(sizeof outer.udp + payload.size())};
  outer.ipv4.length = static_cast<u16>(sizeof outer.ipv4 + outer.udp.length);
  outer.ipv4.checksum = outer.ipv4.missing_sum();
  return pack(outer) + payload;
}

/// A system's own checks come after these.
template <class Header>
std::variant<Message<Header>, Flaw> from_frame(std::string_view bytes) {
  Unpacker unpacker{bytes};
  const auto outer = unpacker.read<OuterHeaders>();
  if (!unpacker.sound()) return Flaw::too_short;

  const OuterHeaders usual;
  const auto& [to, from, ether_type, ipv4, udp] = outer;
  constexpr u16 dont_fragment = 0x4000;
  const bool is_whole_udp = ether_type == usual.ether_type &&
                            ipv4.version_and_words == usual.ipv4.version_and_words &&
                            (ipv4.fragment & ~dont_fragment) == 0 &&
                            ipv4.protocol == usual.ipv4.protocol && ipv4.missing_sum() == 0;
  if (!is_whole_udp || ipv4.length != sizeof ipv4 + udp.length) return Flaw::malformed;
  if (udp.source != system_port && udp.destination != system_port) return Flaw::malformed;

  const std::size_t length = sizeof udp + unpacker.rest().size();
  if (length != udp.length) return length < udp.length ? Flaw::too_short : Flaw::oversized;
  auto message = decode<Header>(unpacker.rest(), {ipv4.source, udp.source},
                                {ipv4.destination, udp.destination});
  if (!message) return Flaw::too_short;
  return std::move(*message);
}

}  // namespace stagecraft::rack
