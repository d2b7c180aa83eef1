// What a report says, as its reader sees it.

#include <doctest/doctest.h>

#include <nlohmann/json.hpp>

#include "stagecraft/check/formats.hpp"
#include "stagecraft/emit/p4.hpp"
#include "stagecraft/pipeline/approximate.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "support/cases.hpp"

namespace reports_test {

using namespace stagecraft;
using test::Body, test::K, test::R, test::S;
using V = Val<R, u32>;

Program lowered(const test::Case& each) {
  return detail::surveyed([&] { return lower(test::CaseDefinition{each}); });
}
Program lowered(Body body) { return lowered({"", 1, 1, body}); }

std::string refusal_for(Body body) { return to_text(check(lowered(body), tofino1).refusals.at(0)); }
std::string refusal_for(std::string_view name, Target target = tofino1) {
  for (const test::Case& each : test::cases) {
    if (each.name == name) return to_text(check(lowered(each), target).refusals.at(0));
  }
  return "no such case";
}

void expect(const std::string& text, std::initializer_list<std::string> parts) {
  for (const std::string& part : parts) {
    INFO(text, "\nshould have: ", part);
    CHECK(text.find(part) != std::string::npos);
  }
}
void forbid(const std::string& text, std::initializer_list<std::string> parts) {
  for (const std::string& part : parts) {
    INFO(text, "\nshould not have: ", part);
    CHECK(text.find(part) == std::string::npos);
  }
}

TEST_CASE("a refusal names the register, the rule, the operands and a remedy for the case") {
  expect(refusal_for("actions_5"),
         {": cells_0: [register-actions]", "it needs 5, and the limit is 4: cell + 1, cell + 2,",
          "let two operations share an action"});
  expect(refusal_for("hashed_1000"), {"is indexed by hash(packet.key)", "512 and 1024"});
  expect(refusal_for("order_crossed"), {"both before and after cells_1"});
  expect(refusal_for("access_twice"), {"twice at packet.index", "merge the accesses"});
  // Section 2.1 of the P4LRU paper: both go back to a register that they have passed.
  expect(refusal_for("timestamp_lru"), {"a packet may access a register once", "need it in turn"});
  expect(refusal_for("queue_lru"), {": cells_1: ", "needs cells_2", "recirculate", "; also at "});
  expect(refusal_for("lookup_twice"), {"with packet.a, and again with packet.b", "for each key"});
  expect(refusal_for("table_too_large"), {"4000000 entries", "SRAM blocks of a stage's 80"});
  expect(refusal_for("cell_9bit"), {"has 9 bits", "store a u16"});
  expect(refusal_for("inputs_3"), {"packet.a, packet.b and packet.c", "one variable"});
  expect(refusal_for("constants_5"), {"200, 1000 in a comparison, 201"});
  expect(refusal_for("alu_two_operators"), {"(cell + packet.a) ^ packet.b"});
  expect(refusal_for("updates_3"), {"cell + 1, cell - 1 and 0"});
  expect(refusal_for("compare_3"), {"2 comparisons at most", "cell == 3 and cell == packet.a"});
  expect(refusal_for("compare_masked"), {"(cell & 3) == 0", "cannot mask"});
  expect(refusal_for("compare_halves"), {"cell.first < cell.second", "their difference"});
  expect(refusal_for("compare_after_write"), {"it tests cell + 1 > packet.a"});
  expect(refusal_for("outputs_2"), {"returns one value", "cell.first and cell.second"});
  expect(refusal_for("bit_toggle"), {"it stores !cell", "store a u8"});
  expect(refusal_for("hash_68_bytes"), {"hash(packet.key + 1, ", "68 bytes"});
  expect(refusal_for("places_20"), {"in 20 places", "access it once"});
  expect(refusal_for("chain_13"), {"it needs 13, and the limit is 12", "shorten the chain"});
  expect(refusal_for("containers_17"), {"packet.a, packet.e and ", " of held"});
}

TEST_CASE("a pair with too many new values lists only those of the half that has them") {
  const Body vote = [](R& p, S& s, K& k) {
    p.update(*p.at(s.pairs, k.index), [&](V owner, V votes) {
      return halves(select(votes == 0, k.a, owner),
                    select(owner == k.a, votes + 1, select(votes == 0, 1, votes - 1)));
    });
  };
  expect(refusal_for(vote),
         {"it needs 3, and the limit is 2: cell.second + 1, 1 and cell.second - 1)"});
}

TEST_CASE("what P4 cannot say is refused with its operand") {
  expect(refusal_for("constant_256"), {"packet.op: ", "256 meets a value from 0 to 255", "cast()"});
  expect(refusal_for("cell_64bit"), {": wide: ", "it applies + to wide, which is wider"});
  expect(refusal_for("egress_forwards"), {"forward(): [egress-fate]"});
  expect(refusal_for([](R&, S&, K& k) { k.e = k.a / 10; }),
         {"packet.a / 10", "divide by 8 or 16", "approximate_multiply<1, 10>()"});
  forbid(refusal_for([](R&, S&, K& k) { k.e = k.a % 10; }), {"approximate"});
}

TEST_CASE("every refusal begins with a file and a line, as a compiler's error does") {
  int seen = 0;
  for (const test::Case& each : test::cases) {
    for (const Refusal& refusal : check(lowered(each), tofino1).refusals) {
      const std::string text = to_text(refusal);
      INFO(text);
      const reporting::Site site = refusal.sites.at(0);
      CHECK(site.file.ends_with("support/cases.hpp"));
      CHECK(text.starts_with(site.file + ":" + std::to_string(refusal.lines.at(0)) + ": "));
      ++seen;
    }
  }
  CHECK(seen >= 40);
}

struct AddsTwice {
  CountMin<u32, 1> sketch{16};

  template <class P>
  using Packet = test::CasePacket<P>;
  static constexpr int line = __LINE__ + 2;
  void apply(R& p, K& k) {
    k.d = sketch.add(p, k.a, k.c);
    k.e = sketch.add(p, k.b, k.c);
  }
};

TEST_CASE("a refusal inside a structure gives the user's calls, and the place in the library") {
  const Program program = lower(AddsTwice{});
  const Refusal refusal = check(program, tofino1).refusals.at(0);
  CHECK(refusal.lines == std::vector{AddsTwice::line, AddsTwice::line + 1});
  CHECK(to_text(refusal).starts_with(__FILE__ ":" + std::to_string(AddsTwice::line) + ": row_0: "));
  expect(to_text(refusal), {"in the library at stagecraft/structures/count_min.hpp:"});
  const std::string p4 = emit(program, tofino1, {.unchecked = true});
  expect(p4, {"// UNCHECKED: reports_test.cpp:", "in the library at count_min.hpp:"});
  forbid(p4, {"check/", "structures/"});
}

TEST_CASE("no refusal speaks of a chip that is not the target") {
  for (const RuleText& rule : all_rules)
    forbid(std::string{rule.statement} + std::string{rule.remedy}, {"Tofino", "bmv2"});
  for (const test::Case& each : test::cases) {
    if (!each.tofino1.rule && !each.tofino2.rule) continue;
    const Program program = lowered(each);
    forbid(to_text(check(program, tofino1)), {"Tofino 2", "bmv2"});
    forbid(to_text(check(program, tofino2)), {"Tofino 1", "bmv2"});
  }
  expect(refusal_for("late_step_bare", tofino1), {"finishes one before it begins the next"});
  forbid(refusal_for("late_step_bare", tofino2), {"finishes one"});
}

TEST_CASE("two probes of one Bloom array are offered an array for each probe") {
  const std::string text = refusal_for([](R& p, S& s, K& k) {
    p.write(*p.at(s.bits, p.hash(row_crc<0>, k.key)), true);
    p.write(*p.at(s.bits, p.hash(row_crc<1>, k.key)), true);
  });
  expect(text, {"bits: [one-access]", "another hash(packet.key)", "an array for each probe"});
  forbid(text, {"merge"});
}

TEST_CASE("an action with three inputs names all three") {
  const std::string text = refusal_for([](R& p, S& s, K& k) {
    p.update(*p.at(s.cells[0], k.index), [&](V v) { return select(v > k.a, v - k.b, k.c); });
  });
  expect(text, {"[register-inputs]", "packet.a, packet.b and packet.c", "make one of them a"});
  forbid(text, {"when()"});  // The limit is over all of a register's actions.
}

TEST_CASE("a product names multiplication, its operands, and what the chip has instead") {
  const Body outside = [](R&, S&, K& k) { k.e = (k.a + 1) * k.b; };
  const Body inside = [](R& p, S& s, K& k) {
    p.update(*p.at(s.cells[0], k.index), [&](V v) { return v * k.b; });
  };
  expect(refusal_for(outside), {"packet.e: [missing-operator]", "packet.a + 1 by packet.b"});
  expect(refusal_for(inside), {"cells_0: [alu-operator]", "multiplies cell by packet.b"});
  for (const Body body : {outside, inside}) {
    expect(refusal_for(body), {"no multiplication", "multiply by a constant",
                               "approximate_multiply() on a cell", "in a table"});
  }
}

struct WideComparison {
  enum class Use : u8 { condition, flag, choice, access } use;
  Array<Register<u32>> cells{16, "cells"};

  template <class P>
  struct Packet {
    Var<P, std::array<u8, 256>> left, right;
    Var<P, u8> out;
    Var<P, bool> differ;
  };
  static constexpr int first_line = __LINE__ + 2;
  void apply(R& p, Packet<R>& k) {
    if (use == Use::condition) p.when(k.left != k.right, [&] { k.out = 1; });
    if (use == Use::flag) k.differ = k.left != k.right;
    if (use == Use::choice) k.out = select(k.left != k.right, u8{3}, u8{4});
    if (use == Use::access) p.when(k.left != k.right, [&] { p.write(*p.at(cells, 0), 1); });
  }
};

TEST_CASE("a comparison of 256 bytes is called too wide, at its line") {
  for (int use = 0; use < 4; ++use) {
    const WideComparison definition{static_cast<WideComparison::Use>(use)};
    const Refusal refusal = check(lower(definition), tofino1).refusals.at(0);
    CHECK(refusal.subject == "packet.left != packet.right");
    CHECK(refusal.lines == std::vector{WideComparison::first_line + use});
    expect(to_text(refusal), {"too wide", "256 bytes"});
    forbid(to_text(refusal), {"register", "_w0"});
  }
}

TEST_CASE("a definition fits once it follows the remedy") {
  const auto cures = [](Body broken, const std::string& remedy, Body mended) {
    expect(refusal_for(broken), {remedy});
    CHECK(check(lowered(mended), tofino1).fits());
  };
  using test::parts::update;
  cures([](R& p, S& s,
           K& k) { update(p, s, k, [&](V v) { return select(k.c == 1, v + k.a, k.b); }); },
        "test packet.c == 1 in a when()",
        [](R& p, S& s, K& k) {
          p.when(k.c == 1, [&] { update(p, s, k, [&](V v) { return v + k.a; }); }).otherwise([&] {
            update(p, s, k, [&](V) { return V{k.b}; });
          });
        });
  cures(
      [](R& p, S& s, K& k) { update(p, s, k, [](V v) { return v >> 1; }); },
      "approximate_multiply()",
      [](R& p, S& s, K& k) { update(p, s, k, [](V v) { return approximate_multiply<1, 2>(v); }); });
  cures(
      [](R& p, S& s, K& k) { update(p, s, k, [&](V v) { return select(v + 1 > k.a, 0, v + 1); }); },
      "cell > x - 1",
      [](R& p, S& s, K& k) {
        update(p, s, k, [&](V v) { return select(v > k.a - 1, 0, v + 1); });
      });
}

std::vector<std::string> chain_of(Body body) {
  std::vector<std::string> links;
  for (const ChainLink& link : check(lowered(body), tofino1).chain)
    links.push_back(link.step + " | " + link.reason);
  return links;
}

TEST_CASE("the chain describes a step without a name by what it computes") {
  const Body chooses = [](R&, S&, K& k) { k.e = select(k.op == 1, k.a, k.b) ^ k.c; };
  CHECK(chain_of(chooses) ==
        std::vector<std::string>{
            "select(packet.op == 1, packet.a, packet.b) | ",
            "packet.e = select(packet.op == 1, packet.a, packet.b) ^ packet.c | needs "
            "select(packet.op == 1, packet.a, packet.b)"});
  const Body tests = [](R& p, S& s, K& k) {
    const V old = p.exchange(*p.at(s.cells[0], k.a + 1), k.key);
    p.when(old != k.key, [&] { p.write(*p.at(s.cells[1], k.index), 1); });
  };
  CHECK(chain_of(tests) ==
        std::vector<std::string>{"packet.a + 1 | ", "cells_0 | needs packet.a + 1 for its index",
                                 "cells_1 | waits for the test cells_0.before != packet.key"});
}

TEST_CASE("orderings and products are described as written, however the chip computes them") {
  CHECK(chain_of([](R& p, S&, K& k) { p.when(k.a < k.b, [&] { k.e = 1; }); }) ==
        std::vector<std::string>{"the difference for packet.a < packet.b | ",
                                 "packet.e = 1 | waits for the test packet.a < packet.b"});
  const Body with_sign = [](R& p, S&, K& k) {
    p.when(cast<i32>(k.a) >= cast<i32>(k.b), [&] { k.e = 1; });
  };
  expect(chain_of(with_sign).back(), {"the test cast<i32>(packet.a) >= cast<i32>(packet.b)"});
  const Body with_constant = [](R& p, S&, K& k) { p.when(k.a + 1 < 1500, [&] { k.e = 1; }); };
  expect(chain_of([](R&, S&, K& k) { k.e = (k.a * 10) ^ k.b; }).back(), {"needs packet.a * 10"});
  expect(chain_of(with_constant).back(), {"the test packet.a + 1 < 1500"});
}

TEST_CASE("assignments that share an action keep their own lines in the stage map") {
  constexpr int line = __LINE__ + 2;
  const Body body = [](R&, S&, K& k) {
    k.d = k.a + 1;
    k.e = k.b + 2;
  };
  const StageUse use = check(lowered(body), tofino1).stage_map.at(0);
  CHECK(use.tables == 1);
  REQUIRE(use.by_line.size() == 2);
  CHECK(use.by_line[1].site == reporting::Site{__FILE__, line + 1});
  CHECK(use.by_line[1].others == std::vector<std::string>{"packet.e"});
}

TEST_CASE("a variable keeps its name where it lives in a field of the packet") {
  const Body body = [](R& p, S& s, K& k) {
    auto carried = p.var(p.exchange(*p.at(s.cells[0], k.index), k.key), "carried");
    p.when(carried != k.key, [&] { carried = p.exchange(*p.at(s.cells[1], k.index), carried); });
    p.when(carried == k.key, [&] { k.flag = 1; });
    k.e = carried;
  };
  expect(chain_of(body).back(), {"waits for the test carried == packet.key"});
}

TEST_CASE("a value does not take the name of a variable that it is only later assigned to") {
  const Body body = [](R& p, S& s, K& k) {
    auto most = p.var(V{k.a}, "most");
    p.when(k.op == 1, [&] { most = k.b; });
    const V stored = p.read(*p.at(s.cells[0], k.index));
    p.when(stored > most, [&] {
      k.d = most;
      most = stored;
    });
    p.write(*p.at(s.cells[1], k.index), most);
  };
  expect(to_text(check(lowered(body), tofino1)), {"the difference for most < cells_0.value"});
}

TEST_CASE("an approximate product is named as it was written") {
  expect(refusal_for([](R&, S&, K& k) { k.e = approximate_divide<1000>(k.a); }),
         {"approximate_divide(packet.a)", "only a register's ALU", "inside update()"});
  const Body adds_input = [](R& p, S& s, K& k) {
    p.update(*p.at(s.cells[0], k.index), [&](V v) { return approximate_multiply<7, 8>(v) + k.a; });
  };
  expect(refusal_for(adds_input), {"[alu-math-unit]", "approximate_multiply(cell) + packet.a"});
  expect(refusal_for("math_twice"), {"has one approximate product"});
  expect(refusal_for("math_two_factors"), {"a register for each"});
  expect(refusal_for("math_in_second_half"), {"swap the halves"});
  expect(refusal_for("math_in_result"), {"it returns approximate_multiply(cell)", "store it"});
}

TEST_CASE("a value that is used over and over is described in a few words") {
  const Report report = check(lowered([](R& p, S&, K& k) {
                                const auto mixed = [&](const auto& self, int rounds) -> V {
                                  if (rounds == 0) return p.hash(crc32, k.key);
                                  const V x = self(self, rounds - 1);
                                  return x ^ (x >> 3);
                                };
                                k.e = mixed(mixed, 40);
                              }),
                              tofino1);
  REQUIRE(report.chain.size() > 40);
  for (const ChainLink& link : report.chain) CHECK(link.step.size() < 100);
}

TEST_CASE("temporaries and actions in the P4 are named by what they hold and do") {
  const std::string p4 = emit(lowered([](R& p, S& s, K& k) {
                                p.write(*p.at(s.cells[0], k.a + k.b), select(k.op == 1, k.c, 0));
                                p.write(*p.at(s.cells[1], k.index), cast<u32>(k.x));
                                k.e = p.hash(crc32, k.key) ^ k.d;
                              }),
                              tofino1);
  expect(p4, {"action compute_a_plus_b() { a_plus_b = a + b; }", "bit<32> c_or_0;",
              "bit<32> x_32bit;", "bit<32> key_hash"});
}

TEST_CASE("a path stays text in a terminal, in JSON and in SVG") {
  const reporting::Site site{"/a \"b\"/<c>&\\\n\xFF<d>.cpp", 7, "stagecraft/e.hpp", 9};
  Report report{
      tofino1, {{Rule::one_access, "cells", "", {7}, {site}}}, {{}}, {{0, "s", "", site}}};
  report.stage_map[0].by_line.push_back({site, {"cells"}});
  const auto json = nlohmann::json::parse(to_json(report));
  for (const auto& place :
       {json["refusals"][0]["sites"][0], json["chain"][0], json["stage_map"][0]["by_line"][0]}) {
    CHECK(place["file"] == "/a \"b\"/<c>&\\\n\xEF\xBF\xBD<d>.cpp");
    CHECK(place["line"] == 7);
    CHECK(place["library_file"] == "stagecraft/e.hpp");
  }
  forbid(to_svg(report), {"<c>", "<d>", "\xFF"});
  expect(to_svg(report), {"&#60;c&#62;&#38;"});
  forbid(to_text(report.refusals[0]), {"\n"});
  expect(to_text(report.refusals[0]), {"<d>.cpp:7: cells: ", "library at stagecraft/e.hpp:9"});
  report.refusals[0].lines.clear();
  CHECK(to_text(report.refusals[0]).starts_with("cells: [one-access]"));
}

}  // namespace reports_test
