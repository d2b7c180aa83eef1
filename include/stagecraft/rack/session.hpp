#pragma once

// What a command has of a running rack. Needs the compiled component stagecraft::rack.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/control/types.hpp"
#include "stagecraft/rack/deployment.hpp"
#include "stagecraft/rack/detail/inbox.hpp"

namespace stagecraft::rack {

/// What `Session::wait` returns, and the clock of its deadline.
using detail::Inbox;
using detail::now;

struct Patience {
  u32 timeout_ms = 100;
  u32 attempts = 100;  ///< 0 for no limit.
};

inline void add_patience(Options& options, Patience& patience) {
  options.number("--timeout-ms", patience.timeout_ms, 1, 60'000, "Before a call is resent");
  options.number("--attempts", patience.attempts, 0, 1'000'000, "At each; 0 for no limit");
}

/// What a client process is there to do.
class Application {
 public:
  virtual ~Application() = default;

  /// The next call, if one may begin now. No two unfinished calls have the same id.
  virtual std::optional<Call> next() = 0;
  virtual void finish(Completion&& completion) = 0;
  /// For the status line.
  virtual Counts counts() { return {}; }
  /// It is never made, but if the system would refuse it, no other is either.
  virtual std::optional<Call> largest_call() { return std::nullopt; }
};

/// A client's place in a rack. It joins once, by `make_calls` or by `plug_in`. Each call throws
/// Error if the controller cannot be found, or refuses.
class Session {
 public:
  virtual ~Session() = default;

  virtual const Plan& plan() = 0;
  /// Throws Error unless the rack runs a system that stores items.
  virtual void require_items() = 0;

  /// Runs the system's Client until the application has no call to begin and none unfinished, or
  /// the rack stops. Returns how many calls had no answer, not counting those that were lost.
  virtual u64 make_calls(Application& application, Patience patience, bool quiet) = 0;

  // For a system that takes frames.

  /// The switch sends this host the packets for these IPv4 networks too.
  virtual void plug_in(const std::vector<control::Network>& routes) = 0;
  virtual u64 mac() const = 0;
  /// False if the switch is down, or the kernel has no room.
  virtual bool send_frame(std::string_view frame) = 0;
  /// Returns when something happens, or at the deadline. Each packet is a frame.
  virtual Inbox wait(std::optional<Time> deadline) = 0;
  /// Prints a status line.
  virtual void report(const Counts& counts) = 0;
};

}  // namespace stagecraft::rack
