#pragma once

#include "stagecraft/systems/notices.hpp"
#include "stagecraft/systems/pegasus/protocol.hpp"
#include "stagecraft/systems/pending_calls.hpp"

namespace stagecraft::pegasus {

/// Sends every request to its key's home, and does not know which keys are replicated.
class Client : public Base {
 public:
  Client(Config config, Rack rack, const ClientSetup& setup)
      : config_{std::move(config)},
        rack_{std::move(rack)},
        address_{setup.address},
        calls_{setup} {}

  void recover(Time /*now*/, const hosting::Past& /*past*/, Out& /*out*/) {
    if (!config_.as_published) notices_.greet_first();
  }

  /// Throws Error for a key and value of more than `max_item_bytes`.
  void submit(Time now, Call&& call, Out& out) {
    require_fit(call.key.size(), call.value.size());
    send(calls_.open(now, std::move(call), out), out);
  }

  void receive(const Delivery& /*delivery*/, Datagram&& reply, Out& out) {
    if (reply.header.op == Op::notice) {
      return notices_.receive(std::move(reply), calls_, out,
                              [&](const auto& entry) { send(entry, out); });
    }
    auto* entry = reply.header.op == Op::reply ? calls_.find(reply.header.seq) : nullptr;
    if (entry != nullptr) calls_.finish(*entry, {.value = std::move(reply.value)}, out);
  }

  void wake(Time now, Out& out) {
    calls_.retry(now, out, [&](const auto& entry) { send(entry, out); });
  }

 private:
  void send(const PendingCalls<>::Entry& entry, Out& out) const {
    Datagram request{{}, calls_.oldest(), entry.call.key, entry.call.value};
    Header& header = request.header;
    header.op = entry.call.write ? Op::write : Op::read;
    header.server = static_cast<u8>(rack_.home(request.key));
    header.key_hash = config_.key_hash(request.key);
    header.seq = entry.seq;
    header.client_ip = address_.ip;
    header.client_port = address_.port;
    request.address(address_, rack_.servers[header.server]);
    if (entry.call.write) notices_.screen(request);
    out.send(std::move(request));
  }

  Config config_;
  Rack rack_;
  Address address_;
  PendingCalls<> calls_;
  hosting::Notices notices_;
};

}  // namespace stagecraft::pegasus
