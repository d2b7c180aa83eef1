#pragma once

#include <string_view>

#include "stagecraft/pipeline/types.hpp"

// Each rule's identifier, stable name, statement and remedy. It is a macro because static_assert
// takes only a literal. A report then words each for its own case. The last five are XDP's alone.
// clang-format off
#define STAGECRAFT_RULES(RULE)                                                                     \
  RULE(one_access, "one-access",                                                                   \
       "a packet may access a register once",                                                      \
       "merge the accesses into one update(), use an array for each probe or index, put them "     \
       "in exclusive arms, or recirculate")                                                        \
  RULE(register_order, "register-order",                                                           \
       "a register lives in one stage, so every path must need the registers in the same order",   \
       "use one order in every arm, or recirculate")                                               \
  RULE(one_side, "one-side",                                                                       \
       "a register or table belongs to ingress or to egress",                                      \
       "use it on one side, and carry the result in the packet")                                   \
  RULE(one_lookup, "one-lookup",                                                                   \
       "a table may be looked up in one place",                                                    \
       "look it up once, ahead of the branch, or use a second table")                              \
  RULE(cell_width, "cell-width",                                                                   \
       "a cell has 1, 8, 16 or 32 bits, and a pair has two halves of 8, 16 or 32",                 \
       "store a u8, u16 or u32")                                                                   \
  RULE(register_size, "register-size",                                                             \
       "a register must fit the memory of the chip",                                               \
       "use fewer or narrower cells")                                                              \
  RULE(index_size, "index-size",                                                                   \
       "the chip takes the low bits of a hashed or random index, so the size is a power of two",   \
       "round the size up or down")                                                                \
  RULE(register_actions, "register-actions",                                                       \
       "a register has 4 different actions at most",                                               \
       "let two operations share an action, or emit fewer operations")                             \
  RULE(register_inputs, "register-inputs",                                                         \
       "a register's actions read 2 packet values at most, between them",                          \
       "choose the value into one variable first, make one a constant, or use a second "           \
       "register")                                                                                 \
  RULE(register_constants, "register-constants",                                                   \
       "a register's actions hold 4 constants outside -8 to 7 at most, between them",              \
       "use smaller constants, or pass one in a variable")                                         \
  RULE(alu_operator, "alu-operator",                                                               \
       "an ALU applies one operator, to a half of its cell and an input or a constant, and it "    \
       "cannot multiply, shift, slice or cast the cell",                                           \
       "compute the rest after the access, or scale the cell with approximate_multiply()")         \
  RULE(alu_updates, "alu-updates",                                                                 \
       "an action gives each half one of 2 new values, or leaves it alone",                        \
       "choose between actions with when() where the packet decides, or use a second register")    \
  RULE(alu_comparisons, "alu-comparisons",                                                         \
       "an action makes more comparisons than the chip's ALU has",                                 \
       "move a test of the packet alone into when(), or test the returned cell afterwards")        \
  RULE(alu_comparison_form, "alu-comparison-form",                                                 \
       "a comparison has one half of the cell, one input and one constant",                        \
       "keep what is compared in a half of its own")                                               \
  RULE(alu_unsigned_sum, "alu-unsigned-sum",                                                       \
       "a sum inside an unsigned comparison does not wrap on the chip, although it does in P4",    \
       "move the sum to the packet's side, as in cell > x - 1 for cell + 1 > x, where neither "    \
       "wraps, or use a signed cell")                                                              \
  RULE(alu_outputs, "alu-outputs",                                                                 \
       "an action returns more values than the chip's ALU can",                                    \
       "use .before or .after and compute the other from it, or use two registers")                \
  RULE(alu_output_form, "alu-output-form",                                                         \
       "a pair returns one of its halves or a flag, a single cell returns one of 2 values, and "   \
       "either may return 0 instead",                                                              \
       "return the cell, and choose after the access")                                             \
  RULE(alu_bit, "alu-bit",                                                                         \
       "a 1-bit cell can only be read, set or cleared",                                            \
       "choose between writing true and false with when(), or store a u8")                         \
  RULE(gateway_order, "gateway-order",                                                             \
       "a condition can order only 12 bits against a constant, or any width against a power of "   \
       "two",                                                                                      \
       "test min(a, b) != b for a < b, which is right with or without a sign, or compare "         \
       "inside an ALU")                                                                            \
  RULE(hash_width, "hash-width",                                                                   \
       "a hash or a table's key reads 64 bytes at most",                                           \
       "hash a part first, and use that with the rest")                                            \
  RULE(table_size, "table-size",                                                                   \
       "a table must fit the memory of one stage",                                                 \
       "lower its capacity, or split it in two")                                                   \
  RULE(stage_room, "stage-room",                                                                   \
       "steps that must share a stage need more than its 4 ALUs, 48 map RAMs, 6 hash units or "    \
       "16 tables",                                                                                \
       "narrow a condition that is too wide, or access a register in fewer places")                \
  RULE(branch_order, "branch-order",                                                               \
       "these branches wait for each other, so no order of stages suits them all",                 \
       "join the branches, or give a late register a when() of its own")                           \
  RULE(stage_count, "stage-count",                                                                 \
       "the definition needs more stages than the target has",                                     \
       "shorten the chain of dependent steps, or use fewer or smaller registers")                  \
  RULE(wide_arithmetic, "wide-arithmetic",                                                         \
       "arithmetic works on one word of 32 bits at most, and an action sees only its own word",    \
       "use a u32, or a Paired cell")                                                              \
  RULE(pure_action, "pure-action",                                                                 \
       "an action is a pure function of the old cell",                                             \
       "use select() inside it, and move assignments, lookups and other accesses outside")         \
  RULE(effect_between_arms, "effect-between-arms",                                                 \
       "C++ evaluates an else_when() condition even after an earlier arm ran, so it may have no "  \
       "effect",                                                                                   \
       "compute it before the chain, or nest a when() in otherwise()")                             \
  RULE(constant_range, "constant-range",                                                           \
       "a constant must fit the type of the value that it meets",                                  \
       "use a wider type, or a smaller constant")                                                  \
  RULE(duplicate_name, "duplicate-name",                                                           \
       "every register and table needs a name of its own",                                         \
       "give each part a different Place, as in place / part")                                     \
  RULE(egress_fate, "egress-fate",                                                                 \
       "egress can drop a packet, but not send it elsewhere",                                      \
       "choose the port or group in ingress")                                                      \
  RULE(missing_operator, "missing-operator",                                                       \
       "the chip has no multiplication of two values, nor any other operator that its units "      \
       "lack",                                                                                     \
       "multiply by a constant, use approximate_multiply() on a cell, or look the result up in "   \
       "a table")                                                                                  \
  RULE(alu_signed_sum, "alu-signed-sum",                                                           \
       "an ALU tests only the sign of a signed sum, so it takes 2 comparisons to test one against "\
       "a constant or for equality, and 3 to order it against an input",                           \
       "compare the difference with 0, as in cell + 1 - x < 0, where that cannot overflow")       \
  RULE(container_group, "container-group",                                                         \
       "fields that meet in actions, also by way of others, share one group of containers",        \
       "combine some of the values before the others are read, so that fewer are held at once") \
  RULE(parse_depth, "parse-depth",                                                                 \
       "a whole program that works in egress has a longer Packet than the chip parses there",      \
       "use a smaller Packet, work in ingress, or emit a fragment")                                \
  RULE(long_branches, "long-branches",                                                             \
       "an arm that skips a stage takes one of 8 tags, or a spare table in that stage",            \
       "use fewer operations or narrower keys, or put steps that wait under one when()")           \
  RULE(divisor, "divisor",                                                                         \
       "the chip divides only by a power of two",                                                  \
       "round the divisor, use approximate_multiply() on a cell, or look the result up in a table")\
  RULE(alu_math_unit, "alu-math-unit",                                                             \
       "an approximate product has one factor for each register, goes into the cell or its first " \
       "half, once in an action, and can meet only a half or a constant",                          \
       "add the packet's value in the other half or in another register, and use one factor")      \
  RULE(wrong_side, "wrong-side",                                                                   \
       "only ingress chooses a queue, resubmits or sends a digest, and only egress knows about "   \
       "the queue",                                                                                \
       "move the call to the other side, and carry what it needs in the packet")                   \
  RULE(one_digest, "one-digest",                                                                   \
       "a packet may send one digest",                                                             \
       "join the branches with else_when(), or send one record that holds both")                   \
  RULE(digest_count, "digest-count",                                                               \
       "a program has 7 different digests at most",                                                \
       "let two share a record, with a member that tells them apart")                              \
  RULE(digest_size, "digest-size",                                                                 \
       "a digest's record has 47 bytes at most",                                                   \
       "send fewer or narrower members, or a fingerprint in place of a key")                       \
  RULE(resubmit_once, "resubmit-once",                                                             \
       "a packet may be resubmitted once",                                                         \
       "call it under when(!p.resubmitted()), or recirculate")                                     \
  RULE(queue_number, "queue-number",                                                               \
       "a queue's number must be one that the target has",                                         \
       "use fewer queues")                                                                         \
  RULE(bound_write, "bound-write",                                                                 \
       "a definition may not change what a parser follows, nor one header field by two names",     \
       "copy it to a variable, or write only one of the two")                                      \
  RULE(one_part, "one-part",                                                                       \
       "a register, a counter or a meter belongs to one part of a program that is cut",            \
       "put the same marks before each of its uses, or let the compiler choose the cut")           \
  RULE(across_cut, "across-cut",                                                                   \
       "this has no meaning in a program that is cut in this way",                                 \
       "keep the definition in one part")                                                          \
  RULE(bridge_size, "bridge-size",                                                                 \
       "what passes between the parts of a program must fit the header that carries it",           \
       "put a mark where fewer values are still needed, or use narrower ones")                     \
  RULE(pipe_count, "pipe-count",                                                                   \
       "the definition needs more pipes than it may span",                                         \
       "allow more pipes, up to 4, or use fewer or smaller registers")                             \
  RULE(no_egress, "no-egress",                                                                     \
       "XDP sees a frame only as it arrives, so it has no egress and no queues",                   \
       "do the work in apply(), and leave queues to the kernel's traffic control")                 \
  RULE(no_recirculation, "no-recirculation",                                                       \
       "XDP has no port that leads back to it, and no packet generator",                           \
       "finish in one pass, or use resubmit() for a second")                                       \
  RULE(one_verdict, "one-verdict",                                                                 \
       "XDP sends a frame to one port or to one group, and cannot mirror it",                      \
       "put forward() and multicast() in exclusive arms, copy with to_controller(), or emit a "    \
       "fragment")                                                                                 \
  RULE(one_lock, "one-lock",                                                                       \
       "shared cells have a lock each, and a packet can hold only one",                            \
       "finish with one cell before the next, put the registers in one array, or keep state for "  \
       "each CPU")                                                                                 \
  RULE(map_size, "map-size",                                                                       \
       "the kernel limits the entries of a map, and the maps of a program",                        \
       "use fewer cells or entries, or join arrays of one size")
// clang-format on

namespace stagecraft {

/// Why a definition is refused. docs/rules.md explains each.
enum class Rule : u8 {
#define STAGECRAFT_RULE(id, name, statement, remedy) id,
  STAGECRAFT_RULES(STAGECRAFT_RULE)
#undef STAGECRAFT_RULE
};

struct RuleText {
  Rule rule;
  std::string_view name;  ///< As in JSON and in compiler errors. It never changes.
  std::string_view statement;
  std::string_view remedy;
};

inline constexpr RuleText all_rules[] = {
#define STAGECRAFT_RULE(id, name, statement, remedy) {Rule::id, name, statement, remedy},
    STAGECRAFT_RULES(STAGECRAFT_RULE)
#undef STAGECRAFT_RULE
};

constexpr const RuleText& text_of(Rule rule) { return all_rules[static_cast<std::size_t>(rule)]; }

}  // namespace stagecraft
