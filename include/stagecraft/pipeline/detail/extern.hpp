#pragma once

// A unit of the switch that a definition calls. The passes, the checker and the printers know an
// extern only by this description, so a new one is a file like random_bits.hpp and a member of each
// pass.

#include "stagecraft/pipeline/detail/vec.hpp"

namespace stagecraft::detail {

/// What an extern may read and change while a packet passes.
struct CallContext {
  u64 seed = 0;
};

struct Extern {
  /// P4, in which {type}, {name}, {result}, {highest} and {arguments} are filled in.
  struct Spelling {
    const char* declaration;  // empty if it needs no instance
    const char* call;
  };

  const char* name;  // of its result, where the definition gives that none
  /// A call stays even if nothing reads its result, and an operation that makes one is no query.
  bool has_effect;
  /// Its result may be any value of its type, as a hash's may.
  bool scatters;
  /// What a call takes from its stage.
  int hash_units;
  int random_generators;
  u64 (*meaning)(CallContext& context, Type result, const Vec<u64>& arguments);
  Spelling tna;
  Spelling v1model;
};

}  // namespace stagecraft::detail
