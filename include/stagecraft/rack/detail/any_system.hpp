#pragma once

// A system without its types. Its messages are bytes here, so that the shell, the roles and the
// switches are compiled once, however many systems there are.

#include <any>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/pipeline/needs.hpp"
#include "stagecraft/rack/deployment.hpp"
#include "stagecraft/rack/detail/stores/chosen_store.hpp"
#include "stagecraft/rack/detail/switch/program.hpp"
#include "stagecraft/systems/pending_calls.hpp"

namespace stagecraft::rack::detail {

/// An Outbox, encoded.
struct Effects {
  struct Letter {
    Address to;
    std::string bytes;
  };

  std::vector<Letter> datagrams;  ///< Frames, which have no `to`, if the system takes those.
  std::vector<Letter> controls;
  std::vector<Time> timers;
  std::vector<Completion> completions;
};

/// A host or an agent. Its calls are those of systems/host.hpp, and add to `effects`.
class AnyHost {
 public:
  virtual ~AnyHost() = default;

  /// Calls `recover` and `start`.
  virtual void begin(Time now, const hosting::Past& past) = 0;
  virtual void meet(Time now, Address peer) = 0;
  virtual void part(Time /*now*/, Address /*peer*/) {}
  virtual void hear(Time now, Address from, std::string_view bytes) = 0;
  virtual void wake(Time now) = 0;
  virtual std::optional<Flaw> receive(const Delivery& delivery, Address from, Address to,
                                      std::string_view bytes) = 0;
  virtual Counts counts() { return {}; }

  // Of a client.
  virtual void submit(Time /*now*/, Call&& /*call*/) {}

  // Of a server.
  virtual std::vector<Address> clients() { return {}; }
  virtual void forget(Address /*client*/) {}

  // Of a controller.
  /// False if it reads no file.
  virtual bool load(Time /*now*/) { return false; }
  virtual bool wind_down() { return true; }
  virtual void conclude() {}

  // Of an agent.
  virtual void collect(Time /*now*/) {}
  virtual bool is_open() const { return true; }

  Effects effects;
};

/// A packet inside the software switch.
struct Frame {
  std::string bytes;
  std::any fields{};  ///< As ingress left them, for egress.
  u64 topic = 0;      ///< Known after ingress.
  bool was_acted_on = false;
};

class AnyPlane {
 public:
  virtual ~AnyPlane() = default;

  virtual Fate ingress(Frame& frame, const Arrival& arrival) = 0;
  virtual Fate egress(Frame& frame, const Arrival& arrival) = 0;
  virtual switching::Needs needs() const = 0;
  virtual PlaneProgram program(std::string name, std::string settings) const = 0;
  virtual void stand_down(control::Switch& device) = 0;
  /// A new life of the agent, which drives `device`, or without one this definition.
  virtual std::unique_ptr<AnyHost> agent(control::Switch* device) = 0;
};

/// A system with a plan's settings. It must outlive what it makes.
class AnySystem {
 public:
  struct Traits {
    bool takes_frames;
    bool may_copy;
    bool idles;
    bool several_pipes = false;
  };

  virtual ~AnySystem() = default;

  virtual Traits traits() const = 0;
  /// Why no host may be given this datagram.
  virtual std::optional<Flaw> flaw(std::string_view bytes) const = 0;
  /// The client whose request this is, in a system whose servers pass requests on.
  virtual std::optional<Address> caller(std::string_view bytes) const = 0;

  virtual std::unique_ptr<AnyPlane> plane() const = 0;
  virtual std::unique_ptr<AnyHost> controller() const = 0;
  /// These two throw Error if the system has none.
  virtual std::unique_ptr<AnyHost> client(const ClientSetup& setup) const = 0;
  virtual std::unique_ptr<AnyHost> server(u32 number, ChosenStore store) const = 0;
};

}  // namespace stagecraft::rack::detail
