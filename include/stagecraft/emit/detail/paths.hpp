#pragma once

// Where a control plane finds the objects of an emitted program.

#include <optional>
#include <string>

#include "stagecraft/check/target.hpp"
#include "stagecraft/emit/detail/control.hpp"
#include "stagecraft/emit/options.hpp"

namespace stagecraft::detail {

// The side whose P4 declares a register or a table, if any step uses it.

inline std::optional<Side> side_using(const Steps& program, RegisterId cells) {
  for (const StepId id : program.steps.ids()) {
    if (program.steps[id].cells == cells) return program.side_of(id);
  }
  return std::nullopt;
}
inline std::optional<Side> side_using(const Steps& program, TableId table) {
  for (const StepId id : program.steps.ids()) {
    if (program.steps[id].table == table) return program.side_of(id);
  }
  return std::nullopt;
}

inline bool is_v1model(Target target) {
  return description_of(target.chip).architecture == Architecture::v1model;
}

/// A fragment's paths start within its control, since the user places that.
inline std::string path_of(const std::string& name, Side side, Target target,
                           const EmitOptions& options) {
  if (options.fragment) return name;
  // v1model has types called Ingress and Egress.
  return std::string{side == Side::ingress ? "Ingress" : "Egress"} +
         (is_v1model(target) ? "Control." : ".") + control_name(options.name, side) + "." + name;
}

}  // namespace stagecraft::detail
