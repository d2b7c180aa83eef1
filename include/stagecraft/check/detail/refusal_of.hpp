#pragma once

// Gives each violation to its rule's explanation.

#include "stagecraft/check/detail/explain_alu.hpp"
#include "stagecraft/check/detail/explain_externs.hpp"
#include "stagecraft/check/detail/explain_flaws.hpp"
#include "stagecraft/check/detail/explain_objects.hpp"
#include "stagecraft/check/detail/explain_steps.hpp"

namespace stagecraft::detail {

inline void explain_rule(Explanation& e) {
  switch (e.violation.rule) {
    case Rule::one_access: return explain::one_access(e);
    case Rule::register_order: return explain::register_order(e);
    case Rule::one_side: e.refusal.particulars = "it is used in both"; return;
    case Rule::one_lookup: return explain::one_lookup(e);
    case Rule::cell_width: return explain::cell_width(e);
    case Rule::register_size: return explain::register_size(e);
    case Rule::index_size: return explain::index_size(e);
    case Rule::hash_width: return explain::hash_width(e);
    case Rule::table_size: return explain::table_size(e);
    case Rule::register_actions: return explain::register_actions(e);
    case Rule::register_inputs: return explain::register_inputs(e);
    case Rule::register_constants: return explain::register_constants(e);
    case Rule::alu_operator: return explain::alu_operator(e);
    case Rule::alu_updates: return explain::alu_updates(e);
    case Rule::alu_comparisons: return explain::alu_comparisons(e);
    case Rule::alu_comparison_form: return explain::alu_comparison_form(e);
    case Rule::alu_unsigned_sum:
    case Rule::alu_signed_sum: return explain::alu_sum(e);
    case Rule::alu_outputs: return explain::alu_outputs(e);
    case Rule::alu_output_form: return explain::alu_output_form(e);
    case Rule::alu_bit: return explain::alu_bit(e);
    case Rule::alu_math_unit: return explain::alu_math_unit(e);
    case Rule::one_part:
    case Rule::across_cut:
    case Rule::bridge_size:
    case Rule::pipe_count:
    case Rule::no_egress:
    case Rule::no_recirculation:
    case Rule::one_verdict:
    case Rule::one_lock:
    case Rule::map_size:
    case Rule::gateway_order: return;
    case Rule::missing_operator: return explain::missing_operator(e);
    case Rule::stage_room: return explain::stage_room(e);
    case Rule::branch_order: return explain::branch_order(e);
    case Rule::stage_count: return explain::stage_count(e);
    case Rule::container_group: return explain::container_group(e);
    case Rule::parse_depth: return explain::parse_depth(e);
    case Rule::bound_write: return explain::bound_write(e);
    case Rule::long_branches: return explain::long_branches(e);
    case Rule::digest_size: return explain::digest_size(e);
    case Rule::queue_number: return explain::queue_number(e);
    case Rule::wrong_side:
    case Rule::one_digest:
    case Rule::digest_count:
    case Rule::resubmit_once:
    case Rule::wide_arithmetic:
    case Rule::pure_action:
    case Rule::effect_between_arms:
    case Rule::constant_range:
    case Rule::duplicate_name:
    case Rule::egress_fate:
    case Rule::divisor: return explain::flaw(e);
  }
}

inline Refusal refusal_of(Explanation e) {
  const Violation& violation = e.violation;
  const RuleText& text = text_of(violation.rule);
  e.refusal.rule = violation.rule;
  e.refusal.statement = text.statement;
  e.refusal.remedy = text.remedy;
  e.refusal.subject = violation.step != StepId::none ? e.words.whole_subject(violation.step)
                      : violation.subject.empty()    ? "the definition"
                                                     : as_identifier(violation.subject.view());
  for (const StepId id : {violation.step, violation.other_step}) {
    if (id != StepId::none) e.add_site(id);
  }
  if (!explain::rule_of_extern(e)) explain_rule(e);
  return e.refusal;
}

}  // namespace stagecraft::detail
