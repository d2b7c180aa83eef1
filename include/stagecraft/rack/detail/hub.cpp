#include "stagecraft/rack/detail/hub.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "stagecraft/rack/detail/standard_streams.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft::rack::detail {
namespace {

/// How long a newcomer waits for the link of the one whose place it wants to close.
constexpr Time succession = 1500 * millisecond;

constexpr std::size_t max_members = 200;
/// With those that wait for a place. It is within the lowest usual limit on descriptors.
constexpr std::size_t max_peers = max_members + 32;

std::string difference(const Plan& running, const Plan& given) {
  if (running.system != given.system) return "it runs " + running.system;
  if (running.servers != given.servers) return fmt::format("it has --servers {}", running.servers);
  return running.wiring != given.wiring ? "it has another wiring" : "it has other settings";
}

}  // namespace

Hub::Hub(const Plan& plan, Address listen)
    : listener_{listen_tcp(listen)},
      random_{u64{std::random_device{}()} << 32 | std::random_device{}()},
      rack_id_{random_()} {
  adopt(plan);
  address_ = rack().controller;
  socket_ = bind_udp(plan.wiring ? address_ : Address{listen.ip, 0});
}

bool Hub::assemble() {
  while (phase_ == Phase::assembling && !inbox_.signals.stop) poll_once(std::nullopt);
  return phase_ == Phase::running;
}

std::string Hub::name_of(Address host) const {
  if (host == rack().switch_agent) return "the switch";
  const std::vector<Address>& servers = rack().servers;
  return fmt::format("server {}", std::ranges::find(servers, host) - servers.begin());
}

std::string Hub::absentees() const {
  std::vector<std::string> names;
  if (find(rack().switch_agent) == nullptr) names.push_back(name_of(rack().switch_agent));
  for (const Address server : rack().servers) {
    if (find(server) == nullptr) names.push_back(name_of(server));
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

// To close a link first could reset it, and lose what the other end has not read. Only a server
// would miss that, so the others get a moment, and a server as long as it takes.
void Hub::dismiss() {
  goodbye_.has_wound_down = phase_ == Phase::running;
  phase_ = Phase::stopping;
  for (Peer& peer : peers_) peer.link.send(goodbye_);
  const Time moment = now() + second;
  const auto has_joined = [](const Peer& peer) { return peer.host.has_value(); };
  while (std::ranges::any_of(peers_, has_joined) && now() < moment) wait(moment);

  const auto is_server = [](const Peer& peer) { return peer.is(Role::server); };
  for (const Peer& peer : peers_) {
    if (is_server(peer)) warn("waiting for " + name_of(*peer.host) + " to stop");
  }
  while (std::ranges::any_of(peers_, is_server)) wait(std::nullopt);
}

void Hub::tell(Address to, std::string bytes) {
  Peer* peer = find(to);
  if (peer != nullptr && peer->is_welcome) peer->link.send(Payload{std::move(bytes)});
}

void Hub::add_interests(std::vector<pollfd>& interests) const {
  for (const Peer& peer : peers_) interests.push_back(peer.link.interest());
  interests.push_back({listener_.number(), POLLIN, 0});
}

std::optional<Time> Hub::links_deadline() const {
  if (has_news_) return 0;
  std::optional<Time> deadline;
  for (const Peer& peer : peers_) {
    if (peer.join && !peer.host && peer.join->role != Role::client && phase_ != Phase::stopping)
      deadline = earlier_of(deadline, peer.joined_at + succession);
  }
  return deadline;
}

void Hub::serve_links(std::span<const pollfd> events) {
  auto event = events.begin();
  for (auto peer = peers_.begin(); peer != peers_.end(); ++event) {
    if (event->revents != 0) {
      for (Notice& notice : peer->link.exchange())
        peer->is_expelled = peer->is_expelled || !take(*peer, notice);
    }
    if (peer->link.is_open() && !peer->is_expelled) {
      ++peer;
      continue;
    }
    if (peer->is_expelled || peer->link.is_garbled()) ++bad_links_;
    release(*peer);
    peer = peers_.erase(peer);
  }
  if (event->revents != 0) accept_peer();
  settle();
}

void Hub::accept_peer() {
  auto connection = accept_tcp(listener_);
  if (!connection) return;
  // Idle connections must not keep a restarted server out. A process that loses its link redials.
  if (peers_.size() == max_peers)
    peers_.erase(std::ranges::find_if(peers_, [](const Peer& peer) { return !peer.host; }));
  Link link{std::move(connection->first)};
  if (phase_ == Phase::stopping) link.send(goodbye_);
  peers_.push_back({std::move(link), connection->second.ip});
}

bool Hub::take(Peer& peer, Notice& notice) {
  if (const auto* inquiry = std::get_if<Inquiry>(&notice); inquiry != nullptr && !peer.join) {
    peer.link.send(inquiry->version == version
                       ? Notice{plan()}
                       : Refusal{fmt::format("the controller has version {}", version)});
    return true;
  }
  if (auto* join = std::get_if<Join>(&notice); join != nullptr && !peer.join) {
    take_join(peer, std::move(*join));
    return true;
  }
  if (!peer.is_welcome || peer.is(Role::client)) return false;

  if (auto* payload = std::get_if<Payload>(&notice)) {
    inbox_.links.push_back({Inbox::LinkEvent::Kind::heard, *peer.host, std::move(payload->bytes)});
  } else if (std::holds_alternative<Goodbye>(notice) && peer.is(Role::server)) {
    inbox_.signals.stop = true;
  } else if (std::holds_alternative<Remembered>(notice) && peer.is(Role::server)) {
    used_.report(peer.join->number, std::get<Remembered>(notice));
  } else if (std::holds_alternative<StandIns>(notice) && peer.is(Role::rack_switch)) {
    auto& stand_ins = std::get<StandIns>(notice);
    for (Station& station : stand_ins.stations) station.socket.ip = peer.ip;
    set_stand_ins(std::move(stand_ins));
  } else {
    return false;
  }
  return true;
}

// A client may be all that is left of an older rack, so only the others speak for this one.
void Hub::take_join(Peer& peer, Join join) {
  if (phase_ == Phase::assembling && join.earlier && join.role < Role::client) {
    if (join.version != version || join.plan != plan()) {
      fail("a rack that is running looks for its controller at this address, and " +
           (join.version != version ? "it has version " + join.version
                                    : difference(join.plan, plan())));
    }
    rack_id_ = join.earlier->rack;
    past_.rack_ran = true;
    phase_ = Phase::running;
  }
  // Only the port is taken on trust, so nobody can have datagrams sent to another machine.
  if (!plan().wiring) join.socket.ip = peer.ip;
  peer.join = std::move(join);
  peer.joined_at = now();
}

std::optional<std::string> Hub::objection_to(const Join& join) const {
  if (join.version != version) return fmt::format("the controller has version {}", version);
  if (join.plan != plan()) return "the controller has been started again with another plan";
  if (join.role > Role::client) return "the rack has no such role";
  if (std::ranges::any_of(join.routes, [](Route route) { return route.length > 32; }))
    return "a route has 32 bits at most";
  // The switch and the servers keep their places while they are down.
  const auto clients = std::ranges::count_if(peers_, [&](const Peer& peer) {
    return peer.is(Role::client) && peer.join->socket != join.socket;
  });
  if (join.role == Role::client && std::cmp_greater(clients + 2 + plan().servers, max_members))
    return "the rack has too many processes";
  if (join.role != Role::server || join.number < plan().servers) return std::nullopt;
  if (plan().servers == 0) return "the rack has no servers";
  return fmt::format("the rack has servers 0 to {}, not {}", plan().servers - 1, join.number);
}

void Hub::release(Peer& peer) {
  if (!peer.host) return;
  if (peer.is(Role::client)) {
    used_.depart(now(), *peer.host);
  } else if (peer.is_welcome) {
    inbox_.links.push_back({Inbox::LinkEvent::Kind::parted, *peer.host});
  }
  if (peer.is(Role::rack_switch)) set_stand_ins({});
  peer.host.reset();
  peer.join.reset();
  peer.is_welcome = false;
  has_news_ = true;
}

void Hub::settle() {
  if (phase_ == Phase::stopping) return void(has_news_ = false);
  for (Peer& peer : peers_) {
    if (peer.join && !peer.host) consider(peer);
  }
  const bool completes = phase_ == Phase::assembling && absentees().empty();
  if (completes) phase_ = Phase::running;
  if (phase_ == Phase::assembling) return void(has_news_ = false);
  if (!std::exchange(has_news_, false) && !completes) return;

  // The servers hear of a client before it does.
  send_rosters();
  for (const bool clients : {false, true}) {
    for (Peer& peer : peers_) {
      if (!peer.host || peer.is(Role::client) != clients) continue;
      send_stand_ins(peer);
      if (std::exchange(peer.is_welcome, true)) continue;
      peer.link.send(Welcome{rack_id_, *peer.host, !completes});
      if (!clients) inbox_.links.push_back({Inbox::LinkEvent::Kind::met, *peer.host});
    }
  }
  has_news_ = completes;  // for a client that was waiting
}

void Hub::consider(Peer& peer) {
  const auto refuse = [&](std::string reason) {
    peer.link.send(Refusal{std::move(reason)});
    peer.join.reset();
  };
  const Join& join = *peer.join;
  // It may be this controller that has the wrong plan, and that must not end a running client.
  if (phase_ == Phase::assembling && join.earlier && join.role == Role::client) return;
  if (const auto objection = objection_to(join)) return refuse(*objection);
  if (phase_ == Phase::running && join.earlier && join.earlier->rack != rack_id_)
    return refuse("the rack has ended, and the controller runs a new one");
  if (join.role == Role::client && !join.earlier) return consider_client(peer);

  const Address host = join.role == Role::client   ? join.earlier->address
                       : join.role == Role::server ? rack().servers[join.number]
                                                   : rack().switch_agent;
  Peer* holder = find(host);
  // No two processes have one socket, so the holder is dead, or is this one on its old link.
  if (holder != nullptr && holder->join->socket == join.socket) {
    release(*holder);
    holder->link.close();
  } else if (holder != nullptr) {
    if (join.role == Role::client)
      return refuse("another client has been given this one's address");
    if (now() < peer.joined_at + succession) return;
    return refuse("the rack already has " +
                  (join.role == Role::server ? name_of(host) : "a switch"));
  }
  admit(peer, host);
}

// A server would take a new client's writes for those of the last one with its address.
void Hub::consider_client(Peer& peer) {
  if (phase_ != Phase::running || used_.servers_heard() < plan().servers) return;
  if (absentees().empty()) used_.expire(now());
  if (plan().wiring) {
    const Address own = peer.join->socket;
    if (is_client(own) && !used_.has(own) && find(own) == nullptr) return admit(peer, own);
    peer.join.reset();
    return peer.link.send(Taken{});
  }
  for (;;) {
    // The switch routes by the IP address alone, so no two clients share one.
    const u32 ip = std::uniform_int_distribution<u32>{0x0a'01'00'00, 0x0a'ff'ff'ff}(random_);
    const Address drawn{ip, static_cast<u16>(random_() | 1 << 15)};
    const auto has_ip = [&](const Peer& other) { return other.host && other.host->ip == ip; };
    if (!used_.has(drawn) && std::ranges::none_of(peers_, has_ip)) return admit(peer, drawn);
  }
}

void Hub::admit(Peer& peer, Address host) {
  peer.host = host;
  has_news_ = true;
}

void Hub::send_rosters() {
  Roster roster{{{address_, local_address(socket_)}}};
  for (const Peer& peer : peers_) {
    if (peer.host) roster.stations.push_back({*peer.host, peer.join->socket, peer.join->routes});
  }
  for (Peer& peer : peers_) {
    if (!peer.host || peer.is(Role::client)) continue;
    // It may listen on every interface.
    if (!plan().wiring) roster.stations.front().socket.ip = local_address(peer.link.socket()).ip;
    peer.link.send(roster);
  }
}

// A client hears of no other, so little piles up for one that is suspended.
void Hub::send_stand_ins(Peer& peer) const {
  if (!stand_ins_ || peer.is(Role::rack_switch)) return;
  std::vector<Station> stations = stand_ins_->stations;
  if (peer.is(Role::client)) {
    std::erase_if(stations, [&](const Station& station) {
      return is_client(station.host) && station.host != peer.host;
    });
  }
  if (stations == peer.stand_ins) return;
  peer.stand_ins = stations;
  peer.link.send(StandIns{std::move(stations)});
}

void Hub::set_stand_ins(StandIns stand_ins) {
  adopt(stand_ins);
  stand_ins_ = std::move(stand_ins);
  has_news_ = true;
}

const Hub::Peer* Hub::find(Address host) const {
  const auto found = std::ranges::find(peers_, std::optional{host}, &Peer::host);
  return found == peers_.end() ? nullptr : &*found;
}

Hub::Peer* Hub::find(Address host) { return const_cast<Peer*>(std::as_const(*this).find(host)); }

}  // namespace stagecraft::rack::detail
