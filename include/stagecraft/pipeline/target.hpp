#pragma once

#include <string_view>

#include "stagecraft/pipeline/detail/description.hpp"
#include "stagecraft/pipeline/error.hpp"

namespace stagecraft {

enum class Chip : u8 { tofino1, tofino2, bmv2, xdp };

namespace detail {

/// Nothing else asks which chip it is.
constexpr const Description& description_of(Chip chip) {
  switch (chip) {
    case Chip::tofino1: return tofino1_description;
    case Chip::tofino2: return tofino2_description;
    case Chip::bmv2: return bmv2_description;
    case Chip::xdp: return xdp_description;
  }
  fail("there is no such chip");
}

}  // namespace detail

/// A chip, and how many of its stages a definition may use.
struct Target {
  Chip chip;
  int stages;
  int pipes = 0;  ///< That the compiler may cut a definition over. With 0 only marks cut it.

  /// What is left of the chip beside the rest of a user's program.
  constexpr Target with_stages(int left) const {
    if (left < 1 || left > stages) {
      detail::fail(std::to_string(left) + " stages cannot be left of " + std::string{name()} +
                   "'s " + std::to_string(stages));
    }
    return {chip, left, pipes};
  }
  /// Lets a definition that is too long be cut over up to `most` pipes, or with 1 over the ingress
  /// and the egress of its pipe. See docs/pipes.md.
  constexpr Target with_pipes(int most) const {
    const int all = detail::description_of(chip).pipes;
    if (most < 1 || most > all) {
      detail::fail("a program spans 1 to " + std::to_string(all) + " pipes, not " +
                   std::to_string(most));
    }
    return {chip, stages, most};
  }

  constexpr std::string_view name() const { return detail::description_of(chip).name; }
};

inline constexpr Target tofino1{Chip::tofino1, detail::tofino1_description.stages};
inline constexpr Target tofino2{Chip::tofino2, detail::tofino2_description.stages};

/// The reference software switch. It has no stages, and takes whatever can be written as P4.
inline constexpr Target bmv2{Chip::bmv2, detail::bmv2_description.stages};

namespace bpf {

/// How the CPUs that receive packets hold a definition's cells. docs/xdp.md has the guarantees.
enum class Sharing : u8 {
  shared,   ///< One copy, with a lock for each cell.
  per_cpu,  ///< A copy for each CPU, and no locks.
};

constexpr std::string_view name_of(Sharing sharing) {
  return sharing == Sharing::shared ? "shared" : "per-cpu";
}

/// The Linux kernel, for check() in check/xdp.hpp and emit() in emit/xdp.hpp.
struct Target {
  Sharing sharing = Sharing::shared;

  constexpr Target with_sharing(Sharing chosen) const { return {chosen}; }
  constexpr Target per_cpu() const { return {Sharing::per_cpu}; }

  constexpr std::string_view name() const { return detail::xdp_description.name; }
};

inline constexpr Target xdp{};

}  // namespace bpf

}  // namespace stagecraft
