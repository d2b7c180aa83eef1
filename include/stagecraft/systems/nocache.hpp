#pragma once

// The baseline: keys are hashed to servers, and the switch only forwards.

#include <variant>

#include "stagecraft/systems/detail/home_client.hpp"
#include "stagecraft/systems/ledger.hpp"
#include "stagecraft/systems/switch.hpp"

namespace stagecraft::nocache {

enum class Op : u8 { read, write, reply, notice };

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
  hosting::LedgerRepairs ledger{};
};

using Base = Host<Header, std::monostate>;

class Client : public detail::HomeClient<Base, Op, detail::PlainDialect> {
 public:
  Client(const Config& /*config*/, Rack rack, const ClientSetup& setup)
      : HomeClient{{}, std::move(rack), setup} {}
};

template <Store S>
class Server : public Base {
 public:
  Server(const Config& config, const Rack& /*rack*/, u32 number, S store)
      : config_{config}, ledger_{std::move(store), number, config.ledger} {}

  void recover(Time now, const hosting::Past& past, Out& /*out*/) { ledger_.recover(now, past); }
  void start(Time /*now*/, Out& /*out*/) { ledger_.commit(); }

  void receive(const Delivery& /*delivery*/, Datagram&& message, Out& out) {
    if (!answer(message)) return;
    message.turn_round();
    out.send(std::move(message));
  }

  std::vector<Address> clients() const { return ledger_.clients(); }
  void forget(Address client) { ledger_.forget(client); }

 private:
  /// Turns a request into its answer, if it has one.
  bool answer(Datagram& message) {
    switch (message.header.op) {
      case Op::read: return read(message);
      case Op::write: return write(message);
      case Op::notice: return notify(message, ledger_.answer(message.source(), message));
      default: return false;
    }
  }

  bool read(Datagram& message) {
    std::optional<Bytes> value = ledger_.get(message.key);
    return value ? reply(message, std::move(*value)) : notify(message, hosting::Notice::lost());
  }

  bool write(Datagram& message) {
    using enum AppliedWrites::Verdict;
    const auto [verdict, notice] =
        config_.at_most_once ? ledger_.admit(message.source(), message) : hosting::Admission{fresh};
    if (verdict == fresh) ledger_.put(message.key, std::move(message.value));
    ledger_.commit();
    return verdict == expired ? notify(message, notice) : reply(message, {});
  }

  static bool reply(Datagram& message, Bytes value) {
    message.header.op = Op::reply;
    message.value = std::move(value);
    return true;
  }

  static bool notify(Datagram& message, const std::optional<hosting::Notice>& notice) {
    if (notice) hosting::make_notice(message, *notice);
    return notice.has_value();
  }

  Config config_;
  hosting::Ledger<S> ledger_;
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
