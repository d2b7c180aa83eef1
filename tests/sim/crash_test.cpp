// What the simulator promises hosts about crashes, held to hosts that only keep a diary.

#include <doctest/doctest.h>

#include <map>

#include "stagecraft/sim/nocache.hpp"
#include "stagecraft/sim/verify.hpp"

namespace stagecraft::sim {
namespace {

/// Each end counts to the other from 0 at each meeting, and notes what breaks the link's promises.
class Counting : public Host<nocache::Header, u32> {
 public:
  struct Tally {
    u32 lives = 0;
    u32 meetings = 0;
    u32 heard = 0;
    u32 faults = 0;
  };
  struct Config {
    Tally* tally;
  };

  explicit Counting(const Config& config, const auto&... /*others*/) : tally_{config.tally} {}

  void recover(Time now, const hosting::Past& past, Out& /*out*/) {
    ++tally_->lives;
    expect(past.rack_ran == (now > 0) && !std::exchange(recovered_, true));
  }
  void start(Time now, Out& out) {
    expect(recovered_);
    due_ = now + microsecond;
    out.wake_at(due_);
  }
  void meet(Time /*now*/, Address peer, Out& /*out*/) {
    ++tally_->meetings;
    expect(due_ != 0 && peers_.emplace(peer, Peer{}).second);
  }
  void part(Time /*now*/, Address peer, Out& /*out*/) { expect(peers_.erase(peer) == 1); }
  void hear(Time /*now*/, Address from, u32&& number, Out& /*out*/) {
    ++tally_->heard;
    expect(peers_.contains(from) && peers_[from].heard++ == number);
  }
  void wake(Time now, Out& out) {
    expect(now == due_);
    for (auto& [address, peer] : peers_) out.tell(address, peer.told++);
    start(now, out);
  }
  std::size_t peers() const { return peers_.size(); }

 private:
  struct Peer {
    u32 told = 0;
    u32 heard = 0;
  };
  void expect(bool holds) { tally_->faults += holds ? 0 : 1; }

  Tally* tally_;
  std::map<Address, Peer> peers_;
  bool recovered_ = false;
  Time due_ = 0;
};

struct CountingModel : DefaultModel {
  using Config = Counting::Config;
  using Client = Counting;
  using Server = Counting;
  using Switch = Counting;
  using Controller = Counting;
};

Hardware crashing_rack() {
  Hardware hardware{.servers = 3, .clients = 1, .control_ns = 2 * microsecond};
  hardware.attempts = 0;
  hardware.timeout_ns = 50 * microsecond;
  hardware.faults.control_delay = 3 * microsecond;
  hardware.crashes = true;
  return hardware;
}

TEST_CASE("crashes: each meeting carries a prefix of what was told, and every link comes back") {
  Counting::Tally tally;
  Simulation<CountingModel> rack{crashing_rack(), {&tally}, {}, 1};
  Random random{7};
  const Node victims[] = {
      {Role::server, 0}, {Role::server, 2}, {Role::controller, 0}, {Role::rack_switch, 0}};
  u32 crashes = 0;
  for (int step = 0; step < 400; ++step) {
    rack.run_for(1 + random.exponential(6 * microsecond));
    const Node victim = detail::one_of(random, victims);
    crashes += rack.is_up(victim) ? 1U : 0U;
    rack.crash(victim, random.exponential(4 * microsecond));
    CHECK_FALSE(rack.is_up(victim));
  }
  rack.run_for(200 * microsecond);
  CHECK(tally.faults == 0);
  CHECK(tally.lives == 6 + crashes);
  CHECK(tally.meetings > crashes);
  CHECK(tally.heard > 1000);
  CHECK(rack.controller().peers() == 4);
  CHECK(rack.server(2).peers() == 1);
}

TEST_CASE("crashes: a cut link parts two hosts that live on, and outlasts a restart") {
  Counting::Tally tally;
  Simulation<CountingModel> rack{crashing_rack(), {&tally}, {}, 1};
  const Node server{Role::server, 1};
  rack.run_for(20 * microsecond);
  rack.cut(server, 100 * microsecond);
  rack.run_for(20 * microsecond);
  CHECK(rack.server(1).peers() == 0);
  CHECK(tally.lives == 6);
  rack.crash(server, microsecond);
  rack.run_for(70 * microsecond);
  CHECK(rack.controller().peers() == 3);
  rack.run_for(20 * microsecond);
  CHECK(rack.controller().peers() == 4);

  Random random{7};
  for (int step = 0; step < 200; ++step) {
    rack.cut(detail::one_of(random, {server, Node{Role::rack_switch, 0}}),
             random.exponential(4 * microsecond));
    rack.run_for(random.exponential(6 * microsecond));
  }
  rack.run_for(200 * microsecond);
  CHECK(rack.controller().peers() == 4);
  CHECK(tally.meetings > 100);
  CHECK(tally.faults == 0);
  CHECK_THROWS_AS(rack.cut({Role::controller, 0}, 1), Error);
}

TEST_CASE("crashes: a server keeps its store, and loses the reply that it had not sent") {
  Script<NoCache> script{crashing_rack(), {}};
  const Node home{Role::server, script.topology().rack(0).home("k")};
  script.write(0, "k", "first");
  script.run_for(millisecond);
  const u64 served = script.load(home.number).served;
  script.write(0, "k", "second");
  script.run_for(6 * microsecond);  // over two links, and half way through its service
  script.crash(home, microsecond);
  script.run_for(20 * microsecond);
  CHECK(script.unfinished() == 1);
  CHECK(script.load(home.number).served == served);

  const std::size_t read = script.read(0, "k");
  script.run_for(millisecond);
  CHECK(script.history()[read].value == "second");
  CHECK(script.unfinished() == 0);
  CHECK(script.datagrams() == 0);
}

TEST_CASE("crashes: a model with a host of its own does not inherit them") {
  struct OwnServer : NoCache {
    struct Server : NoCache::Server {};
  };
  CHECK(detail::takes_crashes<NoCache>({}));
  CHECK_FALSE(detail::takes_crashes<OwnServer>({}));
}

TEST_CASE("crashes: they are refused where hosts did not begin ready for them") {
  Script<NoCache> script{{.servers = 1}, {}};
  CHECK_THROWS_WITH_AS(script.crash({Role::server, 0}, 1), doctest::Contains("Hardware::crashes"),
                       Error);
}

}  // namespace
}  // namespace stagecraft::sim
