#pragma once

// Runs lowered steps, as the emitted P4 would. It starts from a copy of the definition's registers.

#include <algorithm>
#include <vector>

#include "stagecraft/pipeline/detail/crc_tables.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"
#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::detail {

/// A register's cells in order, with the two halves of a pair side by side.
using RegisterWords = std::vector<u32>;

/// Reads every register from the definition that `program` was lowered from.
inline std::vector<RegisterWords> read_registers(const Objects& program) {
  std::vector<RegisterWords> all;
  for (const RegisterInfo& info : program.registers) {
    const ArrayInfo& array = program.arrays[info.array];
    std::vector<u32> cell(static_cast<std::size_t>(array.words_per_cell));
    RegisterWords& words = all.emplace_back();
    for (std::size_t i = 0; i < info.size; ++i) {
      array.load(array.object, i, cell.data());
      words.insert(words.end(), cell.begin() + info.first_word,
                   cell.begin() + info.first_word + info.halves);
    }
  }
  return all;
}

/// The fields of one side's packet, in the order of their words.
inline std::vector<Id> packet_fields(const Objects& program, Id side) {
  std::vector<Id> found;
  for (Id id = 0; id < program.fields.size(); ++id) {
    if (program.fields[id].role == Role::packet && program.fields[id].side == side)
      found.push_back(id);
  }
  return found;
}

class Interpreter {
 public:
  explicit Interpreter(const Steps& program)
      : program_{program},
        registers_{read_registers(program)},
        entries_{program.tables.size(), {}} {
    for (Id id = 0; id < program.tables.size(); ++id) {
      const TableInfo& table = program.tables[id];
      if (table.kind != TableKind::constant) table.entries(table.object, entries_[id]);
    }
  }

  const std::vector<RegisterWords>& registers() const { return registers_; }

  Fate run(Id side, std::vector<u32>& packet, const Arrival& arrival) {
    // A step that reads a field before any write would show as a difference.
    values_ = Vec<u64>{program_.fields.size(), 0xA5};
    seed_ = arrival.seed;
    const std::vector<Id> fields = packet_fields(program_, side);
    for (std::size_t i = 0; i < fields.size(); ++i) values_[fields[i]] = packet[i];
    set_metadata(arrival);

    Vec<bool> active{program_.arms.size(), false};
    active[side] = true;
    for (const Step& step : program_.steps) {
      if (!active[step.arm]) continue;
      if (step.forks()) {
        active[chosen_arm(step)] = true;
      } else {
        execute(step);
      }
    }
    for (std::size_t i = 0; i < fields.size(); ++i)
      packet[i] = static_cast<u32>(values_[fields[i]]);
    return fate(side);
  }

 private:
  static constexpr u64 no_port = ~u64{0};

  void set_metadata(const Arrival& arrival) {
    for (Id id = 0; id < values_.size(); ++id) {
      const Role role = program_.fields[id].role;
      if (role == Role::port) values_[id] = static_cast<u64>(arrival.port);
      if (role == Role::timestamp) values_[id] = arrival.time_ns & low_mask(timestamp_bits);
      if (role == Role::replica) values_[id] = arrival.replica;
      if (role >= Role::egress_port) values_[id] = role == Role::egress_port ? no_port : 0;
    }
  }

  Fate fate(Id side) const {
    Fate result;
    for (Id id = 0; id < values_.size(); ++id) {
      const Field& field = program_.fields[id];
      const u64 value = values_[id];
      if (field.side != side) continue;
      if (field.role == Role::egress_port && value != no_port)
        result.port = static_cast<Port>(value);
      if (field.role == Role::multicast_group) result.multicast_group = static_cast<u16>(value);
      if (field.role == Role::drop) result.drop = value != 0;
      if (field.role == Role::to_controller) result.to_controller = value != 0;
    }
    return result;
  }

  Id chosen_arm(const Step& step) {
    if (step.kind == StepKind::branch) return step.first_arm + (value(step.subject) != 0 ? 0 : 1);
    const auto last = static_cast<u64>(program_.arms[step.first_arm].last - step.first_arm);
    return step.first_arm + static_cast<Id>(std::min(look_up(step)[0], last));
  }

  void execute(const Step& step) {
    std::vector<std::pair<Id, u64>> writes;
    if (step.kind == StepKind::lookup) {
      const Vec<u64> found = look_up(step);
      for (const Write& result : step.results)
        writes.emplace_back(result.field, found[result.value]);
    } else if (step.kind == StepKind::access) {
      const RegisterInfo& info = program_.registers[step.object];
      const std::size_t first =
          value(step.subject) % info.size * static_cast<std::size_t>(info.halves);
      u32* stored = &registers_[static_cast<std::size_t>(step.object)][first];
      std::copy_n(stored, info.halves, cell_);
      for (const Write& result : step.results)
        writes.emplace_back(result.field, value(result.value));
      for (Id half = 0; half < info.halves; ++half)
        stored[half] = static_cast<u32>(value(step.next[half]));
    }
    for (const Write& assign : step.assigns) writes.emplace_back(assign.field, value(assign.value));
    for (const auto& [field, written] : writes) values_[field] = written;
  }

  /// The words of the value, then whether an entry matched.
  Vec<u64> look_up(const Step& step) {
    const TableInfo& table = program_.tables[step.object];
    Vec<u64> key;
    for (const Id item : program_.items(step.subject)) key.push(value(item));
    Vec<u64> found{table.found_result() + 1, 0};
    if (table.kind == TableKind::constant) {
      u64 place = 0;
      for (Id i = 0; i < key.size(); ++i) {
        if (key[i] >= table.extents[i]) return found;
        place = place * table.extents[i] + key[i];
      }
      found[0] = table.constants[static_cast<Id>(place)];
      return found;
    }
    const bool ternary = table.kind == TableKind::ternary;
    const Id matched_words = key.size() * (ternary ? 2 : 1);
    const Vec<u64>& words = entries_[step.object];
    for (Id entry = 0; entry < words.size(); entry += matched_words + table.values.size()) {
      bool matches = true;
      for (Id i = 0; matches && i < key.size(); ++i) {
        matches = (ternary ? key[i] & words[entry + key.size() + i] : key[i]) == words[entry + i];
      }
      if (!matches) continue;
      std::copy_n(&words[entry + matched_words], table.values.size(), found.begin());
      found.back() = 1;
      break;
    }
    return found;
  }

  u64 value(Id id) {
    const Expr& e = program_.exprs[id];
    switch (e.op) {
      case Op::constant: return e.number;
      case Op::field: return values_[e.field()];
      case Op::cell: return cell_[e.number];
      case Op::bit_not: return ~value(e.a) & low_mask(e.type.bits);
      case Op::negate: return value(e.a) == 0 ? 1 : 0;
      case Op::select: return value(value(e.a) != 0 ? e.b : e.c);
      case Op::slice: return Bits::unpacked(e.number).of(value(e.a));
      case Op::concat:
        return (value(e.a) << e.number | (value(e.b) & low_mask(static_cast<int>(e.number)))) &
               low_mask(32);
      case Op::hash: return hash(e) & low_mask(e.type.bits);
      case Op::random: return next_random(seed_) & low_mask(static_cast<int>(e.number));
      default: return evaluate(e.op, program_.exprs[e.a].type, value(e.a), value(e.b));
    }
  }

  /// Bit by bit, so that it also tests the tables and the instruction of the native pass.
  u32 hash(const Expr& e) {
    const auto function = HashFunction::unpacked(e.number);
    u32 state = function.start();
    for (const Id item : program_.items(e.a))
      state = function.feed(state, value(item), program_.exprs[item].type.bits);
    return function.finish(state);
  }

  const Steps& program_;
  std::vector<RegisterWords> registers_;
  Vec<Vec<u64>> entries_;
  Vec<u64> values_;
  u32 cell_[2] = {};
  u64 seed_ = 0;
};

}  // namespace stagecraft::detail
