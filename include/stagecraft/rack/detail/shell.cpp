#include "stagecraft/rack/detail/shell.hpp"

namespace stagecraft::rack::detail {

Shell::Shell(const AnySystem& system, Node& node, std::unique_ptr<AnyHost> host,
             const hosting::Past& past, Sender sender)
    : system_{system}, node_{node}, host_{std::move(host)}, sender_{std::move(sender)} {
  host_->begin(now(), past);
  flush();
}

// The node may already have a link that the host has yet to meet. What the host says until then was
// meant for the last one.
void Shell::flush() {
  Effects& effects = host_->effects;
  for (auto& [to, bytes] : std::exchange(effects.controls, {})) {
    if (met_.contains(to) && !unmet_.contains(to)) node_.tell(to, std::move(bytes));
  }
  for (const Time time : std::exchange(effects.timers, {})) timers_.push(time);
  for (const Effects::Letter& letter : std::exchange(effects.datagrams, {}))
    sender_ ? sender_(letter) : void(node_.send(letter.to, letter.bytes));
}

std::optional<Time> Shell::deadline() const {
  return timers_.empty() ? std::nullopt : std::optional{timers_.top()};
}

void Shell::serve(const Inbox& inbox) {
  for (const Inbox::LinkEvent& event : inbox.links) {
    if (event.kind == Inbox::LinkEvent::Kind::met) ++unmet_[event.peer];
  }
  for (const Inbox::LinkEvent& event : inbox.links) follow(event);
  auto backlog = static_cast<u32>(inbox.packets.size());
  for (const Packet& packet : inbox.packets) receive(packet, --backlog);
  // A timer that is set from here on is later than `time`, so this ends.
  for (const Time time = now(); !timers_.empty() && timers_.top() <= time;) {
    timers_.pop();
    host_->wake(now());
    flush();
  }
}

Inbox Shell::turn(std::optional<Time> latest) {
  Inbox inbox = node_.wait(earlier_of(deadline(), latest));
  serve(inbox);
  return inbox;
}

void Shell::follow(const Inbox::LinkEvent& event) {
  switch (event.kind) {
    case Inbox::LinkEvent::Kind::met:
      if (--unmet_[event.peer] == 0) unmet_.erase(event.peer);
      met_.insert(event.peer);
      host_->meet(now(), event.peer);
      break;
    case Inbox::LinkEvent::Kind::heard: host_->hear(now(), event.peer, event.bytes); break;
    case Inbox::LinkEvent::Kind::parted:
      met_.erase(event.peer);
      host_->part(now(), event.peer);
      break;
  }
  flush();
}

void Shell::receive(const Packet& packet, u32 backlog) {
  std::optional<Address> source = node_.source_of(packet);
  // A server that was held up may pass on a write whose client this one has since forgotten.
  if (source && !is_client(*source)) {
    const std::optional<Address> caller = system_.caller(packet.bytes);
    if (caller && !node_.serves(*caller)) source.reset();
  }
  const std::optional<Flaw> flaw =
      source ? host_->receive({now(), backlog}, *source, node_.address(), packet.bytes)
             : system_.flaw(packet.bytes);
  if (flaw) return node_.traffic.count(*flaw);
  ++(source ? node_.traffic.received : node_.traffic.strangers);
  flush();
}

}  // namespace stagecraft::rack::detail
