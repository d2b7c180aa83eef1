#pragma once

// `index`, which follows each register's index back to the fields of the packet.

#include <optional>
#include <string>
#include <vector>

#include "stagecraft/emit/detail/python_function.hpp"

namespace stagecraft::detail {

class PythonIndex : public PythonFunction {
 public:
  using PythonFunction::PythonFunction;

  /// Prints nothing unless some register's index is a hash of the packet alone.
  void print(PythonText& out) {
    for (PythonArgument& argument : arguments_) argument.is_read = argument.is_written = false;
    std::vector<std::pair<std::string, std::vector<std::string>>> groups;
    for (const RegisterId id : program_.registers.ids()) {
      const std::optional<std::string> index = hashed_index(id);
      if (!index) continue;
      if (groups.empty() || groups.back().first != *index) groups.push_back({*index, {}});
      groups.back().second.push_back(python_string(register_name(id)));
    }
    if (groups.empty()) return;
    print_head(out, "index", {}, "dict[str, int]", "The cell that a key has in each register.");
    out.line(1, "return {");
    for (const auto& [index, names] : groups) {
      out.line(2, names.size() == 1
                      ? names[0] + ": " + index + ","
                      : "**dict.fromkeys(" + python_tuple(names) + ", " + index + "),");
    }
    out.line(1, "}");
  }

 private:
  /// What an index was computed from, as its fields are replaced by what was assigned to them.
  struct Trace {
    bool hashed = false;
    bool unknown = false;
    Vec<FieldId> inputs;
  };

  /// The step that last wrote a field, and the expression if it is pure and always runs.
  struct Source {
    StepId step = StepId::none;
    ExprId value = ExprId::none;
  };

  Source source_of(FieldId field, StepId reader) const {
    for (StepId id = reader; --id != StepId::none;) {
      const Step& step = program_.steps[id];
      bool writes = false;
      Steps::for_each_write(step, [&](FieldId written) { writes = writes || written == field; });
      if (!writes || program_.exclusive(id, reader)) continue;
      for (const Write& assign : step.assigns) {
        if (assign.field == field && reader < program_.arms[step.arm].end &&
            !program_.mentions(assign.value, Kind::call))
          return {id, assign.value};
      }
      return {id};
    }
    return {};
  }

  PythonExpressions traced(Source source, Trace& trace) {
    trace.hashed |= program_.mentions(source.value, Kind::hash);
    return {program_, [this, reader = source.step, &trace](FieldId field) {
              const Source earlier = source_of(field, reader);
              if (earlier.value != ExprId::none) return traced(earlier, trace).term(earlier.value);
              trace.unknown |=
                  earlier.step != StepId::none || program_.fields[field].role != Role::packet;
              trace.inputs.push(field);
              return local(field);
            }};
  }

  std::optional<std::string> hashed_index(RegisterId wanted) {
    for (const StepId id : program_.steps_on(Side::ingress)) {
      const Step& step = program_.steps[id];
      if (step.kind != StepKind::access || step.cells != wanted) continue;
      Source source{id, step.subject};
      while (source.value != ExprId::none && program_.exprs[source.value].kind == Kind::field)
        source = source_of(program_.exprs[source.value].field, source.step);
      if (source.value == ExprId::none) continue;
      Trace trace;
      const std::string index =
          traced(source, trace).index(source.value, program_.registers[wanted].size);
      if (trace.unknown || !trace.hashed) continue;
      for (PythonArgument& argument : arguments_) {
        for (const FieldId word : argument.words) argument.is_read |= trace.inputs.contains(word);
      }
      return index;
    }
    return std::nullopt;
  }
};

}  // namespace stagecraft::detail
