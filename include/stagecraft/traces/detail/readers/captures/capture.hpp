#pragma once

#include <deque>
#include <memory>
#include <string>

#include "stagecraft/traces/detail/input/input.hpp"
#include "stagecraft/traces/detail/readers/captures/capture_census.hpp"
#include "stagecraft/traces/detail/readers/captures/capture_file.hpp"
#include "stagecraft/traces/detail/readers/captures/erf.hpp"
#include "stagecraft/traces/detail/readers/captures/packet.hpp"
#include "stagecraft/traces/detail/readers/reader.hpp"

namespace stagecraft::traces::detail {

/// The packets of a file, each with what was found in it.
class Capture {
 public:
  Capture(std::unique_ptr<CaptureFile> file, const ReadOptions& options);

  /// A packet that lasts until the next call, or null at the end.
  const CapturedPacket* next();
  const Dissection& dissection() const { return found_; }
  const CaptureCensus& census() const { return census_; }

 private:
  /// A copy of a packet, for while the file is read further.
  struct Held {
    CapturedPacket packet;
    std::string bytes;
  };

  const CapturedPacket* hold(const CapturedPacket& packet);
  const CapturedPacket* judge_first_pseudowire(const CapturedPacket& packet);

  std::unique_ptr<CaptureFile> file_;
  Peeling peeling_;
  Dissection found_;
  CaptureCensus census_;
  bool trusts_pseudowires_;
  std::deque<Held> held_;  // the current packet, and those that were read ahead
};

/// One request for each IP packet of a pcap or pcapng file.
std::unique_ptr<Reader> open_capture(Input input, const ReadOptions& options);
std::unique_ptr<Reader> open_erf(Input input, const ReadOptions& options);

}  // namespace stagecraft::traces::detail
