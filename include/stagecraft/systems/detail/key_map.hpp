#pragma once

#include <unordered_map>

#include "stagecraft/pipeline/detail/words.hpp"
#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::detail {

/// Not a CRC, so that keys which collide in the switch do not collide in its hosts too.
struct MixedWords {
  template <class Key>
  std::size_t operator()(const Key& key) const {
    u64 hash = 0;
    Words<Key>::visit(key, [&](u32 word) {
      u64 state = hash ^ word;
      hash = next_random(state);
    });
    return static_cast<std::size_t>(hash);
  }
};

/// A host's table, by any key of the vocabulary that has ==.
template <class Key, class Value>
using KeyMap = std::unordered_map<Key, Value, MixedWords>;

}  // namespace stagecraft::detail
