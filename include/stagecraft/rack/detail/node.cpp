#include "stagecraft/rack/detail/node.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace stagecraft::rack {
namespace {

int milliseconds_until(std::optional<Time> deadline) {
  if (!deadline) return -1;
  const Time left = *deadline - std::min(*deadline, now());
  return static_cast<int>(std::min<Time>((left + millisecond - 1) / millisecond, 60'000));
}

}  // namespace

Inbox Node::wait(std::optional<Time> deadline) {
  // Something may have come while the process was joining.
  const bool has_news = !inbox_.controls.empty() || !inbox_.packets.empty() ||
                        inbox_.signals.stop || inbox_.signals.status || inbox_.rack_stopped;
  if (!has_news) poll_once(deadline);
  return std::exchange(inbox_, {});
}

void Node::poll_once(std::optional<Time> deadline) {
  constexpr std::size_t max_burst = 256;  // so that a flood leaves time for timers and links
  std::vector<pollfd> events{{signals_.descriptor().number(), POLLIN, 0},
                             {socket_.number(), POLLIN, 0}};
  add_interests(events);
  if (poll(events.data(), events.size(), milliseconds_until(deadline)) < 0) {
    if (errno == EINTR) return;
    detail::fail(std::string{"cannot wait for the network: "} + std::strerror(errno));
  }
  if (events[0].revents != 0) signals_.collect(inbox_.signals);
  serve_links(std::span{events}.subspan(2));
  for (std::size_t taken = 0; events[1].revents != 0 && taken < max_burst; ++taken) {
    std::optional<Packet> packet = receive_udp(socket_);
    if (!packet) break;
    if (inbox_.packets.size() < max_burst) inbox_.packets.push_back(std::move(*packet));
  }
}

std::optional<Address> Node::socket_towards(Address host) const {
  const auto found = sockets_.find(address_ == switch_address ? host : switch_address);
  return found == sockets_.end() ? std::nullopt : std::optional{found->second};
}

bool Node::send(Address to, std::string_view frame) const {
  const std::optional<Address> socket = socket_towards(to);
  return socket && send_udp(socket_, *socket, frame);
}

bool Node::expects(Address source, Address sender) const {
  return socket_towards(source) == sender;
}

void Node::hear(Address from, Payload&& payload) {
  inbox_.controls.push_back({from, std::move(payload.bytes)});
}

void Node::plug(const Plug& plug) {
  if (plug.socket.port == 0) {
    sockets_.erase(plug.host);
  } else {
    sockets_[plug.host] = plug.socket;
  }
}

void Node::settle(const Welcome& welcome) {
  plan_ = welcome.plan;
  address_ = welcome.address;
}

}  // namespace stagecraft::rack
