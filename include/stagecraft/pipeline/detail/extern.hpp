#pragma once

// A unit of the switch that a definition calls. The passes, the checker and the printers know an
// extern only by this description, so a new one is a file like random_bits.hpp or meters.hpp, and a
// member of each pass.

#include <array>
#include <cstddef>
#include <span>

#include "stagecraft/pipeline/detail/text.hpp"
#include "stagecraft/pipeline/detail/vec.hpp"

namespace stagecraft::detail {

/// What an extern may read and change while a packet passes.
struct CallContext {
  u64 seed = 0;
  u64 time_ns = 0;
  u32 length = 0;
  u64* cell = nullptr;  // the words of the one that the call's index chose
};

/// A stage has four of each. Registers take those of the meters.
enum class AluKind : u8 { meter, statistics };

struct Extern {
  /// P4, in which {type}, {name}, {result}, {highest} and {arguments} are filled in. One with
  /// storage has {size}, {index} and {index_type} in place of {arguments}, and {extra_bytes} for
  /// what the target adds to the length of a frame.
  struct Spelling {
    const char* declaration;  // empty if it needs no instance
    const char* call;
  };

  /// Of an extern that is called on an object of the definition, with an index as its one argument.
  /// On a chip the object lives in one stage of one side, and a packet may use it once.
  struct Storage {
    const char* noun;  // for one cell
    const char* verb;  // for a call
    bool has_result;
    // On a CPU.
    std::size_t words_per_cell;
    /// Empty where the object was only surveyed.
    std::span<const std::byte> (*cells)(const void* object);
    // On a chip.
    AluKind alu;
    u64 cells_per_block;
    /// Of the map RAMs that hold each cell's last result, or 0 if it has none.
    u64 results_per_map_ram;
    // In the kernel.
    std::array<const char*, 8> word_names;
    /// Each CPU then has cells of its own, which a reader adds up. Other cells are shared and
    /// locked.
    bool is_summed;
  };

  const char* name;  // of its result, where the definition gives that none
  /// A call stays even if nothing reads its result, and an operation that makes one is no query.
  bool has_effect;
  /// Its result may be any value of its type, as a hash's may.
  bool scatters;
  /// What a call takes from its stage, beside what its storage does.
  int hash_units;
  int random_generators;
  u64 (*meaning)(CallContext& context, Type result, const Vec<u64>& arguments);
  Spelling tna;
  Spelling v1model;
  const Storage* storage = nullptr;
  /// In C the call is an expression, with {name}, {arguments}, {length} and {now_ns}. With storage
  /// it has {cell}, a pointer to a `struct {cell_type}`. Each {name} is declared once.
  Spelling c{"", ""};
};

/// The words of one cell, and then zeros.
using ExternCell = std::array<u64, 8>;

/// Adjacent cells that hold the same bits.
struct ExternRun {
  u64 first = 0;
  u64 count = 0;
  ExternCell cell{};
};

/// An object of the definition that an extern with storage is called on.
struct ExternInfo {
  Text name;
  const Extern* callee = nullptr;
  std::size_t size = 0;
  Side side = Side::ingress;  // of its first use
  const void* object = nullptr;
  Vec<ExternRun> start{};  // its cells other than zero, by rising index; see state.hpp

  constexpr const Extern::Storage& storage() const { return *callee->storage; }
};

}  // namespace stagecraft::detail
