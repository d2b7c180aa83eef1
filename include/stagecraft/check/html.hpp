#pragma once

// A report as one page for a browser: the verdict, the refusals, the stage map and the code.

#include <string>
#include <vector>

#include "stagecraft/check/detail/map/page.hpp"
#include "stagecraft/check/detail/map/page_script.hpp"
#include "stagecraft/check/detail/map/page_style.hpp"
#include "stagecraft/check/report.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft::reporting {

struct PageOptions {
  std::string title = "Stage map";
  std::string p4{};    ///< What emit() gave, to show beside the map.
  std::string note{};  ///< A paragraph of your own, after any refusals.
  /// Where to look first for the source files, if they have moved since they were compiled.
  std::vector<std::string> source_folders{};
};

/// The page needs no other file and no network. It holds the lines around each step, which are read
/// from the source files now. Where a file cannot be found, the page says so.
inline std::string to_html(const Report& report, const PageOptions& options = {}) {
  namespace map = detail::map;
  map::SourceListings sources;
  std::string html =
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
      "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n" +
      map::element("title", "", options.title) + "\n<style>" + map::page_style +
      "</style></head>\n<body><main>\n" + map::header_html(report, options.title);
  for (const Refusal& refusal : detail::grouped_refusals(report))
    html += map::refusal_html(refusal, sources);
  html += map::paragraph(options.note, "note");
  html += map::map_html(report, sources);
  html +=
      "<footer>Made by stagecraft " + std::string{version} +
      " from its own model of the target. The P4 compiler may decide otherwise.</footer></main>\n";
  return html + map::code_html(sources, options.source_folders, options.p4) + "<script>" +
         map::page_script + "</script></body></html>\n";
}

}  // namespace stagecraft::reporting
