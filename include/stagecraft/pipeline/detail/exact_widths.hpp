#pragma once

// The compiler may put a narrow local in the low end of a wider container, beside the remains of a
// dead field. It then takes a minimum, or saturates, over the whole container. So the P4 pins the
// container of each local that meets such an operator.

#include "stagecraft/pipeline/detail/description.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

/// Whether bits above an operand could change the low bits of the result. The compiler sees to
/// shifts itself.
constexpr bool weighs_whole_operands(Op op) {
  if (!is_arithmetic(op)) return false;
  const Operator& row = row_of(op);
  return row.typing == Operator::numbers && row.overflow != Operator::wraps &&
         !obeys_law(op, Operator::is_bitwise);
}

constexpr void pin_exact_widths(Steps& program, const Description& target) {
  if (!target.widens_containers) return;
  const auto pin = [&](FieldId id) {
    Field& field = program.fields[id];
    field.needs_exact_container = field.is_local() && field.type.bits < 32;
  };
  for (const Step& step : program.steps) {
    for (const Write& assign : step.assigns) {
      if (!weighs_whole_operands(program.exprs[assign.value].op)) continue;
      pin(assign.field);
      program.for_each_field(assign.value, pin);
    }
  }
}

}  // namespace stagecraft::detail
