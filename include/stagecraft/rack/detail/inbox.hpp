#pragma once

#include <string>
#include <vector>

#include "stagecraft/rack/detail/signals.hpp"

namespace stagecraft::rack::detail {

/// What has happened since a process last looked.
struct Inbox {
  struct LinkEvent {
    enum class Kind : u8 { met, heard, parted } kind;
    Address peer;
    std::string bytes{};
  };

  std::vector<LinkEvent> links;  ///< In order.
  std::vector<Packet> packets;
  Signals::Caught signals;
  bool rack_stopped = false;
  bool roster_changed = false;
  bool rejoining = false;  ///< A controller may be admitting this member again.

  bool is_empty() const {
    return links.empty() && packets.empty() && !signals.stop && !signals.status && !rack_stopped &&
           !roster_changed;
  }
};

}  // namespace stagecraft::rack::detail
