#pragma once

// LruTable on ordinary IPv4 packets, whose destination is the key.
//
// Such a packet has no room for a header. So on the cable between the switch and its controller,
// and only there, the two MAC addresses say what the packet itself cannot:
//
//   destination   life (2)   address (4)
//   source        mark (2)   version (4)
//
// The switch writes the source of every packet that it acts on, so no other host can set a mark.

#include "stagecraft/pipeline/packets.hpp"
#include "stagecraft/systems/lru_table/data_plane.hpp"

namespace stagecraft::lru_table {

/// Each begins a locally administered unicast address.
enum class Mark : u16 {
  translated = 0x0200,  ///< On its way to its real address.
  missed,               ///< On its way to the controller.
  fill,                 ///< The same packet, on its way back.
  update,               ///< A change to the table, or its receipt.
};

/// Names the time from one emptying of the cache to the next.
using Life = u16;
inline constexpr Life no_life = 0;

template <class P, class Key>
struct FrameFields {
  Var<P, Key> key;       ///< The virtual address.
  Var<P, u32> ipv4_dst;  ///< Becomes the real address.
  Var<P, u32> address;   ///< These three count only in a fill or an update.
  Var<P, u32> version;
  Var<P, Life> life;
  Var<P, Mark> mark;
};

template <class Key = u32>
using FrameHeader = FrameFields<Plain, Key>;

/// Takes fills and updates only by the controller's port, and only those of its present life. While
/// it has no life it drops every IPv4 packet. Only a key of 32 bits has a place in a frame.
template <class Key = u32, class Cache = P4Lru<Key, u32, 3>>
class Translator {
 public:
  constexpr Translator(std::size_t units, Port controller_port)
      : table_{units}, life_{no_life, "present_life"}, controller_port_{controller_port} {}

  template <class P>
  using Packet = FrameFields<P, Key>;

  static constexpr packets::Binding binding() {
    using namespace packets;
    return Binding{}
        .only(ipv4)
        .bind("key", ipv4.dst)
        .bind("ipv4_dst", ipv4.dst)
        .bind("life", part_of(ethernet.dst, 32, 16))
        .bind("address", part_of(ethernet.dst, 0, 32))
        .bind("mark", part_of(ethernet.src, 32, 16))
        .bind("version", part_of(ethernet.src, 0, 32));
  }

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const Val<P, Life> life = p.read(life_);
    const Val<P, Mark> mark = packet.mark;
    const auto drop = [&] { p.drop(); };
    const auto send_to = [&](const auto& address) {
      packet.ipv4_dst = address;
      packet.mark = Mark::translated;
      packet.version = 0U;
    };
    const auto ask = [&] {
      packet.mark = Mark::missed;
      p.forward(controller_port_);
    };
    const auto on_answer = [&] {
      table_.store(p, packet.key, packet.address, packet.version);
      p.when(mark == Mark::fill, [&] { send_to(packet.address); }).otherwise([&] {
        p.forward(controller_port_);
      });
    };
    p.when(life == no_life, drop)
        .else_when(p.port() != controller_port_,
                   [&] { table_.translate(p, packet.key, send_to, ask); })
        .else_when(packet.life == life && (mark == Mark::fill || mark == Mark::update), on_answer)
        .otherwise(drop);
  }

  // The control plane.

  void set_life(auto& device, Life life) { device.set_parameter(life_, life); }

  constexpr DataPlane<Key, Cache>& table() { return table_; }
  constexpr const DataPlane<Key, Cache>& table() const { return table_; }

 private:
  static constexpr packets::Source part_of(packets::Source source, int lowest_bit, int bits) {
    source.bits = bits;
    source.spans[0] = source.spans[0].part(lowest_bit, bits);
    return source;
  }

  DataPlane<Key, Cache> table_;
  Parameter<Life> life_;
  Port controller_port_;
};

}  // namespace stagecraft::lru_table
