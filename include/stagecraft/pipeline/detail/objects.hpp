#pragma once

// What a definition owns and mentions. A graph collects these, and the lowered program keeps them.

#include "stagecraft/pipeline/detail/hash_function.hpp"
#include "stagecraft/pipeline/detail/text.hpp"
#include "stagecraft/pipeline/detail/vec.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// Each side is also the root arm of its steps.
inline constexpr Id ingress = 0;
inline constexpr Id egress = 1;

/// An Array of the definition. The pointer is good for as long as the definition stays in place.
struct ArrayInfo {
  Text name;
  std::size_t size = 0;
  Id first_register = 0;
  int words_per_cell = 0;
  const void* object = nullptr;
  void (*load)(const void* array, std::size_t index, u32* words) = nullptr;
  void (*store)(void* array, std::size_t index, const u32* words) = nullptr;
};

/// One register on the chip.
struct RegisterInfo {
  Text name;
  Type type;
  int cell_bits = 0;  // of one half
  int halves = 1;
  std::size_t size = 0;
  Id array = none;
  int first_word = 0;              // within the array's cell
  bool hashed = false;             // some access takes a hash as its index
  HashFunction hash{};             // the last such
  bool wraps_unlike_chip = false;  // see hash_reach.hpp
  bool optional_in_dumps = false;  // an older release lacked it, and zero is right for it then
};

struct HashInfo {
  HashFunction function;
  int key_bits = 0;

  constexpr bool operator==(const HashInfo&) const = default;
};

struct NamedWord {
  Text name;
  Type type;
};

enum class TableKind : u8 { exact, ternary, parameter, constant };

struct TableInfo {
  Text name;
  TableKind kind = TableKind::exact;
  std::size_t size = 0;
  Vec<NamedWord> keys;
  Vec<NamedWord> values;
  Vec<u64> constants;  // a constant table's values, or a parameter's words when recorded
  Vec<u64> extents;    // of a constant table
  const void* object = nullptr;
  /// Appends each present entry: its key, its mask if ternary, then its value.
  void (*entries)(const void* table, Vec<u64>& words) = nullptr;

  /// A lookup gives the words of the value, and then this flag.
  constexpr Id found_result() const { return values.size(); }
};

enum class Role : u8 {
  temporary,
  variable,
  packet,
  // The switch's own metadata.
  port,
  timestamp,
  replica,
  egress_port,
  multicast_group,
  drop,
  to_controller,
};

enum class Direction : u8 { unused, in, out, inout };

/// One word that steps read and write.
struct Field {
  Text name;
  Type type;
  Role role = Role::temporary;
  Id side = ingress;
  Id scope = none;  // the array last indexed, whose name tells like-named fields apart
  Direction direction = Direction::unused;
  Text second_name{};  // for a temporary that is named after a variable, should that be taken

  constexpr bool is_local() const { return role <= Role::variable; }
};

/// A field of the packet that shares a register with the next, as a flow's two ports do.
struct JoinedFields {
  Id high = none;
  Text name;  // of the two together
};

/// Something that a definition did and that no switch program can express.
struct Flaw {
  enum class Kind : u8 {
    wide_arithmetic,
    impure_action,
    effect_between_arms,
    constant_range,
    duplicate_name,
    egress_fate,
  };

  Kind kind{};
  Text subject;
  int line = 0;
};

struct OperationInfo {
  const char* name = "";
  u32 code = 0;
  bool selected = false;
  Id field = none;  // that holds the code, where it is a field of the packet
};

struct Objects {
  Vec<ArrayInfo> arrays;
  Vec<RegisterInfo> registers;
  Vec<TableInfo> tables;
  Vec<HashInfo> hashes;
  Vec<Field> fields;
  Vec<JoinedFields> joined_fields;
  Vec<Flaw> flaws;
  Vec<OperationInfo> operations;
  Listing listing;
  bool has_egress = false;
};

/// One arm of a branch. A branch's arms have consecutive ids, and so have an arm's nodes or steps.
struct Arm {
  Id parent = none;
  Id first = 0;  // of its branch
  Id last = 1;
  Id end = 0;  // one past its last node or step, nested ones included
};

/// Whether no packet passes both a place in `arm` and the later `position`.
constexpr bool exclusive(const Vec<Arm>& arms, Id arm, Id position) {
  for (; arm != none && position >= arms[arm].end; arm = arms[arm].parent) {
    if (position < arms[arms[arm].last].end) return true;
  }
  return false;
}

constexpr bool is_power_of_two(std::size_t n) { return (n & (n - 1)) == 0; }

/// The bits of an index into `size` cells.
constexpr int index_bits(std::size_t size) {
  return size <= 1 ? 0 : 64 - __builtin_clzll(size - 1);
}

}  // namespace stagecraft::detail
