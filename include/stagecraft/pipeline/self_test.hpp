#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "stagecraft/pipeline/detail/interpreter.hpp"
#include "stagecraft/pipeline/detail/random_packets.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft {

struct SelfTestOptions {
  std::size_t packets = 2000;
  u64 seed = 1;
  std::string_view operations = "all";
};

namespace detail {

inline std::string differs(const std::string& what, u64 native, u64 lowered) {
  return what + " is " + std::to_string(native) + " on the CPU and " + std::to_string(lowered) +
         " in the lowered program";
}

inline std::optional<std::string> compare_registers(const Steps& program,
                                                    const Interpreter& interpreter) {
  const std::vector<RegisterWords> native = read_registers(program);
  for (std::size_t id = 0; id < native.size(); ++id) {
    const RegisterInfo& info = program.registers[static_cast<Id>(id)];
    const RegisterWords& lowered = interpreter.registers()[id];
    for (std::size_t i = 0; i < lowered.size(); ++i) {
      if (native[id][i] == lowered[i]) continue;
      const std::string cell = std::to_string(i / static_cast<std::size_t>(info.halves));
      return differs("at the end, " + std::string{info.name.view()} + "[" + cell + "]",
                     native[id][i], lowered[i]);
    }
  }
  return std::nullopt;
}

/// `natively(side, words, arrival)` runs one side of the definition and returns the fate.
template <class Natively, class Adjust>
std::optional<std::string> compare_with_interpreter(const Steps& program,
                                                    const SelfTestOptions& options,
                                                    Natively&& natively, Adjust&& adjust) {
  if (!program.flaws.empty()) return "the definition cannot be lowered: check() says why";
  Interpreter interpreter{program};
  RandomPackets packets{program, options.seed};
  const std::vector<Id> fields = packet_fields(program, ingress);
  for (std::size_t count = 0; count < options.packets; ++count) {
    std::vector<u32> native = packets.next();
    Arrival arrival = packets.next_arrival();
    adjust(native, arrival);
    for (Id side = ingress; side <= (program.has_egress ? egress : ingress); ++side) {
      const std::string where =
          "after packet " + std::to_string(count) + (side == egress ? " left egress, " : ", ");
      arrival.replica = static_cast<u16>(side == egress ? count % 3 : 0);
      std::vector<u32> lowered = native;
      const bool same_fate =
          natively(side, native, arrival) == interpreter.run(side, lowered, arrival);
      for (std::size_t i = 0; i < fields.size(); ++i) {
        if (native[i] == lowered[i]) continue;
        return differs(where + std::string{program.fields[fields[i]].name.view()}, native[i],
                       lowered[i]);
      }
      if (!same_fate) return where + "its fate differs between the CPU and the lowered program";
    }
  }
  return compare_registers(program, interpreter);
}

}  // namespace detail

/// Sends seeded random packets through a definition both natively and as lowered steps, and
/// describes the first difference in a field, a fate or, at the end, a register. It catches an arm
/// that changes a plain C++ variable. The packets change the definition's state, so give it a small
/// one of its own. `adjust(packet, arrival)` may make each packet more realistic first.
template <class Definition, class Adjust>
std::optional<std::string> self_test(Definition& definition, const SelfTestOptions& options,
                                     Adjust&& adjust) {
  using Packet = PacketOf<Definition>;
  const auto natively = [&](detail::Id side, std::vector<u32>& words, const Arrival& arrival) {
    auto packet = detail::packet_of<Packet>(words);
    Fate fate;
    if (side == detail::ingress) {
      fate = run(definition, packet, arrival);
    } else if constexpr (detail::HasEgress<Definition>) {
      fate = run_egress(definition, packet, arrival);
    }
    words = detail::words_of(packet);
    return fate;
  };
  return detail::compare_with_interpreter(lower(definition, options.operations), options, natively,
                                          [&](std::vector<u32>& words, Arrival& arrival) {
                                            auto packet = detail::packet_of<Packet>(words);
                                            adjust(packet, arrival);
                                            words = detail::words_of(packet);
                                          });
}

template <class Definition>
std::optional<std::string> self_test(Definition& definition, const SelfTestOptions& options = {}) {
  return self_test(definition, options, [](const auto&, const auto&) {});
}

}  // namespace stagecraft
