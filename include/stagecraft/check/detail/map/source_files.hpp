#pragma once

// Finds and reads the files that a report's places name.

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "stagecraft/pipeline/detail/source.hpp"

namespace stagecraft::detail::map {

struct SourceText {
  std::vector<std::string> lines;  // none where the file cannot be read
  bool is_newer_than_program = false;
};

/// A line ends at LF, CR LF or CR, as it does for a compiler.
inline std::vector<std::string> source_lines(std::string_view text) {
  std::vector<std::string> lines;
  while (!text.empty()) {
    lines.emplace_back(text.substr(0, text.find_first_of("\r\n")));
    text.remove_prefix(lines.back().size());
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, text.size()));
  }
  return lines;
}

/// Empty where the system does not say.
inline std::filesystem::path own_program() {
  std::error_code unknown;
  return std::filesystem::read_symlink("/proc/self/exe", unknown);
}

/// Where a file may be, the likeliest first. A library's file is named as it is included.
inline std::vector<std::filesystem::path> places_to_look(const std::string& file, bool is_library,
                                                         const std::vector<std::string>& folders) {
  using std::filesystem::path;
  std::vector<path> places;
  for (const std::string& folder : folders) {
    // The folder may stand for any of those that the file was in when it was compiled.
    for (std::size_t start = 0; start < file.size(); ++start) {
      if (file[start] != '/' && (start == 0 || file[start - 1] == '/'))
        places.push_back(path{folder} / file.substr(start));
    }
  }
  const path beside_program = own_program().parent_path();
  // An installed program's own headers come first, since the tree that it was built in may change.
  if (is_library && !beside_program.empty())
    places.push_back(beside_program.parent_path() / "include" / file);
  const path compiled =
      is_library ? std::string{library_path, library_root} + file.substr(file.find('/') + 1) : file;
  places.push_back(compiled);
  // A relative path starts where the compiler ran, which is usually at or above the program.
  for (path folder = beside_program; compiled.is_relative() && folder.has_relative_path();
       folder = folder.parent_path())
    places.push_back(folder / compiled);
  return places;
}

inline SourceText read_source(const std::string& file, bool is_library,
                              const std::vector<std::string>& folders) {
  constexpr std::uintmax_t most_bytes = 16 << 20;
  SourceText text;
  for (const std::filesystem::path& place : places_to_look(file, is_library, folders)) {
    std::error_code error;
    // Only a regular file has a size, so no pipe or device is opened.
    if (file_size(place, error) > most_bytes || error) continue;
    std::ostringstream whole;
    whole << std::ifstream{place, std::ios::binary}.rdbuf();
    text.lines = source_lines(whole.str());
    if (text.lines.empty()) continue;
    const auto built = last_write_time(own_program(), error);
    text.is_newer_than_program = !is_library && !error && last_write_time(place, error) > built;
    break;
  }
  return text;
}

}  // namespace stagecraft::detail::map
