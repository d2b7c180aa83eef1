#include <doctest/doctest.h>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "stagecraft/systems/lru_index/server.hpp"
#include "support/lru_traffic.hpp"

namespace stagecraft::lru_index {
namespace {

using TwoLevels = DataPlane<u32, Series<u32, 3, 2>>;

Header<> asked(TwoLevels& plane, u32 key) {
  Header<> query{.op = Op::query, .level = 9, .key = key, .index = Index::of(9)};
  CHECK(run(plane, query) == Fate{});
  return query;
}

TEST_CASE("lru_index: all 48 bits of an index come back, also from the second level") {
  TwoLevels plane{1};
  const auto index_of = [](u32 key) { return u64{0xFEDC'BA98'7650} + key; };
  for (u32 key = 1; key <= 4; ++key) {
    Header<> header = asked(plane, key);
    CHECK((header.level == 0 && header.index == Index{}));
    header.op = Op::reply;
    header.index = Index::of(index_of(key));
    run(plane, header);
  }
  for (u32 key = 1; key <= 4; ++key) {
    CHECK(asked(plane, key).level == (key == 1 ? 2 : 1));
    CHECK(asked(plane, key).index.number() == index_of(key));
  }
}

TEST_CASE("lru_index: the server follows a hint only to the key's own record") {
  TwoLevels plane{1};
  Server<u32, int> server;
  const auto round_trip = [&](u32 key) {
    auto reply = server.serve(asked(plane, key));
    run(plane, reply.header);
    return std::pair{reply.value.value_or(-1), reply.searched};
  };
  server.put(1, 10);
  CHECK(round_trip(1) == std::pair{10, true});
  server.put(1, 11);
  CHECK(round_trip(1) == std::pair{11, false});

  CHECK(server.erase(1));
  CHECK(!server.erase(1));
  CHECK(round_trip(1) == std::pair{-1, true});
  server.put(2, 20);
  CHECK(round_trip(1) == std::pair{-1, true});
  server.put(1, 12);
  CHECK(round_trip(1) == std::pair{12, true});
  CHECK(round_trip(1) == std::pair{12, false});

  CHECK(round_trip(3) == std::pair{-1, true});
  CHECK(asked(plane, 3).level == 0);
  const auto wild = server.serve({.op = Op::query, .level = 1, .key = 2, .index = {1, 0}});
  CHECK((wild.value == 20 && wild.searched && wild.header.index == Index{}));
}

TEST_CASE("lru_index: the lowered program does the same, and two levels fit Tofino 2") {
  TwoLevels plane{4};
  CHECK(self_test(plane, {.packets = 1000}, test::LruIndexTraffic{}).value_or("") == "");
  CHECK(check<TwoLevels>(tofino2, 65536U).fits);
}

}  // namespace
}  // namespace stagecraft::lru_index
