#include <doctest/doctest.h>

#include <array>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/systems/pegasus/data_plane.hpp"
#include "support/pegasus_traffic.hpp"

namespace {

using namespace stagecraft;
using namespace stagecraft::pegasus;

constexpr u32 listed_hash = 1;
constexpr u32 generation = 7;

DataPlane three_servers(ReplicaChoice choice, const std::vector<u32>& weights = {}) {
  DataPlane plane{4, 3, choice};
  plane.connect({{100, 10, Port{20}}, {101, 11, Port{21}}, {102, 12, Port{22}}}, weights);
  plane.obey({Command::Kind::list, listed_hash, generation, 2});
  return plane;
}

Header packet_of(Op op, u32 key_hash = listed_hash) {
  Header header{};
  header.op = op;
  header.key_hash = key_hash;
  return header;
}

}  // namespace

TEST_CASE("pegasus data plane: stamps and addresses requests for listed keys, and no others") {
  DataPlane plane = three_servers(ReplicaChoice::round_robin);
  Header read = packet_of(Op::read);
  CHECK(run(plane, read) == Fate{.port = Port{22}});
  CHECK((read.generation == generation && read.ipv4_dst == 102 && read.udp_dst == 12));

  Header ack = packet_of(Op::copy_ack);
  ack.generation = generation;
  ack.version = 1;
  CHECK(run(plane, ack).drop);
  CHECK(run(plane, read).port == Port{20});

  Header miss = packet_of(Op::write, listed_hash + 1);
  miss.generation = generation;
  CHECK(run(plane, miss) == Fate{});
  CHECK((miss.generation == 0 && miss.ipv4_dst == 0));
  Header passed = packet_of(Op::read_at_home);
  CHECK(run(plane, passed) == Fate{});
}

TEST_CASE("pegasus data plane: writes follow the weights, and a retry goes to the same server") {
  DataPlane plane = three_servers(ReplicaChoice::round_robin, {3, 0, 1});
  std::array<int, 3> writes{};
  for (u32 seq = 0; seq < 2000; ++seq) {
    Header first = packet_of(Op::write);
    first.seq = seq;
    Header retry = first;
    const Fate fate = run(plane, first, {.seed = 1});
    REQUIRE(run(plane, retry, {.seed = 2}) == fate);
    REQUIRE(retry.version == first.version + 1);
    ++writes.at(first.server);
  }
  CHECK(writes[1] == 0);
  CHECK(writes[0] == doctest::Approx(1500).epsilon(0.04));
  CHECK_THROWS_AS(three_servers(ReplicaChoice::round_robin, {1, 1}), Error);
  CHECK_THROWS_AS(three_servers(ReplicaChoice::round_robin, {0, 0, 0}), Error);
}

TEST_CASE("pegasus data plane: a drain packet carries the predicted load round once") {
  DataPlane plane = three_servers(ReplicaChoice::predicted_load);
  for (const Op op : {Op::read, Op::write, Op::copy, Op::read_at_home}) {
    Header request = packet_of(op, listed_hash + 1);
    run(plane, request);
  }
  Header drain = packet_of(Op::drain);
  CHECK(run(plane, drain) == Fate{.port = recirculation_port});
  CHECK(drain.load == 3);
  CHECK(run(plane, drain, {.port = recirculation_port}).drop);
}

TEST_CASE("pegasus data plane: the lowered program does the same, and fits both chips") {
  static_assert(detail::wire_bytes<Header> - 12 + 6 + max_item_bytes == 1500 - 28);
  for (const ReplicaChoice choice :
       {ReplicaChoice::round_robin, ReplicaChoice::reported_load, ReplicaChoice::predicted_load}) {
    DataPlane plane = test::pegasus_with_keys(choice);
    const auto difference = self_test(plane, {.packets = 1000}, test::PegasusTraffic{});
    CHECK(difference.value_or("") == "");
    for (const Target target : {tofino1, tofino2})
      CHECK(check<DataPlane>(target.with_stages(10), 256U, 32U, choice).fits);
  }
}
