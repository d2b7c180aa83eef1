#pragma once

// The baseline: keys are hashed to servers, and the switch only forwards.

#include <variant>

#include "stagecraft/systems/applied_writes.hpp"
#include "stagecraft/systems/pending_calls.hpp"
#include "stagecraft/systems/store.hpp"
#include "stagecraft/systems/switch.hpp"

namespace stagecraft::nocache {

enum class Op : u8 { read, write, reply };

template <class P>
struct Fields {
  Var<P, u32> ipv4_src;
  Var<P, u32> ipv4_dst;
  Var<P, u16> udp_src;
  Var<P, u16> udp_dst;
  Var<P, Op> op;
  Var<P, u32> seq;
};
using Header = Fields<Plain>;

struct Config {
  /// Without it a server applies a repeated write again, as in the papers.
  bool at_most_once = true;
};

using Base = Host<Header, std::monostate>;

class Client : public Base {
 public:
  Client(const Config& /*config*/, Rack rack, const ClientSetup& setup)
      : rack_{std::move(rack)}, address_{setup.address}, calls_{setup} {}

  void submit(Time now, Call&& call, Out& out) {
    send(calls_.open(now, std::move(call), out), out);
  }

  void receive(const Delivery& /*delivery*/, Datagram&& reply, Out& out) {
    if (auto* entry = calls_.find(reply.header.seq)) {
      calls_.finish(*entry, {.value = std::move(reply.value)}, out);
    }
  }

  void wake(Time now, Out& out) {
    calls_.retry(now, out, [&](const auto& entry) { send(entry, out); });
  }

 private:
  void send(const PendingCalls<>::Entry& entry, Out& out) const {
    Datagram request{{}, calls_.oldest(), entry.call.key, entry.call.value};
    request.address(address_, rack_.servers[rack_.home(request.key)]);
    request.header.op = entry.call.write ? Op::write : Op::read;
    request.header.seq = entry.seq;
    out.send(std::move(request));
  }

  Rack rack_;
  Address address_;
  PendingCalls<> calls_;
};

template <Store S>
class Server : public Base {
 public:
  Server(const Config& config, const Rack& /*rack*/, u32 /*number*/, S store)
      : config_{config}, store_{std::move(store)} {}

  void receive(const Delivery& /*delivery*/, Datagram&& message, Out& out) {
    if (message.header.op == Op::read) {
      message.value = store_.get(message.key);
    } else if (message.header.op == Op::write) {
      using enum AppliedWrites::Verdict;
      const auto verdict = config_.at_most_once
                               ? applied_.admit(message.source().number(), message.header.seq,
                                                message.oldest, message.key)
                               : fresh;
      if (verdict == expired) return;
      if (verdict == fresh) store_.put(message.key, message.value);
      message.value = {};
    } else {
      return;
    }
    message.header.op = Op::reply;
    message.turn_round();
    out.send(std::move(message));
  }

 private:
  Config config_;
  S store_;
  AppliedWrites applied_;
};

struct Controller : Base {
  Controller(const Config& /*config*/, const Rack& /*rack*/) {}
};

/// It leaves every packet to the switch's forwarding.
struct DataPlane {
  template <class P>
  using Packet = Fields<P>;

  template <Pass P>
  constexpr void apply(P& /*p*/, Packet<P>& /*packet*/) {}
};

struct Agent : hosting::Agent<Header, std::monostate> {
  Agent(const Config& /*config*/, const Rack& /*rack*/) {}
};

struct System : hosting::System<Header, std::monostate> {
  using Config = nocache::Config;
  using Plane = DataPlane;
  using Agent = nocache::Agent;
  using Controller = nocache::Controller;
  using Client = nocache::Client;
  template <Store S>
  using Server = nocache::Server<S>;

  static Plane make_plane(const Config& /*config*/, const Rack& /*rack*/) { return {}; }
};

using Switch = hosting::Switch<System>;

}  // namespace stagecraft::nocache
