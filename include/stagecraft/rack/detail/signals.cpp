#include "stagecraft/rack/detail/signals.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <utility>

namespace stagecraft::rack::detail {
namespace {

int signal_writer = -1;  // stays open, as the handlers stay installed
volatile std::sig_atomic_t stop_has_come = 0;
volatile std::sig_atomic_t hang_up_reloads = 0;
volatile std::sig_atomic_t reload_has_come = 0;

bool is_reload(int number) { return number == SIGHUP && hang_up_reloads != 0; }

void note_signal(int number) {
  const int interrupted = errno;
  if (number != SIGUSR1) (is_reload(number) ? reload_has_come : stop_has_come) = 1;
  const auto byte = static_cast<char>(number);
  [[maybe_unused]] const auto written = write(signal_writer, &byte, 1);
  errno = interrupted;
}

}  // namespace

bool Signals::stop_requested() { return stop_has_come != 0; }

void Signals::reload_on_hang_up() { hang_up_reloads = 1; }

bool Signals::take_reload() {
  if (reload_has_come == 0) return false;
  reload_has_come = 0;
  return true;
}

Signals::Signals() {
  std::array<int, 2> ends{};
  require_success(pipe(ends.data()), "open a pipe");
  reader_ = nonblocking(Descriptor{ends[0]});
  signal_writer = ends[1];
  require_success(fcntl(signal_writer, F_SETFL, O_NONBLOCK), "set up a pipe");
  std::signal(SIGPIPE, SIG_IGN);
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGUSR1}) {
    struct sigaction action {};
    action.sa_handler = note_signal;
    action.sa_flags = SA_RESTART;
    sigaction(number, &action, nullptr);
  }
}

void Signals::collect(Caught& caught) {
  for (char number = 0; read(reader_.number(), &number, 1) == 1;) {
    if (is_reload(number)) continue;
    (number == SIGUSR1 ? caught.status : caught.stop) = true;
    if (number != SIGUSR1 && std::exchange(stopped_, true)) caught.again = true;
  }
}

}  // namespace stagecraft::rack::detail
