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

/// Runs a batch as in_batch() does, and returns the sum of `tally(i, result)`.
template <class Tally, class Request>
u64 sum_in_batch(std::size_t count, Tally tally, Request request) {
  u64 sum = 0;
  in_batch(count, request, [&](std::size_t i, const auto& result) { sum += tally(i, result); });
  return sum;
}

}  // namespace stagecraft::detail
