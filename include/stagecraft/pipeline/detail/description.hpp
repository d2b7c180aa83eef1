#pragma once

// Everything that differs between targets. The limits are what p4c's Tofino back end and its
// assembler accept, and what the chips' models then compute. docs/rules.md has the sources.

#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// Of one stateful ALU, and so of one register.
struct AluLimits {
  int actions = 4;
  int inputs = 2;
  int large_constants = 4;
  int updates = 2;
  int comparisons = 0;
  int outputs = 0;
  bool masks_in_comparisons = false;
  /// How much wider than its cell a comparison's constant is.
  int spare_constant_bits = 0;
  int register_blocks = 0;
};

struct StageLimits {
  int alus = 4;
  int map_rams = 48;
  bool map_rams_split = false;  // no register may span both halves of them
  int sram_blocks = 80;
  int counter_blocks = 35;  // of one array
  int meter_blocks = 24;
  u64 block_bits = u64{128} * 1024;
  int tcam_blocks = 24;
  int tables = 16;
  int hash_units = 6;
  int random_generators = 2;
  u64 hash_input_bytes = 64;
  int containers_in_group = 16;
  int writable_containers_in_group = 16;  // by any action or ALU
  /// Whether an action that takes an index from a hash unit can always set a constant too.
  bool constants_beside_hashes = true;
};

/// A gateway has some bytes, where fields can be compared with each other, and some bits more,
/// where they can be ordered against a constant. Equality with a constant goes in either.
struct GatewayLimits {
  int bytes = 4;
  int range_bits = 12;
  /// A gateway cannot test !=, so the compiler rewrites its rows, but only so often and so far.
  int rewrites = 2;
  int rows_while_rewriting = 32;
};

enum class Architecture : u8 { tna, v1model };

struct Description {
  const char* name;
  const char* title;
  Architecture architecture;
  const char* architecture_file;
  /// 0 for a switch that has none, and so none of the limits of stages and ALUs either.
  int stages;

  AluLimits alu{};
  StageLimits stage{};
  GatewayLimits gateway{};
  /// The most that P4 can declare.
  u64 register_cells = low_mask(32);
  u64 table_entries = low_mask(31);

  /// How much of a frame egress can parse: 160 bytes on Tofino 1, less its metadata.
  u64 egress_parsed_bytes = low_mask(64);

  /// Of a record. The chips send 48 bytes, and one of them is the digest's type.
  u64 digest_bytes = 47;
  /// That p.set_queue() can choose from.
  u64 queues = 32;

  int pipes = 4;
  /// Of the one port in each further pipe through which a cut program's packets loop back.
  int loopback_gbps = 100;
  int first_front_port = 0;  // of a pipe, which is that port
  /// The most that goes ahead of a frame from one part of a cut program to the next.
  int bridge_bytes = 128;

  /// Of pipe 0, whose packet generator uses it too.
  int recirculation_port = 68;
  // The widths of the intrinsic metadata that differs.
  int queue_bits = 5;
  int mirror_type_bits = 3;
  int mirror_session_bits = 10;

  /// Without this, one next-table pointer must finish a branch before it goes on.
  bool branches_interleave = false;
  /// With it, how many arms at once can skip a stage.
  int long_branch_tags = 0;
  /// Whether the compiler reads a field only once where a hash or a key lists it twice.
  bool drops_repeated_operands = false;
  /// Whether missing_instructions.hpp applies.
  bool lacks_instructions = false;
  /// Whether the compiler may give a field a container that is wider than it.
  bool widens_containers = false;
  /// Whether the compiler may spread the pieces of one local over several containers.
  bool scatters_cut_fields = false;
  /// Whether the compiler would reuse the ingress port's container, and spend a stage to clear it.
  bool overlays_ingress_port = false;
  /// Whether each write to intrinsic metadata sets a validity bit too, and those share a container.
  bool packs_validity_bits = false;
  /// Whether the compiler would put an access's condition in one stage and its ALU in a later one.
  bool splits_accesses = false;
  bool registers_take_initial_values = false;
};

inline constexpr Description tofino1_description{
    .name = "tofino1",
    .title = "Tofino 1 (TNA)",
    .architecture = Architecture::tna,
    .architecture_file = "tna.p4",
    .stages = 12,
    .alu = {.comparisons = 2, .outputs = 1, .register_blocks = 35},
    .egress_parsed_bytes = 133,
    .drops_repeated_operands = true,
    .lacks_instructions = true,
    .widens_containers = true,
    .scatters_cut_fields = true,
    .registers_take_initial_values = true};

inline constexpr Description tofino2_description{.name = "tofino2",
                                                 .title = "Tofino 2 (T2NA)",
                                                 .architecture = Architecture::tna,
                                                 .architecture_file = "t2na.p4",
                                                 .stages = 20,
                                                 .alu = {.comparisons = 4,
                                                         .outputs = 4,
                                                         .masks_in_comparisons = true,
                                                         .spare_constant_bits = 2,
                                                         .register_blocks = 23},
                                                 .stage = {.map_rams_split = true,
                                                           .counter_blocks = 34,
                                                           .meter_blocks = 34,
                                                           .writable_containers_in_group = 12,
                                                           .constants_beside_hashes = false},
                                                 .loopback_gbps = 400,
                                                 .first_front_port = 8,
                                                 .recirculation_port = 6,
                                                 .queue_bits = 7,
                                                 .mirror_type_bits = 4,
                                                 .mirror_session_bits = 8,
                                                 .branches_interleave = true,
                                                 .long_branch_tags = 8,
                                                 .drops_repeated_operands = true,
                                                 .lacks_instructions = true,
                                                 .widens_containers = true,
                                                 .scatters_cut_fields = true,
                                                 .overlays_ingress_port = true,
                                                 .packs_validity_bits = true,
                                                 .splits_accesses = true,
                                                 .registers_take_initial_values = true};

/// Its conditions are split as a Tofino's are, so that a run on it tests that splitting too.
inline constexpr Description bmv2_description{.name = "bmv2",
                                              .title = "bmv2 (v1model)",
                                              .architecture = Architecture::v1model,
                                              .architecture_file = "v1model.p4",
                                              .stages = 0,
                                              .digest_bytes = low_mask(64),
                                              .queues = 8};

/// It has no Architecture, since it runs no P4. Its own limits are in check/detail/xdp_rules.hpp.
inline constexpr Description xdp_description{.name = "xdp",
                                             .title = "XDP",
                                             .architecture = {},
                                             .architecture_file = "",
                                             .stages = 0,
                                             // The kernel rounds an array up to a power of two.
                                             .register_cells = u64{1} << 31,
                                             // A hash map's buckets take less than 4 GiB.
                                             .table_entries = u64{1} << 27,
                                             .digest_bytes = low_mask(64),
                                             .queues = 0};

}  // namespace stagecraft::detail
