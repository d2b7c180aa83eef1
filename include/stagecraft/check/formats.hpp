#pragma once

// A report for a terminal, as JSON, and as a picture.

#include <algorithm>
#include <string>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/check/report.hpp"

namespace stagecraft {
namespace detail {

inline std::string headline(const Report& report) {
  const std::string model = "the model of " + std::string{report.target.name()};
  if (!report.fits()) return "does not fit " + model;
  return "fits " + model + ", in " + std::to_string(report.stages()) + " of " +
         std::to_string(report.target.stages) + " stages";
}

inline std::string share(std::size_t used, int limit, std::size_t width = 0) {
  const std::string text = std::to_string(used) + "/" + std::to_string(limit);
  return std::string(width - std::min(width, text.size()), ' ') + text;
}
inline std::string share(int used, int limit, std::size_t width = 0) {
  return share(static_cast<std::size_t>(used), limit, width);
}

inline std::string describe(const ChainLink& link) {
  return "stage " + std::to_string(link.stage) + ": " + link.step +
         (link.reason.empty() ? "" : " " + link.reason);
}

inline std::string json_list(const std::vector<std::string>& items) {
  return "[" + joined(items, ", ", json_string) + "]";
}

template <class Items, class F>
std::string json_rows(const Items& items, F&& members) {
  if (items.empty()) return "[]";
  return "[\n" +
         joined(items, ",\n", [&](const auto& item) { return "    {" + members(item) + "}"; }) +
         "\n  ]";
}

/// The members of a report's object, so that a caller can add more.
inline std::string json_members(const Report& report) {
  const auto number = [](auto value) { return std::to_string(value); };
  const auto refusal = [&](const Refusal& r) {
    return "\"rule\": " + json_string(text_of(r.rule).name) +
           ", \"subject\": " + json_string(r.subject) + ", \"lines\": [" +
           joined(r.lines, ", ", number) + "], \"remedy\": " + json_string(text_of(r.rule).remedy) +
           ", \"message\": " + json_string(to_text(r));
  };
  const auto stage = [&](const StageUse& use) {
    return "\"alus\": " + number(use.registers.size()) +
           ", \"sram_blocks\": " + number(use.sram_blocks) +
           ", \"tcam_blocks\": " + number(use.tcam_blocks) +
           ", \"hash_units\": " + number(use.hash_units) + ", \"tables\": " + number(use.tables) +
           ", \"registers\": " + json_list(use.registers) +
           ", \"others\": " + json_list(use.others);
  };
  const auto link = [&](const ChainLink& l) {
    return "\"stage\": " + number(l.stage) + ", \"step\": " + json_string(l.step) +
           ", \"reason\": " + json_string(l.reason);
  };
  const bool placed = report.fits() || report.stages() != 0;
  return std::string{"  \"fits\": "} + (report.fits() ? "true" : "false") +
         ",\n  \"stages\": " + (placed ? number(report.stages()) : "null") +
         ",\n  \"target\": " + json_string(report.target.name()) +
         ",\n  \"stages_available\": " + number(report.target.stages) +
         ",\n  \"sram_blocks\": " + (placed ? number(report.sram_blocks()) : "null") +
         ",\n  \"refusals\": " + json_rows(report.refusals, refusal) +
         ",\n  \"stage_map\": " + json_rows(report.stage_map, stage) +
         ",\n  \"chain\": " + json_rows(report.chain, link);
}

/// Draws one row for each stage, top to bottom.
class StagePicture {
 public:
  StagePicture(const Report& report, std::string_view title) {
    const std::string heading = std::string{title} + (title.empty() ? "" : " ") + headline(report);
    for (const std::string& part : wrapped(heading, 95)) {
      text(margin, y_, part, "font-size=\"16\" font-weight=\"bold\"");
      y_ += line + 4;
    }
    y_ += line;
    if (!report.stage_map.empty()) {
      int x = margin;
      for (const char* column : {"stage", "ALUs", "SRAM blocks", "hash units", "tables",
                                 "registers, then other steps"}) {
        text(x, y_, column, "fill=\"#555\"");
        x += x == margin ? stage_column : bar_column;
      }
      y_ += line / 2;
    }
    for (int stage = 0; stage < report.stages(); ++stage) row(report, stage);
    y_ += line / 2;
    if (!report.chain.empty()) paragraph("The chain that sets the depth:", "font-weight=\"bold\"");
    for (const ChainLink& link : report.chain) paragraph(describe(link), "");
    for (const Refusal& refusal : report.refusals) paragraph(to_text(refusal), "fill=\"#b3261e\"");
  }

  std::string svg() const {
    const std::string size = attribute("width", width) + attribute("height", y_ + margin);
    return "<svg xmlns=\"http://www.w3.org/2000/svg\" " + size +
           "font-family=\"sans-serif\" font-size=\"13\">\n<rect " + size + "fill=\"white\"/>\n" +
           body_ + "</svg>\n";
  }

 private:
  static constexpr int width = 980;
  static constexpr int margin = 20;
  static constexpr int line = 18;
  static constexpr int stage_column = 50;
  static constexpr int bar_column = 100;

  static std::string attribute(const char* name, int value) {
    return std::string{name} + "=\"" + std::to_string(value) + "\" ";
  }
  static std::vector<std::string> wrapped(std::string_view words, std::size_t columns) {
    std::vector<std::string> lines;
    while (!words.empty()) {
      const std::size_t end =
          words.size() <= columns ? words.size() : std::min(columns, words.rfind(' ', columns));
      lines.emplace_back(words.substr(0, end));
      words.remove_prefix(end < words.size() && words[end] == ' ' ? end + 1 : end);
    }
    return lines;
  }

  void text(int x, int y, const std::string& words, const char* style) {
    body_ += "<text " + attribute("x", x) + attribute("y", y) + style + ">" + xml_text(words) +
             "</text>\n";
  }
  void box(int x, int y, int across, int down, const char* colour) {
    body_ += "<rect " + attribute("x", x) + attribute("y", y) + attribute("width", across) +
             attribute("height", down) + "fill=\"" + colour + "\"/>\n";
  }
  void paragraph(const std::string& words, const char* style) {
    for (const std::string& part : wrapped(words, 125)) text(margin, y_ += line, part, style);
  }

  void row(const Report& report, int stage) {
    const StageUse& use = report.stage_map[static_cast<std::size_t>(stage)];
    const std::vector<std::string> registers = wrapped(joined(use.registers, ", "), 58);
    const std::vector<std::string> others = wrapped(joined(use.others, ", "), 64);
    const int height = line * std::max(1, static_cast<int>(registers.size() + others.size())) + 10;
    box(margin - 6, y_, width - 2 * margin + 12, height - 2,
        stage < report.target.stages ? "#f5f6f8" : "#fbe3e0");
    text(margin, y_ + line, std::to_string(stage), "font-weight=\"bold\"");
    int x = margin + stage_column;
    const auto bar = [&](int used, int limit) {
      constexpr int length = bar_column - 16;
      box(x, y_ + 5, length, line - 1, "#dfe3e8");
      box(x, y_ + 5, length * used / limit, line - 1, used == limit ? "#f0b55a" : "#8fb8e0");
      text(x + 5, y_ + line, share(used, limit), "");
      x += bar_column;
    };
    bar(static_cast<int>(use.registers.size()), Limits::alus);
    bar(use.sram_blocks, Limits::sram_blocks);
    bar(use.hash_units, Limits::hash_units);
    bar(use.tables, Limits::tables);
    int y = y_;
    for (const std::string& part : registers) text(x, y += line, part, "font-weight=\"bold\"");
    for (const std::string& part : others) text(x, y += line, part, "fill=\"#555\"");
    y_ += height;
  }

  std::string body_;
  int y_ = margin + line / 2;
};

}  // namespace detail

/// The verdict, the stage map, the chain that sets the depth, and each refusal.
inline std::string to_text(const Report& report) {
  using detail::Limits;
  using detail::share;
  std::string text = detail::headline(report) + "\n";
  if (!report.stage_map.empty())
    text += "\nstage  ALUs   SRAM  hash  tables  registers (other steps)\n";
  int stage = 0;
  for (const StageUse& use : report.stage_map) {
    const std::string number = std::to_string(stage++);
    text += std::string(5 - number.size(), ' ') + number +
            share(use.registers.size(), Limits::alus, 6) +
            share(use.sram_blocks, Limits::sram_blocks, 7) +
            share(use.hash_units, Limits::hash_units, 6) + share(use.tables, Limits::tables, 8) +
            " ";
    for (const std::string& name : use.registers) text += " " + name;
    text += use.others.empty() ? "\n" : " (" + detail::joined(use.others, " ") + ")\n";
  }
  if (!report.chain.empty()) text += "\nThe chain that sets the depth:\n";
  for (const ChainLink& link : report.chain) text += "  " + detail::describe(link) + "\n";
  if (!report.fits()) text += "\nRefused:\n";
  for (const Refusal& refusal : report.refusals) text += "  " + to_text(refusal) + "\n";
  return text;
}

inline std::string to_json(const Report& report) {
  return "{\n" + detail::json_members(report) + "\n}\n";
}

inline std::string to_svg(const Report& report, std::string_view title = "") {
  return detail::StagePicture{report, title}.svg();
}

}  // namespace stagecraft
