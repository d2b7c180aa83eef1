#pragma once

#include <string>
#include <string_view>

#include "stagecraft/pipeline/detail/coalesce.hpp"
#include "stagecraft/pipeline/detail/merge_actions.hpp"
#include "stagecraft/pipeline/detail/recorder.hpp"
#include "stagecraft/pipeline/detail/translate.hpp"
#include "stagecraft/pipeline/vocabulary.hpp"

namespace stagecraft {
namespace detail {

[[noreturn]] inline void fail_on_operation(const Objects& objects, std::string_view wanted) {
  std::string known;
  for (const OperationInfo& operation : objects.operations)
    known += std::string{operation.name} + ", ";
  fail("there is no operation \"" + std::string{wanted} + "\": choose from " + known + "all");
}

constexpr void require_known_operations(const Objects& objects, std::string_view operations) {
  for_each_listed(operations, [&](std::string_view wanted) {
    bool known = wanted == "all";
    for (const OperationInfo& operation : objects.operations)
      known = known || wanted == operation.name;
    if (!known) fail_on_operation(objects, wanted);
  });
}

/// `record_side(graph)` is called once for ingress and once for egress.
template <class F>
constexpr Steps lower_sides(F&& record_side) {
  Graph graph;
  record_side(graph);
  graph.begin_egress();
  record_side(graph);
  graph.finish();

  Steps program;
  const Translation translation{graph, program};
  const Coalescing coalescing{program};
  infer_directions(program);
  merge_actions(program);
  return program;
}

}  // namespace detail

/// A definition as the chip would run it, for check() and emit(). Its members are not for users.
using Program = detail::Steps;

/// Records and lowers a definition: a class with `template <class P> struct Packet` and
/// `apply(p, packet)`, and optionally `egress(p, packet)`. `operations` names the arms of
/// p.choose() to keep, as in "access,lookup" or "all"; empty keeps the default ones.
template <class Definition>
constexpr Program lower(const Definition& definition, std::string_view operations = "") {
  // Recording changes nothing, although it calls operations that would.
  auto& recorded = const_cast<Definition&>(definition);
  return detail::lower_sides([&](detail::Graph& graph) {
    detail::record(graph, recorded, operations);
    if (graph.side() == detail::egress) detail::require_known_operations(graph.objects, operations);
  });
}

}  // namespace stagecraft
