#include <doctest/doctest.h>

#include "stagecraft/rack/detail/departures.hpp"
#include "stagecraft/rack/detail/shell.hpp"
#include "stagecraft/rack/detail/systems/hot_keys.hpp"
#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack::detail {
namespace {

constexpr Address ann{0x0a010001, 40001};
constexpr Address bob{0x0a010002, 40002};

Roster roster_of(const std::vector<Address>& hosts) {
  Roster roster;
  for (const Address host : hosts) roster.stations.push_back({host, {0x7f000001, host.port}});
  return roster;
}

TEST_CASE("a host leaves at once when its own controller says so, and else after a lease") {
  Attendance attendance;
  attendance.update(0, roster_of({ann, bob}));
  attendance.update(0, roster_of({ann}));
  CHECK_FALSE(attendance.has(bob));

  attendance.update(0, roster_of({ann, bob}));
  attendance.lose_controller();
  const Time back = 100 * lease;
  CHECK_FALSE(attendance.expire(back));
  attendance.update(back, roster_of({}));
  attendance.update(back + second, roster_of({ann}));
  CHECK_FALSE(attendance.expire(back + lease - 1));
  CHECK(attendance.has(bob));
  CHECK(attendance.expire(back + lease));
  CHECK(attendance.has(ann));
  CHECK_FALSE(attendance.has(bob));
}

TEST_CASE("a host that has not been seen again gives way to one that has its socket") {
  Attendance attendance;
  attendance.update(0, roster_of({ann}));
  attendance.lose_controller();
  attendance.update(0, {{{bob, attendance.stations().at(ann).socket}}});
  CHECK_FALSE(attendance.has(ann));
}

TEST_CASE("a client is forgotten after an unbroken grace, and at once if it is handed over again") {
  Attendance nobody;
  Attendance only_ann;
  only_ann.update(0, roster_of({ann}));
  Departures departures;
  CHECK(departures.due(0, {ann, bob}, nobody).empty());
  CHECK(departures.due(grace - 1, {ann, bob}, only_ann).empty());
  CHECK(departures.due(grace, {ann, bob}, nobody) == std::vector{bob});
  CHECK(departures.due(grace + 1, {ann}, nobody).empty());
  CHECK(departures.due(grace + 2, {ann, bob}, nobody) == std::vector{bob});
  CHECK(departures.due(2 * grace, {ann}, nobody) == std::vector{ann});
}

TEST_CASE("an address stays used while a server may remember it") {
  UsedAddresses used;
  used.report(0, {{ann}});
  used.report(1, {});
  used.depart(0, bob);
  used.expire(grace);
  CHECK(used.has(ann));
  CHECK(used.has(bob));
  used.expire(10 * grace);
  CHECK(used.has(ann));
  CHECK_FALSE(used.has(bob));
  used.report(0, {});
  CHECK_FALSE(used.has(ann));
}

/// A server's node with no sockets, which lists only ann. Datagrams come from server 1.
class ListsAnn final : public Node {
 public:
  static constexpr Address stand_in{0x7f000001, 1};

  explicit ListsAnn(const Plan& given) {
    adopt(given);
    adopt(StandIns{{{rack().servers[1], stand_in}}});
  }
  bool serves(Address client) const override { return client == ann; }
  void tell(Address /*to*/, std::string /*bytes*/) override {}

 private:
  void add_interests(std::vector<pollfd>& /*interests*/) const override {}
  void serve_links(std::span<const pollfd> /*events*/) override {}
  std::optional<Time> links_deadline() const override { return std::nullopt; }
};

TEST_CASE("a server takes no write that another passes on for a client that has left") {
  const Plan plan{"pegasus", 2, pack(Pegasus::Settings{})};
  const auto system = built_in().system(plan.system).deploy(plan, std::nullopt);
  ListsAnn node{plan};
  const u32 home = node.rack().home("k");
  Shell shell{*system, node, system->server(home, ChosenStore{{}, nullptr}), {}};
  Inbox inbox;
  const auto pass_on = [&](pegasus::Op op, Address client) {
    pegasus::Base::Datagram message{{}, 0, "k", {}};
    message.header.op = op;
    message.header.key_hash = pegasus::Config{}.key_hash(message.key);
    message.header.client_ip = client.ip;
    message.header.client_port = client.port;
    inbox.packets.push_back({ListsAnn::stand_in, encode(message)});
  };
  pass_on(pegasus::Op::write_at_home, ann);
  pass_on(pegasus::Op::write_at_home, bob);
  pass_on(pegasus::Op::copy, {});
  shell.serve(inbox);
  CHECK(shell.host().clients() == std::vector{ann});
  CHECK(node.traffic.strangers == 1);
  CHECK(node.traffic.received == 2);
}

}  // namespace
}  // namespace stagecraft::rack::detail
