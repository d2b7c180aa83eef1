#pragma once

#include <functional>
#include <utility>

#include "stagecraft/systems/lru_index/protocol.hpp"
#include "stagecraft/systems/pending_calls.hpp"

namespace stagecraft::lru_index {

class Client : public Base {
 public:
  Client(const Config& config, Rack rack, const ClientSetup& setup)
      : key_bits_{config.key_bits}, rack_{std::move(rack)}, address_{setup.address}, calls_{setup} {
    if (key_bits_ > 32) detail::fail("a key's hash has 32 bits at most");
  }

  void recover(Time /*now*/, const hosting::Past& /*past*/, Out& /*out*/) {
    notices_.greet_first();
  }

  /// Throws Error for an item above max_item_bytes.
  void submit(Time now, Call&& call, Out& out) {
    if (call.key.size() + call.value.size() > max_item_bytes)
      detail::fail("LruIndex takes at most " + std::to_string(max_item_bytes) +
                   " bytes of key and value together");
    send(calls_.open(now, std::move(call), out), out);
  }
  void wake(Time now, Out& out) { calls_.retry(now, out, sender(out)); }

  void receive(const Delivery& /*delivery*/, Datagram&& reply, Out& out) {
    if (reply.header.op == Operation::notice)
      return notices_.receive(std::move(reply), calls_, out, sender(out));
    Entry* entry = calls_.find(reply.header.seq);
    if (entry == nullptr || reply.key != entry->call.key ||
        reply.header.op != (entry->call.write ? Operation::written : Operation::reply))
      return;
    calls_.finish(*entry, {.value = std::move(reply.value)}, out);
  }

 private:
  using Entry = PendingCalls<>::Entry;

  std::function<void(const Entry&)> sender(Out& out) const {
    return [this, &out](const Entry& entry) { send(entry, out); };
  }
  void send(const Entry& entry, Out& out) const {
    const Call& call = entry.call;
    Datagram request{{}, calls_.oldest(), call.key, call.value};
    request.address(address_, rack_.servers[rack_.home(call.key)]);
    request.header.op = call.write ? Operation::write : Operation::query;
    request.header.key = static_cast<u32>(partition_hash(call.key) % (u64{1} << key_bits_));
    request.header.seq = entry.seq;
    if (call.write) notices_.screen(request);
    out.send(std::move(request));
  }

  u32 key_bits_;
  Rack rack_;
  Address address_;
  PendingCalls<> calls_;
  hosting::Notices notices_;
};

}  // namespace stagecraft::lru_index
