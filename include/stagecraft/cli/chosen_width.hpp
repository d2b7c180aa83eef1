#pragma once

// Keys and values whose width a setting chooses. Recording needs only a type's words, so one
// instantiation serves every width, and gives the same program as std::array<u8, bits / 8> would,
// or as a flow key would.

#include "stagecraft/cli/catalog.hpp"
#include "stagecraft/cli/detail/chosen_flow_words.hpp"
#include "stagecraft/keys/flow.hpp"

namespace stagecraft::chosen {

using detail::FlowChoice;

inline constexpr u64 max_chosen_bits = 512;

/// In the order of the setting `key`, and then what --key lists.
enum class KeyKind : u8 { bits, ipv4, ipv6, ip, fields };

template <int Which>
struct ChosenWidth {
  static inline thread_local KeyKind kind = KeyKind::bits;
  static inline thread_local std::size_t bytes = 4;
  static inline thread_local bool ipv4_only = false;
  // Not a member: g++ 12 refuses one with a destructor in a file that has another such
  // thread_local.
  static FlowChoice& flow() {
    thread_local FlowChoice choice;
    return choice;
  }

  constexpr ChosenWidth() = default;
};

using ChosenKey = ChosenWidth<0>;
using ChosenValue = ChosenWidth<1>;
/// The flow, where ChosenKey is its fingerprint.
using ChosenFlow = ChosenWidth<2>;

inline Setting key_bits_setting() {
  return {"key_bits", 32, "bits of a key", 8, max_chosen_bits, 8};
}
inline Setting value_bits_setting() {
  return {"value_bits", 32, "bits of a value", 8, max_chosen_bits, 8};
}

/// Gives ChosenKey and ChosenValue their widths whenever this definition is recorded.
inline AnyDefinition with_widths(u64 key_bits, u64 value_bits, AnyDefinition definition,
                                 KeyKind kind = KeyKind::bits) {
  auto& recorder = detail::DefinitionAccess::recorder(definition);
  recorder = [=, inner = recorder](detail::GraphBuilder& graph, std::string_view operations) {
    ChosenKey::kind = kind;
    ChosenKey::bytes = key_bits / 8;
    ChosenValue::bytes = value_bits / 8;
    inner(graph, operations);
  };
  return definition;
}

}  // namespace stagecraft::chosen

namespace stagecraft::detail {

template <int Which>
inline constexpr bool is_number<chosen::ChosenWidth<Which>> = true;

/// It holds no bits, so its only value is zero.
template <int Which>
struct Words<chosen::ChosenWidth<Which>> {
  using Chosen = chosen::ChosenWidth<Which>;
  static constexpr std::size_t count = chosen::max_chosen_bits / 32 + 1;

  static std::size_t size() {
    std::size_t words = 0;
    describe({}, [&](const Text&, Type) { ++words; });
    return words;
  }
  template <class F>
  static void describe(const Text& name, F&& f) {
    switch (Chosen::kind) {
      case chosen::KeyKind::bits: return describe_bytes(name, Chosen::bytes, f);
      case chosen::KeyKind::ipv4: return Words<keys::Ipv4Flow>::describe(name, f);
      case chosen::KeyKind::ipv6: return Words<keys::Ipv6Flow>::describe(name, f);
      case chosen::KeyKind::ip: return Words<keys::IpFlow>::describe(name, f);
      case chosen::KeyKind::fields: return describe_flow(name, Chosen::flow(), f);
    }
  }
  template <class F>
  static void visit(const Chosen& /*value*/, F&& /*f*/) {}
  template <class F>
  static Chosen assemble(F&& /*next*/) {
    return {};
  }
};

}  // namespace stagecraft::detail
