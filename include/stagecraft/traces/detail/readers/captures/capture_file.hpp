// The containers of packets: pcap, pcapng and ERF. libpcap is not used, since it refuses a pcapng
// file that mixes link types.

#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "stagecraft/traces/detail/input/input.hpp"
#include "stagecraft/traces/keys.hpp"

namespace stagecraft::traces::detail {

enum class CaptureTimes {
  unused,
  wanted,  // one that is out of range gives way to that of the packet before
  needed,  // one that is out of range is an error
};

struct CapturedPacket {
  std::uint32_t link_type = 0;  // always a known one
  std::string_view bytes;
  std::uint32_t length = 0;  // on the wire
  Time time = 0;             // if times were asked for
  std::uint64_t number = 0;  // from 1
  bool lacks_time = false;
};

class CaptureFile {
 public:
  virtual ~CaptureFile() = default;

  /// A packet that lasts until the next call, or null at the end.
  virtual const CapturedPacket* next() = 0;
};

/// Whether a file starts as pcap or pcapng.
bool is_capture(std::string_view start);

std::unique_ptr<CaptureFile> open_pcap_file(Input input, CaptureTimes times);
std::unique_ptr<CaptureFile> open_erf_file(Input input, CaptureTimes times);

}  // namespace stagecraft::traces::detail
