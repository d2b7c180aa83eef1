#pragma once

// The parts of the page that check/html.hpp puts together.

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/check/detail/map/drawing.hpp"
#include "stagecraft/check/detail/map/listings.hpp"

namespace stagecraft::detail::map {

// Each drawing is there in both widths, and the style shows one.
inline constexpr int wide = 660;
inline constexpr int narrow = 360;

inline std::string class_for(int width) {
  return attribute("class", width == wide ? "wide" : "narrow");
}

inline std::string paragraph(std::string_view text, const char* kind) {
  return text.empty() ? "" : element("p", attribute("class", kind), text) + "\n";
}

inline std::string figures_html(const Report& report) {
  if (report.stage_map.empty()) return "";
  int bits = 0;
  std::size_t alus = 0;
  const auto count = [&](const std::vector<StageUse>& stages) {
    for (const StageUse& use : stages) {
      bits = std::max(bits, use.phv.bits());
      alus += use.registers.size();
    }
  };
  if (!report.is_cut()) count(report.stage_map);
  for (const reporting::PipeUse& pipe : report.pipes) count(pipe.stage_map);
  const auto figure = [](const std::string& value, const char* meaning) {
    return "<li>" + element("b", "", value) + " " + meaning + "</li>";
  };
  return "<ul class=\"figures\">" + figure(std::to_string(alus), alus == 1 ? "ALU" : "ALUs") +
         figure(std::to_string(16 * report.sram_blocks()) + " KiB", "of SRAM") +
         figure(std::to_string(bits) + " bits", "of PHV at most, by the model's estimate") +
         "</ul>\n";
}

inline std::string header_html(const Report& report, const std::string& title) {
  std::string verdict = headline(report) + ".";
  verdict[0] = verdict[0] == 'f' ? 'F' : 'D';
  return "<header>" + element("h1", "", title) +
         paragraph(verdict, report.fits() ? "verdict" : "verdict refused") + figures_html(report) +
         paragraph(whole_program_line(report), "aside") + "</header>\n";
}

/// The attributes of a link that shows the last of these lines, and offers the others.
inline std::string link_to(const std::vector<std::string>& anchors) {
  return attribute("href", anchors.empty() ? "#code" : "#" + anchors.back()) +
         attribute("data-lines", joined(anchors, " "));
}

inline std::string refusal_html(const Refusal& refusal, SourceListings& sources) {
  const RuleText& rule = text_of(refusal.rule);
  std::string html = "<article class=\"refusal\"><h2>" + element("code", "", refusal.subject) +
                     " breaks the rule " + element("code", "", rule.name) + "</h2>\n<dl>";
  const auto entry = [&](const char* term, std::string_view text) {
    if (!text.empty()) html += element("dt", "", term) + element("dd", "", text) + "\n";
  };
  entry("Why", refusal.statement.empty() ? rule.statement : std::string_view{refusal.statement});
  entry("Here", refusal.particulars);
  entry("Remedy", remedy_of(refusal));
  std::vector<std::string> links;
  for (const Site& site : sites_of(refusal)) {
    const std::vector<std::string> anchors = sources.anchors_of(site);
    if (anchors.empty()) continue;
    const std::string about = refusal.subject + " breaks the rule " + std::string{rule.name} + ".";
    add_once(links, element("a", link_to(anchors) + attribute("title", about), short_place(site)));
  }
  if (!links.empty()) html += "<dt>Where</dt><dd>" + joined(links, " ") + "</dd>";
  return html + "</dl></article>\n";
}

inline std::string legend_html() {
  std::string html =
      "<details open><summary>How to read the map</summary>\n<p>A packet passes each stage once, "
      "from top to bottom. A step that needs another must be in a later stage. Click a step to see "
      "its line.</p>\n";
  for (const int width : {wide, narrow}) {
    Canvas canvas;
    const int height = draw_legend(canvas, {}, width);
    html += canvas.svg(width, height, class_for(width));
  }
  return html + "</details>\n";
}

inline std::string pipe_html(const Report& report, SourceListings& sources) {
  if (report.stage_map.empty()) return "";
  std::vector<std::string> links;
  for (const StageUse& use : report.stage_map) {
    for (const reporting::PlacedSteps& steps : use.by_line) {
      links.push_back(link_to(sources.anchors_of(steps.site)) +
                      attribute("data-row", std::to_string(links.size())) +
                      attribute("data-registers", joined(steps.registers, " ")));
    }
  }
  std::string html = "<div class=\"map\">\n";
  for (const int width : {wide, narrow}) {
    const Drawing drawing{report, width, links};
    html += drawing.canvas().svg(drawing.width(), drawing.height(), class_for(width));
  }
  return html + "</div>\n";
}

inline std::string map_html(const Report& report, SourceListings& sources) {
  if (report.target.stages == 0) {
    return paragraph("This target has no stages, so there is no map.", "aside");
  }
  std::string html = report.stage_map.empty() ? "" : legend_html();
  if (!report.is_cut()) {
    if (!report.stage_map.empty()) return html + pipe_html(report, sources);
    return paragraph(
        report.fits()
            ? "The definition has no steps, so there is no map."
            : "There is no map, since steps get their stages only once these rules are kept.",
        "aside");
  }
  html += "<h2>The parts, in the order of a packet</h2><ol>";
  for (const reporting::PartUse& part : report.parts) {
    html +=
        element("li", "",
                part_line(part) + (part.bridged.empty() ? "" : ": ") + joined(part.bridged, ", "));
  }
  html += "</ol>\n" + paragraph(joined(cost_lines(report), " "), "aside");
  for (std::size_t pipe = 0; pipe < report.pipes.size(); ++pipe) {
    html += element("h2", "", pipe_heading(report, pipe));
    html += pipe_html(as_report(report, report.pipes[pipe]), sources);
  }
  return html;
}

inline std::string code_html(const SourceListings& sources, const std::vector<std::string>& folders,
                             std::string_view p4) {
  const auto pane = [](const char* id, const char* heading, const std::string& content) {
    return "<div class=\"pane\"" + attribute("id", id) + ">" + element("h2", "", heading) +
           "<div class=\"scroll\" tabindex=\"0\">\n" + content + "</div></div>\n";
  };
  if (sources.empty() && p4.empty()) return "";
  return "<aside id=\"code\"><div id=\"chosen\" aria-live=\"polite\" hidden><button "
         "type=\"button\">"
         "Close</button><p></p><nav></nav></div>\n" +
         (sources.empty() ? "" : pane("source", "C++", sources.html(folders))) +
         (p4.empty() ? "" : pane("p4", "Emitted P4", p4_listing(p4))) + "</aside>\n";
}

}  // namespace stagecraft::detail::map
