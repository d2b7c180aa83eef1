#include <doctest/doctest.h>

#include "stagecraft/check/report.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/systems/orbitcache/client.hpp"
#include "stagecraft/systems/orbitcache/server.hpp"
#include "stagecraft/systems/wire.hpp"
#include "support/orbitcache_traffic.hpp"

namespace stagecraft::orbitcache {
namespace {

const Rack one_server{{{1, 1}}, 0, 1, {2, 2}, {3, 3}};

TEST_CASE("orbitcache data plane: the lowered program does the same, and fits in 9 stages") {
  DataPlane plane = test::orbitcache_with_keys();
  CHECK(self_test(plane, {}, test::OrbitCacheTraffic{}).value_or("") == "");
  // The traffic did reach the queues.
  CHECK(plane.state(3).departures > 10);
  CHECK(plane.index.overflows() > 10);

  const Program program = lower(DataPlane{4096, 16});
  for (const Target& target : {tofino1, tofino2}) {
    const Report report = check(program, target);
    CHECK(report.fits());
    CHECK(report.stages() <= 9);
  }
}

TEST_CASE("orbitcache data plane: reads wait in order, and each gets every fragment in order") {
  DataPlane plane{1, 2};
  plane.index.entries.insert({}, {0, false});
  plane.stamps.set_clock(~0U);
  Header packet{};
  const auto send = [&](Op op, u32 seq, u8 frag = 0) {
    packet = {seq, 0, 0, 0, op, seq, {}, 2, 1, frag};
    return run(plane, packet, {.port = op == Op::cached_reply ? recirculation_port : Port{}});
  };
  const Fate forwarded{};
  const Fate copied{std::nullopt, orbit_group};
  const Fate idle{.port = recirculation_port};

  CHECK(send(Op::read, 1) == forwarded);
  CHECK(send(Op::fetch, 0) == forwarded);
  CHECK(packet.tag == 1);
  CHECK(send(Op::fetch_reply, 0, 1) == forwarded);
  CHECK(send(Op::fetch_reply, 0, 0) == copied);
  CHECK(send(Op::fetch_reply, 0, 1) == copied);
  CHECK(send(Op::cached_reply, 0) == idle);
  CHECK(send(Op::read, 7).drop);
  CHECK(send(Op::read, 8).drop);
  CHECK(send(Op::read, 9) == forwarded);
  CHECK(send(Op::correction, 10) == forwarded);
  CHECK(plane.index.hits() == 4);
  CHECK(plane.index.overflows() == 1);
  for (const u32 reader : {7U, 8U}) {
    CHECK(send(Op::cached_reply, 0, 1) == idle);
    for (const u8 frag : {u8{0}, u8{1}}) {
      CHECK(send(Op::cached_reply, 0, frag) == copied);
      CHECK(packet.seq == reader);
      CHECK(packet.ipv4_dst == reader);
    }
  }
  CHECK(send(Op::write, 0) == forwarded);
  CHECK(send(Op::cached_reply, 0).drop);
}

TEST_CASE("orbitcache: the header has 27 bytes, and its hash is XXH3-128") {
  CHECK(encode(Base::Datagram{}).size() == 27 + 6);
  // xxHash's own test vector for the empty input.
  CHECK(Config{}.hash("") == KeyHash{0x99aa06d3, 0x014798d8, 0x6001c324, 0x468d497f});
}

TEST_CASE("orbitcache: the largest item goes in fragments, and a larger one is refused") {
  Client client{{}, one_server, {}};
  Server<MemoryStore> server{{}, one_server, 0, {}};
  Base::Out out;
  const std::string key(max_key_bytes, 'k');
  std::string value;
  while (value.size() < max_value_bytes) value += std::to_string(10'000'000 + value.size());
  const auto call = [&](Call&& what) {
    client.submit(0, std::move(what), out);
    CHECK_NOTHROW(encode(out.messages.at(0)));
    server.receive({}, std::move(std::exchange(out.messages, {}).at(0)), out);
    std::ranges::reverse(out.messages);
    for (Base::Datagram& reply : std::exchange(out.messages, {})) {
      CHECK(encode(reply).size() <= 1472);
      client.receive({}, std::move(reply), out);
    }
  };
  call({0, true, key, Bytes{value}});
  call({1, false, key, {}});
  CHECK(out.completions.at(1).value.view() == value);

  CHECK_THROWS_WITH_AS(call({2, false, key + "k", {}}),
                       "a key of 1025 bytes is over the limit of 1024", Error);
  CHECK_THROWS_WITH_AS(call({3, true, key, Bytes{value + "v"}}),
                       "a value of 64001 bytes is over the limit of 64000", Error);
}

TEST_CASE("orbitcache: a read of a stored value that 255 fragments cannot hold says so") {
  MemoryStore store;
  store.put("k", Bytes{std::string(400'000, 'v')});
  Client client{{}, one_server, {}};
  Server<MemoryStore> server{{}, one_server, 0, store};
  Base::Out out;
  client.submit(0, {0, false, "k", {}}, out);
  server.receive({}, std::move(std::exchange(out.messages, {}).at(0)), out);
  client.receive({}, std::move(std::exchange(out.messages, {}).at(0)), out);
  CHECK(out.completions.at(0).too_large_bytes == 400'000);
}

TEST_CASE("orbitcache: a server that saw no stamp for 2^31 takes the controller's count") {
  Server<MemoryStore> server{{}, one_server, 0, {}};
  const auto answers = [&](u32 stamp) {
    Base::Out out;
    server.receive({}, {{0, 0, 0, 0, Op::fetch, 0, {}, 1, stamp, 0}, 0, "k", {}}, out);
    return !out.messages.empty();
  };
  CHECK(answers(10));
  CHECK_FALSE(answers(9));
  CHECK_FALSE(answers(3U << 30));
  Base::Out out;
  server.hear(0, {}, Clock{first_count({}) + (3U << 30)}, out);
  CHECK(answers(3U << 30));
}

}  // namespace
}  // namespace stagecraft::orbitcache
