#include "stagecraft/rack/detail/member.hpp"

#include "stagecraft/version.hpp"

namespace stagecraft::rack {

Member::Member(Address listen, Address controller)
    : Node{listen}, link_{connect_tcp(listen.ip, controller)} {}

bool Member::join(Role role, u32 number) {
  link_.send(Join{std::string{version}, role, number, socket_address().port});
  std::optional<Time> deadline;
  if (role == Role::client) deadline = now() + 5000 * millisecond;
  while (!welcomed_ && !inbox().signals.stop && !inbox().rack_stopped) {
    if (deadline && now() >= *deadline)
      detail::fail("the rack is still waiting for its switch or a server");
    poll_once(deadline);
  }
  return welcomed_;
}

// Hosts other than the controller tell only the controller.
void Member::tell(Address /*to*/, std::string bytes) { link_.send(Payload{std::move(bytes)}); }

void Member::add_interests(std::vector<pollfd>& interests) const {
  interests.push_back(link_.interest());
}

void Member::serve_links(std::span<const pollfd> events) {
  if (events[0].revents == 0) return;
  for (Notice& notice : link_.exchange()) {
    if (const auto* refusal = std::get_if<Refusal>(&notice)) detail::fail(refusal->reason);
    if (const auto* where = std::get_if<Plug>(&notice)) plug(*where);
    if (auto* payload = std::get_if<Payload>(&notice))
      hear(controller_address, std::move(*payload));
    if (std::holds_alternative<Goodbye>(notice)) inbox().rack_stopped = true;
    if (const auto* welcome = std::get_if<Welcome>(&notice)) {
      settle(*welcome);
      welcomed_ = true;
    }
  }
  if (link_.is_garbled()) detail::fail("what answers at --controller is not a rack's controller");
  if (!link_.is_open() && !inbox().rack_stopped) detail::fail("the controller has gone");
}

}  // namespace stagecraft::rack
