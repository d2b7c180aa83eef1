// Draws the manual's generated pictures from real output, and compares them with the committed
// ones.

#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "emit/pictures/shown.hpp"
#include "stagecraft/check/formats.hpp"
#include "stagecraft/emit/p4.hpp"
#include "stagecraft/emit/xdp.hpp"

namespace pictures_test {

using namespace stagecraft;
namespace map = detail::map;
using Lines = std::vector<std::string>;

std::string text_of_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream{STAGECRAFT_SOURCE_DIR + path}.rdbuf();
  return text.str();
}

void require_fresh(const std::string& name, const std::string& svg) {
  const bool is_fresh = text_of_file("/docs/pictures/" + name) == svg;
  if (!is_fresh) std::ofstream{name} << svg;
  INFO("Look at ", std::filesystem::absolute(name).string(), ", and copy it to docs/pictures/.");
  CHECK(is_fresh);
}

/// From the line that has `first`, without its indent.
Lines excerpt(const std::string& text, const std::string& first, std::size_t count) {
  const std::size_t found = text.find(first);
  REQUIRE_MESSAGE(found != std::string::npos, "the output has no ", first);
  const std::size_t start = text.rfind('\n', found) + 1;
  const std::size_t indent = text.find_first_not_of(' ', start) - start;
  std::istringstream rest{text.substr(start)};
  Lines lines;
  for (std::string line; lines.size() < count && getline(rest, line);)
    lines.push_back(line.erase(0, std::min(indent, line.find_first_not_of(' '))));
  return lines;
}

struct Panel {
  int x, y, width, height;
  bool is_dark = false;
};

/// Each panel has its own background, so the picture suits a light page and a dark one.
class Overview {
 public:
  void panel(const Panel& at, const std::string& heading, const std::string& remark) {
    canvas_.box(at.x, at.y, at.width, at.height, 9, at.is_dark ? "#6b7f96" : "#c3ccd6");
    canvas_.box(at.x + 1, at.y + 1, at.width - 2, at.height - 2, 8,
                at.is_dark ? "#1d2a38" : "#f7f9fb");
    canvas_.text(at.x + 14, at.y + 24, heading,
                 {.size = 15, .colour = at.is_dark ? "white" : map::colours::ink, .is_bold = true});
    canvas_.text(
        at.x + at.width - 14, at.y + 24, remark,
        {.size = 12, .colour = at.is_dark ? "#aebccb" : map::colours::faint, .ends_at_x = true});
  }

  /// The registers' names stand out, so that the eye can follow them from panel to panel.
  void code(const Panel& at, const Lines& lines, int size) {
    const auto columns = static_cast<std::size_t>((at.width - 22) * 1000 / (size * 602));
    int y = at.y + 31;
    for (std::string line : lines) {
      if (line.size() > columns) line = line.substr(0, columns - 1) + "…";
      canvas_.markup("<text xml:space=\"preserve\"" + map::attribute("x", at.x + 14) +
                     map::attribute("y", y += size + 3) + map::attribute("font-size", size) +
                     map::attribute("font-family", map::code_family) +
                     map::attribute("fill", at.is_dark ? "#e6edf3" : map::colours::ink) + ">" +
                     marked(line, at.is_dark ? "#7cc7ff" : "#0b63b0") + "</text>\n");
    }
  }

  void stages(const Panel& at, const Report& report) {
    constexpr int width = 102;
    int x = at.x + 14;
    int stage = 0;
    for (const StageUse& use : report.stage_map) {
      canvas_.box(x, at.y + 38, width, 68, 6, "#e3e9f0");
      canvas_.text(x + 8, at.y + 54, "Stage " + std::to_string(stage),
                   {.size = 12, .is_bold = true});
      map::draw_register(canvas_, x + 8, at.y + 59, use.registers.at(0));
      canvas_.text(x + 8, at.y + 98, std::to_string(use.registers.size()) + " ALU", map::note_font);
      if (!use.by_line.at(0).waits_for.empty()) arrow(x - 20, at.y + 71, 18, 0);
      x += width + 22;
      ++stage;
    }
    canvas_.text(x - 10, at.y + 68, std::to_string(report.target.stages - stage) + " more",
                 map::note_font);
    canvas_.text(x - 10, at.y + 84, "are free", map::note_font);
  }

  /// To the right, or down.
  void arrow(int x, int y, int across, int down) {
    const int length = across + down;
    canvas_.markup(
        "<path" +
        map::attribute("transform",
                       map::path_to("translate(", x, y) + (down != 0 ? ") rotate(90)" : ")")) +
        map::attribute("d", "M0 -2H" + std::to_string(length - 9) + "v-5l9 7l-9 7v-5H0z") +
        " fill=\"#e0701f\"/>\n");
  }

  std::string svg(int width, int height) const {
    return map::svg_element(canvas_.body(), width, height);
  }

 private:
  static std::string marked(std::string_view line, const char* colour) {
    std::string markup;
    while (!line.empty()) {
      std::size_t end = 0;
      while (end < line.size() &&
             detail::is_identifier_char(line[end]) == detail::is_identifier_char(line[0]))
        ++end;
      const std::string word = detail::xml_text(line.substr(0, end));
      markup += word == "packets" || word == "long_flows"
                    ? "<tspan font-weight=\"bold\"" + map::attribute("fill", colour) + ">" + word +
                          "</tspan>"
                    : word;
      line.remove_prefix(end);
    }
    return markup;
  }

  map::Canvas canvas_;
};

Lines result_on_cpu() {
  test::shown::FlowCounter counter;
  for (const u32 flow : {7U, 9U, 7U, 7U, 9U, 7U}) {
    PacketOf<test::shown::FlowCounter> packet{.flow = flow};
    run(counter, packet);
  }
  Lines lines;
  for (std::size_t cell = 0; cell < counter.packets.size(); ++cell) {
    if (const u32 count = counter.packets[cell].load(); count != 0)
      lines.push_back("packets[" + std::to_string(cell) + "] = " + std::to_string(count));
  }
  lines.push_back("long_flows[0] = " + std::to_string(counter.long_flows[0].load()));
  return lines;
}

TEST_CASE("the README's picture shows what one definition gives today") {
  const Program program = lower(test::shown::FlowCounter{});
  const Report report = check(program, tofino1);
  REQUIRE(report.fits());
  const Panel definition{0, 0, 540, 252, true};
  const Panel cpu{570, 0, 330, 112};
  const Panel chip{570, 128, 330, 124};
  const Panel p4{0, 282, 470, 142};
  const Panel xdp{484, 282, 416, 142};

  Overview picture;
  picture.panel(definition, "Write it once, in C++", "counts the flows that reach 3 packets");
  picture.code(definition,
               excerpt(text_of_file("/tests/emit/pictures/shown.hpp"), "struct FlowCounter", 13),
               13);
  picture.panel(cpu, "Run it on a CPU", "on flows 7, 9, 7, 7, 9, 7");
  picture.code(cpu, result_on_cpu(), 15);
  picture.panel(chip, "Place it in stages", "model of Tofino 1");
  picture.stages(chip, report);
  picture.panel(p4, "Emit P4 for a switch", "an excerpt");
  picture.code(p4, excerpt(emit(program, tofino1, {.name = "fc"}), "(4096) packets;", 7), 11);
  picture.panel(xdp, "Emit C for XDP in Linux", "an excerpt");
  picture.code(xdp, excerpt(emit(program, bpf::xdp, {.name = "fc"}), "*packets = ", 7), 11);
  picture.arrow(544, 56, 22, 0);
  picture.arrow(544, 190, 22, 0);
  picture.arrow(235, 256, 0, 22);
  picture.arrow(512, 256, 0, 22);
  require_fresh("overview.svg", picture.svg(900, 424));
}

TEST_CASE("the manual's stage map is what to_svg() draws today") {
  require_fresh("stage-map.svg", to_svg(check(lower(test::shown::Quota{}), tofino1), "Quota"));
}

}  // namespace pictures_test
