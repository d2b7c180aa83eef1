// The table of operators, the passes and their verifier.

#include <doctest/doctest.h>

#include "stagecraft/pipeline/detail/ir_text.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "support/random_definition.hpp"

namespace stagecraft::test::ir {
namespace {

using namespace detail;

constexpr const Description* every_target[] = {&tofino1_description, &tofino2_description,
                                               &bmv2_description};

/// Folds with one operand, or both, left unknown, and then gives it its value.
void require_folding_is_right(Op op, Type type, u64 left, u64 right) {
  GraphBuilder graph;
  const Word unknown = word_at(graph, graph.read(graph.add_field("x", type, Role::packet)));
  const auto require = [&](const Word& a, const Word& b, u64 x) {
    Word folded;
    if (fold_by_laws(op, a, b, folded))
      REQUIRE((folded.is_constant() ? folded.bits : x) == evaluate(op, type, left, right));
  };
  require(unknown, constant_word(type, right), left);
  require(constant_word(type, left), unknown, right);
  if (left == right) require(unknown, unknown, left);
}

TEST_CASE("each operator obeys the laws that its row claims") {
  for (const Operator& row : Operator::all) {
    const std::string name = row.name;
    CAPTURE(name);
    const bool of_flags = row.typing >= Operator::flags;
    for (const Type type : {type_of<u8>(), type_of<i8>()}) {
      const Type own = of_flags ? flag_type : type;
      const std::vector<u64> values = of_flags
                                          ? std::vector<u64>{0, 1}
                                          : std::vector<u64>{0, 1, 7, 126, 127, 128, 129, 254, 255};
      for (const u64 a : values) {
        if (obeys_law(row.op, Operator::undoes_itself))
          CHECK(evaluate(row.op, own, evaluate(row.op, own, a)) == a);
        for (const u64 b : values) {
          if (row.arity() == 1) continue;
          require_folding_is_right(row.op, own, a, b);
          if (obeys_law(row.op, Operator::commutes))
            CHECK(evaluate(row.op, own, a, b) == evaluate(row.op, own, b, a));
        }
      }
    }
  }
}

TEST_CASE("a shift by any count is defined, and is what a CPU computes") {
  for (int count = 0; count < 256; ++count) {
    CAPTURE(count);
    const u64 by = static_cast<u64>(count);
    CHECK(evaluate(Op::shift_left, type_of<u32>(), 0x80000003, by) ==
          compute<Op::shift_left>(u32{0x80000003}, count));
    CHECK(evaluate(Op::shift_right, type_of<u32>(), 0x80000003, by) ==
          compute<Op::shift_right>(u32{0x80000003}, count));
    CHECK(evaluate(Op::shift_right, type_of<i8>(), 0x83, by) ==
          static_cast<u8>(compute<Op::shift_right>(i8{-125}, count)));
  }
}

TEST_CASE("a product wraps") {
  CHECK(evaluate(Op::multiply, type_of<u8>(), 6, 7) == 42);
  CHECK(evaluate(Op::multiply, type_of<u32>(), 0xFFFFFFFF, 0xFFFFFFFF) == 1);
  CHECK(plain(Val<Native, i16>{-300} * 300) == -24464);
}

TEST_CASE("after each pass for each target, the steps are well formed and compute the same") {
  for (u64 seed = 1; seed <= 40; ++seed) {
    CAPTURE(seed);
    const RandomDefinition definition{seed, 16};
    const Program graph = lower(definition);
    REQUIRE(Verifier::problem_in(graph) == "");
    legalise(graph, *every_target[seed % 3], [&](const std::string& pass, const Steps& steps) {
      CAPTURE(pass);
      REQUIRE(Verifier::problem_in(steps) == "");
      GraphInterpreter recorded{graph};
      Interpreter lowered{steps};
      RandomPackets packets{graph, seed};
      for (int count = 0; count < 20; ++count) {
        std::vector<u32> ours = packets.next();
        std::vector<u32> theirs = ours;
        const Arrival arrival = packets.next_arrival();
        REQUIRE(recorded.run(Side::ingress, ours, arrival) ==
                lowered.run(Side::ingress, theirs, arrival));
        REQUIRE(ours == theirs);
      }
      for (const RegisterId id : graph.registers.ids())
        REQUIRE(recorded.machine().registers[id] == lowered.machine().registers[id]);
    });
  }
}

struct Tally {
  template <class P>
  struct Packet {
    Var<P, u32> key, total;
    Var<P, u8> kind;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    p.when(k.kind == 1, [&] {
       k.total = p.update(*p.at(counts, k.key), [](auto n) { return n + 1; }).after;
     }).otherwise([&] { k.total = k.key ^ 5; });
  }

  Array<Register<u32>> counts{4, "counts"};
};

TEST_CASE("the verifier finds planted faults") {
  const Program graph = lower(Tally{});
  const auto in_graph = [&](Kind kind, auto plant) {
    Graph faulty = graph;
    plant(*std::find_if(faulty.nodes.begin(), faulty.nodes.end(),
                        [&](const Node& node) { return node.kind == kind; }));
    const std::string problem = Verifier::problem_in(faulty);
    return problem.substr(problem.find(':') + 1);
  };
  CHECK(in_graph(Kind::operation, [](Node& node) { node.type = {16}; }) ==
        " it has the wrong type");
  CHECK(in_graph(Kind::operation, [](Node& node) { node.b = NodeId::none; }) ==
        " it has the wrong number of operands");
  CHECK(in_graph(Kind::output, [](Node& node) { node.b = NodeId{99}; }) ==
        " an operand does not come before it");
  CHECK(in_graph(Kind::assign, [](Node& node) { node.field = FieldId{9}; }) ==
        " there is no such field");

  const auto in_steps = [&](auto plant) {
    Steps faulty = legalise(graph, tofino1_description);
    plant(faulty, faulty.steps[StepId{1}], faulty.steps[StepId{2}]);
    return Verifier::problem_in(faulty);
  };
  CHECK(in_steps([](Steps&, Step&, Step&) {}) == "");
  CHECK(in_steps([](Steps&, Step& access, Step& action) { std::swap(access.arm, action.arm); }) ==
        "step 1: it lies outside its arm");
  CHECK(in_steps([](Steps&, Step& access, Step& action) {
          action.assigns[0].value = access.next[0];
        }) == "step 2: an action applies one operator to fields and constants");
  CHECK(in_steps([](Steps&, Step&, Step& action) { action.assigns[0].field = FieldId{2}; }) ==
        "step 2: it gives a field a value of another type");
  CHECK(in_steps([](Steps&, Step& access, Step&) { access.next[0] = ExprId::none; }) ==
        "step 1: there is no such expression");
}

TEST_CASE("the text of the IR shows the graph, and the steps after each pass") {
  const std::string text = text_of_every_pass(lower(Tally{}), tofino1_description);
  CHECK(text.starts_with(
      "== after record ==\ningress:\n  %1 = kind : u8\n  %3 = equal %1 1 : flag\n"));
  CHECK(text.ends_with(R"(== after pin_cut_locals ==
ingress:
  branch equal(kind, 1)
    arm 0:
      access counts[key_] { cell = add(cell, 1); total = add(cell, 1); }
    arm 1:
      action { total = bit_xor(key_, 5); }

)"));
}

}  // namespace
}  // namespace stagecraft::test::ir
