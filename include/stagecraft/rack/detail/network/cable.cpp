#include "stagecraft/rack/detail/network/cable.hpp"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include <array>
#include <cstring>

namespace stagecraft::rack::detail {
namespace {

constexpr std::size_t both_macs_bytes = 12;
constexpr std::size_t vlan_tag_bytes = 4;

/// The kernel takes a frame's outer VLAN tag off, and reports it beside the frame.
std::optional<std::array<u16, 2>> removed_tag(msghdr& message) {
  const cmsghdr* const beside = CMSG_FIRSTHDR(&message);
  if (beside == nullptr || beside->cmsg_type != PACKET_AUXDATA) return std::nullopt;
  tpacket_auxdata facts{};
  std::memcpy(&facts, CMSG_DATA(beside), sizeof facts);
  if ((facts.tp_status & TP_STATUS_VLAN_VALID) == 0) return std::nullopt;
  const bool has_type = (facts.tp_status & TP_STATUS_VLAN_TPID_VALID) != 0;
  return std::array{htons(has_type ? facts.tp_vlan_tpid : u16{ETH_P_8021Q}),
                    htons(facts.tp_vlan_tci)};
}

}  // namespace

Cable::Cable(Descriptor socket) : socket_{std::move(socket)}, buffer_(1 << 17) {}

Cable Cable::on_interface(const std::string& name) {
  const auto index = static_cast<int>(if_nametoindex(name.c_str()));
  if (index == 0) stagecraft::detail::fail("this machine has no interface " + name);
  // With no protocol until it is bound, it hears no other interface.
  Descriptor made{socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
  require_success(made.number(), "open a socket for whole frames, which needs CAP_NET_RAW");

  const std::string action = "take the frames of " + name;
  const auto set = [&](int level, int option, const auto& value) {
    require_success(setsockopt(made.number(), level, option, &value, sizeof value), action.c_str());
  };
  packet_mreq every_address{};
  every_address.mr_ifindex = index;
  every_address.mr_type = PACKET_MR_PROMISC;
  set(SOL_PACKET, PACKET_ADD_MEMBERSHIP, every_address);
  set(SOL_PACKET, PACKET_AUXDATA, 1);
  set(SOL_SOCKET, SO_RCVBUF, 1 << 23);

  sockaddr_ll own{};
  own.sll_family = AF_PACKET;
  own.sll_protocol = htons(ETH_P_ALL);
  own.sll_ifindex = index;
  require_success(bind(made.number(), reinterpret_cast<const sockaddr*>(&own), sizeof own),
                  action.c_str());
  return Cable{std::move(made)};
}

bool Cable::send(std::string_view frame) const {
  return ::send(descriptor(), frame.data(), frame.size(), 0) >= 0;
}

std::optional<std::string_view> Cable::receive() {
  for (;;) {
    char* const frame = buffer_.data() + vlan_tag_bytes;
    iovec room{frame, buffer_.size() - vlan_tag_bytes};
    sockaddr_ll from{};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(tpacket_auxdata))> beside{};
    msghdr message{};
    message.msg_name = &from;
    message.msg_namelen = sizeof from;
    message.msg_iov = &room;
    message.msg_iovlen = 1;
    message.msg_control = beside.data();
    message.msg_controllen = beside.size();
    const ssize_t received = recvmsg(descriptor(), &message, 0);
    if (received < 0) return std::nullopt;
    if (from.sll_pkttype == PACKET_OUTGOING || (message.msg_flags & MSG_TRUNC) != 0) continue;

    const auto size = static_cast<std::size_t>(received);
    const auto tag = removed_tag(message);
    if (!tag) return std::string_view{frame, size};
    std::memmove(buffer_.data(), frame, both_macs_bytes);
    std::memcpy(buffer_.data() + both_macs_bytes, tag->data(), vlan_tag_bytes);
    return std::string_view{buffer_.data(), size + vlan_tag_bytes};
  }
}

}  // namespace stagecraft::rack::detail
