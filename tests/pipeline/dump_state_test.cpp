// Tables and parameters in dumps, and the states that a structure refuses.

#include <doctest/doctest.h>

#include <fstream>

#include "stagecraft/structures/directory.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "stagecraft/structures/request_queue.hpp"
#include "support/dump_text.hpp"

namespace stagecraft::test::dump_state {
namespace {

struct Router {
  template <class P>
  struct Packet {
    Var<P, u32> address;
    Var<P, u8> tag;
    Var<P, Port> port;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    k.port = p.lookup(hosts, k.address).value;
    const auto network = p.lookup(networks, k.address).value;
    k.tag = network + p.read(offset);
  }

  ExactTable<u32, Port> hosts{2, "hosts"};
  TernaryTable<u32, u8> networks{4, "networks"};
  Parameter<u8> offset{1, "offset"};
};

const std::string router_text = R"(stagecraft-dump 2
table hosts kind=exact keys=32 values=16
5 300
9 4
table networks kind=ternary keys=32 values=8
16 240 2
0 0 7
table offset kind=parameter keys= values=8
200
end 5
)";

TEST_CASE("a dump carries tables and parameters, and one of version 1 leaves them alone") {
  Router router;
  router.hosts.insert(6, Port{1});
  load(router, router_text);
  CHECK(router.hosts.find(5) == Port{300});
  CHECK_FALSE(router.hosts.find(6));
  CHECK(router.networks.find(17) == 2);
  CHECK(router.networks.find(33) == 7);
  CHECK(router.offset.load() == 200);
  load(router, "stagecraft-dump 1\nend 0\n");
  CHECK(saved(router) == router_text);
}

TEST_CASE("a bad table is refused with its line and cause") {
  const std::string cases[][3] = {
      {"9 4", "5 4", "4 of the dump: hosts has this key twice"},
      {"9 4", "9 4\n10 4", "5 of the dump: hosts holds 2 entries at most"},
      {"9 4", "9", "4 of the dump: an entry of hosts has 2 words"},
      {"0 0 7", "0 0 256", "7 of the dump: a word of networks is a whole number from 0 to 255"},
      {"=ternary", "=exact", "5 of the dump: networks has \"kind=exact"},
      {"table offset", "table shift", "8 of the dump: this definition has no table \"shift\""},
      {"table offset", "table hosts", "8 of the dump: the table hosts is listed twice"},
      {"200\n", "", "9 of the dump: it lacks the value of offset"},
      {"table offset kind=parameter keys= values=8\n200\n", "",
       "8 of the dump: it lacks the table"},
      {"9 4\n", "", "9 of the dump: it lists 4 cells and entries"},
      {"dump 2", "dump 1", "2 of the dump: expected a hash or a register"}};
  Router router;
  router.hosts.insert(6, Port{1});
  for (const auto& [old, now, start] : cases)
    CHECK(refusal(router, edited(old, now, router_text)).substr(0, 5 + start.size()) ==
          "line " + start);
}

/// Why a dump of an empty structure is refused once it has one more cell.
template <class Definition>
std::string refusal_of_cell(Definition& definition, const std::string& name, const char* cell) {
  std::string text = edited("end 0", "end 1", saved(definition));
  text.insert(text.find('\n', text.find("register " + name + " ")) + 1, cell + std::string{"\n"});
  const std::string message = refusal(definition, text);
  return message.substr(message.rfind(": ") + 2);
}

TEST_CASE("a state that a structure cannot be in is refused") {
  const std::string no_order = "the order code of unit 1 is no order of its ways";
  P4Lru<u32, u32, 2> two{2};
  P4Lru<u32, u32, 3> three{2};
  P4Lru<u32, u32, 5> five{2};
  CHECK(refusal_of_cell(two, "order_code", "1 40") == no_order);
  CHECK(refusal_of_cell(three, "order_code", "1 200") == no_order);
  CHECK(refusal_of_cell(five, "order_rank_0", "1 1") == no_order);
  RequestQueue<u32> queue{2, 5};
  CHECK(refusal_of_cell(queue, "length", "1 6") == "queue 1 holds 6 requests, and its depth is 5");
}

TEST_CASE("a directory's dump gives a new one its keys, its free slots and its generations") {
  Directory<u32> old{4, 8};
  for (u32 key = 10; key < 14; ++key) old.insert(key, static_cast<u8>(key - 6));
  old.erase(11);
  const std::string text = saved(old);

  Directory<u32> fewer_servers{4, 7};
  CHECK(refusal(fewer_servers, text).ends_with("slot 3 needs 8 servers, and there are 7"));
  Directory<u32> fresh{4, 8};
  fresh.insert(99, 0);
  CHECK(refusal(fresh, edited("12 2 3", "12 0 3", text)).ends_with("two keys have slot 0"));
  CHECK(refusal(fresh, edited("12 2 3", "12 4 3", text)).ends_with("a key has slot 4 of 4"));
  const std::string other_replica = edited("\n1 4\n", "\n1 3\n", text);
  CHECK(refusal(fresh, other_replica).ends_with("slot 0 lists other servers than its members"));

  load(fresh, text);
  CHECK_FALSE(fresh.read(99));
  CHECK(fresh.insert(20, 1) == KeyVersion{5, 0});
  CHECK_FALSE(fresh.insert(21, 1));
  for (const u32 key : {10U, 12U, 13U}) CHECK(fresh.read(key) == key - 6);
  CHECK(fresh.read(20) == 1);
}

TEST_CASE("a queue whose length belies its ends is refused") {
  RequestQueue<u32> queue{2, 4};
  CHECK(refusal_of_cell(queue, "length", "0 2") ==
        "queue 0 has the length 2, and 0 requests between its ends");
}

struct FixedLimit {
  static constexpr Parameter<u32> limit{5, "limit"};

  template <class P>
  struct Packet {
    Var<P, u32> bound;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    k.bound = p.read(limit);
  }
};

constexpr const char* limit_of_six =
    "stagecraft-dump 2\ntable limit kind=parameter keys= values=32\n6\nend 1\n";

TEST_CASE("a constant parameter is not written to") {
  FixedLimit fixed;
  const std::string text = saved(fixed);
  load(fixed, text);
  CHECK(saved(fixed) == text);
  CHECK_THROWS_WITH(load(fixed, limit_of_six), "the dump has another value for the constant limit");
  CHECK(saved(fixed) == text);
}

struct OwnLimit : FixedLimit {
  Parameter<u32> own{5, "limit"};

  template <Pass P>
  void apply(P& p, Packet<P>& k) const {
    k.bound = p.read(own);
  }
};

struct SharedLimit : FixedLimit {
  static inline Parameter<u32> shared{5, "limit"};

  template <Pass P>
  void apply(P& p, Packet<P>& k) const {
    k.bound = p.read(shared);
  }
};

TEST_CASE("a parameter that was made while compiling, and is no constant, takes a dump's value") {
  static constinit OwnLimit with_own;
  load(with_own, limit_of_six);
  CHECK(with_own.own.load() == 6);
  SharedLimit with_shared;
  load(with_shared, limit_of_six);
  CHECK(SharedLimit::shared.load() == 6);
}

TEST_CASE("a directory's dump from the first release opens beside the keys that it was made with") {
  Directory<u32> directory{4, 8};
  directory.insert(10, 0);
  directory.insert(11, 0);
  std::ifstream file{STAGECRAFT_SOURCE_DIR "/tests/pipeline/dumps/directory.v1.txt"};
  load_dump(directory, file);
  CHECK(directory.read(10) == 3);
  CHECK(directory.status(11)->replicas == 0b10100000);
  CHECK(directory.status(11)->current == KeyVersion{2, 1});
}

}  // namespace
}  // namespace stagecraft::test::dump_state
