#pragma once

#include <utility>

#include "stagecraft/systems/notices.hpp"
#include "stagecraft/systems/pending_calls.hpp"

namespace stagecraft::detail {

/// A client that sends each call to its key's home until it is answered. Dialect has the rest of
/// the protocol: `finish_header(request)` and `is_from_switch(op)`.
template <class Base, class Op, class Dialect>
class HomeClient : public Base {
 public:
  using typename Base::Datagram;
  using typename Base::Out;

  HomeClient(Dialect dialect, Rack rack, const ClientSetup& setup)
      : dialect_{std::move(dialect)},
        rack_{std::move(rack)},
        address_{setup.address},
        calls_{setup} {}

  void recover(Time /*now*/, const hosting::Past& /*past*/, Out& /*out*/) {
    notices_.greet_first();
  }

  void submit(Time now, Call&& call, Out& out) {
    send(calls_.open(now, std::move(call), out), out);
  }

  void receive(const Delivery& /*delivery*/, Datagram&& reply, Out& out) {
    const Op op = reply.header.op;
    if (op == Op::notice) {
      notices_.receive(std::move(reply), calls_, out,
                       [&](const auto& entry) { this->send(entry, out); });
    } else if (auto* entry = calls_.find(reply.header.seq)) {
      calls_.finish(
          *entry, {.by_switch = Dialect::is_from_switch(op), .value = std::move(reply.value)}, out);
    }
  }

  void wake(Time now, Out& out) {
    calls_.retry(now, out, [&](const auto& entry) { this->send(entry, out); });
  }

 private:
  void send(const PendingCalls<>::Entry& entry, Out& out) const {
    Datagram request{{}, calls_.oldest(), entry.call.key, entry.call.value};
    request.address(address_, rack_.servers[rack_.home(request.key)]);
    request.header.op = entry.call.write ? Op::write : Op::read;
    request.header.seq = entry.seq;
    dialect_.finish_header(request);
    if (entry.call.write) notices_.screen(request);
    out.send(std::move(request));
  }

  Dialect dialect_;
  Rack rack_;
  Address address_;
  PendingCalls<> calls_;
  hosting::Notices notices_;
};

/// For a switch that only forwards.
struct PlainDialect {
  static void finish_header(auto& /*request*/) {}
  static bool is_from_switch(auto /*op*/) { return false; }
};

}  // namespace stagecraft::detail
