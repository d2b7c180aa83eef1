#pragma once

// A network interface as a cable of whole Ethernet frames, without their check sequences.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/rack/detail/network/posix.hpp"

namespace stagecraft::rack::detail {

/// It hears every frame that arrives, whatever its address, and none that its own machine sends.
/// No call blocks.
class Cable {
 public:
  /// Needs CAP_NET_RAW. Throws Error.
  static Cable on_interface(const std::string& name);

  /// For poll().
  int descriptor() const { return socket_.number(); }

  /// False if the kernel did not take it, as when it is longer than the interface allows.
  bool send(std::string_view frame) const;
  /// A waiting frame, which lasts until the next call.
  std::optional<std::string_view> receive();

 private:
  explicit Cable(Descriptor socket);

  Descriptor socket_;
  std::vector<char> buffer_;
};

}  // namespace stagecraft::rack::detail
