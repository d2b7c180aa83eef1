#pragma once

// How a whole program chooses a port, and the stages that it takes with what follows the control.
//
// Where ingress leaves the destination alone, the table of MAC addresses comes first, which costs
// no stage and gives the same port. Where it writes the destination, the choice must wait for that.

#include <algorithm>
#include <string>
#include <vector>

#include "stagecraft/check/detail/candidate.hpp"
#include "stagecraft/check/detail/hashed_fetches.hpp"
#include "stagecraft/check/detail/later_stages.hpp"

namespace stagecraft::detail {

struct AddressFamily {
  Header header;
  int bits;
  std::size_t routes;
  int tcam_blocks;  // of one table of that many

  std::string name() const { return header_type(header).name; }
};

inline constexpr AddressFamily ipv4_family{Header::ipv4, 32, 1024, 4};
inline constexpr AddressFamily ipv6_family{Header::ipv6, 128, 512, 4};

struct ForwardingPlan {
  bool by_mac_last = false;             // ingress writes the MAC address, and so routes for itself
  std::vector<AddressFamily> routed{};  // whose destination ingress writes
  bool holds_choice = false;   // the control's port waits in metadata, to win over the tables
  bool has_next_hops = false;  // it may be another than the recirculation port
  bool lacks_room = false;     // for routes, in a program that once did without them
  int stages = 0;              // of the whole program, or 0 where nothing is placed

  bool follows_control() const { return by_mac_last || !routed.empty(); }
};

class ForwardingPlanner {
 public:
  ForwardingPlanner(const Steps& program, const Analysis& analysis, Target target)
      : program_{program}, analysis_{analysis}, target_{target} {}

  ForwardingPlan plan() const {
    ForwardingPlan plan = wanted();
    plan.stages = stages_with(plan);
    if (plan.stages <= target_.stages || plan.routed.empty() || ingress_.wire.is_declared)
      return plan;
    plan = {.lacks_room = true};
    plan.stages = stages_with(plan);
    return plan;
  }

 private:
  bool rewrites(Header header) const {
    return !ingress_.wire.never_has(header) && ingress_.writes(span_of(header, "dst"));
  }
  bool is_port(FieldId id) const { return program_.fields[id].role == Role::egress_port; }

  bool chooses_port() const {
    return std::any_of(program_.fields.begin(), program_.fields.end(), [](const Field& field) {
      return field.role == Role::egress_port && field.direction != Direction::unused;
    });
  }
  bool only_recirculates() const {
    for (const Step& step : program_.steps) {
      for (const Write& result : step.results) {
        if (is_port(result.field)) return false;
      }
      for (const Write& assign : step.assigns) {
        if (is_port(assign.field) && !program_.exprs[assign.value].is_recirculation_port)
          return false;
      }
    }
    return true;
  }

  ForwardingPlan wanted() const {
    ForwardingPlan plan{.by_mac_last = rewrites(Header::ethernet)};
    for (const AddressFamily& family : {ipv4_family, ipv6_family}) {
      if (!plan.by_mac_last && rewrites(family.header)) plan.routed.push_back(family);
    }
    plan.holds_choice = plan.follows_control() && chooses_port();
    plan.has_next_hops = !plan.routed.empty() && !only_recirculates();
    return plan;
  }

  static StageLoad load_of(const ForwardingPlan& plan) {
    StageLoad load;
    load.tables = (plan.by_mac_last ? 1 : 0) + (plan.holds_choice ? 2 : 0);
    load.sram_blocks = plan.by_mac_last ? 4 : 0;
    const int tables_each = plan.has_next_hops ? 2 : 1;
    for (const AddressFamily& family : plan.routed) {
      load.tables += tables_each;
      load.sram_blocks += 2 * tables_each;
      load.tcam_blocks += family.tcam_blocks * tables_each;
    }
    return load;
  }

  int stages_with(const ForwardingPlan& plan) const {
    if (analysis_.loads.empty()) return 0;
    const Description& chip = description_of(target_.chip);
    const LaterStages ingress{program_, analysis_, chip, Side::ingress};
    const LaterStages egress{program_, analysis_, chip, Side::egress};
    int last = larger(analysis_.loads.size() - 1, larger(ingress.last(), egress.last()));
    if (plan.follows_control()) {
      std::vector<Span> keys;
      if (plan.by_mac_last) keys.push_back(span_of(Header::ethernet, "dst"));
      for (const AddressFamily& family : plan.routed) keys.push_back(span_of(family.header, "dst"));
      last = larger(last, ingress.of_lookups(keys, load_of(plan)));
    }
    return last + 1 + stages_lost_to_fetching(chip);
  }

  /// Fetching fields takes hash units of the first stage, so that it or other steps may have to
  /// wait.
  int stages_lost_to_fetching(const Description& chip) const {
    HashedFetches fetches{program_, chip};
    if (fetches.hash_units() + analysis_.loads[0].hash_units <= chip.stage.hash_units) return 0;
    const Placement crowded{program_, analysis_.dependencies, chip, &fetches};
    return crowded.stuck() != StepId::none
               ? 1
               : larger(crowded.loads().size() - analysis_.loads.size(), 0);
  }

  const Steps& program_;
  const Analysis& analysis_;
  Target target_;
  WireUse ingress_{program_, Side::ingress};
};

inline ForwardingPlan plan_forwarding(const Candidate& best) {
  return ForwardingPlanner{best.steps, best.analysis, best.target}.plan();
}

}  // namespace stagecraft::detail
