#pragma once

// The datagrams of a deployed LruIndex. After UDP come the data plane's fields, and then what only
// the hosts read:
//
//   | op (1) | level (1) | key's hash (4) | index (6) | seq (4) | the rest, as in wire.hpp

#include <variant>

#include "stagecraft/systems/ledger.hpp"
#include "stagecraft/systems/lru_index/server.hpp"

namespace stagecraft::lru_index {

/// The first two are the data plane's. It only forwards the others.
enum class Operation : u8 { query, reply, write, written, notice };

struct WireHeader {
  u32 ipv4_src = 0;
  u32 ipv4_dst = 0;
  u16 udp_src = 0;
  u16 udp_dst = 0;
  Operation op = Operation::query;
  u8 level = 0;
  u32 key = 0;
  Index index;
  u32 seq = 0;
};

/// Of key and value together, so that a datagram is one Ethernet frame.
inline constexpr std::size_t max_item_bytes = 1450;

struct Config {
  u32 units = 65536;  ///< In each level.
  u32 key_bits = 32;  ///< Of a key's hash. Keys that share one cost searches, and nothing else.
  Repairs repairs{};
  hosting::LedgerRepairs ledger{};
};

using Base = Host<WireHeader, std::monostate>;

}  // namespace stagecraft::lru_index
