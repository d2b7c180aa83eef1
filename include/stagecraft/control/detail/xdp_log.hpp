#pragma once

// What libbpf and the verifier say while an object is loaded.

#include <bpf/libbpf.h>

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace stagecraft::detail::driving {

/// Collects libbpf's warnings for as long as it lives. libbpf has one printer for a process, so one
/// of these lives at a time.
class LibbpfWarnings {
 public:
  LibbpfWarnings() : former_{libbpf_set_print(collect)} { collected.clear(); }
  ~LibbpfWarnings() { libbpf_set_print(former_); }

  const std::string& text() const { return collected; }

  /// Empty unless the verifier has refused a program.
  std::string verifier_log() const {
    constexpr std::string_view opening = "-- BEGIN PROG LOAD LOG --\n";
    const std::size_t begin = collected.rfind(opening);
    if (begin == std::string::npos) return "";
    const std::size_t first = begin + opening.size();
    return collected.substr(first, collected.rfind("-- END PROG LOAD LOG --") - first);
  }

  /// The later ones only repeat that it failed.
  std::string first_or(const std::string& otherwise) const {
    constexpr std::string_view prefix = "libbpf: ";
    const std::string line = collected.substr(0, collected.find('\n'));
    return line.starts_with(prefix) ? line.substr(prefix.size()) : otherwise;
  }

 private:
  static int collect(libbpf_print_level level, const char* format, va_list arguments) {
    char* line = nullptr;
    if (level != LIBBPF_WARN || ::vasprintf(&line, format, arguments) < 0) return 0;
    collected += line;
    std::free(line);
    return 0;
  }

  static inline std::mutex one_at_a_time;
  static inline thread_local std::string collected;
  std::lock_guard<std::mutex> lock_{one_at_a_time};
  libbpf_print_fn_t former_;
};

/// A log traces every instruction on the way. The reason is at its end, after the last line of C.
inline std::string end_of_verifier_log(const std::string& log) {
  constexpr std::size_t most_lines = 8;
  std::string source;
  std::vector<std::string> since;
  std::istringstream lines{log};
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("; ")) {
      source = "\n  " + line.substr(2);
      since.clear();
    } else if (!line.empty() && !line.starts_with("processed ")) {
      since.push_back(line);
    }
  }
  for (std::size_t i = since.size() - std::min(since.size(), most_lines); i < since.size(); ++i)
    source += "\n    " + since[i];
  return source;
}

}  // namespace stagecraft::detail::driving
