#pragma once

// A switch that runs Managed, with a way to send it packets.

#include <doctest/doctest.h>

#include "control/managed.hpp"
#include "stagecraft/control/native.hpp"

namespace stagecraft::test::driven {

using Fields = PacketOf<Managed>;

inline constexpr Port entrance{1};
inline constexpr u64 sent_to_mac = 0x020000000001;
inline constexpr u32 frame_bytes = 128;

/// A packet that has left the switch.
struct Left {
  Port port;
  u64 mac;
  Fields fields;
};

class Bench {
 public:
  virtual ~Bench() = default;
  virtual control::Switch& device() = 0;
  /// The definition whose members name the switch's parts.
  virtual const Managed& model() const = 0;
  /// Whether it has addresses, routes, groups and sessions.
  virtual bool has_wiring() const { return true; }
  /// A switch that runs beside the test is waited for until `copies` have left.
  virtual std::vector<Left> send(const Fields& fields, std::size_t copies) = 0;

  Left pass(const Fields& fields) {
    const std::vector<Left> left = send(fields, 1);
    REQUIRE(left.size() == 1);
    return left[0];
  }
};

class NativeBench : public Bench {
 public:
  control::Switch& device() override { return device_; }
  const Managed& model() const override { return running_; }

  std::vector<Left> send(const Fields& sent, std::size_t /*copies*/) override {
    Fields fields = sent;
    const Fate fate = run(running_, fields, {.port = entrance, .length = frame_bytes});
    const control::Wiring& wiring = device_.wiring();
    std::vector<Left> left{forwarded(fields, fate.port)};
    if (wiring.groups.contains(fate.multicast_group)) {
      for (const control::Replica& replica : wiring.groups.at(fate.multicast_group)) {
        left.push_back({replica.port, left[0].mac, fields});
        run_egress(running_, left.back().fields, {.replica = replica.id});
      }
    }
    if (wiring.sessions.contains(fate.mirror_session))
      left.push_back({wiring.sessions.at(fate.mirror_session), sent_to_mac, sent});
    return left;
  }

 private:
  Left forwarded(const Fields& fields, std::optional<Port> chosen) {
    const control::Wiring& wiring = device_.wiring();
    for (int length = 32; length >= 0; --length) {
      const auto mask = static_cast<u32>(~u64{0} << (32 - length));
      const auto route = wiring.routes.find({fields.ipv4_dst & mask, length});
      if (route != wiring.routes.end() && chosen.value_or(route->second.port) == route->second.port)
        return {route->second.port, route->second.mac, fields};
    }
    const auto known = wiring.macs.find(sent_to_mac);
    return {chosen.value_or(known != wiring.macs.end() ? known->second : entrance), sent_to_mac,
            fields};
  }

  Managed running_;
  control::Switch device_ = control::native(running_);
};

/// The message of the E that `act` throws.
template <class E = Error>
std::string thrown_by(const std::function<void()>& act) {
  try {
    act();
  } catch (const E& error) {
    return error.what();
  }
  return "nothing was thrown";
}

}  // namespace stagecraft::test::driven
