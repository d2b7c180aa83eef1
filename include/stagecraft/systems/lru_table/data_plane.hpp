#pragma once

// LruTable (Zhao et al., "P4LRU", SIGCOMM 2023, section 3.1): address translation with the whole
// table in a controller, and its recently used entries in the switch.
//
//   translate --hit--> leaves
//             --miss, or a placeholder--> controller --fill--> leaves
//                                         controller --update--> controller, as its receipt

#include <utility>

#include "stagecraft/structures/p4lru.hpp"

namespace stagecraft::lru_table {

enum class Op : u8 {
  translate,  ///< A packet from outside.
  fill,       ///< The same packet, back from the controller with its address.
  update,     ///< A change to the table.
};

/// What the cache holds for a key whose address it does not know. It is never a real address.
inline constexpr u32 placeholder = 0;

template <class P, class Key>
struct Fields {
  Var<P, u32> ipv4_dst;  ///< Becomes the real address.
  Var<P, Op> op;
  Var<P, Key> key;      ///< The virtual address.
  Var<P, u32> address;  ///< From the controller, the real address.
  /// From the controller, how often its table had changed by then. In a packet that has missed, the
  /// highest that the switch has seen.
  Var<P, u32> version;
};

template <class Key = u32>
using Header = Fields<Plain, Key>;

/// Translates what it can, and sends the rest to the controller. It leaves the choice of a port to
/// the surrounding program, which must let only the controller send fills and updates.
template <class Key = u32, class Cache = P4Lru<Key, u32, 3>>
class DataPlane {
 public:
  constexpr explicit DataPlane(std::size_t units) : DataPlane{Cache{units}} {}
  constexpr explicit DataPlane(Cache cache) : cache_{std::move(cache)}, newest_{1, "newest"} {}

  template <class P>
  using Packet = Fields<P, Key>;

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto divert = [&] {
      p.to_controller();
      p.drop();
    };
    const auto on_packet = [&] {
      const Val<P, u32> newest = p.read(*p.at(newest_, 0U));
      const auto ask = [&] {
        packet.version = newest;
        divert();
      };
      translate(
          p, packet.key, [&](const auto& address) { packet.ipv4_dst = address; }, ask);
    };
    const auto on_answer = [&] {
      store(p, packet.key, packet.address, packet.version);
      p.when(packet.op == Op::fill, [&] { packet.ipv4_dst = packet.address; }).otherwise(divert);
    };
    const Val<P, Op> op = packet.op;
    p.when(op == Op::translate, on_packet).else_when(op == Op::fill || op == Op::update, on_answer);
  }

  // The two steps, for a definition with other fields.

  /// Calls `found(address)`, or else leaves a placeholder for the key and calls `missed()`.
  template <Pass P>
  constexpr void translate(P& p, const Var<P, Key>& key, auto&& found, auto&& missed) {
    const auto keep = [](auto address, auto) { return address; };
    const auto old = cache_.access(p, key, placeholder, keep);
    p.when(old.hit && old.value != placeholder, [&] { found(old.value); }).otherwise(missed);
  }
  /// The key may have moved or gone since its miss, so this finds it anew and inserts nothing.
  template <Pass P>
  constexpr void store(P& p, const Var<P, Key>& key, const Var<P, u32>& address,
                       const Var<P, u32>& version) {
    cache_.update(p, key, unless_overtaken(p, address, version));
  }

  // The control plane.

  /// The highest version that an answer has had. An answer with a lower one is not stored.
  u32 version(auto& device) const { return device.read_cell(newest_, 0); }
  void set_version(auto& device, u32 version) { device.write_cell(newest_, 0, version); }
  /// On a switch this takes many writes, between which a packet could get another key's address.
  void clear(auto& device) { device.clear(detail::CacheParts::units(cache_)); }

  constexpr Cache& cache() { return cache_; }
  constexpr const Cache& cache() const { return cache_; }

 private:
  /// An answer that a later version has overtaken may be out of date. It stores the placeholder,
  /// which is never wrong, so that the search for its key need not wait for this test.
  template <Pass P>
  constexpr Val<P, u32> unless_overtaken(P& p, const Var<P, u32>& address,
                                         const Var<P, u32>& version) {
    const auto advance = [&](auto newest) { return max(newest, version); };
    const auto answer = [&](auto newest) {
      return select(newest <= version, address, placeholder);
    };
    return p.update(*p.at(newest_, 0U), advance, answer, "advance");
  }

  Cache cache_;
  Array<Register<u32>> newest_;
};

}  // namespace stagecraft::lru_table
