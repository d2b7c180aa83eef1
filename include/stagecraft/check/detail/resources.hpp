#pragma once

// What a set of steps takes from one stage.

#include "stagecraft/check/target.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

constexpr u64 rounded_up(u64 amount, u64 unit) {
  return amount / unit + (amount % unit != 0 ? 1 : 0);
}

constexpr u64 cells_per_block(const RegisterInfo& info) {
  return Limits::block_bits / static_cast<u64>(info.cell_bits * info.halves);
}

constexpr u64 blocks_of(const RegisterInfo& info) {
  return rounded_up(info.size, cells_per_block(info));
}

constexpr u64 bits_of(const Vec<NamedWord>& words) {
  u64 bits = 0;
  for (const NamedWord& word : words) bits += static_cast<u64>(word.type.bits);
  return bits;
}

/// An estimate: the compiler searches for a packing, and may find a tighter one.
constexpr u64 sram_blocks_of(const TableInfo& table) {
  constexpr u64 word_bits = 128;
  constexpr u64 words_per_block = 1024;
  constexpr u64 ways = 4;
  if (table.kind == TableKind::parameter) return 0;
  if (table.kind == TableKind::constant) return rounded_up(table.size, words_per_block);
  const u64 data = bits_of(table.values);
  const u64 data_blocks =
      data <= 32 ? 0 : rounded_up(table.size, words_per_block) * rounded_up(data, word_bits);
  if (table.kind == TableKind::ternary)
    return data_blocks + rounded_up(table.size, 2 * words_per_block);
  const u64 entry = bits_of(table.keys) + 4 + (data <= 32 ? data : 0);
  const u64 per_word = larger<u64>(1, smaller<u64>(4, word_bits / entry));
  return data_blocks + larger(ways, rounded_up(table.size, words_per_block * per_word)) *
                           rounded_up(entry, word_bits);
}

constexpr u64 tcam_blocks_of(const TableInfo& table) {
  if (table.kind != TableKind::ternary) return 0;
  return rounded_up(table.size, 512) * rounded_up(bits_of(table.keys), 44);
}

class StageLoad {
 public:
  Vec<Id> registers;
  int sram_blocks = 0;
  int tcam_blocks = 0;
  int tables = 0;
  int hash_units = 0;
  int random_generators = 0;

  constexpr void add(const Steps& program, Id id) {
    const Step& step = program.steps[id];
    add_table(program, step);
    if (step.kind == StepKind::access) add_access(program, id);
    if (step.kind == StepKind::lookup || step.kind == StepKind::cases) {
      sram_blocks += static_cast<int>(sram_blocks_of(program.tables[step.object]));
      tcam_blocks += static_cast<int>(tcam_blocks_of(program.tables[step.object]));
    }
    for (const Write& assign : step.assigns) {
      const Expr& value = program.exprs[assign.value];
      if (program.uses_hash_unit(assign.value)) hash_units += (value.type.bits + 15) / 16;
      if (value.op == Op::random) ++random_generators;
    }
  }

  constexpr bool fits(const Steps& program, const Limits& limits) const {
    return registers.size() <= Limits::alus && sram_blocks <= Limits::sram_blocks &&
           tcam_blocks <= Limits::tcam_blocks && tables <= Limits::tables &&
           hash_units <= Limits::hash_units && random_generators <= Limits::random_generators &&
           map_rams_fit(program, limits, 0, 0, 0);
  }

 private:
  /// A gateway shares a table with one step directly under it. Steps are added in program order.
  constexpr void add_table(const Steps& program, const Step& step) {
    if (step.kind == StepKind::branch) {
      lone_gateways_.push(step.first_arm);
    } else {
      for (Id& first_arm : lone_gateways_) {
        if (first_arm != program.arms[step.arm].first) continue;
        first_arm = none;
        return;
      }
    }
    ++tables;
  }

  constexpr void add_access(const Steps& program, Id id) {
    const Step& step = program.steps[id];
    const RegisterInfo& info = program.registers[step.object];
    if (!registers.contains(step.object)) {
      registers.push(step.object);
      sram_blocks += static_cast<int>(blocks_of(info)) + 1;
    }
    if (program.exprs[step.subject].op == Op::constant) return;
    for (const Id known : indexed_) {
      const Step& other = program.steps[known];
      const RegisterInfo& its = program.registers[other.object];
      const bool same_address =
          its.size == info.size && its.cell_bits * its.halves == info.cell_bits * info.halves;
      if (same_address && program.same(other.subject, step.subject)) return;
    }
    // Accesses share the unit of an index from a field, but each hash takes its own.
    if (program.exprs[step.subject].op != Op::hash) indexed_.push(id);
    hash_units += index_bits(info.size) > 16 ? 2 : 1;
  }

  /// The map RAMs are a line, with ALU k at 12k to 12k + 5. A register takes one for each block and
  /// one spare, in a run that starts at its own ALU.
  constexpr bool map_rams_fit(const Steps& program, const Limits& limits, int alu, int free_from,
                              unsigned placed) const {
    if (placed + 1 == 1U << registers.size()) return true;
    if (alu == Limits::alus) return false;
    const int start = larger(free_from, 12 * alu);
    for (Id i = 0; i < registers.size() && start <= 12 * alu + 5; ++i) {
      if ((placed >> i & 1) != 0) continue;
      const int end = start + static_cast<int>(blocks_of(program.registers[registers[i]])) + 1;
      const bool crosses =
          limits.map_rams_split && start < Limits::map_rams / 2 && end > Limits::map_rams / 2;
      if (end <= Limits::map_rams && !crosses &&
          map_rams_fit(program, limits, alu + 1, end, placed | 1U << i)) {
        return true;
      }
    }
    return map_rams_fit(program, limits, alu + 1, free_from, placed);
  }

  Vec<Id> lone_gateways_;
  Vec<Id> indexed_;
};

}  // namespace stagecraft::detail
