#pragma once

// The code on a page: the lines around each place that it links to, and the P4.

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/check/detail/map/canvas.hpp"
#include "stagecraft/check/detail/map/source_files.hpp"
#include "stagecraft/check/detail/sites.hpp"

namespace stagecraft::detail::map {

/// `text` is escaped, and `attributes` are not.
inline std::string element(const std::string& tag, const std::string& attributes,
                           std::string_view text) {
  return "<" + tag + attributes + ">" + xml_text(text) + "</" + tag + ">";
}

inline std::string code_line(int number, std::string_view text, const std::string& attributes) {
  std::string shown;
  for (const char c : text) shown.append(c == '\t' ? 4 : 1, c == '\t' ? ' ' : c);
  return element("li", attribute("value", number) + attributes, shown) + "\n";
}

inline std::string p4_listing(std::string_view p4) {
  std::string html = "<ol class=\"code\">\n";
  int number = 0;
  for (const std::string& line : source_lines(p4)) html += code_line(++number, line, "");
  return html + "</ol>\n";
}

class SourceListings {
 public:
  /// The ids of a site's lines, which the listings then show: the user's, then the library's.
  std::vector<std::string> anchors_of(const Site& site) {
    std::vector<std::string> ids;
    if (site.line > 0) ids.push_back(anchor(site.file, false, site.line));
    if (site.library_line > 0) ids.push_back(anchor(site.library_file, true, site.library_line));
    return ids;
  }

  bool empty() const { return files_.empty(); }

  std::string html(const std::vector<std::string>& folders) const {
    std::string all;
    for (std::size_t file = 0; file < files_.size(); ++file) all += listing(file, folders);
    return all;
  }

 private:
  static constexpr int context = 12;  // lines before and after
  static constexpr std::size_t longest_line = 1000;

  struct File {
    std::string name;
    bool is_library;
    std::vector<int> lines{};  // in order
  };

  static std::string id_of(std::size_t file, int line) {
    return "f" + std::to_string(file) + "-" + std::to_string(line);
  }

  std::string anchor(const std::string& name, bool is_library, int line) {
    std::size_t file = 0;
    while (file < files_.size() &&
           (files_[file].name != name || files_[file].is_library != is_library))
      ++file;
    if (file == files_.size()) files_.push_back({name, is_library});
    std::vector<int>& lines = files_[file].lines;
    const auto later = std::lower_bound(lines.begin(), lines.end(), line);
    if (later == lines.end() || *later != line) lines.insert(later, line);
    return id_of(file, line);
  }

  /// A line that cannot be read still has its number, so that every link leads somewhere.
  std::string listing(std::size_t index, const std::vector<std::string>& folders) const {
    const File& file = files_[index];
    const SourceText text = read_source(file.name, file.is_library, folders);
    const int count = static_cast<int>(text.lines.size());
    const bool has_lines = file.lines.back() <= count;
    const char* warning =
        count == 0   ? "This file was not found, so only the numbers of its lines are known."
        : !has_lines ? "The file of this name is too short to be the one that was compiled."
        : text.is_newer_than_program
            ? "This file is newer than the program, so its lines may have moved."
            : nullptr;
    std::string html = "<section>" + element("h3", "", file.name.empty() ? "(no file)" : file.name);
    if (warning != nullptr) html += element("p", " class=\"warning\"", warning);
    html += "<ol class=\"code\">\n";
    const int around = has_lines ? context : 0;
    int shown = 0;
    for (const int wanted : file.lines) {
      const int first = std::max(shown + 1, wanted - around);
      const int last = has_lines ? std::min(count, wanted + around) : wanted;
      if (shown != 0 && first > shown + 1) html += "</ol><ol class=\"code\">\n";
      for (int done = first - 1; done < last; ++done) {
        const int number = done + 1;
        const bool is_linked = std::binary_search(file.lines.begin(), file.lines.end(), number);
        const std::string line = has_lines ? text.lines[static_cast<std::size_t>(done)] : "";
        html += code_line(number,
                          line.size() > longest_line ? line.substr(0, longest_line) + " ..." : line,
                          is_linked ? attribute("id", id_of(index, number)) : "");
      }
      shown = last;
    }
    return html + "</ol></section>\n";
  }

  std::vector<File> files_;
};

}  // namespace stagecraft::detail::map
