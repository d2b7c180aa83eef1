#pragma once

// Where a control plane finds the objects of an emitted program.

#include <string>

#include "stagecraft/check/target.hpp"
#include "stagecraft/emit/detail/control.hpp"
#include "stagecraft/emit/options.hpp"

namespace stagecraft::detail {

/// The side whose P4 declares a register or a table, or none where no step uses it.
inline Id side_using(const Steps& program, StepKind kind, Id object) {
  for (Id id = 0; id < program.steps.size(); ++id) {
    const Step& step = program.steps[id];
    if (step.kind == kind && step.object == object) return program.side_of(id);
  }
  return none;
}

/// A fragment's paths start within its control, since the user places that.
inline std::string path_of(const std::string& name, Id side, Target target,
                           const EmitOptions& options) {
  if (options.fragment) return name;
  // v1model has types called Ingress and Egress.
  return std::string{side == ingress ? "Ingress" : "Egress"} +
         (target.chip == Chip::bmv2 ? "Control." : ".") + control_name(options.name, side) + "." +
         name;
}

}  // namespace stagecraft::detail
