#include "stagecraft/pipeline/self_test.hpp"

#include <doctest/doctest.h>

namespace stagecraft::test::steering {
namespace {

struct State {
  State() { routes.insert(0xC0A80101, 77); }

  Array<Register<u32>> counts{16, "counts"};
  ExactTable<u32, u16> routes{4, "routes"};
  TernaryTable<u32, u16> rules{4, "rules"};
  Parameter<u32> limit{4096, "limit"};
};

template <class Body>
struct Lambda {
  template <class P>
  struct Packet {
    Var<P, u32> key, other;
    Var<P, bool> heavy;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    body(p, packet, state);
  }

  Body body;
  State state{};
};

std::vector<std::string> unreached;

template <class Body>
std::string difference(Body body) {
  Lambda<Body> definition{body};
  return self_test(definition, {.packets = 100, .unreached = &unreached}).value_or("");
}

/// The mistake, behind a condition that no random packet meets.
template <class Condition>
bool finds_mistake_behind(Condition condition) {
  return difference([=](auto& p, auto& k, State& state) {
           bool heavy = false;
           p.when(condition(p, k, state), [&] { heavy = true; }).otherwise([&] { heavy = false; });
           k.heavy = heavy;
         })
      .ends_with(", heavy is 1 on the CPU and 0 in the lowered program");
}

constexpr auto count = [](auto& p, auto& k, State& state) {
  return p.update(*p.at(state.counts, k.key), [](auto n) { return n + 1; }).after;
};

TEST_CASE("self_test steers a packet to an arm that random ones miss") {
  CHECK(finds_mistake_behind([](auto& p, auto& k, State& s) { return count(p, k, s) >= 4096; }));
  CHECK(finds_mistake_behind([](auto& p, auto& k, State& s) {
    return saturating_sub(count(p, k, s), p.read(s.limit)) == 12345 &&
           (k.other ^ k.key) == 0xABCDEF;
  }));
  CHECK(finds_mistake_behind([](auto& p, auto& k, State& s) {
    return p.lookup(s.routes, k.other + 9).value == 77 && p.port() == Port{300};
  }));
  CHECK(finds_mistake_behind([]<class P>(P& p, auto& k, State&) {
    auto seen = p.var(u8{0}, "seen");
    p.when(slice<u16>(k.key, 8) == 0x1234, [&] { seen = 1; });
    return seen == 1 && k.other == 0x55667788;
  }));
}

TEST_CASE("steering leaves no cell changed, and the arms that it cannot reach are reported") {
  constexpr int line = __LINE__ + 3;
  const auto body = [](auto& p, auto& k, State& state) {
    p.when(count(p, k, state) == 1000000, [&] { k.other = 1; });
    p.when(p.hash(crc32c, k.key) == 0x12345678, [&] { k.other = 2; });
  };
  Lambda<decltype(body)> definition{body};
  CHECK_FALSE(self_test(definition, {.packets = 100, .unreached = &unreached}));
  CHECK(unreached ==
        std::vector{"no packet took the first arm of the branch at line " + std::to_string(line)});
  u32 total = 0;
  for (const auto& cell : definition.state.counts.cells()) total += cell.load();
  CHECK(total == 100);
}

template <class Table>
u32 entries_of(const Table& table) {
  u32 count = 0;
  table.for_each([&](const auto&...) { ++count; });
  return count;
}

TEST_CASE("self_test catches a call that is for the control plane") {
  const auto names = [](const std::string& found, const std::string& call) {
    return found.starts_with("the definition calls " + call + ", which is for the control plane");
  };
  CHECK(names(difference([](auto&, auto&, State& s) { s.counts[0].store(s.counts[0].load() + 1); }),
              "Register::store()"));
  CHECK(names(difference([](auto&, auto& k, State& s) { k.other = s.limit.load(); }),
              "Parameter::load()"));
  CHECK(names(difference([](auto&, auto& k, State& s) { k.other = s.counts[0].load(); }),
              "Register::load()"));
  CHECK(names(difference([](auto&, auto&, State& s) { s.routes.insert(1, 2); }),
              "ExactTable::insert()"));
  CHECK(difference([](auto& p, auto& k, State& s) { k.other = p.read(s.limit); }) == "");

  const auto names_read = [&](u32 (*read)(State&), const std::string& call) {
    return names(difference([=](auto&, auto& k, State& s) { k.other = read(s); }), call);
  };
  CHECK(names_read([](State& s) -> u32 { return s.routes.locate(1) == nullptr; },
                   "ExactTable::locate()"));
  CHECK(
      names_read([](State& s) { return static_cast<u32>(s.routes.size()); }, "ExactTable::size()"));
  CHECK(names_read([](State& s) { return static_cast<u32>(s.rules.size()); },
                   "TernaryTable::size()"));
  CHECK(names_read([](State& s) { return entries_of(s.routes); }, "ExactTable::for_each()"));
  CHECK(names_read([](State& s) { return entries_of(s.rules); }, "TernaryTable::for_each()"));
}

}  // namespace
}  // namespace stagecraft::test::steering
