#pragma once

// The check for XDP, at run time and at compile time. See docs/xdp.md.
//
//   const Report report = check(lower(meter), bpf::xdp.per_cpu());
//   static_assert(Fits<check<Meter>(bpf::xdp, 1024)>{});

#include "stagecraft/check/detail/bpf/refusals.hpp"
#include "stagecraft/check/fits.hpp"
#include "stagecraft/check/report.hpp"

namespace stagecraft {

/// Whether a whole XDP program can be made, and what refuses it. The report has no stages.
inline Report check(const Program& program, bpf::Target target) {
  return detail::c::report_on(program, target, false);
}

/// Checks `Definition{arguments...}` without allocating its cells. Operations is as for lower(). It
/// leaves out the bytes and the number of the maps, and `needs()`, which only the check above sees.
template <class Definition, detail::Text Operations = "", class... Arguments>
constexpr Verdict check(bpf::Target target, const Arguments&... arguments) {
  const auto verdict = [&] {
// A size may be a plain literal, which the constructor checks.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
    const Definition definition(arguments...);
#pragma GCC diagnostic pop
    const Program graph = detail::record_definition(definition, Operations.view());
    const detail::c::Rules rules{graph, target.sharing};
    return rules.breaches.empty() ? Verdict{} : Verdict{false, 0, rules.breaches[0]};
  };
  return std::is_constant_evaluated() ? verdict() : detail::surveyed(verdict);
}

}  // namespace stagecraft
