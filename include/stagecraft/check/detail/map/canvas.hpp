#pragma once

// The SVG shapes of a stage map. Text goes in only through xml_text().

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/check/detail/escape.hpp"

namespace stagecraft::detail::map {

inline std::string attribute(const char* name, std::string_view value) {
  return std::string{" "} + name + "=\"" + xml_text(value) + "\"";
}
inline std::string attribute(const char* name, int value) {
  return attribute(name, std::to_string(value));
}

/// Breaks at spaces where it can, and never inside a character.
inline std::vector<std::string> wrapped(std::string_view words, int most) {
  const auto columns = static_cast<std::size_t>(std::max(most, 8));
  std::vector<std::string> lines;
  while (!words.empty()) {
    std::size_t end =
        words.size() <= columns ? words.size() : std::min(columns, words.rfind(' ', columns));
    while (end < words.size() && (static_cast<unsigned char>(words[end]) & 0xC0) == 0x80) ++end;
    lines.emplace_back(words.substr(0, end));
    words.remove_prefix(end < words.size() && words[end] == ' ' ? end + 1 : end);
  }
  return lines;
}

namespace colours {
inline constexpr const char* ink = "#1c2833";
inline constexpr const char* faint = "#5b6875";
inline constexpr const char* stage = "#f2f5f8";
inline constexpr const char* missing_stage = "#fde9e6";
inline constexpr const char* arrow = "#74849a";
inline constexpr const char* chain = "#c2540a";
inline constexpr const char* registers = "#1f618d";
inline constexpr const char* unused = "#d5dce4";
inline constexpr const char* full = "#7d3c98";
inline constexpr const char* packet_bits = "#b5dcd3";
inline constexpr const char* local_bits = "#17866f";
inline constexpr const char* refusal = "#b3261e";
}  // namespace colours

inline constexpr const char* code_family = "Menlo, DejaVu Sans Mono, monospace";

struct Font {
  int size = 13;
  const char* colour = colours::ink;
  bool is_code = false;
  bool is_bold = false;
  bool ends_at_x = false;

  /// Exact for code. For prose it is the most that DejaVu Sans takes on average.
  int width_of(std::size_t letters) const {
    return (static_cast<int>(letters) * size * hundredths() + 99) / 100;
  }
  int letters_in(int width) const { return width * 100 / (size * hundredths()); }

 private:
  int hundredths() const { return is_code || is_bold ? 61 : 53; }
};

inline std::string svg_element(const std::string& body, int width, int height,
                               const std::string& attributes = "") {
  return "<svg xmlns=\"http://www.w3.org/2000/svg\"" + attribute("width", width) +
         attribute("height", height) +
         attribute("viewBox", "0 0 " + std::to_string(width) + " " + std::to_string(height)) +
         attribute("font-family", "Helvetica, Arial, sans-serif") + attributes + ">\n" + body +
         "</svg>\n";
}

class Canvas {
 public:
  void markup(std::string_view tags) { body_ += tags; }
  void tooltip(std::string_view words) { body_ += "<title>" + xml_text(words) + "</title>"; }

  void text(int x, int y, std::string_view words, const Font& font) {
    body_ += "<text" + attribute("x", x) + attribute("y", y) + attribute("font-size", font.size) +
             attribute("fill", font.colour);
    if (font.is_code) body_ += attribute("font-family", code_family);
    if (font.is_bold) body_ += attribute("font-weight", "bold");
    if (font.ends_at_x) body_ += attribute("text-anchor", "end");
    body_ += ">" + xml_text(words) + "</text>\n";
  }
  /// Starts below `top`, and returns where it ends.
  int paragraph(int x, int top, int width, std::string_view words, const Font& font) {
    for (const std::string& line : wrapped(words, font.letters_in(width))) {
      text(x, top + font.size, line, font);
      top += font.size + 4;
    }
    return top;
  }
  void box(int x, int y, int width, int height, int radius, const char* colour) {
    body_ += "<rect" + attribute("x", x) + attribute("y", y) + attribute("width", width) +
             attribute("height", height) + attribute("rx", radius) + attribute("fill", colour) +
             "/>\n";
  }
  void dot(int x, int y, int radius, const char* fill, const char* edge) {
    body_ += "<circle" + attribute("cx", x) + attribute("cy", y) + attribute("r", radius) +
             attribute("fill", fill) + attribute("stroke", edge) + " stroke-width=\"1.5\"/>\n";
  }

  const std::string& body() const { return body_; }

  /// On white.
  std::string svg(int width, int height, const std::string& attributes = "") const {
    return svg_element("<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n" + body_, width,
                       height, attributes);
  }

 private:
  std::string body_;
};

}  // namespace stagecraft::detail::map
