#pragma once

// Keeps a user's text as text inside JSON and XML.

#include <string>
#include <string_view>

namespace stagecraft::detail {

inline bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7F; }

inline std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (is_control(c)) {
      quoted += "\\u00";
      quoted += "0123456789abcdef"[c / 16];
      quoted += "0123456789abcdef"[c % 16];
    } else {
      if (c == '"' || c == '\\') quoted += '\\';
      quoted += c;
    }
  }
  return quoted + '"';
}

inline std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (c == '<' || c == '>' || c == '&' || c == '"' || c == '\'') {
      escaped += "&#" + std::to_string(int{c}) + ";";
    } else {
      escaped += is_control(c) ? ' ' : c;
    }
  }
  return escaped;
}

/// `text(item)` for each item, with `separator` between.
template <class Items, class F>
std::string joined(const Items& items, std::string_view separator, F&& text) {
  std::string all;
  bool first = true;
  for (const auto& item : items) {
    if (!first) all += separator;
    all += text(item);
    first = false;
  }
  return all;
}

template <class Items>
std::string joined(const Items& items, std::string_view separator) {
  return joined(items, separator, [](const auto& item) { return item; });
}

}  // namespace stagecraft::detail
