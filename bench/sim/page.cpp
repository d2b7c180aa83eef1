#include <fmt/format.h>

#include "output/text.hpp"
#include "sim/commands.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft::sim {
namespace {

using bench::xml_text;

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang='en'>
<meta charset='utf-8'>
<meta name='viewport' content='width=device-width, initial-scale=1'>
<title>Published claims and simulated results</title>
<style>
body { font: 15px/1.45 sans-serif; color: #111; background: #fff; max-width: 1200px;
       margin: 2em auto; padding: 0 1em }
h2 { margin: 2em 0 .5em }
table { border-collapse: collapse; width: 100%; table-layout: fixed }
th, td { text-align: left; vertical-align: top; padding: .4em .6em; border-top: 1px solid #ccc }
th { background: #f2f2f2 }
.remark td { border: 0; padding-top: 0; color: #555 }
.holds { color: #00704f } .fails { color: #b00020 }
figure { display: inline-block; margin: 1em 0 0; width: 590px; max-width: 100%; vertical-align: top }
img { width: 100% }
figcaption { font-size: 13px; margin-left: 4em }
</style>
<h1>Published claims and simulated results</h1>
)";

std::string claim_table(const std::vector<Claim>& claims) {
  if (claims.empty()) return "";
  std::string html = "<table>\n<tr><th>Claim<th>Published<th>Simulated<th>Conclusion\n";
  for (const Claim& claim : claims) {
    html += fmt::format("<tr><td>{}<td>{}<td>{}<td><b class='{}'>{}:</b> {}\n",
                        xml_text(claim.subject), xml_text(claim.published), xml_text(claim.ours),
                        claim.holds ? "holds" : "fails", claim.holds ? "Holds" : "Fails",
                        xml_text(claim.conclusion));
    if (claim.remark.empty()) continue;
    html += fmt::format("<tr class='remark'><td><td colspan='3'>{}\n", xml_text(claim.remark));
  }
  return html + "</table>\n";
}

}  // namespace

std::string to_html(const std::vector<Study>& studies, const std::vector<Findings>& findings,
                    const Scenario& base) {
  std::string html{page_head};
  html += fmt::format(
      "<p>From stagecraft-sim {}, with seed {}. The papers measured Tofino switches and real "
      "servers. "
      "These runs simulate them, with the repaired protocols unless a figure says otherwise, so "
      "compare ratios and shapes and not rates. Throughput is the highest load at which 99% of "
      "requests are answered and the 99th percentile of latency is within {} µs.\n<ul>\n",
      version, base.seed, base.slo_ns / microsecond);
  for (const Study& study : studies) {
    html += fmt::format("<li><a href='#{}'>{}</a>\n", xml_text(study.name), xml_text(study.title));
  }
  html += "</ul>\n";
  for (std::size_t i = 0; i < studies.size(); ++i) {
    html +=
        fmt::format("<h2 id='{}'>{}</h2>\n", xml_text(studies[i].name), xml_text(studies[i].title));
    html += claim_table(findings[i].claims);
    for (const Figure& figure : findings[i].figures) {
      html += fmt::format(
          "<figure><img src='{0}.svg' alt='{1}'>"
          "<figcaption><a href='{0}.csv'>{0}.csv</a></figcaption></figure>\n",
          xml_text(figure.name), xml_text(figure.plot.title));
    }
  }
  return html + "</html>\n";
}

}  // namespace stagecraft::sim
