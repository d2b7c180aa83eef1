#pragma once

// Strings as keys. A switch has no room for a string, so its host sends a fingerprint in its place.

#ifndef XXH_INLINE_ALL
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

#include <concepts>
#include <string_view>

#include "stagecraft/pipeline/detail/words.hpp"

namespace stagecraft::keys {

/// The low bits of a string's XXH3-64. Any string converts to it, so `cache.access("alice", 1)`
/// works. Two strings with one fingerprint are one key: among n strings, about n^2 / 2^(bits + 1)
/// pairs are. Whoever chooses the strings can make such a pair.
template <class Bits = u64>
class Fingerprint {
  static_assert(std::same_as<Bits, u16> || std::same_as<Bits, u32> || std::same_as<Bits, u64>,
                "a fingerprint is a u16, u32 or u64");

 public:
  constexpr Fingerprint() = default;
  template <class String>
  requires std::convertible_to<const String&, std::string_view> Fingerprint(const String& text)
      : bits_{of_text(text)} {}

  static constexpr Fingerprint from_bits(Bits bits) {
    Fingerprint fingerprint;
    fingerprint.bits_ = bits;
    return fingerprint;
  }
  constexpr Bits bits() const { return bits_; }

  constexpr auto operator<=>(const Fingerprint&) const = default;  // NOLINT(*-use-nullptr)

 private:
  static Bits of_text(std::string_view text) {
    return static_cast<Bits>(XXH3_64bits(text.data(), text.size()));
  }

  Bits bits_ = 0;
};

}  // namespace stagecraft::keys

namespace stagecraft::detail {

/// On a switch, in a hash and in a dump it is its number.
template <class Bits>
struct Words<keys::Fingerprint<Bits>> : Words<Bits> {
  using StoredAs = Bits;

  template <class F>
  STAGECRAFT_INLINE static constexpr void visit(const keys::Fingerprint<Bits>& key, F&& f) {
    Words<Bits>::visit(key.bits(), f);
  }
  template <class F>
  static constexpr keys::Fingerprint<Bits> assemble(F&& next) {
    return keys::Fingerprint<Bits>::from_bits(Words<Bits>::assemble(next));
  }
};

}  // namespace stagecraft::detail
