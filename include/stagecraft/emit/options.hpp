#pragma once

#include <string>

#include "stagecraft/emit/detail/wrapper.hpp"
#include "stagecraft/pipeline/error.hpp"

namespace stagecraft {

struct EmitOptions {
  std::string name = "structure";  ///< Of the control, and so of its registers' path.
  bool fragment = false;           ///< Only the control, to include in a program of your own.
  bool unchecked = false;          ///< Emit what the checker refuses too, wherever P4 can say it.
  std::string settings{};          ///< Goes in the comment at the top.
};

namespace detail {

inline constexpr std::size_t max_name_length = 64;

inline void require_control_name(const std::string& name) {
  if (name.size() > max_name_length) fail("a name has 64 characters at most");
  if (!is_identifier(name)) {
    fail("the name " + json_string(name) +
         " is not a P4 identifier: use letters, digits and underscores, and no digit first");
  }
  if (is_reserved(name) || is_wrapper_name(name)) {
    fail("the name " + json_string(name) +
         " is reserved by P4, its architectures or the emitted program: choose another");
  }
}

/// Text that cannot leave a one-line comment, even through the preprocessor.
inline std::string as_comment(std::string_view text) {
  std::string safe;
  for (const char c : text) safe += is_control(c) || c == '\\' || c == '?' ? ' ' : c;
  return safe;
}

}  // namespace detail
}  // namespace stagecraft
