#pragma once

// Sends the same frames through a definition on the CPU and through its C in the kernel.

#include <string>
#include <string_view>
#include <vector>

#include "toolchain/scenario.hpp"

namespace stagecraft::test::kernel {

/// Gives the case of that name to write_scenario(), and throws Error if there is none.
using Cases = std::function<void(std::string_view name, const Destination&)>;

/// Takes `CASE SHARING [OLD NEW]`, where the last two plant a fault in the C. The case `random` is
/// the first 100 random definitions that the checker accepts. Throws DoesNotFit for a refusal, and
/// Error for a difference.
void compare(const std::vector<std::string>& arguments, const Cases& cases);

/// Each returns whether it has the case: those that are bound to ordinary traffic, and those that
/// stand in an example's program.
bool give_traffic_case(std::string_view wanted, const Destination& destination);
bool give_example_case(std::string_view wanted, const Destination& destination);

}  // namespace stagecraft::test::kernel

#define XDP_ONLY_CASE(name, ...) \
  if (wanted == #name) return write_scenario(destination, __VA_ARGS__), true
