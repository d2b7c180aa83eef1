#pragma once

// The four kinds of process. Each runs until it is stopped or done, and throws Error if it fails.

#include <optional>
#include <string>

#include "stagecraft/rack/detail/plan.hpp"
#include "stagecraft/rack/detail/redis_options.hpp"
#include "stagecraft/systems/host.hpp"

namespace stagecraft::rack {

struct Sockets {
  Address listen;
  Address controller;
};

struct Patience {
  u32 timeout_ms = 100;
  u32 attempts = 100;  ///< 0 for no limit.
};

/// What a client process is there to do.
class Application {
 public:
  virtual ~Application() = default;

  /// The next call, if one may begin now.
  virtual std::optional<Call> next() = 0;
  virtual void finish(Completion&& completion) = 0;
};

/// With `off` it never picks a hot key, so every request goes to its home.
void run_controller(const Plan& plan, Address listen, bool off);
void run_switch(const Sockets& sockets);
/// The store is in memory unless `redis` has an address.
void run_server(const Sockets& sockets, u32 number, const RedisOptions& redis);
/// Ends when the application has no call to begin and none unfinished, or the rack stops. Returns
/// how many calls had no answer.
u64 run_client(const Sockets& sockets, Patience patience, Application& application, bool quiet);

}  // namespace stagecraft::rack
