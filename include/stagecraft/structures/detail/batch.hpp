#pragma once

#include <span>
#include <string>

#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/native.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// A burst's hits come back as the bits of a u64.
inline constexpr std::size_t max_burst = 64;

[[noreturn, gnu::cold, gnu::noinline]] inline void fail_on_batch(std::size_t keys,
                                                                 std::size_t other) {
  fail("a batch of " + std::to_string(keys) + " keys came with a span of " + std::to_string(other));
}

inline void require_batch(std::size_t keys, std::size_t other) {
  if (other < keys) fail_on_batch(keys, other);
}

inline void require_burst(std::size_t keys, std::size_t other) {
  if (keys > max_burst) fail("a burst has 64 keys at most");
  require_batch(keys, other);
}

/// A batch holds its keys, and a burst points to them.
template <class Key>
STAGECRAFT_INLINE const Key& key_in(std::span<const Key> keys, std::size_t i) {
  return keys[i];
}
template <class Key>
STAGECRAFT_INLINE const Key& key_in(std::span<const Key* const> keys, std::size_t i) {
  return *keys[i];
}

/// The CPU's own prefetching falls behind long keys that are hashed in runs. The address may lie
/// past the batch, where a caller's next one often starts.
template <class Key>
STAGECRAFT_INLINE void prefetch_later_key(std::span<const Key> keys, std::size_t i,
                                          std::size_t later) {
  if constexpr (sizeof(Key) > 8) {
    const auto address = reinterpret_cast<std::uintptr_t>(keys.data() + i) + later * sizeof(Key);
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);
  }
}
template <class Key>
STAGECRAFT_INLINE void prefetch_later_key(std::span<const Key* const>, std::size_t, std::size_t) {}

/// Below this many bytes, cells stay near enough that a prefetch costs more than it saves.
inline constexpr std::size_t near_bytes = std::size_t{512} << 10;

/// The native pass for a caller that knows every u32 index to be in range, so that none is wrapped.
class InRange : public Native {
 public:
  template <class A, class I>
  STAGECRAFT_INLINE auto* at(A& array, const I& index) {
    if constexpr (std::same_as<I, Value<u32>>) {
      return &array[index.raw()];
    } else {
      return Native::at(array, index);
    }
  }
};

}  // namespace stagecraft::detail
