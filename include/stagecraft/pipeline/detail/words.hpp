#pragma once

// How a value splits into the words that the chip holds, most significant first:
//
//   u8, i32, bool, an enum    one word
//   u64                       w0 (high), w1
//   std::array<u8, 13>        w0, w1, w2 of 32 bits and w3 of 8, each big-endian
//   any other std::array      the words of each element
//   a plain struct            the words of each member, in declared order

#include <array>

#include "stagecraft/pipeline/detail/reflect.hpp"
#include "stagecraft/pipeline/detail/text.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// Each specialisation has `count`, `describe(name, f)`, which calls `f(name, type)` for each word,
/// `visit(value, f)`, which calls `f(word)` with an unsigned integer of the word's size, and
/// `assemble(next)`, which takes the words from `next()`.
template <class T>
struct Words {
  static_assert(std::is_aggregate_v<T> && std::is_class_v<T>,
                "a key or value must be an integer, a bool, an enum, a std::array or a plain "
                "struct of those");

  static constexpr std::size_t count = with_members<member_count<T>>(
      specimen<T>, []<class... M>(const M&...) { return (Words<M>::count + ... + 0); });

  template <class F>
  static constexpr void describe(const Text& name, F&& f) {
    for_each_named_member<T>(specimen<T>, [&]<class M>(const M&, std::string_view member) {
      Words<M>::describe(name / member, f);
    });
  }
  template <class F>
  STAGECRAFT_INLINE static constexpr void visit(const T& value, F&& f) {
    with_members<member_count<T>>(value, [&]<class... M>(const M&... members) STAGECRAFT_LAMBDA {
      (Words<M>::visit(members, f), ...);
    });
  }
  template <class F>
  static constexpr T assemble(F&& next) {
    T value{};
    with_members<member_count<T>>(
        value, [&]<class... M>(M&... members) { ((members = Words<M>::assemble(next)), ...); });
    return value;
  }
};

template <std::size_t Bytes>
using UnsignedOfSize = std::conditional_t<
    Bytes == 1, u8, std::conditional_t<Bytes == 2, u16, std::conditional_t<Bytes == 4, u32, u64>>>;

template <OneWord T>
struct Words<T> {
  static constexpr std::size_t count = 1;

  template <class F>
  static constexpr void describe(const Text& name, F&& f) {
    f(name, type_of<T>());
  }
  template <class F>
  STAGECRAFT_INLINE static constexpr void visit(T value, F&& f) {
    f(static_cast<UnsignedOfSize<sizeof(T)>>(value));
  }
  template <class F>
  static constexpr T assemble(F&& next) {
    return static_cast<T>(next());
  }
};

template <std::unsigned_integral T>
requires(sizeof(T) == 8) struct Words<T> {
  static constexpr std::size_t count = 2;

  template <class F>
  static constexpr void describe(const Text& name, F&& f) {
    f(name / "w0", type_of<u32>());
    f(name / "w1", type_of<u32>());
  }
  template <class F>
  STAGECRAFT_INLINE static constexpr void visit(T value, F&& f) {
    f(static_cast<u32>(value >> 32));
    f(static_cast<u32>(value));
  }
  template <class F>
  static constexpr T assemble(F&& next) {
    const T high = next();
    return high << 32 | next();
  }
};

template <class T, std::size_t N>
struct Words<std::array<T, N>> {
  static constexpr std::size_t count = N * Words<T>::count;

  template <class F>
  static constexpr void describe(const Text& name, F&& f) {
    for (std::size_t i = 0; i < N; ++i) Words<T>::describe(name.numbered(i), f);
  }
  template <class F>
  STAGECRAFT_INLINE static constexpr void visit(const std::array<T, N>& value, F&& f) {
    for (const T& element : value) Words<T>::visit(element, f);
  }
  template <class F>
  static constexpr std::array<T, N> assemble(F&& next) {
    std::array<T, N> value{};
    for (T& element : value) element = Words<T>::assemble(next);
    return value;
  }
};

constexpr std::size_t words_in_bytes(std::size_t bytes) {
  return bytes / 4 + bytes % 4 / 2 + bytes % 2;
}

/// The size of the next word when `bytes` are left.
constexpr std::size_t next_word_bytes(std::size_t bytes) {
  return bytes >= 4 ? 4 : bytes >= 2 ? 2 : 1;
}

template <class F>
constexpr void describe_bytes(const Text& name, std::size_t bytes, F&& f) {
  const bool single = words_in_bytes(bytes) == 1;
  for (std::size_t i = 0; bytes != 0; bytes -= next_word_bytes(bytes)) {
    f(single ? name : name.numbered(i++, "w"), Type{8 * static_cast<int>(next_word_bytes(bytes))});
  }
}

template <std::size_t N>
struct Words<std::array<u8, N>> {
  static constexpr std::size_t count = words_in_bytes(N);

  template <class F>
  static constexpr void describe(const Text& name, F&& f) {
    describe_bytes(name, N, f);
  }
  template <class F>
  STAGECRAFT_INLINE static constexpr void visit(const std::array<u8, N>& b, F&& f) {
    constexpr std::size_t whole = N / 4 * 4;
    for (std::size_t i = 0; i != whole; i += 4) {
      f(u32{b[i]} << 24 | u32{b[i + 1]} << 16 | u32{b[i + 2]} << 8 | u32{b[i + 3]});
    }
    if constexpr (N % 4 >= 2) f(static_cast<u16>(b[whole] << 8 | b[whole + 1]));
    if constexpr (N % 2 == 1) f(b[N - 1]);
  }
  template <class F>
  static constexpr std::array<u8, N> assemble(F&& next) {
    std::array<u8, N> bytes{};
    for (std::size_t i = 0; i < N;) {
      const u32 word = next();
      for (std::size_t left = next_word_bytes(N - i); left-- > 0;) {
        bytes[i++] = static_cast<u8>(word >> (8 * left));
      }
    }
    return bytes;
  }
};

/// `count` is only a bound for a type whose width is chosen at run time, which then has `size()`.
template <class T>
constexpr std::size_t word_count() {
  if constexpr (requires { Words<T>::size(); }) {
    return Words<T>::size();
  } else {
    return Words<T>::count;
  }
}

/// Equality word by word, so that a key needs no operator== and its padding does not count.
template <class T>
STAGECRAFT_INLINE constexpr bool same_words(const T& a, const T& b) {
  if constexpr (std::is_scalar_v<T>) {
    return a == b;
  } else if constexpr (std::has_unique_object_representations_v<T>) {
    if (!std::is_constant_evaluated()) return __builtin_memcmp(&a, &b, sizeof(T)) == 0;
  }
  std::array<u32, Words<T>::count> words{};
  std::size_t stored = 0;
  std::size_t compared = 0;
  u32 difference = 0;
  Words<T>::visit(a, [&](u32 word) STAGECRAFT_LAMBDA { words[stored++] = word; });
  Words<T>::visit(b, [&](u32 word) STAGECRAFT_LAMBDA { difference |= words[compared++] ^ word; });
  return difference == 0;
}

/// The bytes of T on the wire, and in a hash.
template <class T>
inline constexpr std::size_t wire_bytes = [] {
  std::size_t bytes = 0;
  Words<T>::visit(specimen<T>, [&](auto word) { bytes += sizeof(word); });
  return bytes;
}();

}  // namespace stagecraft::detail
