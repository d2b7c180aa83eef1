#pragma once

// The symbols of a map, and the legend that explains them.

#include <algorithm>
#include <cstdlib>
#include <string>
#include <string_view>

#include "stagecraft/check/detail/map/canvas.hpp"
#include "stagecraft/check/findings.hpp"

namespace stagecraft::detail::map {

inline constexpr Font step_font{.size = 12, .is_code = true};
inline constexpr Font note_font{.size = 12, .colour = colours::faint};

struct Point {
  int x = 0;
  int y = 0;
};

enum class Stroke : u8 { plain, dashed, chain };

inline std::string path_to(const char* command, int x, int y) {
  return command + std::to_string(x) + " " + std::to_string(y);
}

/// Runs down at `lane_x`, and stops short of the dot at `to`.
inline void draw_arrow(Canvas& canvas, Point from, int lane_x, Point to, Stroke stroke) {
  const bool is_chain = stroke == Stroke::chain;
  const char* colour = is_chain ? colours::chain : colours::arrow;
  const int gap = is_chain ? 7 : 5;
  const int head = is_chain ? 9 : 6;
  const int barb = is_chain ? 5 : 3;
  std::string line = path_to("M", from.x, from.y);
  if (lane_x != from.x) {
    line += path_to("L", from.x + 8, from.y + 9) + path_to("L", lane_x - 4, from.y + 9) +
            path_to("Q", lane_x, from.y + 9) + path_to(" ", lane_x, from.y + 13);
  }
  std::string tip;
  if (lane_x == to.x) {
    const int base = to.y - gap - head;
    line += path_to("L", to.x, base);
    tip = path_to("M", to.x - barb, base) + path_to("L", to.x + barb, base) +
          path_to("L", to.x, to.y - gap);
  } else {
    const int way = to.x > lane_x ? 1 : -1;
    const int base = to.x - way * (gap + head);
    const int bend = std::min(8, std::abs(base - lane_x));
    line += path_to("L", lane_x, to.y - 8) + path_to("Q", lane_x, to.y) +
            path_to(" ", lane_x + way * bend, to.y) + path_to("L", base, to.y);
    tip = path_to("M", base, to.y - barb) + path_to("L", base, to.y + barb) +
          path_to("L", to.x - way * gap, to.y);
  }
  canvas.markup("<path" + attribute("d", line) + " fill=\"none\"" + attribute("stroke", colour) +
                attribute("stroke-width", is_chain ? "3.5" : "1.3") +
                (stroke == Stroke::dashed ? attribute("stroke-dasharray", "4 3") : "") + "/><path" +
                attribute("d", tip + "z") + attribute("fill", colour) + "/>\n");
}

inline void draw_dot(Canvas& canvas, Point at, bool is_in_chain) {
  canvas.dot(at.x, at.y, is_in_chain ? 5 : 4, is_in_chain ? colours::chain : "white",
             is_in_chain ? colours::chain : colours::arrow);
}

inline int register_width(std::string_view name) { return step_font.width_of(name.size()) + 12; }

inline void draw_register(Canvas& canvas, int x, int top, std::string_view name) {
  canvas.box(x, top + 2, register_width(name), 19, 4, colours::registers);
  canvas.text(x + 6, top + 16, name, {.size = step_font.size, .colour = "white", .is_code = true});
}

inline void draw_share(Canvas& canvas, Point at, int width, int used, int limit) {
  canvas.box(at.x, at.y, width, 4, 2, colours::unused);
  if (used <= 0) return;
  canvas.box(at.x, at.y, std::clamp(width * used / limit, 3, width), 4, 2,
             used >= limit ? colours::full : colours::registers);
}

/// `most` bits take the whole width.
inline void draw_phv(Canvas& canvas, Point at, int width, reporting::PhvUse use, int most) {
  const int packet = width * use.packet_bits / std::max(most, 1);
  canvas.box(at.x, at.y, packet, 7, 0, colours::packet_bits);
  canvas.box(at.x + packet, at.y, width * use.bits() / std::max(most, 1) - packet, 7, 0,
             colours::local_bits);
}

/// In two columns where there is room. Returns where it ends.
inline int draw_legend(Canvas& canvas, Point corner, int width) {
  constexpr int symbol_width = 52;
  const int columns = width < 560 ? 1 : 2;
  int x = corner.x;
  int y = corner.y;
  const auto explain = [&](const char* words) {
    y = canvas.paragraph(x + symbol_width, y + 3, width / columns - symbol_width, words,
                         note_font) +
        3;
  };
  const auto arrow = [&](Stroke stroke, const char* words) {
    draw_arrow(canvas, {x + 2, y + 3}, x + 2, {x + 46, y + 11}, stroke);
    explain(words);
  };
  draw_register(canvas, x, y, "name");
  explain("A register, in this stage's memory. Plain text is what another step sets.");
  arrow(Stroke::chain, "The chain that sets the depth. To save a stage, shorten it.");
  arrow(Stroke::plain, "The later step needs the earlier one.");
  arrow(Stroke::dashed, "The later step runs under a test of the earlier one's result.");
  const int first_end = y;
  if (columns == 2) {
    x += width / 2 + 6;
    y = corner.y;
  }
  draw_share(canvas, {x, y + 6}, 42, 1, 2);
  draw_share(canvas, {x, y + 14}, 42, 1, 1);
  explain("What is used of a stage's ALUs, blocks of SRAM, hash units and tables. Purple is full.");
  draw_phv(canvas, {x, y + 7}, 42, {2, 1}, 3);
  explain(
      "The PHV bits that pass to the next stage, as the model estimates them: packet fields "
      "(light) and local values (dark). Other headers and padding are not counted.");
  return std::max(first_end, y);
}

}  // namespace stagecraft::detail::map
