#pragma once

// What a process says of itself, as one line of JSON on standard output.

#include <fmt/core.h>

#include <string_view>
#include <utility>
#include <vector>

#include "stagecraft/output/text.hpp"
#include "stagecraft/rack/detail/frame.hpp"
#include "stagecraft/rack/detail/posix.hpp"

namespace stagecraft::rack {

/// Datagrams, since the process started.
struct Traffic {
  u64 received = 0;  ///< And given to the host.
  u64 sent = 0;
  u64 unsent = 0;
  u64 too_short = 0;
  u64 oversized = 0;
  u64 malformed = 0;
  u64 strangers = 0;  ///< Sound, but from a socket that is not their sender's in this rack.

  void count(Flaw flaw) {
    ++(flaw == Flaw::too_short ? too_short : flaw == Flaw::oversized ? oversized : malformed);
  }
};

using Counts = std::vector<std::pair<std::string_view, u64>>;

inline void print_status(Address socket, const Traffic& traffic, const Counts& more) {
  std::string line = fmt::format(R"({{"socket": "{}")", to_text(socket));
  const auto add = [&](u64 count, std::string_view name) {
    line += fmt::format(R"(, "{}": {})", name, count);
  };
  detail::for_each_named_member<Traffic>(traffic, add);
  for (const auto& [name, count] : more) add(count, name);
  output::print(line + "}\n");
}

}  // namespace stagecraft::rack
