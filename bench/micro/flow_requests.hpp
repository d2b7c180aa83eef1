// The requests of many_keys(), as flows.

#pragma once

#include "micro/harness.hpp"
#include "workloads/flows.hpp"

namespace stagecraft::micro {

template <auto KeyFor>
const auto& requests_as() {
  static const auto all = [] {
    std::vector<decltype(KeyFor(0))> keys;
    keys.reserve(many_keys().size());
    for (const u32 key : many_keys()) keys.push_back(KeyFor(key));
    return keys;
  }();
  return all;
}

/// For peers that take a key as plain bytes. They are `Size` long, with zeros after the flow's.
template <auto FlowFor, std::size_t Size = detail::wire_bytes<decltype(FlowFor(0))>>
std::array<u8, Size> packed(u32 key) {
  std::array<u8, Size> bytes{};
  std::ranges::copy(detail::wire_form(FlowFor(key)), bytes.begin());
  return bytes;
}

}  // namespace stagecraft::micro
