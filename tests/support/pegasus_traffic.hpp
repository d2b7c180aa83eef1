#pragma once

#include "stagecraft/systems/pegasus/data_plane.hpp"

namespace stagecraft::test {

/// Five servers, and keys 1 to 3, each in the generation of its own number.
inline pegasus::DataPlane pegasus_with_keys(ReplicaChoice choice) {
  pegasus::DataPlane plane{4, 5, choice};
  std::vector<pegasus::Endpoint> servers;
  for (u16 i = 0; i < 5; ++i) servers.push_back({0x0A000001U + i, 7000, static_cast<Port>(i % 4)});
  plane.connect(servers, {1, 2, 1, 3, 1});
  for (u8 key = 1; key <= 3; ++key) plane.obey({pegasus::Command::Kind::list, key, key, key});
  return plane;
}

/// Turns most random packets into ones for listed keys near their current versions, so that sets of
/// replicas grow and are replaced.
class PegasusTraffic {
 public:
  void operator()(pegasus::Header& packet, Arrival& /*arrival*/) {
    // A wild version in the right generation would outdate all that follow.
    if (++sent_ % 16 == 0) {
      packet.generation |= 4;
      return;
    }
    using enum pegasus::Op;
    constexpr pegasus::Op mix[] = {read,  read,     read, write, reply, reply, reply,
                                   drain, copy_ack, copy, drain, drain, report};
    const u64 bits = detail::next_random(state_);
    packet.op = mix[bits % std::size(mix)];
    packet.key_hash = static_cast<u32>(bits >> 8 & 3);
    packet.generation = packet.key_hash;
    packet.version = sent_ / 200 + static_cast<u32>(bits >> 16 & 7) / 7;
    packet.server = static_cast<u8>((bits >> 24) % 5);
    packet.load = static_cast<u8>(bits >> 48 & 7);
  }

 private:
  u64 state_ = 1;
  u32 sent_ = 0;
};

}  // namespace stagecraft::test
