#pragma once

#include "stagecraft/systems/ledger.hpp"
#include "stagecraft/systems/pegasus/detail/replica.hpp"
#include "stagecraft/systems/pegasus/detail/server.hpp"

namespace stagecraft::pegasus {

/// A key is either owned by its home, which serves it from its store, or open in one generation,
/// whose packets any server serves from memory.
///
/// A server notes a replica in its ledger when it opens, takes a write, and closes. It does not
/// note a copy, which is durable where it came from: a later life serves none of these replicas,
/// and home takes the newest of all.
template <Store S>
class Server : public detail::PegasusServer {
 public:
  Server(const Config& settings, Rack hosts, u32 own_number, S store)
      : PegasusServer{settings, std::move(hosts), own_number},
        ledger_{std::move(store), own_number, settings.repairs.ledger},
        last_copied_{own_number} {}

  void recover(Time now, const hosting::Past& past, Out& /*out*/) {
    ledger_.recover(now, past);
    for (const auto& [name, note] : ledger_.notes()) recall(name, note);
    if (!ledger_.began_empty()) return;
    unsure_ = true;
    ledger_.set_note(unsure_note, {});
  }
  void start(Time /*now*/, Out& /*out*/) { ledger_.commit(); }

  void meet(Time /*now*/, Address controller, Out& out) const {
    Holdings holdings{{}, reserved_};
    for (const auto& [key, replica] : open_)
      holdings.keys.push_back({key, replica.held_version.generation, replica.closed});
    out.tell(controller, std::move(holdings));
  }

  void receive(const Delivery& delivery, Datagram&& message, Out& out) {
    observe(delivery);
    handle(std::move(message), out);
    ledger_.commit();
  }

  void hear(Time now, Address from, Control&& control, Out& out) {
    if (std::holds_alternative<Poll>(control)) out.tell(from, take_hot_keys());
    if (auto* transfer = std::get_if<Transfer>(&control))
      take_step(now, from, std::move(*transfer), out);
    if (const auto* reserve = std::get_if<Reserve>(&control)) {
      reserved_ = reserve->last_generation;
      ledger_.set_note(reserved_note, std::to_string(reserved_) + ' ');
      unsure_ = false;
      ledger_.erase_note(unsure_note);
      out.tell(from, *reserve);
    }
    ledger_.commit();
  }

  std::size_t replicated_keys() const { return open_.size(); }
  std::vector<Address> clients() const { return ledger_.clients(); }
  void forget(Address client) { ledger_.forget(client); }

 private:
  using Replica = detail::PegasusReplica;
  using Holding = Transfer::Holding;
  using Verdict = AppliedWrites::Verdict;

  static constexpr u8 max_hops = 2;
  static constexpr std::size_t max_held = 256;
  static constexpr const char* reserved_note = "reserved";
  static constexpr const char* unsure_note = "unsure";
  static constexpr std::string_view replica_note = "replica:";

  // Notes.

  void recall(std::string_view name, std::string_view note) {
    if (name == unsure_note) unsure_ = true;
    if (name == reserved_note) reserved_ = detail::take_noted_number<u32>(note);
    if (!name.starts_with(replica_note)) return;
    Replica replica = Replica::from_note(note);
    replica.frozen = replica.closed || config.repairs.freeze_on_restart;
    open_.emplace(name.substr(replica_note.size()), std::move(replica));
  }
  void write_down(const std::string& key, const Replica& replica) {
    if (ledger_.keeps_notes()) ledger_.set_note(std::string{replica_note} + key, replica.note());
  }
  void discard(const std::string& key) {
    ledger_.erase_note(std::string{replica_note} + key);
    open_.erase(key);
  }

  // Datagrams.

  void handle(Datagram&& message, Out& out) {
    // Other servers may still serve its keys, in generations that it has forgotten.
    const bool waits = unsure_ && config.repairs.await_controller;
    if (message.header.op == Op::notice) {
      const auto notice = waits ? std::nullopt : ledger_.answer(client_of(message), message);
      if (notice) notify(std::move(message), *notice, out);
      return;
    }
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
      if (!waits) serve_owned(std::move(message), out);
    } else if (config.hairpins && replica->settled && message.header.hops < max_hops) {
      ++message.header.hops;
      send_round(std::move(message), out);
    } else if (replica->held.size() < max_held) {
      replica->held.push_back(std::move(message));
    }
  }

  /// A write that was passed home may also have reached the server that it was meant for.
  bool accepts(const Replica& replica, const Header& header) const {
    if (replica.frozen) return false;
    if (header.generation == 0) return !config.repairs.refuse_unstamped;
    if (header.op == Op::read_at_home || header.op == Op::write_at_home) return false;
    return header.generation == replica.held_version.generation ||
           !config.repairs.compare_generations;
  }

  Verdict admit(const Datagram& write, u64 doubt, Out& out) {
    const auto [verdict, notice] = ledger_.admit(client_of(write), write, doubt);
    if (notice) notify(Datagram{write}, *notice, out);
    return verdict;
  }

  /// Why a value from the ledger can be neither served nor replicated.
  static std::optional<hosting::Notice> obstacle(const std::string& key,
                                                 const std::optional<Bytes>& value) {
    if (!value) return hosting::Notice::lost();
    if (key.size() + value->size() > max_item_bytes)
      return hosting::Notice::too_large(value->size());
    return std::nullopt;
  }

  void serve_owned(Datagram&& request, Out& out) {
    if (is_write(request.header.op)) {
      count(request.key);
      const Verdict verdict = admit(request, ledger_.doubt(), out);
      if (verdict == Verdict::expired) return;
      if (verdict == Verdict::fresh) ledger_.put(request.key, request.value);
      request.value = {};
    } else {
      std::optional<Bytes> value = ledger_.get(request.key);
      if (const auto notice = obstacle(request.key, value))
        return notify(std::move(request), *notice, out);
      count(request.key);
      request.value = *std::move(value);
    }
    answer(std::move(request), Op::reply, {0, 0}, out);
  }

  void serve_replicated(Replica& replica, Datagram&& request, Out& out) {
    if (is_write(request.header.op)) {
      // The client retries, and by then the controller has begun a new generation.
      if (request.header.version == Directory<>::exhausted) return;
      const Verdict verdict = admit(request, replica.doubt, out);
      if (verdict == Verdict::expired) return;
      if (verdict == Verdict::fresh && replica.raise(request.header.version, request.value)) {
        if (config.repairs.durable_replicas) write_down(request.key, replica);
        copy(request.key, replica, out);
      }
      request.value = {};
    } else {
      request.value = replica.value;
    }
    answer(std::move(request), Op::reply, replica.held_version, out);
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
    if (!config.hairpins) return notify(std::move(request), {hosting::Notice::Kind::again}, out);
    const Op op = is_write(request.header.op) ? Op::write : Op::read;
    send_to(number, op, std::move(request), out);
  }
  void release(Replica& replica, Out& out) const {
    for (Datagram& request : std::exchange(replica.held, {})) {
      request.header.hops = 0;
      send_round(std::move(request), out);
    }
  }

  // The controller's steps. Those of a removal may come more than once.

  void take_step(Time now, Address from, Transfer&& transfer, Out& out) {
    using enum Transfer::Step;
    if (transfer.step == open_home) return out.tell(from, open_at_home(std::move(transfer)));
    if (transfer.step == open) return out.tell(from, open_elsewhere(transfer, out));

    const std::string& key = transfer.key;
    const auto found = open_.find(key);
    const bool holds =
        found != open_.end() && found->second.held_version.generation == transfer.generation;
    Replica* replica = holds ? &found->second : nullptr;
    if (transfer.step == take_over) {
      own_again(now, transfer, replica, out);
      out.tell(from, Transfer{take_over, key, transfer.generation});
    } else if (transfer.step == close && !is_home(key)) {
      out.tell(from, close_key(transfer, replica));
    } else if (replica == nullptr) {
      return;
    } else if (transfer.step == close) {
      replica->settled = false;
    } else if (transfer.step == settle) {
      replica->copies = transfer.copies;
      replica->settled = true;
      release(*replica, out);
    } else if (transfer.step == spread) {
      copy(key, *replica, out);
    } else if (transfer.step == Transfer::Step::forget) {
      discard(key);
    }
  }

  Transfer open_at_home(Transfer transfer) {
    std::optional<Bytes> value = ledger_.get(transfer.key);
    if (obstacle(transfer.key, value)) {
      transfer.holding = Holding::none;
      return transfer;
    }
    transfer.value = *std::move(value);
    transfer.doubt = ledger_.doubt();
    transfer.applied = hand_over(transfer.key);
    open_key(transfer);
    return transfer;
  }
  Transfer open_elsewhere(const Transfer& transfer, Out& out) {
    ledger_.take_over(transfer.key, transfer.applied);
    announce(transfer.key, open_key(transfer), out);
    return {transfer.step, transfer.key, transfer.generation};
  }
  const Replica& open_key(const Transfer& transfer) {
    Replica& replica = open_[transfer.key] = {.held_version = {transfer.generation, 0},
                                              .value = transfer.value,
                                              .doubt = transfer.doubt,
                                              .copies = transfer.copies};
    write_down(transfer.key, replica);
    return replica;
  }

  Transfer close_key(const Transfer& transfer, Replica* replica) {
    Transfer closed{transfer.step, transfer.key, transfer.generation};
    if (replica == nullptr) {
      closed.holding = unsure_ ? Holding::lost : Holding::none;
      return closed;
    }
    closed.version = replica->held_version.number;
    closed.value = replica->value;
    closed.applied = hand_over(transfer.key);
    replica->closed = replica->frozen = true;
    write_down(transfer.key, *replica);
    if (!config.repairs.keep_until_taken) discard(transfer.key);
    return closed;
  }

  /// With no replica, home has taken over already, or never opened, or has lost its store.
  void own_again(Time now, const Transfer& offer, Replica* replica, Out& out) {
    const Repairs& repairs = config.repairs;
    const Transfer::Evidence& evidence = offer.evidence;
    const bool restores = replica == nullptr && unsure_ && offer.holding == Holding::value &&
                          (evidence.untaken || !repairs.lose_unproven);
    if (replica == nullptr && !restores) return;
    Replica restored{{offer.generation, offer.version}, offer.value};
    Replica& newest = restores ? restored : *replica;
    newest.raise(offer.version, offer.value);
    ledger_.take_over(offer.key, offer.applied);

    const bool writes_may_be_gone = (evidence.incomplete || restores) && evidence.issued != 0;
    const u32 version = newest.held_version.number;
    if (writes_may_be_gone && version < evidence.issued && repairs.lose_unproven) {
      ledger_.lose(now, offer.key);
    } else {
      if (version != 0 || ledger_.is_lost(offer.key)) ledger_.put(offer.key, newest.value);
      if (writes_may_be_gone && repairs.doubt_lost_replicas) ledger_.renew_doubt(now);
    }
    release(newest, out);
    discard(offer.key);
  }

  AppliedWrites::Handover hand_over(const std::string& key) const {
    return config.repairs.hand_over_writes ? ledger_.hand_over(key) : AppliedWrites::Handover{};
  }

  hosting::Ledger<S> ledger_;
  std::unordered_map<std::string, Replica> open_;
  u32 last_copied_;
  u32 reserved_ = 0;
  bool unsure_ = false;  // which replicas it had, as its store was lost
};

}  // namespace stagecraft::pegasus
