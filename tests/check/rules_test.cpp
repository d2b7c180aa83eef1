#include <doctest/doctest.h>

#include <fstream>
#include <set>
#include <sstream>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/check/report.hpp"
#include "stagecraft/check/xdp.hpp"
#include "stagecraft/structures/p4lru_series.hpp"
#include "stagecraft/systems/lru_index/data_plane.hpp"
#include "support/bound_definitions.hpp"
#include "support/cases.hpp"
#include "support/cut_cases.hpp"
#include "support/random_definition.hpp"
#include "support/realistic_program.hpp"
#include "support/switch_cases.hpp"
#include "support/xdp_cases.hpp"

namespace rules_test {

using namespace stagecraft;
using test::Case;
using test::CaseDefinition;

std::string outcome_of(const Report& report) {
  return report.fits() ? std::to_string(report.stages())
                       : std::string{text_of(report.refusals[0].rule).name};
}
std::string outcome_of(const test::Outcome& expected) {
  return expected.rule ? std::string{text_of(*expected.rule).name}
                       : std::to_string(expected.stages);
}
Program lowered(const Case& each) {
  return detail::surveyed([&] { return lower(CaseDefinition{each}); });
}

TEST_CASE("each case gets its verdict on each chip") {
  for (const Case& each : test::cases) {
    const std::string name = each.name;
    CAPTURE(name);
    const Program program = lowered(each);
    CHECK(outcome_of(check(program, tofino1)) == outcome_of(each.tofino1));
    CHECK(outcome_of(check(program, tofino2)) == outcome_of(each.tofino2));
  }
}

/// On Tofino 2, with no rewrite of the graph.
Report as_written(const Program& program) {
  return detail::report_on(detail::Candidate{program, {}, tofino2});
}

// As written, p4c places this series in 15 stages, runs out of tags, and then needs 24.
TEST_CASE("a series of wide keys has too many long branches, until it is rewritten") {
  const Program program = lower(P4LruSeries<std::array<u8, 13>, u32, 3, 2>{256});
  CHECK(outcome_of(as_written(program)) == "long-branches");
  CHECK(as_written(program).stages() == 15);
  CHECK(outcome_of(check(program, tofino2)) == "14");
}

// Rewritten, it takes 16 stages in the model, with some of them full, and p4c refuses it.
TEST_CASE("spare tables carry the long branches of the paper's four levels, as it is written") {
  CHECK(outcome_of(check(lower(P4LruSeries<u32, u32, 3, 4>{65536}), tofino2)) == "17");
}

Report lru_index_on_tofino2(std::size_t units) {
  using Cache = P4LruSeries<u32, lru_index::Index, 3, 4>;
  return check(lower(lru_index::DataPlane<u32, Cache>{Cache{units}}), tofino2);
}

// p4c refuses the first and compiles the second.
TEST_CASE("LruIndex of four levels runs out of long branches at its full size") {
  CHECK(outcome_of(lru_index_on_tofino2(65536)) == "long-branches");
  CHECK(outcome_of(lru_index_on_tofino2(32768)) == "18");
}

TEST_CASE("every rule is broken by some case, and is in the manual") {
  std::set<Rule> broken{check<test::LongInEgress<92>>(tofino1).rule(),
                        lru_index_on_tofino2(65536).refusals.at(0).rule};
  for (const Case& each : test::cases) {
    if (each.tofino1.rule) broken.insert(*each.tofino1.rule);
  }
  for (const test::SwitchCase& each : test::switch_refusals)
    broken.insert(check(lower(test::SwitchDefinition{each}), tofino1).refusals.at(0).rule);
  broken.insert(
      check(lower(test::bound::Copier{packets::Binding{}.bind("b", packets::ipv4.length)}), tofino1)
          .refusals.at(0)
          .rule);
  for (const test::CutCase::Body body : {test::used_in_two_parts, test::bridging_too_much,
                                         test::mirroring_across, test::passing_five_pipes})
    broken.insert(check(lower(test::CutCase{body}), tofino1).refusals.at(0).rule);
  for (const test::SwitchCase& each : test::xdp_refusals)
    broken.insert(check<test::SwitchDefinition>(bpf::xdp, each).rule());
  broken.insert(check<test::OneArray>(bpf::xdp, test::most_xdp_cells + 1).rule());
  std::ostringstream manual;
  manual << std::ifstream{STAGECRAFT_SOURCE_DIR "/docs/rules.md"}.rdbuf();
  for (const RuleText& text : all_rules) {
    const std::string name{text.name};
    CAPTURE(name);
    // Every ordering is rewritten to fit, and that rule's name stays for released programs.
    CHECK(broken.contains(text.rule) == (text.rule != Rule::gateway_order));
    CHECK(manual.str().find("`" + name + "`") != std::string::npos);
  }
}

TEST_CASE("what has no meaning on a chip is an error") {
  using test::K, test::R, test::S;
  const auto lowers = [](test::Body body) { lowered({"", 1, 1, body}); };
  CHECK_THROWS_AS(lowers([](R&, S&, K& k) { k.e = k.a << -1; }), Error);
  CHECK_THROWS_AS(lowers([](R&, S&, K& k) { k.x = slice<u16>(k.a, -1); }), Error);
  CHECK_THROWS_AS(lowers([](R&, S&, K& k) { k.e = concat(k.x, k.y, -1); }), Error);
  CHECK_THROWS_AS(lowers([](R&, S&, K& k) { k.e = Var<R, u32>{}; }), Error);
  CHECK_THROWS_AS(tofino1.with_stages(0), Error);
  CHECK_THROWS_AS(tofino1.with_stages(13), Error);
}

Program recorded_program(const std::string& name) {
  const auto* known = std::find_if(test::cases.begin(), test::cases.end(),
                                   [&](const Case& each) { return each.name == name; });
  if (known != test::cases.end()) return lowered(*known);
  if (name == "egress_91_bytes") return lower(test::LongInEgress<91>{});
  if (name == "egress_92_bytes") return lower(test::LongInEgress<92>{});
  const u64 seed = std::stoull(name.substr(name.find('_') + 1));
  return detail::surveyed([&] {
    return name.starts_with("random") ? lower(test::RandomDefinition{seed})
                                      : lower(test::RealisticProgram{seed});
  });
}

TEST_CASE("the checker gives each verdict that was recorded beside the compiler's") {
  std::ifstream table{STAGECRAFT_SOURCE_DIR "/tests/check/compiler_verdicts.tsv"};
  std::string name;
  std::getline(table, name);
  int rows = 0;
  std::string target;
  std::string compiler;
  std::string checker;
  for (int stages = 0; table >> name >> target >> compiler >> stages >> checker; ++rows) {
    const Report report = check(recorded_program(name), target == "tofino1" ? tofino1 : tofino2);
    CAPTURE(name);
    CHECK(outcome_of(report) == checker);
    CHECK_FALSE((report.fits() && compiler == "refused"));
  }
  CHECK(rows >= 300);
}

}  // namespace rules_test
