#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <string_view>

namespace stagecraft::detail {

/// A spelling from the table of operators.
struct Notation {
  explicit Notation(std::string_view spelling)
      : is_function{spelling.ends_with("()")},
        symbol{spelling.substr(0, spelling.size() - (is_function ? 2 : 0))} {}

  bool is_function;
  std::string symbol;
};

/// An extern's spelling, with each {name} of `values` replaced. Other braces are P4's own.
inline std::string filled_in(std::string_view spelling,
                             const std::map<std::string, std::string>& values) {
  std::string text;
  while (!spelling.empty()) {
    const auto found = std::find_if(values.begin(), values.end(), [&](const auto& value) {
      return spelling.starts_with("{" + value.first + "}");
    });
    text += found == values.end() ? spelling.substr(0, 1) : found->second;
    spelling.remove_prefix(found == values.end() ? 1 : found->first.size() + 2);
  }
  return text;
}

}  // namespace stagecraft::detail
