#pragma once

// Names that are safe in a BPF program, whatever text they come from.

#include <algorithm>
#include <set>
#include <string>
#include <string_view>

#include "stagecraft/pipeline/detail/names.hpp"

namespace stagecraft::detail::c {

/// C's keywords, and the macros of clang, libbpf and the kernel's headers. Most macros have no
/// small letter.
inline bool is_reserved_in_c(std::string_view word) {
  const bool has_small_letter =
      std::any_of(word.begin(), word.end(), [](char c) { return c >= 'a' && c <= 'z'; });
  return (!has_small_letter && !word.ends_with('_')) ||
         is_listed(word,
                   " alignas alignof asm auto bool break case char const constexpr continue "
                   "default defined do double else enum extern false float for goto if inline int "
                   "long nullptr register restrict return short signed sizeof static static_assert "
                   "struct switch thread_local true typedef typeof typeof_unqual union unsigned "
                   "void volatile while barrier barrier_var container_of errno i386 likely linux "
                   "offsetof unix unlikely ");
}

/// The text itself where it can be. The implementation owns what begins with an underscore.
inline std::string as_c_name(std::string_view text) {
  std::string word = plain_name(text);
  if (!is_identifier(word) || word[0] == '_' || word.starts_with("bpf_")) word.insert(0, "n");
  return is_reserved_in_c(word) ? word + "_" : word;
}

/// One scope of C names.
class Scope {
 public:
  /// The wish if it is free, or else the wish with a number after it.
  std::string claim(const std::string& wish) {
    std::string name = as_c_name(wish);
    for (int number = 2; !taken_.insert(name).second; ++number)
      name = as_c_name(wish + "_" + std::to_string(number));
    return name;
  }
  bool has(const std::string& wish) const { return taken_.contains(as_c_name(wish)); }

 private:
  std::set<std::string> taken_;
};

}  // namespace stagecraft::detail::c
