#include "stagecraft/rack/detail/member.hpp"

#include <fmt/core.h>

#include <cstring>

#include "stagecraft/version.hpp"

namespace stagecraft::rack::detail {
namespace {

constexpr Time redial_interval = 50 * millisecond;
/// The kernel would resend its first packet ever more slowly.
constexpr Time longest_dial = second;

}  // namespace

Member::Member(const Sockets& sockets, Role role, u32 number)
    : sockets_{sockets},
      controller_{parse_address(sockets.controller)},
      role_{role},
      number_{number},
      patience_ends_{now() + 5 * second} {
  if (sockets.listen) socket_ = bind_udp(*sockets.listen);
}

bool Member::wait_until(const std::function<bool()>& is_done) {
  while (!is_done()) {
    if (inbox_.signals.stop || inbox_.rack_stopped) return false;
    // Whatever hangs up before it has offered a plan may be no controller at all.
    const bool is_patient = role_ != Role::client && (has_plan_ || is_connected());
    if (!is_patient && now() >= patience_ends_) fail(obstacle());
    poll_once(is_patient ? std::nullopt : std::optional{patience_ends_});
  }
  return true;
}

std::string Member::obstacle() const {
  if (!has_connected_) {
    return fmt::format("cannot connect to {}: {}", sockets_.controller,
                       failure_.value_or("no answer"));
  }
  if (has_plan_ && is_connected()) return "the rack is still waiting for its switch or a server";
  return "no controller answers at " + sockets_.controller;
}

bool Member::learn_plan() {
  if (!wait_until([&] { return has_plan_; })) return false;
  if (socket_.number() < 0) bind_socket();
  return true;
}

bool Member::join(std::vector<Route> routes) {
  if (!learn_plan()) return false;
  routes_ = std::move(routes);
  wants_in_ = true;
  patience_ends_ = now() + 5 * second;
  if (link_) send_join();
  // Until the software switch has plugged a client in, its calls could only time out.
  const bool needs_stand_in = role_ == Role::client && !plan().wiring;
  return wait_until([&] {
    return is_welcome_ &&
           (!needs_stand_in || has_stand_in() || knows_no_switch_ || now() >= patience_ends_);
  });
}

void Member::leave() {
  if (!std::exchange(wants_in_, false)) return;
  hang_up();
  inbox_.links.clear();
}

void Member::bind_socket() {
  if (!plan().wiring) {
    socket_ = bind_udp({link_ip_, 0});
  } else if (role_ == Role::rack_switch) {
    socket_ = bind_udp(rack().switch_agent);
  } else if (role_ == Role::server) {
    // The controller refuses any other number.
    socket_ = bind_udp(number_ < plan().servers ? rack().servers[number_] : Address{link_ip_, 0});
  } else {
    const std::vector<Machine>& clients = plan().wiring->clients;
    const auto own = std::ranges::find_if(clients, has_own_ip, &Machine::ip);
    if (own == clients.end()) fail("this machine has no client's address of the wiring");
    socket_ = bind_udp({own->ip, 0});
  }
}

void Member::dial() {
  next_dial_ = now() + longest_dial;
  std::optional<Descriptor> socket =
      dial_tcp(sockets_.listen ? sockets_.listen->ip : 0, controller_);
  if (!socket) {
    failure_ = std::strerror(errno);
    return hang_up();
  }
  link_ip_ = local_address(*socket).ip;
  link_.emplace(std::move(*socket));
  wants_in_ ? send_join() : link_->send(Inquiry{std::string{version}});
}

void Member::hang_up() {
  link_.reset();
  next_dial_ = now() + redial_interval;
  attendance_.lose_controller();
  if (std::exchange(is_welcome_, false) && role_ != Role::client)
    inbox_.links.push_back({Inbox::LinkEvent::Kind::parted, rack().controller});
}

void Member::send_join() {
  link_->send(Join{std::string{version}, plan(), role_, number_, local_address(socket_), routes_,
                   welcome_});
}

void Member::stand_by(const Notice& notice) {
  standing_.insert_or_assign(notice.index(), notice);
  if (is_welcome_) link_->send(notice);
}

void Member::announce(Remembered remembered) { stand_by(std::move(remembered)); }
void Member::announce(StandIns stand_ins) { stand_by(std::move(stand_ins)); }
void Member::ask_to_stop() { stand_by(Goodbye{}); }

// Hosts other than the controller tell only the controller.
void Member::tell(Address /*to*/, std::string bytes) {
  if (is_welcome_) link_->send(Payload{std::move(bytes)});
}

bool Member::serves(Address client) const {
  return role_ != Role::server || attendance_.has(client);
}

void Member::add_interests(std::vector<pollfd>& interests) const {
  if (link_) interests.push_back(link_->interest());
}

std::optional<Time> Member::links_deadline() const {
  if (is_connected()) return attendance_.deadline();
  return next_dial_;
}

void Member::serve_links(std::span<const pollfd> events) {
  const bool was_out = !is_welcome_ && welcome_;
  if (link_ && events[0].revents != 0) {
    for (Notice& notice : link_->exchange()) take(notice);
    if (link_->is_garbled()) fail("what answers at --controller is not a rack's controller");
  }
  if (link_) {
    has_connected_ = has_connected_ || link_->has_connected();
    if (!link_->is_open()) failure_ = std::strerror(link_->error());
    if (!link_->is_open() || (!link_->has_connected() && now() >= next_dial_)) hang_up();
  } else if (now() >= next_dial_) {
    dial();
  }
  if (was_out && is_connected()) inbox_.rejoining = true;
  if (attendance_.expire(now())) inbox_.roster_changed = true;
}

void Member::take(Notice& notice) {
  using Kind = Inbox::LinkEvent::Kind;
  if (const auto* refusal = std::get_if<Refusal>(&notice)) fail(refusal->reason);
  if (const auto* goodbye = std::get_if<Goodbye>(&notice))
    inbox_.rack_stopped = goodbye->has_wound_down || !welcome_;
  if (auto* payload = std::get_if<Payload>(&notice))
    inbox_.links.push_back({Kind::heard, rack().controller, std::move(payload->bytes)});

  if (const auto* offered = std::get_if<Plan>(&notice); offered != nullptr && !has_plan_) {
    if (offered->wiring && sockets_.listen)
      fail("behind a real switch the wiring gives each address, so leave out --listen");
    adopt(*offered);
    has_plan_ = true;
  } else if (std::holds_alternative<Taken>(notice)) {
    bind_socket();
    send_join();
  } else if (const auto* welcome = std::get_if<Welcome>(&notice)) {
    welcome_ = *welcome;
    address_ = welcome->address;
    is_welcome_ = true;
    for (const auto& [kind, standing] : standing_) link_->send(standing);
    if (role_ != Role::client) inbox_.links.push_back({Kind::met, rack().controller});
  } else if (const auto* roster = std::get_if<Roster>(&notice)) {
    attendance_.update(now(), *roster);
    inbox_.roster_changed = true;
  } else if (const auto* stand_ins = std::get_if<StandIns>(&notice)) {
    adopt(*stand_ins);
    knows_no_switch_ = stand_ins->stations.empty();
  }
}

}  // namespace stagecraft::rack::detail
