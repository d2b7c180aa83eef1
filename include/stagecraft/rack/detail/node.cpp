#include "stagecraft/rack/detail/node.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>

#include "stagecraft/rack/detail/standard_streams.hpp"

namespace stagecraft::rack::detail {
namespace {

int milliseconds_until(std::optional<Time> deadline) {
  if (!deadline) return -1;
  const Time left = *deadline - std::min(*deadline, now());
  return static_cast<int>(std::min<Time>((left + millisecond - 1) / millisecond, 60'000));
}

}  // namespace

void Node::adopt(const Plan& plan) {
  plan_ = plan;
  rack_ = rack_of(plan);
  if (!plan.wiring) return;
  for (const Machine& machine : plan.wiring->all()) wired_ips_.push_back(machine.ip);
}

void Node::adopt(const StandIns& stand_ins) {
  stand_ins_.clear();
  hosts_.clear();
  for (const Station& station : stand_ins.stations) {
    stand_ins_[station.host] = station.socket;
    hosts_[station.socket] = station.host;
  }
}

void Node::use_cable() {
  sends_frames_ = true;
  if (plan_.wiring) cable_ = Cable::on_interface(interface_with(local_address(socket_).ip));
}

Inbox Node::wait(std::optional<Time> deadline, std::span<pollfd> others) {
  // Something may have come while the process was joining.
  poll_once(inbox_.is_empty() ? deadline : Time{0}, others);
  return std::exchange(inbox_, {});
}

// A new client's first datagram may be read before the news of that client, which was sent earlier.
void Node::poll_once(std::optional<Time> deadline, std::span<pollfd> others) {
  if (poll_all(earlier_of(deadline, links_deadline()), others)) poll_all(Time{0}, others);
}

bool Node::poll_all(std::optional<Time> deadline, std::span<pollfd> others) {
  std::vector<pollfd> events{{signals_.descriptor().number(), POLLIN, 0},
                             {cable_ ? cable_->descriptor() : socket_.number(), POLLIN, 0}};
  events.insert(events.end(), others.begin(), others.end());
  add_interests(events);
  const int ready = poll(events.data(), events.size(), milliseconds_until(deadline));
  if (ready < 0 && errno == EINTR) return false;
  require_success(ready, "wait for the network");
  std::copy_n(events.begin() + 2, others.size(), others.begin());
  if (events[0].revents != 0) signals_.collect(inbox_.signals);
  serve_links(std::span{events}.subspan(2 + others.size()));

  bool has_stranger = false;
  for (std::size_t taken = 0; events[1].revents != 0 && taken < max_burst; ++taken) {
    std::optional<Packet> packet = receive();
    if (!packet) break;
    has_stranger = has_stranger || !source_of(*packet);
    if (inbox_.packets.size() < 2 * max_burst) inbox_.packets.push_back(std::move(*packet));
  }
  return has_stranger;
}

std::optional<Packet> Node::receive() {
  if (!cable_) return receive_udp(socket_);
  const std::optional<std::string_view> frame = cable_->receive();
  if (!frame) return std::nullopt;
  return Packet{{}, std::string{*frame}};
}

bool Node::send(Address to, std::string_view bytes) {
  bool sent = false;
  if (cable_) {
    sent = cable_->send(bytes);
  } else if (plan_.wiring) {
    // A reply goes where a datagram says, and nothing may go outside the rack.
    sent = std::ranges::count(wired_ips_, to.ip) != 0 && send_udp(socket_, to, bytes);
  } else if (const auto found = stand_ins_.find(sends_frames_ ? address_ : to);
             found != stand_ins_.end()) {
    sent = send_udp(socket_, found->second, bytes);
  }
  ++(sent ? traffic.sent : traffic.unsent);
  return sent;
}

std::optional<Address> Node::source_of(const Packet& packet) const {
  if (cable_) return rack_.switch_agent;
  Address host = packet.sender;
  if (plan_.wiring) {
    if (std::ranges::count(wired_ips_, host.ip) == 0) return std::nullopt;
  } else {
    const auto found = hosts_.find(packet.sender);
    if (found == hosts_.end()) return std::nullopt;
    host = found->second;
  }
  if (is_client(host) && !serves(host)) return std::nullopt;
  return host;
}

void Node::report(const Counts& more) const {
  std::string line = fmt::format(R"({{"socket": "{}")", to_text(local_address(socket_)));
  const auto add = [&](u64 count, std::string_view name) {
    line += fmt::format(R"(, "{}": {})", name, count);
  };
  stagecraft::detail::for_each_named_member<Traffic>(traffic, add);
  for (const auto& [name, count] : more) add(count, name);
  print_line(line + "}");
}

}  // namespace stagecraft::rack::detail
