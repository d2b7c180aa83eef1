#pragma once

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <string>
#include <string_view>

#include "stagecraft/pipeline/error.hpp"

namespace stagecraft::detail {

/// Writes a file whole or not at all, by renaming a finished one over it. A link is followed, and a
/// device or a pipe is written in place.
inline void write_file(const std::filesystem::path& path, std::string_view text) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  const bool in_place = fs::exists(status) && !fs::is_regular_file(status);
  const fs::path target = fs::is_regular_file(status) ? fs::canonical(path) : path;

  fs::path draft = target;
  std::FILE* file = in_place ? std::fopen(target.c_str(), "wb") : nullptr;
  for (int attempt = 0; !in_place && file == nullptr && (attempt == 0 || errno == EEXIST);
       ++attempt) {
    draft = target.string() + ".part" + std::to_string(attempt);
    file = std::fopen(draft.c_str(), "wbx");
  }
  if (file == nullptr) fail("cannot write " + path.string() + ": " + std::strerror(errno));

  const bool written = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (std::fclose(file) == 0 && written &&
      (in_place || std::rename(draft.c_str(), target.c_str()) == 0))
    return;
  const std::string cause = std::strerror(errno);
  if (!in_place) fs::remove(draft, error);
  fail("cannot write " + path.string() + ": " + cause);
}

inline void make_directory(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) fail("cannot create the directory " + path.string() + ": " + error.message());
}

}  // namespace stagecraft::detail
