#include <doctest/doctest.h>

#include <set>

#include "stagecraft/check/xdp.hpp"
#include "support/bound_definitions.hpp"
#include "support/cases.hpp"
#include "support/xdp_cases.hpp"

namespace xdp_rules_test {

using namespace stagecraft;
using test::K, test::R, test::S;

std::string refusal_for(const Program& program, bpf::Target target = bpf::xdp) {
  const Report report = check(program, target);
  return report.fits() ? "it fits" : to_text(report.refusals[0]);
}
bool says(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}
Program lowered(test::Body body, std::size_t size = 1024) {
  return detail::surveyed([&] { return lower(test::CaseDefinition{{"", 1, 1, body, size}}); });
}

TEST_CASE("XDP refuses what has no meaning there, with the line") {
  for (const test::SwitchCase& each : test::xdp_refusals) {
    const Program program = lower(test::SwitchDefinition{each});
    const std::string text = refusal_for(program);
    CAPTURE(text);
    CHECK(says(text, each.says));
    if (each.line != 0) CHECK(says(text, "xdp_cases.hpp:" + std::to_string(each.line) + ":"));
    const Rule rule = check<test::SwitchDefinition>(bpf::xdp, each).rule();
    CHECK(says(text, "[" + std::string{text_of(rule).name} + "]"));
    CHECK(check(program, bpf::xdp.per_cpu()).fits() == (rule == Rule::one_lock));
    CHECK(detail::c::report_on(program, bpf::xdp, true).fits() == (rule == Rule::one_verdict));
  }
  for (const test::SwitchCase& each : test::xdp_limits)
    CHECK(refusal_for(lower(test::SwitchDefinition{each})) == "it fits");
}

TEST_CASE("XDP has none of the limits of stages and ALUs") {
  const std::set<Rule> kept{Rule::wide_arithmetic, Rule::pure_action,    Rule::effect_between_arms,
                            Rule::constant_range,  Rule::duplicate_name, Rule::divisor,
                            Rule::egress_fate,     Rule::one_side};
  std::set<Rule> lifted;
  for (const test::Case& each : test::cases) {
    const std::string name = each.name;
    CAPTURE(name);
    const Verdict verdict = check<test::CaseDefinition>(bpf::xdp.per_cpu(), each);
    if (each.tofino1.rule && kept.contains(*each.tofino1.rule)) {
      CHECK_FALSE(verdict.fits);
    } else if (!verdict.fits) {
      CHECK(verdict.rule() >= Rule::no_egress);
    } else if (each.tofino1.rule) {
      lifted.insert(*each.tofino1.rule);
    }
  }
  for (const Rule rule :
       {Rule::one_access, Rule::register_order, Rule::one_lookup, Rule::register_size,
        Rule::index_size, Rule::alu_operator, Rule::hash_width, Rule::table_size, Rule::stage_count,
        Rule::missing_operator}) {
    CAPTURE(text_of(rule).name);
    CHECK(lifted.contains(rule));
  }
}

TEST_CASE("one-lock names both arrays") {
  const Program program = lowered([](R& p, S& s, K& k) {
    const auto first = p.at(s.cells[0], k.index);
    p.write(first, p.exchange(p.at(s.cells[1], k.index), p.read(first)));
  });
  CHECK(says(refusal_for(program), "cells_1: [one-lock]"));
  CHECK(says(refusal_for(program), "between two accesses to one cell of cells_0"));
}

struct ManyArrays {
  template <class P>
  using Packet = test::CasePacket<P>;
  void apply(R& p, K& k) {
    for (Array<Register<u32>>& each : arrays) k.a = p.exchange(p.at(each, k.index), k.a);
  }

  explicit ManyArrays(std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) arrays.emplace_back(4, Place{"cells"} / i);
  }
  std::vector<Array<Register<u32>>> arrays;
};

TEST_CASE("XDP refuses the sizes that the kernel does") {
  CHECK(check<test::OneArray>(bpf::xdp, test::most_xdp_cells).fits);
  const auto too_long = [] { return lower(test::OneArray{test::most_xdp_cells + 1}); };
  CHECK(says(refusal_for(detail::surveyed(too_long)),
             "it has 2147483649 cells, and the limit is 2147483648"));
  const test::Body looks_up = [](R& p, S& s, K& k) { k.e = p.lookup(s.table, k.key).value; };
  CHECK(refusal_for(lowered(looks_up, 1 << 27)) == "it fits");
  CHECK(says(refusal_for(lowered(looks_up, (1 << 27) + 1)), "routes: [map-size]"));
  CHECK(refusal_for(lower(ManyArrays{61})) == "it fits");
  CHECK(says(refusal_for(lower(ManyArrays{62})), "it has 65 maps, and the limit is 64"));
}

/// Gives its words to a table, a hash or a digest.
template <std::size_t Words>
struct Wide {
  using Key = std::array<u32, Words>;
  template <class P>
  struct Packet {
    Var<P, Key> key;
    Var<P, u32> result;
  };
  void apply(R& p, Packet<R>& k) {
    if constexpr (Words <= 33) {
      k.result = p.lookup(table, k.key).value;
    } else if constexpr (Words == 34) {
      k.result = p.hash(crc32, k.key);
    } else {
      p.digest(reports, k.key);
    }
  }

  ExactTable<Key, u32> table{4, "routes"};
  switching::Digest<Key> reports{"reports", 4};
};

TEST_CASE("XDP refuses keys and records that would overflow the stack") {
  CHECK(refusal_for(lower(Wide<32>{})) == "it fits");
  const std::string key = refusal_for(lower(Wide<33>{}));
  CHECK(says(key, "routes: [map-size] a key or a record must fit in BPF's stack"));
  CHECK(says(key, "it has 33 words in a key, and the limit is 32"));
  CHECK(says(refusal_for(lower(Wide<34>{})), "it has 34 words in a key, and the limit is 32"));
  CHECK(says(refusal_for(lower(Wide<65>{})), "it has 65 words in a record, and the limit is 64"));
}

struct AsksForPackets : test::OneArray {
  using OneArray::OneArray;
  static switching::Needs needs() {
    return switching::Needs{}.generate({.period_ns = 1000000}, {});
  }
};

TEST_CASE("XDP has no packet generator, keeps a binding's rule, and is no target for P4") {
  CHECK(says(refusal_for(lower(AsksForPackets{4})), "needs(): [no-recirculation]"));
  const test::bound::Copier copier{packets::Binding{}.bind("b", packets::ipv4.length)};
  CHECK(says(refusal_for(lower(copier)), "packet.b: [bound-write]"));
  const Program program = lower(test::OneArray{4});
  CHECK_THROWS_AS(check(program, check(program, bpf::xdp).target), Error);
}

}  // namespace xdp_rules_test
