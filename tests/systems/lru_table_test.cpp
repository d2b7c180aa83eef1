#include <doctest/doctest.h>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/systems/lru_table/controller.hpp"
#include "support/lru_traffic.hpp"

namespace stagecraft::lru_table {
namespace {

Header<> packet_for(u32 key) {
  return {.ipv4_dst = 0, .op = Op::translate, .key = key, .address = 0, .version = 0};
}

/// The address that a packet leaves with, or none if it goes to the controller.
std::optional<u32> translated(DataPlane<>& plane, Header<> header) {
  const Fate fate = run(plane, header);
  REQUIRE(fate.drop == fate.to_controller);
  return fate.drop ? std::nullopt : std::optional{header.ipv4_dst};
}

TEST_CASE("lru_table: a key is slow until its fill, wherever it has moved, and fast after") {
  DataPlane<> plane{1};
  Controller<> controller;
  for (u32 key = 0; key < 5; ++key) CHECK(!controller.set(0, key, 100 + key));
  const auto fill_for = [&](u32 key) { return controller.receive(packet_for(key)).value(); };

  CHECK(!translated(plane, packet_for(0)));
  CHECK(!translated(plane, packet_for(0)));
  CHECK(!translated(plane, packet_for(1)));
  CHECK(translated(plane, fill_for(0)) == 100U);
  CHECK(!translated(plane, packet_for(1)));
  CHECK(translated(plane, packet_for(0)) == 100U);

  for (const u32 key : {2U, 3U, 4U, 4U}) CHECK(!translated(plane, packet_for(key)));
  CHECK(translated(plane, fill_for(0)) == 100U);
  CHECK(!plane.cache().lookup(0));
  CHECK(!controller.receive(packet_for(9)));
}

TEST_CASE("lru_table: an update is sent until its receipt, and no late fill undoes it") {
  DataPlane<> plane{1};
  Controller<> controller{10};
  controller.set(0, 7, 100);
  CHECK(!translated(plane, packet_for(7)));
  const Header<> late_fill = controller.receive(packet_for(7)).value();

  const Header<> first = controller.set(0, 7, 200).value();
  CHECK(controller.next_wake() == 10U);
  CHECK(controller.wake(9).empty());
  CHECK(controller.wake(10).size() == 1);
  CHECK(!translated(plane, first));
  CHECK(translated(plane, packet_for(7)) == 200U);

  const Header<> second = controller.erase(10, 7).value();
  controller.receive(first);
  CHECK(!controller.settled(7));
  CHECK(!translated(plane, second));
  controller.receive(second);
  CHECK(controller.settled(7));
  CHECK(controller.wake(100).empty());
  CHECK(!controller.next_wake());

  CHECK(translated(plane, late_fill) == 100U);
  CHECK(!translated(plane, packet_for(7)));
  CHECK(!controller.erase(100, 7));
  CHECK_THROWS_AS(controller.set(100, 7, placeholder), Error);
  CHECK_THROWS_AS(Controller<>{0}, Error);
}

TEST_CASE("lru_table: the lowered program does the same, and the paper's size takes 8 stages") {
  DataPlane<> plane{4};
  CHECK(self_test(plane, {.packets = 1000}, test::LruTableTraffic{}).value_or("") == "");
  for (const Target target : {tofino1, tofino2})
    CHECK(check<DataPlane<>>(target.with_stages(8), 65536U).fits);
}

}  // namespace
}  // namespace stagecraft::lru_table
