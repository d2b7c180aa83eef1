#pragma once

// A client's calls, one to a line:
//
//   read|write   KEY   DIGEST   BEGIN   END
//
// Times are nanoseconds on the machine's monotonic clock. END is "-" for a call with no answer, and
// "lost" for one whose key was lost in a crash. Either may or may not have taken effect.

#include <string>
#include <vector>

#include "stagecraft/sim/history.hpp"
#include "stagecraft/systems/bytes.hpp"

namespace stagecraft::rack::detail {

/// What a history keeps of a value.
std::string digest(const Bytes& value);

std::string to_line(const sim::Record& record, bool lost = false);

struct History {
  std::vector<sim::Record> calls;
  u64 lost = 0;  ///< These are among the calls, as unfinished.
};

/// File n holds the calls of client n. Throws Error for a file or a line that it cannot read.
History read_history(const std::vector<std::string>& paths);

}  // namespace stagecraft::rack::detail
