#pragma once

// What the Python functions that are printed from lowered steps share: their arguments and locals.

#include <map>
#include <string>
#include <vector>

#include "stagecraft/emit/detail/python_expressions.hpp"

namespace stagecraft::detail {

/// What Python passes as one number: a field, or the words of a wide one.
struct PythonArgument {
  std::string name;
  std::vector<FieldId> words;
  std::string local{};
  bool is_read = false;
  bool is_written = false;
};

/// The fields of ingress that the caller supplies or sees.
inline std::vector<PythonArgument> python_arguments(const Objects& program) {
  std::vector<PythonArgument> members;
  for (const FieldId id : program.fields.ids()) {
    const Field& field = program.fields[id];
    if (field.side != Side::ingress || field.is_local()) continue;
    const std::string name{field.name.view()};
    if (!members.empty()) {
      PythonArgument& last = members.back();
      const std::string_view first = program.fields[last.words[0]].name.view();
      const std::string stem{first.substr(0, first.ends_with("_w0") ? first.size() - 3 : 0)};
      if (!stem.empty() && name == stem + "_w" + std::to_string(last.words.size())) {
        last.name = stem;
        last.words.push_back(id);
        continue;
      }
    }
    members.push_back({name, {id}});
  }
  return members;
}

class PythonFunction {
 public:
  /// `registers` has the name of each of the program's registers.
  PythonFunction(const Steps& program, Vec<std::string, RegisterId> registers)
      : program_{program}, registers_{std::move(registers)}, arguments_{python_arguments(program)} {
    for (PythonArgument& argument : arguments_) {
      argument.local = names_.claim(argument.name);
      bool untouched = false;
      for (const FieldId word : argument.words) {
        const Direction direction = program.fields[word].direction;
        argument.is_read |= direction == Direction::in || direction == Direction::inout;
        argument.is_written |= direction == Direction::out || direction == Direction::inout;
        untouched |= direction == Direction::unused;
        if (argument.words.size() == 1) locals_[word] = argument.local;
      }
      argument.is_read |= argument.is_written && untouched;
    }
  }

  const std::vector<PythonArgument>& arguments() const { return arguments_; }
  const std::string& register_name(RegisterId id) const { return registers_[id]; }
  /// Whether the caller must give it. Any other that is read starts as 0.
  bool is_required(const PythonArgument& argument) const {
    return argument.is_read && !argument.is_written &&
           program_.fields[argument.words[0]].role == Role::packet;
  }

 protected:
  const std::string& local(FieldId field) {
    std::string& name = locals_[field];
    if (name.empty()) name = names_.claim(program_.fields[field].name.view());
    return name;
  }
  PythonExpressions expressions() {
    return {program_, [this](FieldId field) { return local(field); }};
  }

  void print_head(PythonText& out, const std::string& name, std::vector<std::string> parameters,
                  const std::string& returned, const std::string& summary) {
    for (const bool required : {true, false}) {
      for (const PythonArgument& argument : arguments_) {
        if (argument.is_read && is_required(argument) == required)
          parameters.push_back(argument.local + (required ? ": int" : ": int = 0"));
      }
    }
    out.verbatim("\n\n");
    out.line(0, "def " + name + "(" + comma_separated(parameters) + ") -> " + returned + ":");
    out.line(1, "\"\"\"" + summary + "\"\"\"");
    for (const PythonArgument& argument : arguments_) {
      if (!argument.is_read) continue;
      std::vector<std::string> targets;
      std::vector<std::string> checks{python_string(argument.name), argument.local};
      for (const FieldId word : argument.words) {
        const Type type = program_.fields[word].type;
        targets.push_back(local(word));
        checks.push_back(std::to_string(type.is_flag ? 1 : type.bits));
        if (type.is_signed) checks.emplace_back("signed=True");
      }
      out.line(1, targets.size() == 1
                      ? targets[0] + " = _checked(" + comma_separated(checks) + ")"
                      : python_tuple(targets) + " = _split(" + comma_separated(checks) + ")");
    }
  }

  const Steps& program_;
  Vec<std::string, RegisterId> registers_;
  PythonNames names_{"registers tables entry"};
  std::map<FieldId, std::string> locals_;
  std::vector<PythonArgument> arguments_;
};

}  // namespace stagecraft::detail
