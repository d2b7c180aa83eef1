#pragma once

// C's types, numbers and lines.

#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/check/detail/bpf/records.hpp"
#include "stagecraft/check/detail/escape.hpp"

namespace stagecraft::detail::c {

inline std::string type_name(Type type) {
  return (type.is_signed ? "__s" : "__u") + std::to_string(8 * bytes_of(type));
}

inline std::string hex(u64 number) {
  std::string digits;
  for (; number != 0 || digits.empty(); number /= 16)
    digits.insert(0, 1, "0123456789ABCDEF"[number % 16]);
  return "0x" + digits;
}

/// It is an int where it fits one, and else unsigned.
inline std::string literal(u64 bits, Type type) {
  const std::int64_t number = number_of(bits, type);
  if (number < 0 && !type.is_signed) return hex(bits);
  if (number == lowest_of(type_of<i32>())) return "(-0x7FFFFFFF - 1)";
  return number < 0xFFFF || (number < (1 << 30) && number % 100 == 0) ? std::to_string(number)
                                                                      : hex(bits);
}

inline std::string call_of(const std::string& function, const std::vector<std::string>& arguments) {
  return function + "(" + joined(arguments, ", ") + ")";
}

inline std::string inline_function(const std::string& result, const std::string& name,
                                   const std::vector<std::string>& parameters) {
  return "static __always_inline " + result + (result.ends_with('*') ? "" : " ") +
         call_of(name, parameters);
}

/// Breaks each long line of code after a comma or an operator, in the fewest brackets.
inline std::string with_short_lines(std::string_view text) {
  constexpr std::size_t width = 100;
  std::string folded;
  while (!text.empty()) {
    std::string line{text.substr(0, text.find('\n'))};
    text.remove_prefix(smaller(text.size(), line.size() + 1));
    const std::size_t indent = smaller(line.find_first_not_of(' '), width) + 8;
    const bool is_code = !line.starts_with('#') && !folded.ends_with("\\\n");
    while (is_code && line.size() > width && indent < width / 2) {
      std::size_t best = 0;
      int depth = 0;
      int least_depth = 1000;
      for (std::size_t i = 1; i <= smaller(width, line.find("//")) && i < line.size(); ++i) {
        depth += int{line[i] == '('} - int{line[i] == ')'};
        if (line[i] != ' ' || i < indent + 16 || depth > least_depth ||
            std::string_view{",&|?:"}.find(line[i - 1]) == std::string_view::npos)
          continue;
        best = i;
        least_depth = depth;
      }
      if (best == 0) break;
      folded += line.substr(0, best) + '\n';
      line.replace(0, best + 1, indent, ' ');
    }
    folded += line + '\n';
  }
  return folded;
}

}  // namespace stagecraft::detail::c
