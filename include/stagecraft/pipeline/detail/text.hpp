#pragma once

#include <string_view>

#include "stagecraft/pipeline/error.hpp"
#include "stagecraft/pipeline/types.hpp"

namespace stagecraft::detail {

/// A name, built during constant evaluation, where clang has no std::string.
struct Text {
  static constexpr std::size_t capacity = 79;

  char chars[capacity + 1]{};
  std::size_t size = 0;

  constexpr Text() = default;
  constexpr Text(std::string_view text) { append(text); }
  constexpr Text(const char* text) { append(text); }

  constexpr std::string_view view() const { return {chars, size}; }
  constexpr bool empty() const { return size == 0; }
  constexpr bool operator==(const Text& other) const {
    // Names mostly differ at their ends.
    if (size != other.size) return false;
    for (std::size_t i = size; i-- > 0;) {
      if (chars[i] != other.chars[i]) return false;
    }
    return true;
  }

  /// This name and `part`, joined by an underscore where both exist.
  constexpr Text operator/(std::string_view part) const {
    Text joined = *this;
    if (size != 0 && !part.empty()) joined.append("_");
    joined.append(part);
    return joined;
  }
  constexpr Text numbered(std::size_t number, std::string_view prefix = "") const {
    Text part{prefix};
    part.append_number(number);
    return *this / part.view();
  }

 private:
  constexpr void append(std::string_view text) {
    if (text.size() > capacity - size) {
      fail("the name \"" + std::string{view()} + std::string{text} + "\" is longer than " +
           std::to_string(capacity) + " characters");
    }
    for (const char c : text) chars[size++] = c;
  }
  constexpr void append_number(std::size_t number) {
    if (number >= 10) append_number(number / 10);
    append({&"0123456789"[number % 10], 1});
  }
};

}  // namespace stagecraft::detail
