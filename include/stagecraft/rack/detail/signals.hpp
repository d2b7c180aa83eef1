#pragma once

#include "stagecraft/rack/detail/posix.hpp"

namespace stagecraft::rack {

/// Turns signals into something to poll. A process can have only one.
class Signals {
 public:
  struct Caught {
    bool stop = false;    ///< SIGINT, SIGTERM or SIGHUP. The same again ends the process at once.
    bool status = false;  ///< SIGUSR1
  };

  Signals();
  const Descriptor& descriptor() const { return reader_; }
  void collect(Caught& caught) const;

 private:
  Descriptor reader_;
};

}  // namespace stagecraft::rack
