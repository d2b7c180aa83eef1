#pragma once

#include <unordered_map>

#include "stagecraft/structures/top_k.hpp"
#include "stagecraft/systems/pegasus/protocol.hpp"

namespace stagecraft::detail {

/// What a Pegasus server does under either protocol: addressing, telemetry and hot keys.
class PegasusServer : public pegasus::Base {
 protected:
  using Op = pegasus::Op;

  PegasusServer(const pegasus::Config& settings, Rack hosts, u32 own_number)
      : config{settings},
        rack{std::move(hosts)},
        number{static_cast<u8>(own_number)},
        hot_{settings.report_keys, settings.sketch_width} {}

  static bool is_write(Op op) { return op == Op::write || op == Op::write_at_home; }
  static bool is_request(Op op) { return is_write(op) || op == Op::read || op == Op::read_at_home; }
  static Address client_of(const Datagram& request) {
    return {request.header.client_ip, request.header.client_port};
  }
  bool is_home(const std::string& key) const { return rack.home(key) == number; }

  /// Call it for each datagram. One that had to wait shows how long the last one took.
  void observe(const Delivery& delivery) {
    if (backlog_ > 0) {
      const Time taken = delivery.now - last_start_;
      paces_ = paces_ == 0 ? taken * smoothing : paces_ - paces_ / smoothing + taken;
    }
    last_start_ = delivery.now;
    backlog_ = delivery.backlog;
  }

  /// Sends a reply or a copy_ack, which says what this server holds and how busy it is.
  void answer(Datagram&& message, Op op, KeyVersion held, Out& out) const {
    // The switch drops a copy_ack, which would not get that far if it were for this very host.
    const Address neighbour = rack.servers[number == 0 ? rack.servers.size() - 1 : number - 1U];
    message.address(rack.servers[number], op == Op::reply ? client_of(message) : neighbour);
    pegasus::Header& header = message.header;
    header.op = op;
    header.server = number;
    header.generation = held.generation;
    header.version = held.number;
    header.load = static_cast<u8>(std::min(backlog_, 255U));
    header.pace = static_cast<u16>(std::min<Time>(paces_ / smoothing / pegasus::pace_unit, 0xFFFF));
    out.send(std::move(message));
  }

  void notify(Datagram&& message, const hosting::Notice& notice, Out& out) const {
    hosting::make_notice(message, notice);
    message.header.server = number;
    message.address(rack.servers[number], client_of(message));
    out.send(std::move(message));
  }

  void send_to(u32 server, Op op, Datagram&& message, Out& out) const {
    message.header.op = op;
    message.header.server = static_cast<u8>(server);
    message.address(rack.servers[number], rack.servers[server]);
    out.send(std::move(message));
  }
  void pass_home(Datagram&& request, Out& out) const {
    const u32 home = rack.home(request.key);
    const Op op = is_write(request.header.op) ? Op::write_at_home : Op::read_at_home;
    send_to(home, op, std::move(request), out);
  }

  /// Counts a request for a key that is not replicated.
  void count(const std::string& key) {
    const auto hash = static_cast<u32>(partition_hash(key));
    const u32 estimate = hot_.add(hash);
    if (estimate < config.hot_requests || estimate < hot_.threshold()) return;
    // Keys that have left the top lose their names, and so do others until their next request.
    if (names_.size() > 16 * hot_.k()) names_.clear();
    names_.try_emplace(hash, key);
  }
  pegasus::HotKeys take_hot_keys() {
    pegasus::HotKeys report;
    for (const auto& [hash, estimate] : hot_.report()) {
      if (const auto name = names_.find(hash); name != names_.end())
        report.requests.emplace_back(name->second, estimate);
    }
    hot_.clear();
    names_.clear();
    return report;
  }

  pegasus::Config config;
  Rack rack;
  u8 number;

 private:
  static constexpr Time smoothing = 64;

  TopK<u32> hot_;
  std::unordered_map<u32, std::string> names_;
  Time last_start_ = 0;
  Time paces_ = 0;  // `smoothing` times the moving average
  u32 backlog_ = 0;
};

}  // namespace stagecraft::detail
