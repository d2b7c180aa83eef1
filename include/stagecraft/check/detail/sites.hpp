#pragma once

// Places in the C++, as a report gives them.

#include <algorithm>
#include <string>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/check/findings.hpp"
#include "stagecraft/pipeline/detail/source.hpp"

namespace stagecraft::detail {

using reporting::Site;

inline Site site_of(const Source& source) {
  Site site{source.user.file, source.user.line, "", source.library.line};
  if (site.library_line == 0) return site;
  // A compiled component may have been built with the headers in another folder than ours.
  const std::string path = source.library.file;
  const std::size_t root = path.rfind("stagecraft/");
  site.library_file = root != std::string::npos ? path.substr(root) : path;
  return site;
}

inline Site without_folders(Site site) {
  for (std::string* path : {&site.file, &site.library_file})
    path->erase(0, path->find_last_of("/\\") + 1);
  return site;
}
inline Refusal without_folders(Refusal refusal) {
  for (Site& site : refusal.sites) site = without_folders(site);
  return refusal;
}

/// As a compiler gives it, on one line whatever the path holds.
inline std::string place_text(std::string file, int line) {
  std::replace_if(file.begin(), file.end(), is_control, ' ');
  return line == 0 ? "" : (file.empty() ? "line " : file + ":") + std::to_string(line);
}

/// The user's place, or the library's where the user has none.
inline std::string outer_place(const Site& site) {
  return site.line != 0 ? place_text(site.file, site.line)
                        : place_text(site.library_file, site.library_line);
}
/// The library's place, where the user's led to one.
inline std::string inner_place(const Site& site) {
  return site.line != 0 ? place_text(site.library_file, site.library_line) : "";
}

/// For a column: "main.cpp:12 > p4lru.hpp:90".
inline std::string short_place(const Site& site) {
  const Site bare = without_folders(site);
  return outer_place(bare) + (inner_place(bare).empty() ? "" : " > " + inner_place(bare));
}

}  // namespace stagecraft::detail
