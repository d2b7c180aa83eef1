#pragma once

// A whole report as one SVG file.

#include <algorithm>
#include <string>
#include <string_view>

#include "stagecraft/check/detail/map/drawing.hpp"

namespace stagecraft::detail::map {

class Picture {
 public:
  /// Spaces in front become an indent.
  void paragraph(std::string_view words, const Font& font) {
    const int indent = words.starts_with(' ') ? margin : 0;
    words.remove_prefix(std::min(words.size(), words.find_first_not_of(' ')));
    y_ = canvas_.paragraph(margin + indent, y_, text_width - indent, words, font);
  }
  void gap() { y_ += 12; }

  void stages(const Report& report) {
    if (report.stage_map.empty()) return;
    const Drawing drawing{report, text_width};
    gap();
    canvas_.markup("<g" + attribute("transform", path_to("translate(", margin, y_) + ")") + ">\n" +
                   drawing.canvas().body() + "</g>\n");
    y_ += drawing.height();
    width_ = std::max(width_, drawing.width());
    gap();
  }
  void legend() { y_ = draw_legend(canvas_, {margin, y_}, text_width); }

  std::string svg() const { return canvas_.svg(width_ + 2 * margin, y_ + margin); }

 private:
  static constexpr int margin = 20;
  static constexpr int text_width = 780;

  Canvas canvas_;
  int width_ = text_width;
  int y_ = margin;
};

inline std::string picture(const Report& report, std::string_view title,
                           std::string_view footnote = "") {
  Picture out;
  out.paragraph(std::string{title} + (title.empty() ? "" : " ") + headline(report),
                {.size = 15, .is_bold = true});
  for (const reporting::PartUse& part : report.parts) out.paragraph(part_line(part), {});
  if (report.is_cut()) {
    for (const std::string& sentence : cost_lines(report)) out.paragraph(sentence, note_font);
  } else {
    out.stages(report);
  }
  for (std::size_t pipe = 0; pipe < report.pipes.size(); ++pipe) {
    out.gap();
    out.paragraph(pipe_heading(report, pipe), {.size = 15, .is_bold = true});
    out.stages(as_report(report, report.pipes[pipe]));
  }
  if (!report.stage_map.empty()) out.legend();
  if (!report.fits()) out.gap();
  for (const std::string& line : refusal_lines(report))
    out.paragraph(line, {.colour = colours::refusal});
  out.paragraph(footnote, {.is_bold = true});
  return out.svg();
}

}  // namespace stagecraft::detail::map
