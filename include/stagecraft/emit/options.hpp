#pragma once

#include <string>
#include <vector>

#include "stagecraft/check/detail/step_words.hpp"
#include "stagecraft/emit/detail/wrapper.hpp"
#include "stagecraft/pipeline/error.hpp"

namespace stagecraft {

struct EmitOptions {
  std::string name = "structure";  ///< Of the control, or what begins each name in C.
  bool fragment = false;   ///< Only the control or function, to include in your own program.
  bool unchecked = false;  ///< Emit what the checker refuses too, wherever P4 can say it.
  std::string settings{};  ///< Goes in the comment at the top.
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

/// Lines for the comment at the top of P4 or C.
inline std::string settings_and_operations(const Objects& program, const EmitOptions& options) {
  std::vector<std::string> operations;
  for (const OperationInfo& operation : program.operations) {
    if (operation.selected)
      add_once(operations, std::to_string(operation.code) + " = " + as_comment(operation.name));
  }
  return (options.settings.empty() ? "" : "// Settings: " + as_comment(options.settings) + "\n") +
         (operations.empty() ? "" : "// Operations: " + joined(operations, ", ") + "\n");
}

}  // namespace detail
}  // namespace stagecraft
