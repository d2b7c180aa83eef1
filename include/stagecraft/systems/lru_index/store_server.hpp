#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/systems/lru_index/protocol.hpp"

namespace stagecraft::lru_index {

/// How a server has answered its queries.
struct Searches {
  u64 saved = 0;  ///< From the place that the switch gave.
  u64 made = 0;
  u64 stale_hints = 0;  ///< Of those made, the ones that came with a place.
};

/// A Server as a host. Its records are in memory, and a write also goes to the store before it is
/// answered. A record comes back from the store when it is first asked for, so after a restart it
/// has another place than the switch remembers.
template <Store S>
class StoreServer : public Base {
 public:
  StoreServer(const Config& config, const Rack& /*rack*/, u32 number, S store)
      : records_{config.repairs}, ledger_{std::move(store), number, config.ledger} {}

  void recover(Time now, const hosting::Past& past, Out& /*out*/) { ledger_.recover(now, past); }
  void start(Time /*now*/, Out& /*out*/) { ledger_.commit(); }

  void receive(const Delivery& /*delivery*/, Datagram&& message, Out& out) {
    const Operation asked = message.header.op;
    std::optional<hosting::Notice> notice;
    if (asked == Operation::query) notice = query(message);
    if (asked == Operation::write) notice = write(message);
    if (asked == Operation::notice) notice = ledger_.answer(message.source(), message);
    if (notice) {
      hosting::make_notice(message, *notice);
    } else if (message.header.op == asked) {
      return;
    }
    message.turn_round();
    out.send(std::move(message));
  }

  std::vector<Address> clients() const { return ledger_.clients(); }
  void forget(Address client) { ledger_.forget(client); }

  const Searches& searches() const { return searches_; }
  std::size_t records() const { return records_.size(); }

 private:
  // Each of these turns its request into the answer, or returns a notice, or does neither.

  std::optional<hosting::Notice> query(Datagram& message) {
    WireHeader& header = message.header;
    const lru_index::Header<std::string> asked{Op::query, header.level, message.key, header.index};
    auto reply = records_.serve(asked);
    ++(reply.searched ? searches_.made : searches_.saved);
    if (reply.searched && header.level != 0) ++searches_.stale_hints;
    if (!reply.value) {
      std::optional<Bytes> stored = ledger_.get(message.key);
      if (!stored) return hosting::Notice::lost();
      if (message.key.size() + stored->size() > max_item_bytes)
        return hosting::Notice::too_large(stored->size());
      if (!stored->empty()) {
        records_.put(message.key, std::move(*stored));
        reply = records_.serve(asked);
      }
    }
    header.op = Operation::reply;
    header.level = reply.header.level;
    header.index = reply.header.index;
    message.value = reply.value.value_or(Bytes{});
    return std::nullopt;
  }

  std::optional<hosting::Notice> write(Datagram& message) {
    const auto [verdict, notice] = ledger_.admit(message.source(), message);
    const Bytes value = std::exchange(message.value, {});
    if (verdict == AppliedWrites::Verdict::fresh) {
      ledger_.put(message.key, value);
      if (value.empty()) {
        records_.erase(message.key);
      } else {
        records_.put(message.key, value);
      }
    }
    ledger_.commit();
    if (verdict == AppliedWrites::Verdict::expired) return notice;
    message.header.op = Operation::written;
    return std::nullopt;
  }

  Server<std::string, Bytes> records_;
  hosting::Ledger<S> ledger_;
  Searches searches_;
};

}  // namespace stagecraft::lru_index
