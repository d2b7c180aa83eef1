#include "stagecraft/rack/detail/hub.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "stagecraft/version.hpp"

namespace stagecraft::rack {

Hub::Hub(const Plan& plan, Address listen) : Node{{listen.ip, 0}}, listener_{listen_tcp(listen)} {
  settle({plan, controller_address});
}

bool Hub::assemble() {
  while (!is_complete()) {
    poll_once(std::nullopt);
    if (inbox().signals.stop) return false;
  }
  phase_ = Phase::running;
  for (Peer& peer : peers_) {
    if (peer.host) peer.link.send(Welcome{plan(), *peer.host});
  }
  return true;
}

// To close a link first could reset it, and lose what the other end has not read.
void Hub::dismiss() {
  phase_ = Phase::stopping;
  for (Peer& peer : peers_) peer.link.send(Goodbye{});
  const auto has_joined = [](const Peer& peer) { return peer.host.has_value(); };
  while (std::ranges::any_of(peers_, has_joined)) wait(std::nullopt);
}

void Hub::tell(Address to, std::string bytes) {
  if (Peer* peer = find(to)) peer->link.send(Payload{std::move(bytes)});
}

void Hub::add_interests(std::vector<pollfd>& interests) const {
  for (const Peer& peer : peers_) interests.push_back(peer.link.interest());
  interests.push_back({listener_.number(), POLLIN, 0});
}

// The oldest first, so that a switch that has died is gone before its successor joins.
void Hub::serve_links(std::span<const pollfd> events) {
  auto event = events.begin();
  for (auto peer = peers_.begin(); peer != peers_.end(); ++event) {
    if (event->revents != 0) serve(*peer);
    if (peer->link.is_open() && !peer->expelled) {
      ++peer;
      continue;
    }
    const Peer leaver = std::move(*peer);
    peer = peers_.erase(peer);
    release(leaver);
  }
  if (event->revents == 0) return;
  auto connection = accept_tcp(listener_);
  if (!connection) return;
  constexpr std::size_t max_peers = 200;  // within the lowest usual limit on descriptors
  Link link{std::move(connection->first)};
  if (peers_.size() == max_peers) return link.send(Refusal{"the rack has too many processes"});
  peers_.push_back({std::move(link), connection->second});
}

void Hub::serve(Peer& peer) {
  for (Notice& notice : peer.link.exchange()) {
    const auto* join = std::get_if<Join>(&notice);
    auto* payload = std::get_if<Payload>(&notice);
    if (join != nullptr && !peer.host) {
      admit(peer, *join);
    } else if (std::holds_alternative<Goodbye>(notice) && peer.host &&
               peer.join.role == Role::server) {
      inbox().signals.stop = true;
    } else if (payload != nullptr && peer.host && peer.join.role != Role::client &&
               phase_ != Phase::assembling) {
      hear(*peer.host, std::move(*payload));
    } else {
      peer.expelled = true;
      return;
    }
  }
}

std::optional<std::string> Hub::objection_to(const Join& join) {
  if (join.version != version) return fmt::format("the controller has version {}", version);
  if (phase_ == Phase::stopping) return "the rack is stopping";
  switch (join.role) {
    case Role::rack_switch:
      if (find(switch_address) != nullptr) return "the rack already has a switch";
      return std::nullopt;
    case Role::server:
      if (join.number >= plan().servers)
        return fmt::format("the rack has servers 0 to {}, not {}", plan().servers - 1, join.number);
      if (find(server_address(join.number)) != nullptr)
        return fmt::format("the rack already has server {}", join.number);
      return std::nullopt;
    case Role::client: return std::nullopt;
  }
  return "the rack has no such role";
}

void Hub::admit(Peer& peer, const Join& join) {
  if (const auto objection = objection_to(join)) return peer.link.send(Refusal{*objection});
  // Only the port is taken on trust, so nobody can have frames sent to another machine.
  peer.socket.port = join.udp_port;
  peer.join = join;
  peer.host = join.role == Role::rack_switch ? switch_address
              : join.role == Role::server    ? server_address(join.number)
                                             : client_address(clients_++);
  announce({*peer.host, peer.socket});
  if (join.role == Role::rack_switch) {
    const Address own{local_address(peer.link.socket()).ip, socket_address().port};
    peer.link.send(Plug{controller_address, own});
    for (const Peer& other : peers_) {
      if (other.host && &other != &peer) peer.link.send(Plug{*other.host, other.socket});
    }
  } else if (const Peer* rack_switch = find(switch_address)) {
    peer.link.send(Plug{switch_address, rack_switch->socket});
  }
  if (phase_ == Phase::running) peer.link.send(Welcome{plan(), *peer.host});
}

void Hub::release(const Peer& peer) {
  if (peer.expelled || peer.link.is_garbled()) ++bad_links_;
  if (!peer.host || phase_ == Phase::stopping) return;
  if (peer.join.role == Role::server && phase_ == Phase::running)
    detail::fail(fmt::format("server {} has gone, so the rack must stop", peer.join.number));
  announce({*peer.host, {}});
}

void Hub::announce(const Plug& where) {
  if (where.host == switch_address) plug(where);
  for (Peer& peer : peers_) {
    if (peer.host && (*peer.host == switch_address) != (where.host == switch_address))
      peer.link.send(where);
  }
}

Hub::Peer* Hub::find(Address host) {
  for (Peer& peer : peers_) {
    if (peer.host == host) return &peer;
  }
  return nullptr;
}

bool Hub::is_complete() {
  for (u32 number = 0; number < plan().servers; ++number) {
    if (find(server_address(number)) == nullptr) return false;
  }
  return find(switch_address) != nullptr;
}

}  // namespace stagecraft::rack
