#pragma once

#include <filesystem>
#include <string_view>

namespace stagecraft::output {

/// A file that is written whole or not at all.
class OutputFile {
 public:
  /// Throws now, rather than after a long run, if the file plainly cannot be written.
  explicit OutputFile(std::filesystem::path path);

  void write(std::string_view content) const;

 private:
  [[noreturn]] void refuse(int error) const;

  std::filesystem::path path_;
};

/// Whether the name promises a picture in a format other than SVG, as "plot.png" does.
bool names_other_picture(const std::filesystem::path& path);

}  // namespace stagecraft::output
