#pragma once

#include <algorithm>
#include <unordered_map>

#include "stagecraft/structures/top_k.hpp"
#include "stagecraft/systems/applied_writes.hpp"
#include "stagecraft/systems/orbitcache/protocol.hpp"
#include "stagecraft/systems/store.hpp"

namespace stagecraft::orbitcache {

template <Store S>
class Server : public Base {
 public:
  Server(const Config& config, const Rack& rack, u32 /*number*/, S store)
      : config_{config},
        controller_{rack.controller},
        store_{std::move(store)},
        stamps_{first_count(config)},
        hot_{config.report_keys, config.sketch_width} {}

  void start(Time now, Out& out) { out.wake_at(now + config_.period); }

  void receive(const Delivery& /*delivery*/, Datagram&& message, Out& out) {
    const Op op = message.header.op;
    if (op == Op::read || op == Op::correction)
      read(std::move(message), out);
    else if (op == Op::write || op == Op::fetch)
      write_or_fetch(std::move(message), out);
  }

  void hear(Time /*now*/, Address /*from*/, Control&& control, Out& /*out*/) {
    if (const auto* clock = std::get_if<Clock>(&control))
      stamps_ = std::max(stamps_, clock->stamps);
  }

  /// Reports the hottest uncached keys of the period.
  void wake(Time now, Out& out) {
    HotKeys report;
    for (const auto& [hash, reads] : hot_.report()) {
      if (auto name = names_.extract(hash))
        report.keys.push_back({std::move(name.mapped()), reads});
    }
    if (!report.keys.empty()) out.tell(controller_, std::move(report));
    hot_.clear();
    names_.clear();
    start(now, out);
  }

  const AppliedWrites& applied_writes() const { return applied_; }

 private:
  void read(Datagram&& message, Out& out) {
    const Bytes value = store_.get(message.key);
    if (message.header.flag == 0 && config_.cacheable(message.key, value)) {
      const u64 hash = partition_hash(message.key);
      const u32 bar = hot_.threshold();
      const u32 reads = hot_.add(hash);
      if (reads > bar && reads >= config_.min_reads) names_.try_emplace(hash, message.key);
    }
    message.header.tag = ++reads_answered_;
    reply(std::move(message), Op::read_reply, value, out);
  }

  void write_or_fetch(Datagram&& message, Out& out) {
    const Header& header = message.header;
    if (config_.repairs.fence && !pass_fence(header)) return;
    if (header.op == Op::write) {
      using enum AppliedWrites::Verdict;
      const auto verdict =
          config_.repairs.at_most_once
              ? applied_.admit(message.source().number(), header.seq, message.oldest, message.key)
              : fresh;
      if (verdict == expired) return;
      if (verdict == fresh) store_.put(message.key, message.value);
    }
    const Op op = header.op == Op::write ? Op::write_reply : Op::fetch_reply;
    if (header.flag == 0) return reply(std::move(message), op, std::nullopt, out);
    // The store's value and not the request's, which is out of date if the write is a repeat.
    const Bytes value = store_.get(message.key);
    reply(std::move(message), op, value, out);
  }

  /// False if a later stamp has already fetched the value for the cache. The retry gets a new
  /// stamp. Keys share fences, which keeps the memory fixed and costs only a rare needless retry.
  bool pass_fence(const Header& header) {
    const u64 stamp = widen(header.tag, stamps_);
    stamps_ = std::max(stamps_, stamp);
    u64& fence = fences_[header.hkey.back() % fences_.size()];
    if (stamp < fence) return false;
    if (header.flag != 0) fence = stamp;
    return true;
  }

  void reply(Datagram&& message, Op op, const std::optional<Bytes>& value, Out& out) const {
    message.turn_round();
    message.header.op = op;
    message.header.frag = 0;
    message.header.flag = 0;
    message.value = {};
    if (!value) return out.send(std::move(message));

    if (message.key.size() >= config_.packet_bytes) return;
    const std::size_t room = config_.packet_bytes - message.key.size();
    const std::size_t fragments = value->size() <= room ? 1 : (value->size() + room - 1) / room;
    if (fragments > 255) return;
    message.header.flag = static_cast<u8>(fragments);
    for (;; ++message.header.frag) {
      message.value = value->slice(message.header.frag * room, room);
      if (message.header.frag + 1U == fragments) return out.send(std::move(message));
      out.send(message);
    }
  }

  Config config_;
  Address controller_;
  S store_;
  AppliedWrites applied_;
  u64 stamps_;  // the highest count seen
  std::array<u64, 256> fences_{};
  u32 reads_answered_ = 0;
  TopK<u64> hot_;
  std::unordered_map<u64, std::string> names_;
};

}  // namespace stagecraft::orbitcache
