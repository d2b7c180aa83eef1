// A program that is cut computes what the uncut one does, and what cannot be cut is refused.

#include <doctest/doctest.h>

#include <map>
#include <nlohmann/json.hpp>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/check/formats.hpp"
#include "stagecraft/check/html.hpp"
#include "stagecraft/emit/detail/trip.hpp"
#include "stagecraft/pipeline/detail/verify.hpp"
#include "stagecraft/systems/lru_index/data_plane.hpp"
#include "stagecraft/systems/lru_mon/data_plane.hpp"
#include "support/chain_of_parts.hpp"
#include "support/cut_cases.hpp"
#include "support/flat_definition.hpp"
#include "support/random_definition.hpp"

#ifndef STAGECRAFT_CUT_SEEDS
#define STAGECRAFT_CUT_SEEDS 40
#endif

namespace pipes_test {

using namespace stagecraft;
using namespace stagecraft::detail;
using test::CutCase;
using Fields = CutCase::Packet<Recorder>;

std::string difference(const Graph& graph, const Cut& cut, const std::vector<Candidate>& pipes,
                       int packets, u32 mask = ~u32{0}) {
  for (const Candidate& pipe : pipes) {
    if (std::string problem = Verifier::problem_in(pipe.steps); !problem.empty()) return problem;
  }
  return test::ChainOfParts{cut, pipes}.difference_from(graph, packets, mask);
}

/// Each level of the dependencies goes to the region of the one before, or to a later one.
Regions drawn_regions(const Candidate& whole, u64& state) {
  Vec<int> of_level;
  Regions regions{{}, 1 + static_cast<int>(next_random(state) % 7)};
  for (const StepId id : whole.steps.steps_on(Side::ingress)) {
    while (of_level.size() <= whole.analysis.dependencies.level(id)) {
      const int step = static_cast<int>(next_random(state) % 7 / 3);
      of_level.push(smaller(regions.last, (of_level.empty() ? 0 : of_level.back()) + step));
    }
    regions.of_step.push(of_level[whole.analysis.dependencies.level(id)]);
  }
  return regions;
}

/// Marks before some of the statements, at any depth.
Graph with_drawn_marks(Graph graph, u64& state) {
  for (NodeId id{1}; id < graph.arms[root_arm(Side::ingress)].end; ++id) {
    if (is_effect(graph.nodes[id].kind) && graph.marks.size() < 3 && next_random(state) % 8 == 0)
      graph.marks.push({id, graph.nodes[id].arm, next_random(state) % 2 == 0});
  }
  return graph;
}

void check_drawn_cuts(const Graph& graph, u64 seed, u32 mask, std::map<std::string, int>& seen) {
  const auto compare = [&](const char* how, const Cut& cut, const std::vector<Candidate>& pipes) {
    if (pipes.empty()) return;
    CAPTURE(how);
    REQUIRE(difference(graph, cut, pipes, 30, mask) == "");
    ++seen[how];
    seen["ending in egress"] += cut.ends_in_egress() ? 1 : 0;
    for (const BridgedField& member : cut.bridge)
      seen["with a kept outcome"] += member.name == "arm_taken" ? 1 : 0;
  };
  const Candidate marked = best_candidate(with_drawn_marks(graph, seed), tofino1);
  if (marked.is_cut()) CHECK(Trip{marked}.bytes() == marked.cut.bridge_bytes());
  compare("at marks", marked.cut, marked.pipes);
  const Candidate found = best_candidate(graph, tofino1.with_stages(3).with_pipes(4));
  compare("by the search", found.cut, found.pipes);
  if (!graph.flaws.empty() || found.analysis.dependencies.on_cycle() != StepId::none) return;
  const Parted drawn = Cutter{found}.at(drawn_regions(found, seed));
  compare("at drawn levels", drawn.cut, drawn.pipes);
}

TEST_CASE("the chain of parts computes what the uncut definition does") {
  std::map<std::string, int> seen;
  for (u64 seed = 1; seed <= STAGECRAFT_CUT_SEEDS; ++seed) {
    CAPTURE(seed);
    check_drawn_cuts(lower(test::FlatDefinition{seed}), seed, 3, seen);
    check_drawn_cuts(lower(test::RandomDefinition{seed, 16, false}), seed, ~u32{0}, seen);
    if (seed % 4 == 0) check_drawn_cuts(lower(CutCase{test::every_request}), seed, 7, seen);
  }
  CHECK(seen.size() == 5);
  for (const auto& each : seen) {
    CAPTURE(each.first);
    CHECK(each.second >= 3);
  }
}

TEST_CASE("inputs, requests and the definition's own egress outlast a cut") {
  const Graph graph = lower(test::CutCaseWithEgress{{[](Recorder& p, CutCase& self, Fields& k) {
    test::every_request(p, self, k);
    p.next_side();
    k.b = k.b + p.timestamp<u32>(4);
    p.next_pipe();
    p.when(k.c == 3, [&] { p.forward(p.port()); });
  }}});
  const Candidate best = best_candidate(graph, tofino1);
  REQUIRE(best.fits);
  CHECK(best.cut.parts.size() == 3);
  CHECK(Trip{best}.bytes() == best.cut.bridge_bytes());
  CHECK(difference(graph, best.cut, best.pipes, 400, 7) == "");

  // Each member is needed, so leaving any one out of the bridge must show.
  REQUIRE(best.cut.bridge.size() >= 10);
  for (std::size_t lost = 0; lost < best.cut.bridge.size(); ++lost) {
    CAPTURE(best.cut.bridge[lost].name);
    Cut faulty = best.cut;
    faulty.parts[static_cast<std::size_t>(faulty.bridge[lost].last_part)].bridged[lost] =
        FieldId::none;
    CHECK(difference(graph, faulty, best.pipes, 400, 7) != "");
  }
}

/// The stages of each part, or the first refusal.
std::string outcome(const Report& report) {
  if (!report.fits()) {
    const Refusal& first = report.refusals[0];
    return std::string{text_of(first.rule).name} + ": " + first.subject + ": " + first.particulars;
  }
  if (!report.is_cut()) return std::to_string(report.stages());
  return joined(report.parts, ", ", [](const reporting::PartUse& part) {
    return name_of(part) + ": " + std::to_string(part.stages);
  });
}
std::string outcome(CutCase::Body body, Target target = tofino1) {
  return outcome(check(lower(CutCase{body}), target));
}

TEST_CASE("marks put each part where the packet comes next") {
  const auto marked = [](Recorder& p, CutCase& self, Fields& k) {
    const auto first = self.chain(p, k.a, 0, 8);
    p.next_side();
    const auto second = self.chain(p, first, 8, 6);
    p.next_side();
    k.b = self.chain(p, second, 14, 5);
  };
  CHECK(outcome(marked) == "ingress 0: 8, egress 1: 6, ingress 1: 5");
  CHECK(check<CutCase>(tofino1, +marked).stages == 8);
  CHECK(outcome(marked, tofino1.with_stages(7))
            .starts_with("stage-count: cells_7: in pipe 0, it needs 8"));
  CHECK(outcome(marked, tofino1.with_pipes(1)) ==
        "pipe-count: the definition: its marks lead through 2 pipes, and the limit is 1");

  const Graph graph = lower(CutCase{marked});
  CHECK_FALSE(best_candidate(graph, tofino1, true).is_cut());
  CHECK_FALSE(best_candidate(graph, bmv2).is_cut());

  CHECK(outcome([](Recorder& p, CutCase& self, Fields& k) {
          const auto arm = [&] {
            const auto value = self.chain(p, k.a, 0, 2);
            p.next_pipe();
            k.b = self.chain(p, value, 2, 1);
          };
          p.when(k.c == 0, arm).otherwise(arm);
        }) == "ingress 0: 2, ingress 1: 1");
}

struct Marked {
  template <class P>
  struct Packet {
    Var<P, u32> a;
  };
  template <Pass P>
  constexpr void apply(P& p, Packet<P>& k) const {
    k.a = k.a + 1;
    p.next_side();
    p.next_pipe();
    k.a = k.a << 1;
  }
};

TEST_CASE("a mark does nothing on a CPU") {
  Marked definition;
  PacketOf<Marked> packet{20};
  CHECK(run(definition, packet) == Fate{});
  CHECK(packet.a == 42);
}

template <std::size_t Length>
void long_chain(Recorder& p, CutCase& self, Fields& k) {
  k.b = self.chain(p, k.a, 0, Length);
}

TEST_CASE("the compiler takes the fewest pipes, and evens them out") {
  CHECK(outcome(long_chain<12>, tofino1.with_pipes(4)) == "12");
  CHECK(outcome(long_chain<14>, tofino1.with_pipes(1)) == "ingress 0: 7, egress 0: 7");
  CHECK(outcome(long_chain<14>, tofino1.with_pipes(4)) == "ingress 0: 7, ingress 1: 7");
  CHECK(outcome(long_chain<27>, tofino1.with_pipes(4)) ==
        "ingress 0: 9, egress 1: 9, ingress 1: 9");
  CHECK(outcome(long_chain<37>, tofino1.with_pipes(2)) ==
        "pipe-count: the definition: no cut over 2 pipes was found that fits");

  const Report uncut = check(lower(CutCase{long_chain<14>}), tofino1);
  CHECK(uncut.refusals.at(0).remedy.find("--pipes") != std::string::npos);
  CHECK_THROWS_WITH(tofino1.with_pipes(5), "a program spans 1 to 4 pipes, not 5");
}

TEST_CASE("what cannot be cut is refused with its reason") {
  CHECK(outcome(test::used_in_two_parts) ==
        "one-part: cells_0: it is used in ingress 0 and in ingress 1");
  CHECK(outcome(test::bridging_too_much).starts_with("bridge-size: the bridge: it needs "));
  CHECK(outcome(test::mirroring_across).starts_with("across-cut: mirror(): "));
  CHECK(outcome([](Recorder& p, CutCase&, Fields&) {
          p.multicast(3);
          p.next_side();
        }).starts_with("across-cut: multicast(): "));
  CHECK(outcome([](Recorder& p, CutCase&, Fields&) {
          p.next_side();
          p.forward(Port{3});
        }) == "across-cut: forward(): it falls in the last egress, which is too late");
  const test::CutCaseWithEgress crowded{{[](Recorder& p, CutCase&, Fields&) { p.next_side(); }}};
  CHECK(outcome(check(lower(crowded), tofino1)).starts_with("across-cut: egress(): "));
}

struct Rerouting {
  template <class P>
  struct Packet {
    Var<P, u32> ipv4_dst;
  };
  void apply(Recorder& p, Packet<Recorder>& k) const {
    p.next_pipe();
    k.ipv4_dst = k.ipv4_dst + 1;
  }
};

TEST_CASE("a verdict, like a report, leaves a cut program the stages that surround its parts") {
  const Verdict tight = check<Rerouting>(tofino1.with_stages(1));
  CHECK_FALSE(tight.fits);
  CHECK(tight.rule() == Rule::stage_count);
  CHECK_FALSE(check(lower(Rerouting{}), tofino1.with_stages(1)).fits());
  CHECK(check<Rerouting>(tofino1.with_stages(2)).fits);
}

TEST_CASE("a report gives each part, each pipe and the cost in ports") {
  const Report report = check(lower(CutCase{long_chain<14>}), tofino1.with_pipes(2));
  const std::string text = to_text(report);
  CHECK(text.starts_with("fits the model of tofino1, in 7 and 7 of 12 stages of 2 pipes\n"));
  const auto json = nlohmann::json::parse(to_json(report));
  CHECK(json["loopback_ports"] == 1);
  CHECK(json["parts"][0]["bridged_bytes"] == 4);
  CHECK(json["bridge_bytes"] == 6);
  CHECK(json["parts"][1]["registers"][0] == "cells_7");
  CHECK(json["pipes"][1]["stage_map"][6]["registers"][0] == "cells_13");
  CHECK(json["sram_blocks"] == 14 * 2);
  for (const std::string& shown : {text, to_svg(report), reporting::to_html(report)}) {
    CHECK(shown.find("Pipe 1, ingress") < shown.find("cells_13"));
    CHECK(shown.find("1 loopback port of 100 Gb/s") != std::string::npos);
  }
  CHECK_FALSE(nlohmann::json::parse(to_json(check(lower(Marked{}), bmv2))).contains("parts"));
}

// p4c compiles both in these stages.
TEST_CASE("LruIndex and LruMon fit Tofino 1 at the paper's sizes, and compute the same there") {
  const auto cut = [](const Graph& graph) {
    const Candidate best = best_candidate(graph, tofino1.with_pipes(4));
    CHECK(difference(graph, best.cut, best.pipes, 300) == "");
    return outcome(report_on(best));
  };
  CHECK(cut(lower(lru_index::DataPlane<>{65536})) == "ingress 0: 12, ingress 1: 10");
  CHECK(cut(lower(lru_mon::DataPlane<>{131072})) == "ingress 0: 9, ingress 1: 9");
}

}  // namespace pipes_test
