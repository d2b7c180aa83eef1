#pragma once

#include "stagecraft/rack/detail/network/posix.hpp"

namespace stagecraft::rack::detail {

/// Turns signals into something to poll. A process can have only one. However often they
/// come, none ends the process, which may have yet to store a value.
class Signals {
 public:
  struct Caught {
    bool stop = false;    ///< SIGINT, SIGTERM or SIGHUP
    bool again = false;   ///< That stop is not the first.
    bool status = false;  ///< SIGUSR1
  };

  Signals();
  const Descriptor& descriptor() const { return reader_; }
  void collect(Caught& caught);

  /// Whether a stop signal has ever come, for a wait that polls something else.
  static bool stop_requested();
  /// From now on SIGHUP stops nothing. It only ends a poll, and makes the next `take_reload` true.
  static void reload_on_hang_up();
  static bool take_reload();

 private:
  Descriptor reader_;
  bool stopped_ = false;
};

}  // namespace stagecraft::rack::detail
