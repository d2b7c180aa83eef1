// The stage map's waits and PHV, its picture and its page.

#include <doctest/doctest.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <set>

#include "stagecraft/check/formats.hpp"
#include "stagecraft/check/html.hpp"
#include "support/cases.hpp"
#include "support/random_definition.hpp"

namespace stage_map_test {

using namespace stagecraft;
using reporting::to_html;
using test::K, test::R, test::S;
namespace fs = std::filesystem;

Report report_of(const test::Case& each, Target target = tofino1) {
  return check(detail::surveyed([&] { return lower(test::CaseDefinition{each}); }), target);
}
Report report_of(test::Body body, Target target = tofino1) {
  return report_of({"", 1, 1, body}, target);
}

bool has(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

/// What stands between each `before` and the next quote.
std::vector<std::string> values_after(const std::string& text, std::string_view before) {
  std::vector<std::string> values;
  for (std::size_t at = 0; (at = text.find(before, at)) != std::string::npos;) {
    at += before.size();
    values.push_back(text.substr(at, text.find('"', at) - at));
  }
  return values;
}

/// Each as "later need earlier".
std::set<std::string> waits_of(const Report& report) {
  std::set<std::string> waits;
  const nlohmann::json stages = nlohmann::json::parse(to_json(report))["stage_map"];
  const auto name = [](const nlohmann::json& row) {
    return row[row["registers"].empty() ? "others" : "registers"][0].get<std::string>();
  };
  for (const auto& stage : stages) {
    for (const auto& row : stage["by_line"]) {
      for (const auto& wait : row["waits_for"]) {
        const auto& rows = stages[wait["stage"].get<std::size_t>()]["by_line"];
        waits.insert(name(row) + " " + wait["need"].get<std::string>() + " " +
                     name(rows[wait["index"].get<std::size_t>()]));
      }
    }
  }
  return waits;
}

void diamond(R& p, S& s, K& k) {
  const auto first = p.read(p.at(s.cells[0], k.index));
  const auto other = p.read(p.at(s.cells[1], k.index));
  const auto second = p.read(p.at(s.cells[2], first));
  p.when(other == 1, [&] {
    p.write(*p.at(s.cells[3], second), first);  // the last step of the diamond
  });
}

TEST_CASE("a row waits for what it reads, overwrites or runs under, and for nothing else") {
  CHECK(waits_of(report_of(diamond)) ==
        std::set<std::string>{"cells_2 value cells_0", "cells_3 value cells_0",
                              "cells_3 value cells_2", "cells_3 test cells_1"});
  CHECK(waits_of(report_of([](R& p, S& s, K& k) {
          k.a = p.read(p.at(s.cells[0], k.index));
          p.when(k.op == 1, [&] { k.a = p.read(p.at(s.cells[1], k.index)); });
        })) == std::set<std::string>{"cells_1 order cells_0"});
}

TEST_CASE("the picture has the chain, and no arrow that others imply") {
  const std::string svg = to_svg(report_of(diamond));
  CHECK(values_after(svg, "class=\"arrow chain\" data-from=\"") ==
        std::vector<std::string>{"2", "0"});
  CHECK(values_after(svg, "class=\"arrow\" data-from=\"") == std::vector<std::string>{"1"});
  CHECK(has(svg, "It needs cells_2 (stage 1) and cells_0 (stage 0)."));
  CHECK(has(svg, "PHV 112 bits"));
  CHECK(has(svg, "The chain that sets the depth"));
}

TEST_CASE("the PHV holds a local until its last use, and one of two arms that exclude each other") {
  const auto bits = [](const Report& report) {
    std::vector<int> all;
    for (const StageUse& use : report.stage_map) all.push_back(use.phv.local_bits);
    return all;
  };
  const Report report = report_of(diamond);
  CHECK(bits(report) == std::vector{64, 96, 0});
  CHECK(report.stage_map[0].phv.packet_bits == 16);
  CHECK(nlohmann::json::parse(to_json(report))["stage_map"][1]["phv_local_bits"] == 96);
  CHECK(bits(report_of([](R& p, S& s, K& k) {
          const auto copy = [&](std::size_t from) {
            p.write(*p.at(s.cells[from + 1], k.index), p.read(p.at(s.cells[from], k.index)));
          };
          p.when(k.op == 1, [&] { copy(0); }).otherwise([&] { copy(2); });
        })) == std::vector{32, 0});
}

TEST_CASE("egress adds to the PHV of ingress, and has its rows on the page") {
  const Report both = report_of({"", 1, 1, diamond, 1024, [](R& p, S& s, K& k) {
                                   p.write(*p.at(s.cells[5], k.x), p.read(p.at(s.cells[4], k.x)));
                                 }});
  CHECK(both.stage_map.at(0).phv.bits() == 16 + 64 + 16 + 32);
  CHECK(waits_of(both).contains("cells_5 value cells_4"));
  CHECK(has(to_html(both), "data-registers=\"cells_5\""));
}

/// Returns how many there are.
std::size_t require_sound_arrows(const Report& report) {
  const detail::map::Rows graph{report};
  for (const detail::map::Arrow& arrow : graph.arrows) {
    REQUIRE(graph.rows.at(arrow.from).stage < graph.rows.at(arrow.to).stage);
    const int lane = arrow.is_in_chain ? 0 : graph.rows[arrow.from].exit_lane;
    for (std::size_t passed = arrow.from + 1; passed < arrow.to; ++passed)
      REQUIRE(
          (graph.rows[passed].lane != lane && (lane == 0 || graph.rows[passed].exit_lane != lane)));
  }
  const auto in_chain = [](const detail::map::Row& row) { return row.link != nullptr; };
  CHECK(std::cmp_equal(std::ranges::count_if(graph.rows, in_chain), report.chain.size()));
  return graph.arrows.size();
}

TEST_CASE("every arrow goes to a later stage, and through no other row's dot") {
  std::size_t arrows = 0;
  for (u64 seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    arrows += require_sound_arrows(check(lower(test::RandomDefinition{seed, 16}), tofino2));
  }
  CHECK(arrows > 100);
}

TEST_CASE("each step of the page links to its own line, and nothing leads off the page") {
  const std::string page = to_html(report_of(diamond), {.p4 = "control diamond() {}"});
  const std::vector<std::string> links = values_after(page, " href=\"");
  REQUIRE(links.size() == 2 * 4);
  for (const std::string& link : links) CHECK(has(page, " id=\"" + link.substr(1) + "\""));
  CHECK(has(page, links.back().substr(1) + "\">    p.write(*p.at(s.cells[3], second), first);"));
  CHECK(has(page, ">control diamond() {}</li>"));
  CHECK_FALSE(has(page, " src="));
}

TEST_CASE("a page says why it has no map, and gives a refusal's remedy and lines") {
  CHECK(has(to_html(report_of(diamond, bmv2)), "This target has no stages"));
  const Report twice = report_of([](R& p, S& s, K& k) {
    k.a = p.read(p.at(s.cells[0], k.index));
    k.b = p.read(p.at(s.cells[0], k.x));
  });
  const std::string page = to_html(twice);
  CHECK(has(page, "Does not fit the model of tofino1."));
  CHECK(has(page, "<dt>Remedy</dt><dd>" + detail::xml_text(twice.refusals.at(0).remedy) + "</dd>"));
  CHECK(has(page, "There is no map"));
  CHECK(values_after(page, " href=\"").size() == 2);

  const std::string too_long = to_html(report_of(diamond, tofino1.with_stages(2)));
  CHECK(has(too_long, "<code>stage-count</code>"));
  CHECK(has(too_long, "Stage 2: too late"));
}

struct Folder {
  fs::path path = fs::temp_directory_path() / ("stagecraft-page-" + std::to_string(getpid()));

  Folder() { create_directories(path); }
  Folder(const Folder&) = delete;
  ~Folder() { remove_all(path); }
};

Report report_at(const reporting::Site& site, const std::string& name = "cells") {
  Report report{tofino1,
                {{Rule::one_access, name, name, {site.line}, {site}, name, name}},
                {{}},
                {{0, name, name, site}}};
  report.stage_map[0].by_line.push_back({site, {name}, {name}, {{7, 7}, {0, -1}}});
  return report;
}

TEST_CASE("names, paths, source and P4 stay text on the page") {
  const Folder folder;
  const std::string hostile = "<script>\"'&lt;\xFF<!--";
  const fs::path file = folder.path / (hostile + ".cpp");
  std::ofstream{file} << "first\r\n\t</script>" << hostile << '\0' << "\r\n";
  const Report report = report_at({file.string(), 2}, hostile);
  const std::string page = to_html(report, {.title = hostile, .p4 = hostile, .note = hostile});
  CHECK(has(page,
            ">    &#60;/script&#62;&#60;script&#62;&#34;&#39;&#38;lt;\xEF\xBF\xBD&#60;!-- </li>"));
  CHECK(page.find("<script>") == page.rfind("<script>"));
  for (const std::string& text : {page, to_svg(report, hostile)}) {
    for (const char* raw : {"<!--", "\"'&", "&lt;", "\xFF", "\r"}) CHECK_FALSE(has(text, raw));
    CHECK(text.find('\0') == std::string::npos);
  }
}

TEST_CASE("a page counts lines as a compiler does, whatever ends them") {
  const Folder folder;
  const fs::path file = folder.path / "mixed.cpp";
  std::ofstream{file} << "one\rtwo\r\n\r\rfive\nsix";
  CHECK(has(to_html(report_at({file.string(), 5})),
            "\"2\">two</li>\n<li value=\"3\"></li>\n<li value=\"4\"></li>\n"
            "<li value=\"5\" id=\"f0-5\">five</li>\n<li value=\"6\">six</li>\n</ol>"));
}

TEST_CASE("a page finds a file that has moved, and says where it cannot trust or find one") {
  const Folder folder;
  std::ofstream{folder.path / "mine.cpp"} << "one\ntwo\n";
  const reporting::PageOptions there{.source_folders = {folder.path.string()}};
  const Report moved = report_at({"/gone/src/mine.cpp", 2});
  CHECK(has(to_html(moved), "This file was not found"));
  CHECK(has(to_html(moved), "id=\"f0-2\"></li>"));
  CHECK(has(to_html(moved, there), "id=\"f0-2\">two</li>"));
  CHECK(has(to_html(moved, there), "newer than the program"));
  CHECK(has(to_html(report_at({"/gone/mine.cpp", 3}), there), "too short"));

  REQUIRE(mkfifo((folder.path / "pipe.cpp").c_str(), 0600) == 0);
  CHECK(has(to_html(report_at({"pipe.cpp", 1}), there), "This file was not found"));
  CHECK(has(to_html(report_at({"", 0, "stagecraft/check/html.hpp", 1})), ">#pragma once</li>"));
}

}  // namespace stage_map_test
