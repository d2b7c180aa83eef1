#pragma once

// The commands of every system that takes ordinary traffic.

#include <string>

#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack::detail {

/// `send` and `receive`.
void add_capture_commands(Registry& registry);

/// `frames`, which needs no rack.
class FramesCommand {
 public:
  void options(Options& options);
  int run() const;

 private:
  std::string capture_;
  std::string pcap_;
  u64 count_ = 0;
};

}  // namespace stagecraft::rack::detail
