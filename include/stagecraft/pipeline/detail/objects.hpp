#pragma once

// What a definition owns and mentions. A graph collects these, and its steps keep them.

#include <string>

#include "stagecraft/pipeline/detail/extern.hpp"
#include "stagecraft/pipeline/detail/field.hpp"
#include "stagecraft/pipeline/detail/flaw.hpp"
#include "stagecraft/pipeline/detail/hash_function.hpp"
#include "stagecraft/pipeline/detail/packets/wire.hpp"
#include "stagecraft/pipeline/detail/text.hpp"
#include "stagecraft/pipeline/detail/vec.hpp"
#include "stagecraft/pipeline/needs.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

// The pointers to a definition's parts are good for as long as the definition stays in place.

/// An Array of the definition.
struct ArrayInfo {
  Text name;
  std::size_t size = 0;
  RegisterId first_register{};
  int words_per_cell = 0;
  const void* object = nullptr;
  void (*load)(const void* array, std::size_t index, u32* words) = nullptr;
  void (*store)(void* array, std::size_t index, const u32* words) = nullptr;
  /// The first cell from `index` on that may be other than zero, or else the size.
  std::size_t (*next_used)(const void* array, std::size_t index) = nullptr;
};

/// Adjacent cells that hold the same bits.
struct CellRun {
  u64 first = 0;
  u64 count = 0;
  u32 halves[2] = {};
};

/// One register on the chip.
struct RegisterInfo {
  Text name;
  Type type;
  int cell_bits = 0;  // of one half
  int halves = 1;
  std::size_t size = 0;
  ArrayId array = ArrayId::none;
  int first_word = 0;              // within the array's cell
  bool hashed = false;             // some access takes a hash as its index
  HashFunction hash{};             // the last such
  bool optional_in_dumps = false;  // an older release lacked it, and zero is right for it then
  Vec<CellRun> start{};            // its cells other than zero, by rising index; see state.hpp
  // Of a part of a register that was split, which has the whole's name. The whole has no access.
  RegisterId whole = RegisterId::none;
  int part = 0;
  u64 first_cell = 0;
  int first_word_of_value = 0;  // as first_word, for the first of a Register's several words

  constexpr bool is_part() const { return whole != RegisterId::none; }
  constexpr bool starts_uniform() const { return start.size() == 1 && start[0].count == size; }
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

constexpr u64 bits_of(const Vec<NamedWord>& words) {
  u64 bits = 0;
  for (const NamedWord& word : words) bits += static_cast<u64>(word.type.bits);
  return bits;
}

enum class TableKind : u8 { exact, ternary, prefix, range, parameter, constant };

constexpr const char* name_of(TableKind kind) {
  switch (kind) {
    case TableKind::exact: return "exact";
    case TableKind::ternary: return "ternary";
    case TableKind::prefix: return "prefix";
    case TableKind::range: return "range";
    case TableKind::parameter: return "parameter";
    case TableKind::constant: return "constant";
  }
  return "";
}

enum class TableEdit : u8 { insert, erase, find };

struct TableInfo {
  Text name;
  TableKind kind = TableKind::exact;
  std::size_t size = 0;
  Vec<NamedWord> keys{};
  Vec<NamedWord> values{};
  /// The words of each entry: its key; a mask, a prefix's length or a range's last key; then its
  /// value. A parameter has one entry, and a constant table only values. For the other kinds, see
  /// state.hpp.
  Vec<u64> start{};
  Vec<u64> extents{};  // of a constant table
  const void* object = nullptr;
  void (*list)(const void* table, Vec<u64>& words) = nullptr;
  void (*replace)(void* table, const Vec<u64>& words) = nullptr;
  bool (*edit)(void* table, TableEdit edit, u64* entry) = nullptr;  // see table_edits.hpp
  bool may_be_read_only = false;                                    // as a constexpr parameter is
  /// Of a bit table: for each value but the last, which is for a miss, the key's bit that gives it.
  Vec<u64> tested_bits{};

  /// A constant table without extents; see bit_tables.hpp.
  constexpr bool is_bit_table() const { return !tested_bits.empty(); }
  /// A lookup gives the words of the value, and then this flag.
  constexpr int found_result() const { return values.size(); }
  constexpr int matched_words() const {
    return kind == TableKind::ternary
               ? 2 * keys.size()
               : keys.size() + (kind == TableKind::prefix || kind == TableKind::range ? 1 : 0);
  }
  constexpr int entry_words() const { return matched_words() + values.size(); }
  constexpr Type entry_type(int word) const {
    return word >= matched_words()                            ? values[word - matched_words()].type
           : kind == TableKind::prefix && word == keys.size() ? type_of<u16>()
                                                              : keys[word % keys.size()].type;
  }
};

/// A Digest of the definition.
struct DigestInfo {
  Text name;
  int type = 0;  // from 1, since 0 stands for no digest
  Vec<NamedWord> words{};
  FieldId first_field{};
  const void* object = nullptr;
  /// Takes the oldest record and appends its words, unless there is none.
  bool (*pop)(void* digest, Vec<u64>& words) = nullptr;
  u64 (*lost)(const void* digest) = nullptr;
  u64 (*waiting)(const void* digest) = nullptr;
  Source source{};  // where it is first sent
  std::size_t capacity = 0;

  constexpr FieldId field(int word) const { return first_field + word; }
};

/// A constant that was given to p.set_queue().
struct QueueChoice {
  u64 number = 0;
  Source source{};
};

/// A structure that has a say when a dump is loaded into it.
struct Owner {
  const void* object = nullptr;
  std::string (*why_impossible)(const void* owner) = nullptr;
  void (*adopt_state)(void* owner) = nullptr;
  std::size_t bytes = 0;  // of the object
};

struct OperationInfo {
  const char* name = "";
  u32 code = 0;
  bool selected = false;
  FieldId field = FieldId::none;  // that holds the code, where it is a field of the packet
};

struct Objects {
  Vec<ArrayInfo, ArrayId> arrays;
  Vec<RegisterInfo, RegisterId> registers;
  Vec<TableInfo, TableId> tables;
  Vec<DigestInfo> digests;
  Vec<ExternInfo, ExternId> externs;
  Vec<Owner> owners;
  Vec<HashInfo> hashes;
  Vec<Field, FieldId> fields;
  Vec<JoinedFields> joined_fields;
  Vec<NeedList> needs;  // of each definition that has any, and only at run time
  Vec<Flaw> flaws;
  Vec<OperationInfo> operations;
  Listing listing;
  QueueChoice highest_queue;
  Wire wire;  // see wire_of()
  bool has_egress = false;
  bool has_bit_tables = false;
  bool looks_up_directly = false;  // see direct_lookups.hpp

  /// The register that the definition knows.
  constexpr const RegisterInfo& whole_of(RegisterId id) const {
    return registers[registers[id].is_part() ? registers[id].whole : id];
  }
  /// In order, and none unless it was split.
  constexpr Vec<RegisterId> parts_of(RegisterId whole) const {
    Vec<RegisterId> parts;
    for (const RegisterId id : registers.ids()) {
      if (registers[id].whole == whole) parts.push(id);
    }
    return parts;
  }

  /// The fields of one side's packet, in the order of their words.
  constexpr Vec<FieldId> packet_fields(Side side) const {
    Vec<FieldId> found;
    for (const FieldId id : fields.ids()) {
      if (fields[id].role == Role::packet && fields[id].side == side) found.push(id);
    }
    return found;
  }
};

/// One arm of a branch. A branch's arms have consecutive ids, and so have an arm's nodes or steps,
/// whichever Position counts.
template <class Position>
struct Arm {
  ArmId parent = ArmId::none;
  ArmId first{};  // of its branch
  ArmId last{1};
  Position end{};  // one past its last node or step, nested ones included
};

template <class Position>
using Arms = Vec<Arm<Position>, ArmId>;

/// Whether no packet passes both a place in `arm` and the later `position`.
template <class Position>
constexpr bool exclusive(const Arms<Position>& arms, ArmId arm, Position position) {
  for (; arm != ArmId::none && position >= arms[arm].end; arm = arms[arm].parent) {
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
