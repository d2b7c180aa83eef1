#pragma once

#include "stagecraft/systems/pegasus/detail/server.hpp"
#include "stagecraft/systems/store.hpp"

namespace stagecraft::pegasus {

/// A key is either owned by its home, which serves it from its store, or open in one generation,
/// whose packets any server serves from memory.
template <Store S>
class Server : public detail::PegasusServer {
 public:
  Server(const Config& settings, Rack hosts, u32 own_number, S store)
      : PegasusServer{settings, std::move(hosts), own_number},
        store_{std::move(store)},
        last_copied_{own_number} {}

  void receive(const Delivery& delivery, Datagram&& message, Out& out) {
    observe(delivery);
    const auto found = open_.find(message.key);
    Replica* replica = found == open_.end() ? nullptr : &found->second;
    const bool accepted = replica != nullptr && accepts(*replica, message.header);
    if (message.header.op == Op::copy) {
      if (!accepted) return;
      replica->raise(message.header.version, message.value);
      announce(message.key, *replica, out);
    } else if (!is_request(message.header.op)) {
      return;
    } else if (accepted) {
      serve_replicated(*replica, std::move(message), out);
    } else if (!is_home(message.key)) {
      pass_home(std::move(message), out);
    } else if (replica == nullptr) {
      serve_owned(std::move(message), out);
    } else if (replica->settled && message.header.hops < max_hops) {
      ++message.header.hops;
      send_round(std::move(message), out);
    } else if (replica->held.size() < max_held) {
      replica->held.push_back(std::move(message));
    }
  }

  void hear(Time /*now*/, Address from, Control&& control, Out& out) {
    if (std::holds_alternative<Poll>(control)) out.tell(from, take_hot_keys());
    auto* transfer = std::get_if<Transfer>(&control);
    if (transfer == nullptr) return;
    using enum Transfer::Step;
    if (transfer->step == open_home || transfer->step == open)
      return out.tell(from, open_key(std::move(*transfer), out));

    const auto found = open_.find(transfer->key);
    if (found == open_.end()) return;
    const std::string& key = transfer->key;
    Replica& replica = found->second;
    if (transfer->step == settle) {
      replica.copies = transfer->copies;
      replica.settled = true;
      release(replica, out);
    } else if (transfer->step == spread) {
      copy(key, replica, out);
    } else if (transfer->step == close && is_home(key)) {
      replica.settled = false;
    } else if (transfer->step == close) {
      out.tell(from, Transfer{close, key, replica.held_version.generation, 0,
                              replica.held_version.number, replica.value, hand_over(key)});
      open_.erase(found);
    } else if (transfer->step == take_over) {
      replica.raise(transfer->version, transfer->value);
      applied_.take_over(key, transfer->applied);
      if (replica.held_version.number != 0) store_.put(key, replica.value);
      release(replica, out);
      open_.erase(found);
    }
  }

  std::size_t replicated_keys() const { return open_.size(); }

 private:
  static constexpr u8 max_hops = 2;
  static constexpr std::size_t max_held = 256;

  struct Replica {
    KeyVersion held_version;
    Bytes value;
    u8 copies;
    // At home. Requests of another generation wait while the key is being added or removed.
    bool settled = false;
    std::vector<Datagram> held{};

    bool raise(u32 version, const Bytes& newer) {
      if (version <= held_version.number) return false;
      held_version.number = version;
      value = newer;
      return true;
    }
  };

  /// A write that was passed home may also have reached the server that it was meant for.
  bool accepts(const Replica& replica, const Header& header) const {
    if (header.generation == 0) return !config.repairs.refuse_unstamped;
    if (header.op == Op::read_at_home || header.op == Op::write_at_home) return false;
    return header.generation == replica.held_version.generation ||
           !config.repairs.compare_generations;
  }

  AppliedWrites::Verdict admit(const Datagram& write) {
    return applied_.admit(client_of(write).number(), write.header.seq, write.oldest, write.key);
  }

  void serve_owned(Datagram&& request, Out& out) {
    count(request.key);
    if (is_write(request.header.op)) {
      const auto verdict = admit(request);
      if (verdict == AppliedWrites::Verdict::expired) return;
      if (verdict == AppliedWrites::Verdict::fresh) store_.put(request.key, request.value);
      request.value = {};
    } else {
      request.value = store_.get(request.key);
    }
    answer(std::move(request), Op::reply, {0, 0}, out);
  }

  void serve_replicated(Replica& replica, Datagram&& request, Out& out) {
    if (is_write(request.header.op)) {
      // The client retries, and by then the controller has begun a new generation.
      if (request.header.version == Directory<>::exhausted) return;
      const auto verdict = admit(request);
      if (verdict == AppliedWrites::Verdict::expired) return;
      const bool fresh = verdict == AppliedWrites::Verdict::fresh;
      if (fresh && replica.raise(request.header.version, request.value))
        copy(request.key, replica, out);
      request.value = {};
    } else {
      request.value = replica.value;
    }
    answer(std::move(request), Op::reply, replica.held_version, out);
  }

  Transfer open_key(Transfer transfer, Out& out) {
    const std::string& key = transfer.key;
    const bool at_home = transfer.step == Transfer::Step::open_home;
    if (at_home) transfer.value = store_.get(key);
    const Replica replica{{transfer.generation, 0}, transfer.value, transfer.copies};
    open_.insert_or_assign(key, replica);
    if (at_home) {
      transfer.applied = hand_over(key);
      return transfer;
    }
    applied_.take_over(key, transfer.applied);
    announce(key, replica, out);
    return {transfer.step, key, transfer.generation};
  }

  AppliedWrites::Handover hand_over(const std::string& key) const {
    return config.repairs.hand_over_writes ? applied_.hand_over(key) : AppliedWrites::Handover{};
  }

  Datagram about(const std::string& key) const {
    Datagram message{{}, 0, key, {}};
    message.header.key_hash = config.key_hash(key);
    return message;
  }
  void announce(const std::string& key, const Replica& replica, Out& out) const {
    answer(about(key), Op::copy_ack, replica.held_version, out);
  }
  /// To the other servers in turn.
  void copy(const std::string& key, const Replica& replica, Out& out) {
    const std::size_t servers = rack.servers.size();
    for (std::size_t sent = 0; sent < replica.copies && sent + 1 < servers; ++sent) {
      do {
        last_copied_ = static_cast<u32>((last_copied_ + 1) % servers);
      } while (last_copied_ == number);
      Datagram message = about(key);
      message.value = replica.value;
      message.header.generation = replica.held_version.generation;
      message.header.version = replica.held_version.number;
      send_to(last_copied_, Op::copy, std::move(message), out);
    }
  }

  /// Through the switch again, which stamps it anew.
  void send_round(Datagram&& request, Out& out) const {
    const Op op = is_write(request.header.op) ? Op::write : Op::read;
    send_to(number, op, std::move(request), out);
  }
  void release(Replica& replica, Out& out) const {
    for (Datagram& request : std::exchange(replica.held, {})) {
      request.header.hops = 0;
      send_round(std::move(request), out);
    }
  }

  S store_;
  std::unordered_map<std::string, Replica> open_;
  AppliedWrites applied_;
  u32 last_copied_;
};

}  // namespace stagecraft::pegasus
