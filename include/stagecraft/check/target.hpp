#pragma once

#include <string_view>

#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft {

enum class Chip : u8 { tofino1, tofino2, bmv2 };

/// A chip, and how many of its stages a definition may use.
struct Target {
  Chip chip;
  int stages;

  /// What is left of the chip beside the rest of a user's program.
  constexpr Target with_stages(int left) const {
    if (left < 1 || left > stages) {
      detail::fail(std::to_string(left) + " stages cannot be left of " + std::string{name()} +
                   "'s " + std::to_string(stages));
    }
    return {chip, left};
  }

  constexpr std::string_view name() const {
    return chip == Chip::tofino1 ? "tofino1" : chip == Chip::tofino2 ? "tofino2" : "bmv2";
  }
};

inline constexpr Target tofino1{Chip::tofino1, 12};
inline constexpr Target tofino2{Chip::tofino2, 20};

/// The reference software switch. It has no stages, and takes whatever can be written as P4.
inline constexpr Target bmv2{Chip::bmv2, 0};

namespace detail {

/// What p4c's Tofino back end and its assembler accept. docs/rules.md has the sources.
struct Limits {
  // One ALU.
  int comparisons;
  bool masked_comparisons;
  int outputs;
  int register_blocks;
  static constexpr int actions = 4;
  static constexpr int inputs = 2;
  static constexpr int large_constants = 4;
  static constexpr int updates = 2;

  // One stage.
  bool map_rams_split;  // no register may span both halves of the map RAMs
  static constexpr int alus = 4;
  static constexpr int map_rams = 48;
  static constexpr int sram_blocks = 80;
  static constexpr int tcam_blocks = 24;
  static constexpr int tables = 16;
  static constexpr int hash_units = 6;
  static constexpr int random_generators = 2;
  static constexpr int hash_input_bytes = 64;
  static constexpr u64 block_bits = u64{128} * 1024;

  // Tofino 1 follows one next-table pointer, so it must finish a branch before it goes on.
  bool branches_interleave;
};

constexpr Limits limits_of(Chip chip) {
  return chip == Chip::tofino1 ? Limits{2, false, 1, 35, false, false}
                               : Limits{4, true, 4, 23, true, true};
}

}  // namespace detail
}  // namespace stagecraft
