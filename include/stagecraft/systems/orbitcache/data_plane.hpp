#pragma once

// OrbitCache's data plane (Kim, "Pushing the Limits of In-Network Caching for Key-Value Stores",
// NSDI 2025). A cached item is a reply that keeps recirculating. A read leaves its address in a
// queue, and the item's next pass sends it a copy. docs/systems/orbitcache.md has the repairs.

#include "stagecraft/systems/orbitcache/coherence.hpp"
#include "stagecraft/systems/orbitcache/index.hpp"
#include "stagecraft/systems/orbitcache/request_table.hpp"

namespace stagecraft::orbitcache {

/// The multicast group whose only port is the recirculation port.
inline constexpr u16 orbit_group = 1;

enum class Coherence {
  stamps,
  valid_bit,  ///< As published. It is not linearizable, and is for the CPU only.
};

/// A packet that it neither drops nor recirculates goes on to its destination address.
class DataPlane {
 public:
  template <class P>
  using Packet = Fields<P>;

  constexpr DataPlane(std::size_t keys, std::size_t depth, Coherence coherence = Coherence::stamps,
                      const Place& place = {})
      : index{keys, place},
        stamps{keys, place},
        stamped_{coherence == Coherence::stamps},
        valid_bits_{stamped_ ? 1 : keys, place},
        requests_{keys, depth, place / "requests"} {}

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto entry = p.lookup(index.entries, packet.hkey);
    const auto slot = get(entry.value, &Entry::slot);
    const auto fragment = p.var(cast<u32>(packet.frag), "fragment");
    const auto is = [&](Op op) { return packet.op == op; };
    p.when(p.recirculated(), [&] { on_cache_packet(p, packet, entry.found, slot, fragment); })
        .else_when(is(Op::write) || is(Op::fetch), [&] { on_write(p, packet, entry.found, slot); })
        .else_when(entry.found && is(Op::read),
                   [&] { on_read(p, packet, slot, get(entry.value, &Entry::draining)); })
        .else_when(entry.found && (is(Op::write_reply) || is(Op::fetch_reply)),
                   [&] { on_reply(p, packet, slot, fragment); });
  }

  // The control plane.

  static switching::Needs needs() {
    return switching::Needs{}.group(orbit_group, {recirculation_port});
  }

  /// Before a slot gets a key, so that no packet from its past is taken for the latest.
  void clear(auto& device, u32 slot) {
    stamps.clear(device, slot);
    if (!stamped_) valid_bits_.clear(slot);
    requests_.rewind_unused(device, slot);
  }
  /// While the lookup table is empty.
  void empty_queues(auto& device) { requests_.empty_all(device); }
  SlotState state(auto& device, u32 slot) const {
    const auto [stamp, admitted] = stamps.state(device, slot);
    return {index.reads(device, slot), stamp, stamped_ ? admitted != 0 : valid_bits_.valid(slot),
            requests_.length(device, slot), requests_.departures(device, slot)};
  }

  void clear(u32 slot) { clear(detail::in_memory, slot); }
  SlotState state(u32 slot) const { return state(detail::in_memory, slot); }

  Index index;
  Stamps stamps;

 private:
  template <Pass P>
  constexpr void on_read(P& p, Packet<P>& packet, Val<P, u32> slot, Val<P, bool> draining) {
    packet.flag = 1;
    index.count_hit(p, slot);
    const auto valid = stamped_ ? stamps.is_valid(p, slot) : valid_bits_.is_valid(p, slot);
    p.when(valid && !draining, [&] {
      requests_.push(
          p, slot, make<Reader>(packet.ipv4_src, packet.udp_src, packet.seq), [&] { p.drop(); },
          [&] { index.count_overflow(p); });
    });
  }

  // A miss is stamped too: its key may be added and fetched before it reaches the server.
  template <Pass P>
  constexpr void on_write(P& p, Packet<P>& packet, Val<P, bool> hit, Val<P, u32> slot) {
    if (stamped_) packet.tag = stamps.next(p);
    p.when(hit, [&] {
      packet.flag = 1;
      if (stamped_) {
        stamps.invalidate(p, slot, packet.tag);
        requests_.rewind(p, slot);
      } else {
        p.when(packet.op == Op::write, [&] { valid_bits_.set(p, slot, false); });
      }
    });
  }

  template <Pass P>
  constexpr void on_reply(P& p, Packet<P>& packet, Val<P, u32> slot, Val<P, u32> fragment) {
    const auto launch = [&] { p.multicast(orbit_group); };
    if (stamped_) {
      p.when(stamps.admit(p, slot, packet.tag, fragment), launch);
    } else {
      valid_bits_.set(p, slot, true);
      launch();
    }
  }

  template <Pass P>
  constexpr void on_cache_packet(P& p, Packet<P>& packet, Val<P, bool> hit, Val<P, u32> slot,
                                 Val<P, u32> fragment) {
    const auto retire = [&] { p.drop(); };
    const auto idle = [&] { p.recirculate(); };
    const auto answer = [&](const Val<P, Reader>& reader) {
      packet.ipv4_dst = get(reader, &Reader::ip);
      packet.udp_dst = get(reader, &Reader::port);
      packet.seq = get(reader, &Reader::seq);
      p.multicast(orbit_group);
    };
    const auto last = packet.frag + 1 == packet.flag;
    const auto serve = [&] {
      if (stamped_) {
        requests_.serve(p, slot, fragment, last, answer, idle);
      } else {
        requests_.serve_any(p, slot, packet.flag, answer, idle);
      }
    };
    packet.op = Op::cached_reply;
    p.when(hit, [&] {
       const auto live =
           stamped_ ? stamps.is_latest(p, slot, packet.tag) : valid_bits_.is_valid(p, slot);
       p.when(live, serve).otherwise(retire);
     }).otherwise(retire);
  }

  bool stamped_;
  ValidBits valid_bits_;
  RequestTable requests_;
};

}  // namespace stagecraft::orbitcache
