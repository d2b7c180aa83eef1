#pragma once

// A structure's Hash that is chosen at run time, so that one instantiation serves a program's
// `--hash`. Its registers and its P4 are those of the hash that it stands for.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/pipeline/spread.hpp"

namespace stagecraft::hashing {

/// What p.hash() takes: the spread hash if there is one, and else `Otherwise`.
template <class Otherwise>
struct ChosenIndex {
  std::optional<SpreadIndex> spread;

  /// Not inline, since both hashes at every use would double the time to compile.
  template <class... T>
  [[gnu::noinline]] constexpr u32 operator()(const T&... operands) const {
    return spread ? (*spread)(operands...) : Otherwise{}(operands...);
  }
  constexpr detail::HashFunction function() const {
    return spread ? spread->function() : Otherwise::function();
  }
  constexpr bool is_always_zero() const { return spread && spread->is_always_zero(); }
};

template <class Otherwise = Crc<crc32c.polynomial>>
struct Chosen {
  std::optional<Spread> spread{};

  template <std::size_t Row>
  constexpr auto row() const {
    using InRow = Chosen<decltype(Otherwise::template row<Row>())>;
    return spread ? InRow{spread->template row<Row>()} : InRow{};
  }
  constexpr ChosenIndex<Otherwise> over(std::size_t size) const {
    if (!spread) return {};
    return {spread->over(size)};
  }
  constexpr bool operator==(const Chosen&) const = default;
};

/// CRC-32C, and then each variant of the spread hash.
inline std::vector<Chosen<>> choices() {
  std::vector<Chosen<>> all(1);
  for (std::size_t variant = 0; variant < Spread::variants; ++variant)
    all.push_back({Spread{variant}});
  return all;
}

/// As on a command line: crc32c, spread, and spread1 up for its other variants.
inline std::string name_of(const Chosen<>& hash) {
  if (!hash.spread) return "crc32c";
  return "spread" + (hash.spread->variant() == 0 ? "" : std::to_string(hash.spread->variant()));
}

inline std::vector<std::string> names() {
  std::vector<std::string> all;
  for (const Chosen<>& hash : choices()) all.push_back(name_of(hash));
  return all;
}

/// Throws Error unless the name is among names().
inline Chosen<> named(std::string_view name) {
  for (const Chosen<>& hash : choices()) {
    if (name_of(hash) == name) return hash;
  }
  detail::fail("there is no hash called \"" + std::string{name} + "\"");
}

}  // namespace stagecraft::hashing
