// Two new network namespaces, and the one virtual cable between them:
//
//   [ raw socket -> sender ]----veth----[ watched -> XDP ]
//
// Neither has another link or an IPv4 address, so no frame can leave them. They have no names, and
// the kernel removes them, with the cable, when the process ends.

#pragma once

#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <sys/socket.h>

#include <optional>
#include <span>

#include "process.hpp"

namespace stagecraft::live {

class Cable {
 public:
  static constexpr const char* watched_end = "watched";
  static constexpr std::size_t shortest_frame = 60;
  static constexpr std::size_t longest_frame = 1514;

  /// Leaves the thread in the namespace of the watched end.
  Cable() {
    enter_new_namespace();
    // `ip` inherits it.
    const Descriptor far_side{::open("/proc/thread-self/ns/net", O_RDONLY), "open the namespace"};
    enter_new_namespace();
    run_program({"ip", "link", "add", sending_end, "type", "veth", "peer", "name", watched_end,
                 "netns", far_side.path()});
    run_program({"ip", "link", "set", sending_end, "up"});

    // A socket stays in the namespace where it was made, and keeps that alive.
    socket_.emplace(::socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), "open a raw socket");
    sockaddr_ll address{};
    address.sll_family = AF_PACKET;
    address.sll_ifindex = static_cast<int>(::if_nametoindex(sending_end));
    checked(::bind(socket_->number(), reinterpret_cast<sockaddr*>(&address), sizeof address),
            "bind to the cable");
    // The queue in front of a link that has just come up may still discard frames in silence.
    const int yes = 1;
    checked(::setsockopt(socket_->number(), SOL_PACKET, PACKET_QDISC_BYPASS, &yes, sizeof yes),
            "bypass the cable's queue");

    checked(::setns(far_side.number(), CLONE_NEWNET), "enter the watched namespace");
    run_program({"ip", "link", "set", watched_end, "up"});
  }

  /// False if the cable is full.
  bool send(std::span<const u8> frame) const {
    const auto sent = ::send(socket_->number(), frame.data(), frame.size(), MSG_DONTWAIT);
    if (sent < 0 && (errno == ENOBUFS || errno == EAGAIN)) return false;
    checked(static_cast<int>(sent), "send a frame");
    return true;
  }

 private:
  static constexpr const char* sending_end = "sender";

  static void enter_new_namespace() {
    checked(::unshare(CLONE_NEWNET), "make a network namespace, which takes CAP_SYS_ADMIN");
  }

  std::optional<Descriptor> socket_;
};

}  // namespace stagecraft::live
