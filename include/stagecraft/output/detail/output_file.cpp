#include "stagecraft/output/output_file.hpp"

#include <fmt/format.h>
#include <strings.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <fstream>
#include <system_error>
#include <utility>

namespace stagecraft::output {

namespace fs = std::filesystem;

OutputFile::OutputFile(fs::path path) : path_{std::move(path)} {
  if (fs::is_directory(path_)) refuse(EISDIR);
  const fs::path written = fs::exists(path_) ? path_ : fs::absolute(path_).parent_path();
  if (::access(written.c_str(), W_OK) != 0) refuse(errno);
}

void OutputFile::write(std::string_view content) const {
  const auto write_to = [&](const fs::path& path) {
    std::ofstream file{path, std::ios::binary};
    file << content;
    file.close();
    return file.good();
  };
  // A device or a pipe must not be replaced.
  if (fs::is_other(path_)) {
    if (!write_to(path_)) refuse(errno);
    return;
  }
  const std::string target = fs::weakly_canonical(path_).string();
  const std::string draft = fmt::format("{}.{}.tmp", target, ::getpid());
  if (!write_to(draft) || std::rename(draft.c_str(), target.c_str()) != 0) {
    const int error = errno;
    std::remove(draft.c_str());
    refuse(error);
  }
}

void OutputFile::refuse(int error) const {
  throw std::system_error{error, std::generic_category(), "cannot write " + path_.string()};
}

bool names_other_picture(const fs::path& path) {
  const std::string extension = path.extension().string();
  return std::ranges::any_of(
      std::array{".png", ".pdf", ".jpg", ".jpeg", ".gif", ".webp", ".eps", ".ps"},
      [&](const char* other) { return ::strcasecmp(extension.c_str(), other) == 0; });
}

}  // namespace stagecraft::output
