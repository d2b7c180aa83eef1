#include <doctest/doctest.h>

#include "stagecraft/pipeline/self_test.hpp"
#include "support/random_definition.hpp"

namespace stagecraft::test {
namespace {

struct Pair {
  u16 left;
  u64 right;
};

template <class Body>
struct Lambda {
  template <class P>
  struct Packet {
    Var<P, u32> a, b, c;
    Var<P, Pair> pair;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    body(p, packet, cells);
  }

  Body body;
  Array<Register<u32>> cells{4, "cells"};
};

template <class Body>
std::string difference(Body body) {
  Lambda<Body> definition{body};
  return self_test(definition, {.packets = 300}).value_or("");
}

TEST_CASE("the interpreter agrees with the native pass on random definitions") {
  for (u64 seed = 1; seed <= 300; ++seed) {
    RandomDefinition definition{seed, 16};
    CAPTURE(seed);
    std::vector<std::string> unreached;
    const SelfTestOptions options{.packets = 60, .seed = seed, .unreached = &unreached};
    CHECK(self_test(definition, options).value_or("") == "");
  }
}

TEST_CASE("a value outlives the next write to its variable") {
  CHECK(difference([]<class P>(P& p, auto& k, auto&) {
          const Val<P, u32> saved = k.a;
          const auto was_zero = k.b == 0;
          k.a = k.b;
          k.b = saved;
          p.when(was_zero, [&] { k.c = saved + k.a; });
        }) == "");
}

TEST_CASE("structs and u64 are taken apart, compared and built word by word") {
  CHECK(difference([](auto& p, auto& k, auto&) {
          const auto right = get(k.pair, &Pair::right);
          const auto other = make<Pair>(cast<u16>(k.a), make<u64>(k.b, k.c) ^ right);
          p.when(other == k.pair || k.a == k.b, [&] {
             k.a = slice<u32>(right, 32);
           }).otherwise([&] { k.pair = other; });
        }) == "");
}

TEST_CASE("self_test catches an arm that changes a plain C++ variable") {
  const std::string found = difference([](auto& p, auto& k, auto&) {
    u32 amount = 1;
    p.when(k.a == 0, [&] { amount = 2; });
    k.b = k.b + amount;
  });
  CHECK(found.find("b is") != std::string::npos);
}

TEST_CASE("self_test catches a difference that shows only in a register") {
  const std::string found = difference([](auto& p, auto& k, auto& cells) {
    u32 amount = 1;
    p.when(k.a == 0, [&] { amount = 2; });
    p.update(*p.at(cells, k.b), [&](auto count) { return count + amount; });
  });
  CHECK(found.find("at the end, cells[") != std::string::npos);
}

}  // namespace
}  // namespace stagecraft::test
