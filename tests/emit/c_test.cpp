// What the C printer decides, without a kernel. That the C computes what the CPU does is tested in
// the kernel, by tests/toolchain/kernel.

#include <doctest/doctest.h>

#include "stagecraft/emit/xdp.hpp"
#include "stagecraft/keys/flow.hpp"
#include "stagecraft/structures/p4lru.hpp"
#include "support/cases.hpp"
#include "support/drawn_units.hpp"
#include "support/random_definition.hpp"

namespace stagecraft::test::c_printer {
namespace {

namespace c = detail::c;

Program program_of(Body body) { return lower(CaseDefinition{{"", 1, 1, body}}); }

std::string function_of(Body body) {
  const std::string text = emit(program_of(body), bpf::xdp, {.name = "x", .fragment = true});
  return text.substr(text.find("x_apply("));
}

int count_of(const std::string& text, std::string_view part) {
  int count = 0;
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; ++at) ++count;
  return count;
}

/// Follows every path at once, and returns false unless each holds just the cell that it accesses.
bool is_balanced(const Program& program, const c::Spans& spans, detail::ArmId arm, int& held) {
  for (const c::Event& event : spans.events[arm]) {
    if (event.what != c::Event::run) {
      if (held != (event.what == c::Event::hold ? -1 : event.cell)) return false;
      held = event.what == c::Event::hold ? event.cell : -1;
      continue;
    }
    const detail::Node& node = program.nodes[event.node];
    if (node.kind == detail::Kind::access && held != spans.cell_of(event.node)) return false;
    if (!c::is_fork(node)) continue;
    const int before = held;
    for (const detail::ArmId inner : c::arms_of(program, node)) {
      int after = before;
      if (!is_balanced(program, spans, inner, after)) return false;
      if (inner != node.first_arm && after != held) return false;
      held = after;
    }
  }
  return true;
}

bool is_balanced(const Program& program) {
  int held = -1;
  return is_balanced(program, c::Spans{program}, detail::root_arm(detail::Side::ingress), held) &&
         held == -1;
}

TEST_CASE("every path locks a cell before it accesses it, and unlocks it, unless two overlap") {
  int with_overlap = 0;
  constexpr int seeds = 200;
  for (u64 seed = 0; seed < seeds; ++seed) {
    const Program program = lower(RandomDefinition{seed, 4});
    const bool overlaps = static_cast<bool>(c::Spans{program}.overlap());
    CHECK_MESSAGE(is_balanced(program) == !overlaps, "seed ", seed);
    with_overlap += overlaps ? 1 : 0;
  }
  CHECK(with_overlap < seeds / 2);
}

TEST_CASE("a cell is held from its first access to its last, on each path by itself") {
  const Body across_a_lookup = [](R& p, S& s, K& k) {
    const auto cell = p.at(s.cells[0], k.index);
    p.write(*cell, p.lookup(s.table, p.read(*cell)).value);
  };
  const Body leaves_early = [](R& p, S& s, K& k) {
    const auto cell = p.at(s.cells[0], k.index);
    p.when(p.read(*cell) == 0, [&] { p.write(*cell, 1); }).otherwise([&] {
      p.write(*p.at(s.cells[1], k.index), 2);
    });
  };
  const Body comes_late = [](R& p, S& s, K& k) {
    const auto cell = p.at(s.cells[0], k.index);
    p.when(k.flag == 0, [&] { p.write(*cell, p.read(*p.at(s.cells[1], k.index))); });
    k.a = p.read(*cell);
  };
  const Body overlaps = [](R& p, S& s, K& k) {
    const auto cell = p.at(s.cells[0], k.index);
    p.write(*cell, p.exchange(*p.at(s.cells[0], k.x), p.read(*cell)));
  };
  for (const Body body : {across_a_lookup, leaves_early, comes_late})
    CHECK(is_balanced(program_of(body)));
  CHECK(count_of(function_of(across_a_lookup), "_hold(") == 1);
  CHECK(count_of(function_of(leaves_early), "x_unlock(&cells_0->") == 2);
  CHECK(count_of(function_of(comes_late), "x_cells_0_hold(") == 2);
  CHECK(c::Spans{program_of(overlaps)}.overlap());
  CHECK_FALSE(is_balanced(program_of(overlaps)));
}

/// Each arm writes a register of the cell.
struct Picker {
  std::array<std::size_t, 3> registers;
  u32 last_value = 1;
  Array<Registers<u32, 5>> cells{8, "cells"};

  template <class P>
  struct Packet {
    Var<P, u8> code;
  };
  void apply(R& p, Packet<R>& k) {
    static constexpr ConstantTable<u8, 4> slot{"slot", {2, 0, 1, 9}};
    const auto cell = p.at(cells, 0);
    p.pick(3, p.lookup(slot, k.code),
           [&](std::size_t i) { p.write((*cell)[registers[i]], i == 2 ? last_value : 1); });
  }
};

TEST_CASE("arms become one indexed access only if they are alike and evenly spaced") {
  const auto text = [](const Picker& picker) {
    return emit(lower(picker), bpf::xdp, {.name = "x", .fragment = true});
  };
  CHECK(count_of(text({{0, 2, 4}}), "x_after(cells->value_0, 8 * slot) = 1;") == 1);
  CHECK(count_of(text({{0, 2, 4}}), "switch (") == 0);
  CHECK(count_of(text({{0, 1, 3}}), "switch (") == 1);
  CHECK(count_of(text({{2, 1, 0}}), "switch (") == 1);
  CHECK(count_of(text({{0, 1, 2}, 7}), "switch (") == 1);
}

TEST_CASE("a 3-way unit of 5-tuples is one cache line, and nothing branches on what it holds") {
  const Program program = lower(P4Lru<keys::Ipv4Flow, u32, 3>{8});
  CHECK(c::Maps{program, bpf::Sharing::shared, "x"}.arrays.back().value.bytes == 64);
  const std::string header = emit(program, bpf::xdp, {.name = "x", .fragment = true});
  const std::string text = header.substr(header.find("x_apply("));
  CHECK(count_of(text, "if (") == count_of(text, "if (!cell)"));
  CHECK(count_of(text, "?") + count_of(text, "&&") + count_of(text, "switch") == 0);
  CHECK(count_of(text, "x_wide(") == 12);
  CHECK(count_of(text, "x_transition(") == 1);
}

TEST_CASE("many of the drawn units that the kernel's tests run lose jumps") {
  int flattened = 0;
  for (u64 seed = 100; seed < 116; ++seed) {
    const Program program = lower(DrawnUnits{seed, 1});
    const c::Flattened flat = c::Flattening::of(program, {program, bpf::Sharing::shared, "x"});
    CHECK(is_balanced(flat.graph));
    flattened += flat.masks.empty() ? 0 : 1;
  }
  CHECK(flattened >= 6);
}

TEST_CASE("a field that changes before its old value is used is copied, and no other") {
  const std::string text = function_of([](R&, S&, K& k) {
    const auto sum = k.a + k.b;
    k.a = 0;
    k.c = sum;
  });
  CHECK(count_of(text, "__u32 old_a = packet->a;") == 1);
  CHECK(count_of(text, "packet->c = old_a + packet->b;") == 1);
}

TEST_CASE("a record has no padding between members, and a prefix is in network order") {
  detail::Vec<c::Wanted> words;
  words.push({"flag", {8}});
  words.push({"int", {32}});
  words.push({"flag", {16}});
  const c::Record record = c::packed_record("tag", words);
  CHECK(record.bytes == 8);
  CHECK(record.members[0].offset == 6);
  CHECK(record.members[1].name == "int_");
  CHECK(record.members[2].name == "flag_2");
  CHECK(record.unpack(record.pack({1, 0x80000002, 3}).data()) ==
        std::vector<u64>{1, 0x80000002, 3});

  const std::vector<std::byte> key = c::prefix_record("tag", words).pack({1, 0x02030405, 0x0607});
  REQUIRE(key.size() == 12);
  for (std::size_t i = 1; i <= 7; ++i) CHECK(static_cast<std::size_t>(key[3 + i]) == i);

  CHECK(c::padded_cell(28) == 32);
  CHECK(c::padded_cell(36) == 36);
  CHECK(c::padded_cell(100) == 128);
}

TEST_CASE("the fingerprint of the maps tells apart sizes, sharing and hashes") {
  const auto fingerprint = [](Body body, std::size_t size, bpf::Sharing sharing) {
    return c::Maps{lower(CaseDefinition{{"", 1, 1, body, size}}), sharing, "x"}.fingerprint;
  };
  const Body one = [](R& p, S& s, K& k) { p.write(*p.at(s.cells[0], p.hash(crc32, k.key)), 1); };
  const Body other = [](R& p, S& s, K& k) { p.write(*p.at(s.cells[0], p.hash(crc32c, k.key)), 1); };
  const u64 first = fingerprint(one, 100, bpf::Sharing::per_cpu);
  CHECK(first == fingerprint(one, 100, bpf::Sharing::per_cpu));
  CHECK(first != fingerprint(one, 101, bpf::Sharing::per_cpu));
  CHECK(first != fingerprint(one, 100, bpf::Sharing::shared));
  CHECK(first != fingerprint(other, 100, bpf::Sharing::per_cpu));
}

}  // namespace
}  // namespace stagecraft::test::c_printer
