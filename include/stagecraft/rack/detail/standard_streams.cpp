#include "stagecraft/rack/detail/standard_streams.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <string>

namespace stagecraft::rack::detail {
namespace {

// A pipe that polls as writable has room for a whole line.
void write_if_possible(int descriptor, const std::string& line) {
  pollfd stream{descriptor, POLLOUT, 0};
  if (poll(&stream, 1, 0) != 1 || stream.revents != POLLOUT) return;
  [[maybe_unused]] const auto written = write(descriptor, line.data(), line.size());
}

}  // namespace

// Read-only, so that a command still learns that it cannot write its results.
void reserve_standard_descriptors() {
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(descriptor, F_GETFD) < 0) open("/dev/null", O_RDONLY);
  }
}

void print_line(std::string_view text) {
  write_if_possible(STDOUT_FILENO, std::string{text} + "\n");
}

void warn(std::string_view text) {
  write_if_possible(STDERR_FILENO, "stagecraft-rack: " + std::string{text} + "\n");
}

}  // namespace stagecraft::rack::detail
