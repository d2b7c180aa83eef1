#pragma once

// The Python process that imports a generated module, and the controller's line to it.

#include <sys/poll.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <spawn.h>
#include <algorithm>
#include <cerrno>
#include <charconv>
#include <chrono>
#include <csignal>
#include <cstring>

#include "stagecraft/control/detail/bridge_clients.hpp"
#include "stagecraft/control/detail/bridge_requests.hpp"
#include "stagecraft/control/detail/bridge_tables.hpp"
#include "stagecraft/control/types.hpp"

namespace stagecraft::detail::driving {

class BridgeProcess {
 public:
  using Duration = std::chrono::milliseconds;

  /// `subject` is the switch, as errors name it.
  BridgeProcess(std::string subject, Duration timeout)
      : subject_{std::move(subject)}, timeout_{timeout} {}
  BridgeProcess(const BridgeProcess&) = delete;
  BridgeProcess& operator=(const BridgeProcess&) = delete;
  ~BridgeProcess() { stop(); }

  /// No shell is involved, and `arguments` never become part of the Python text.
  void start(const std::string& python, const std::vector<std::string>& arguments) {
    stop();
    const std::string text =
        std::string{bridge_clients}.append(bridge_tables).append(bridge_requests);
    // It keeps none of the controller's sockets open, and imports nothing from the current folder.
    const std::string first_lines =
        "import sys; sys.path[:] = filter(None, sys.path); import os; "
        "os.closerange(3, min(os.sysconf('SC_OPEN_MAX'), 1 << 16)); "
        "exec(compile(sys.stdin.buffer.read(" +
        std::to_string(text.size()) + "), 'stagecraft bridge', 'exec'))";
    std::vector<std::string> command{python, "-B", "-c", first_lines};
    command.insert(command.end(), arguments.begin(), arguments.end());
    spawn(command);
    unsent_ = text;
  }

  bool is_running() const { return socket_ >= 0; }

  void stop() noexcept {
    if (!is_running()) return;
    ::close(socket_);
    socket_ = -1;
    ::kill(-process_, SIGKILL);  // The group, in case `python` is a wrapper.
    while (::waitpid(process_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  /// Throws Error for what is refused, and Unreachable, after which only start() helps. `waits` is
  /// the time that the request itself may wait.
  control::Words ask(std::string_view method, std::string_view name = "-",
                     const control::Words& numbers = {}, Duration waits = {}) {
    if (!is_running())
      throw control::Unreachable{"the connection to " + subject_ + " is lost: run setup() again"};
    asked_ = std::string{method} + (name == "-" ? "" : " of " + std::string{name});
    unsent_.append(method).append(" ").append(name);
    for (const u64 number : numbers) unsent_.append(" ").append(std::to_string(number));
    unsent_ += '\n';
    const std::string line = exchange(timeout_ + waits);
    const std::size_t gap = std::min(line.find(' '), line.size());
    const std::string verdict = line.substr(0, gap);
    const std::string rest = line.substr(std::min(gap + 1, line.size()));
    if (verdict == "refused") fail(rest);
    if (verdict != "ok") lose(verdict == "lost" ? rest : "the bridge's answer makes no sense");
    return numbers_in(rest);
  }

 private:
  using Clock = std::chrono::steady_clock;

  void spawn(std::vector<std::string>& command) {
    int ends[2];
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
      fail(std::string{"cannot start the bridge: "} + std::strerror(errno));
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, ends[1], STDIN_FILENO);
    // What the vendor's client prints must not get among the controller's results.
    posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    // In a group of its own, it outlasts a Ctrl-C for as long as the controller does.
    posix_spawnattr_t manner;
    posix_spawnattr_init(&manner);
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_setsigmask(&manner, &none);
    posix_spawnattr_setflags(&manner, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    std::vector<char*> words;
    for (std::string& word : command) words.push_back(word.data());
    words.push_back(nullptr);
    const int error = posix_spawnp(&process_, words[0], &files, &manner, words.data(), environ);
    posix_spawnattr_destroy(&manner);
    posix_spawn_file_actions_destroy(&files);
    ::close(ends[1]);
    if (error == 0) {
      socket_ = ends[0];
      return;
    }
    ::close(ends[0]);
    fail("cannot run " + command[0] + ": " + std::strerror(error));
  }

  std::string exchange(Duration limit) {
    const Clock::time_point deadline = Clock::now() + limit;
    std::string line;
    std::size_t sent = 0;
    while (!line.ends_with('\n')) {
      const bool sends = sent < unsent_.size();
      pollfd ready{socket_, sends ? short{POLLOUT} : short{POLLIN}, 0};
      const auto left = std::chrono::ceil<Duration>(deadline - Clock::now()).count();
      if (::poll(&ready, 1, static_cast<int>(std::clamp<Duration::rep>(left, 0, INT32_MAX))) == 0)
        lose("nothing came for " + std::to_string(limit.count()) + " ms");
      char bytes[1 << 16];
      const ssize_t moved = sends ? ::send(socket_, &unsent_[sent], unsent_.size() - sent,
                                           MSG_NOSIGNAL | MSG_DONTWAIT)
                                  : ::recv(socket_, bytes, sizeof bytes, MSG_DONTWAIT);
      if (moved < 0 && (errno == EINTR || errno == EAGAIN)) continue;
      if (moved <= 0) lose("the bridge has ended");
      if (sends) {
        sent += static_cast<std::size_t>(moved);
      } else {
        line.append(bytes, static_cast<std::size_t>(moved));
      }
    }
    unsent_.clear();
    line.pop_back();
    return line;
  }

  control::Words numbers_in(std::string_view text) {
    control::Words words;
    for (std::size_t at = 0; at < text.size();) {
      const auto [end, error] =
          std::from_chars(&text[at], text.data() + text.size(), words.emplace_back());
      if (error != std::errc{}) lose("the bridge's answer makes no sense");
      at = static_cast<std::size_t>(end - text.data()) + 1;
    }
    return words;
  }

  [[noreturn]] void lose(const std::string& cause) {
    stop();
    throw control::Unreachable{asked_ == "open"
                                   ? "cannot connect to " + subject_ + ": " + cause
                                   : subject_ + " did not answer " + asked_ + ": " + cause};
  }

  std::string subject_;
  Duration timeout_;
  pid_t process_ = 0;
  int socket_ = -1;
  std::string unsent_;
  std::string asked_;
};

}  // namespace stagecraft::detail::driving
