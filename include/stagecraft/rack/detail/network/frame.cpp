#include "stagecraft/rack/detail/network/frame.hpp"

#include "stagecraft/rack/plan.hpp"

namespace stagecraft::rack::detail {
namespace {

constexpr u16 ipv4_ether_type = 0x0800;

struct OuterHeaders {
  struct Mac {
    u16 high = 0;
    u32 low = 0;

    static Mac of(u64 mac) { return {static_cast<u16>(mac >> 32), static_cast<u32>(mac)}; }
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
  u16 ether_type = ipv4_ether_type;
  Ipv4 ipv4;
  Udp udp;
};

}  // namespace

std::string udp_frame(const UdpDatagram& datagram) {
  const auto& [from, to, payload] = datagram;
  OuterHeaders outer;
  outer.from = OuterHeaders::Mac::of(software_mac(from.ip));
  outer.to = OuterHeaders::Mac::of(software_mac(to.ip));
  outer.udp = {from.port, to.port, static_cast<u16>(sizeof outer.udp + payload.size())};
  outer.ipv4.source = from.ip;
  outer.ipv4.destination = to.ip;
  outer.ipv4.length = static_cast<u16>(sizeof outer.ipv4 + outer.udp.length);
  outer.ipv4.checksum = outer.ipv4.missing_sum();
  return pack(outer).append(payload);
}

std::optional<UdpDatagram> datagram_in(std::string_view frame) {
  Unpacker unpacker{frame};
  const auto [to, from, ether_type, ipv4, udp] = unpacker.read<OuterHeaders>();
  const OuterHeaders::Ipv4 usual;
  const bool is_whole_udp = unpacker.sound() && ether_type == ipv4_ether_type &&
                            ipv4.version_and_words == usual.version_and_words &&
                            ipv4.protocol == usual.protocol && ipv4.missing_sum() == 0 &&
                            udp.length == sizeof udp + unpacker.rest().size();
  if (!is_whole_udp) return std::nullopt;
  return UdpDatagram{
      {ipv4.source, udp.source}, {ipv4.destination, udp.destination}, unpacker.rest()};
}

u64 destination_mac(std::string_view frame) { return Unpacker{frame}.read<u64>() >> 16; }

void set_destination_mac(std::string& frame, u64 mac) {
  frame.replace(0, 6, pack(OuterHeaders::Mac::of(mac)));
}

std::optional<u32> destination_ipv4(std::string_view frame) {
  Unpacker headers{frame.substr(12)};
  u16 type = headers.read<u16>();
  while (type == 0x8100 || type == 0x88a8 || type == 0x9100)
    type = static_cast<u16>(headers.read<u32>());
  if (type == 0x8847 || type == 0x8848) {
    constexpr u32 last_label = 0x100;
    while ((headers.read<u32>() & last_label) == 0 && headers.sound()) {
    }
    type = ipv4_ether_type;  // the version says whether it is
  }
  const auto ipv4 = headers.read<OuterHeaders::Ipv4>();
  if (type != ipv4_ether_type || !headers.sound() || ipv4.version_and_words >> 4 != 4)
    return std::nullopt;
  return ipv4.destination;
}

}  // namespace stagecraft::rack::detail
