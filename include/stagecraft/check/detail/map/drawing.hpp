#pragma once

// The stages of one pipe, top to bottom, as both the picture and the page show them.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/check/detail/map/rows.hpp"
#include "stagecraft/check/detail/map/symbols.hpp"
#include "stagecraft/check/detail/phrases.hpp"

namespace stagecraft::detail::map {

inline std::string names_of(const reporting::PlacedSteps& steps) {
  std::vector<std::string> names = steps.registers;
  names.insert(names.end(), steps.others.begin(), steps.others.end());
  return joined(names, "; ");
}

inline const char* verb_of(reporting::Need need) {
  switch (need) {
    case reporting::Need::value: return "needs ";
    case reporting::Need::order: return "must follow ";
    case reporting::Need::test: break;
  }
  return "runs under a test of ";
}

class Drawing {
 public:
  /// `links` has the attributes of each row's link, or is empty for a picture without links. The
  /// drawing is wider than `width` only where its lanes or its places leave too little for the
  /// text.
  Drawing(const Report& report, int width, const std::vector<std::string>& links = {})
      : report_{report},
        graph_{report},
        is_narrow_{width < 560},
        lane_width_{graph_.lanes > (is_narrow_ ? 5 : 12) ? 13 : 17},
        text_x_{lane_x(graph_.lanes)},
        place_width_{is_narrow_ ? 0 : place_font.width_of(place_width(report)) + padding},
        width_{std::max(width, text_x_ + std::max(is_narrow_ ? 250 : 400, place_width_ + 260))} {
    for (const StageUse& use : report.stage_map) most_bits_ = std::max(most_bits_, use.phv.bits());
    for (int stage = 0; stage < report.stages(); ++stage) draw_stage(stage, links);
    draw_arrows();
  }

  const Canvas& canvas() const { return canvas_; }
  int width() const { return width_; }
  int height() const { return y_; }

 private:
  static constexpr int padding = 10;
  static constexpr int line = 23;
  static constexpr Font place_font{
      .size = 11, .colour = colours::faint, .is_code = true, .ends_at_x = true};

  int lane_x(int lane) const { return 16 + lane * lane_width_; }
  int right() const { return width_ - padding; }

  void draw_stage(int stage, const std::vector<std::string>& links) {
    const StageUse& use = report_.stage_map[static_cast<std::size_t>(stage)];
    const int top = y_;
    Canvas content;
    draw_heading(content, stage, use);
    for (std::size_t count = use.by_line.size(); count > 0; --count) {
      const std::size_t row = dots_.size();
      const int row_top = y_;
      dots_.push_back({lane_x(graph_.rows[row].lane), y_ + line / 2});
      Canvas words;
      draw_row(words, graph_.rows[row]);
      content.box(0, row_top, width_, 1, 0, "white");
      content.markup(links.empty() ? "<g>" : "<a" + links[row] + ">");
      content.tooltip(description(graph_.rows[row]));
      content.box(3, row_top, width_ - 6, y_ - row_top, 5, "none");
      content.markup(words.body() + (links.empty() ? "</g>\n" : "</a>\n"));
    }
    y_ += 5;
    canvas_.box(0, top, width_, y_ - top, 8,
                stage < report_.target.stages ? colours::stage : colours::missing_stage);
    canvas_.markup(content.body());
    if (stage + 1 < report_.stages()) draw_boundary(use.phv);
  }

  void draw_heading(Canvas& canvas, int stage, const StageUse& use) {
    const bool exists = stage < report_.target.stages;
    canvas.text(text_x_, y_ + 21, "Stage " + std::to_string(stage) + (exists ? "" : ": too late"),
                {.colour = exists ? colours::ink : colours::refusal, .is_bold = true});
    const int count = use.tcam_blocks == 0 ? 4 : 5;
    const bool is_below = right() - text_x_ < count * 78 + (exists ? 70 : 140);
    const int column = std::min(78, (right() - text_x_ + 8) / count);
    int x = is_below ? text_x_ : right() + 8 - count * column;
    y_ += is_below ? 22 : 0;
    const auto meter = [&](const char* name, int used, int limit) {
      canvas.text(x, y_ + 17, name + share(used, limit),
                  {.size = std::min(11, column / 7), .colour = colours::faint});
      draw_share(canvas, {x, y_ + 21}, column - 8, used, limit);
      x += column;
    };
    const StageLimits& limits = description_of(report_.target.chip).stage;
    meter("ALUs ", static_cast<int>(use.registers.size()), limits.alus);
    meter("SRAM ", use.sram_blocks, limits.sram_blocks);
    if (use.tcam_blocks != 0) meter("TCAM ", use.tcam_blocks, limits.tcam_blocks);
    meter("hash ", use.hash_units, limits.hash_units);
    meter("tables ", use.tables, limits.tables);
    y_ += 31;
  }

  void draw_row(Canvas& canvas, const Row& row) {
    const int end = right() - place_width_;
    const int columns = step_font.letters_in(end - text_x_);
    const std::string place = short_place(row.steps->site);
    if (!is_narrow_) canvas.text(right(), y_ + 16, place, place_font);
    int x = text_x_;
    for (const std::string& name : row.steps->registers) {
      for (const std::string& part : wrapped(name, columns - 2)) {
        if (x != text_x_ && x + register_width(part) > end) {
          x = text_x_;
          y_ += line;
        }
        draw_register(canvas, x, y_, part);
        x += register_width(part) + 4;
      }
    }
    if (x != text_x_ || row.steps->others.empty()) y_ += line;
    if (!row.steps->others.empty())
      y_ = canvas.paragraph(text_x_, y_ + 4, end - text_x_, joined(row.steps->others, "; "),
                            step_font) +
           3;
    const auto note = [&](const std::string& words, const Font& font) {
      if (!words.empty())
        y_ = canvas.paragraph(text_x_, y_ - 1, right() - text_x_, words, font) + 3;
    };
    if (is_narrow_) note(place, {.size = 10, .colour = colours::faint, .is_code = true});
    if (row.link != nullptr) note(row.link->reason, {.size = 12, .colour = colours::chain});
  }

  void draw_boundary(reporting::PhvUse use) {
    constexpr int label = 88;
    canvas_.markup("<g>");
    canvas_.tooltip("The model's estimate: " + std::to_string(use.packet_bits) +
                    " bits of packet fields and metadata, and " + std::to_string(use.local_bits) +
                    " of local values");
    canvas_.text(text_x_, y_ + 14, "PHV " + std::to_string(use.bits()) + " bits",
                 {.size = 11, .colour = colours::faint});
    draw_phv(canvas_, {text_x_ + label, y_ + 7}, std::min(200, right() - text_x_ - label), use,
             most_bits_);
    canvas_.markup("</g>\n");
    y_ += 21;
  }

  /// The chain comes last, to lie on top.
  void draw_arrows() {
    for (std::size_t i = graph_.arrows.size(); i-- > 0;) {
      const Arrow& arrow = graph_.arrows[i];
      canvas_.markup("<g" + attribute("class", arrow.is_in_chain ? "arrow chain" : "arrow") +
                     attribute("data-from", std::to_string(arrow.from)) +
                     attribute("data-to", std::to_string(arrow.to)) + ">");
      draw_arrow(canvas_, dots_[arrow.from],
                 lane_x(arrow.is_in_chain ? 0 : graph_.rows[arrow.from].exit_lane), dots_[arrow.to],
                 arrow.is_in_chain                     ? Stroke::chain
                 : arrow.need == reporting::Need::test ? Stroke::dashed
                                                       : Stroke::plain);
      canvas_.markup("</g>");
    }
    for (std::size_t row = 0; row < dots_.size(); ++row)
      draw_dot(canvas_, dots_[row], graph_.rows[row].link != nullptr);
  }

  /// With every wait, also those whose arrows are left out.
  std::string description(const Row& row) const {
    std::string text = "Stage " + std::to_string(row.stage) + ": " + names_of(*row.steps) + ".";
    for (const reporting::Need need :
         {reporting::Need::value, reporting::Need::order, reporting::Need::test}) {
      std::vector<std::string> earlier;
      for (const reporting::Wait& wait : row.steps->waits_for) {
        if (wait.need != need || graph_.row_of(wait) == graph_.rows.size()) continue;
        add_once(earlier, names_of(*graph_.rows[graph_.row_of(wait)].steps) + " (stage " +
                              std::to_string(wait.stage) + ")");
      }
      if (!earlier.empty()) text += " It " + (verb_of(need) + in_prose(earlier)) + ".";
    }
    return text;
  }

  const Report& report_;
  Rows graph_;
  bool is_narrow_;
  int lane_width_;
  int text_x_;
  int place_width_;
  int width_;
  int most_bits_ = 0;
  int y_ = 0;
  std::vector<Point> dots_;  // of the rows that are drawn
  Canvas canvas_;
};

}  // namespace stagecraft::detail::map
