#pragma once

// `entries`, which lists a cache by asking its own lookup about every key in its key registers.

#include <string>
#include <vector>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/emit/detail/key_registers.hpp"
#include "stagecraft/emit/detail/python_operation.hpp"

namespace stagecraft::detail {

class PythonEntries {
 public:
  PythonEntries(const Graph& program, const PythonOperation& lookup)
      : program_{program}, listing_{program.listing}, lookup_{lookup} {
    bool has_found = false;
    for (const PythonArgument& argument : lookup.arguments()) {
      if (argument.is_read && is_part_of(argument, listing_.key)) {
        add_key(argument);
      } else if (lookup.is_required(argument)) {
        fail("the listing's operation needs " + argument.name + " besides its key");
      }
      if (argument.is_written && is_part_of(argument, listing_.value))
        values_.push_back("answer[" + python_string(argument.name) + "]");
      has_found |= argument.is_written && argument.name == listing_.found;
    }
    if (keys_.empty() || values_.empty() || !has_found) {
      fail("the listing's operation must read " + json_string(listing_.key) + " and write " +
           json_string(listing_.found) + " and " + json_string(listing_.value));
    }
  }

  void print(PythonText& out, const std::string& lookup) const {
    const std::string returned = "dict[" + type_of_all(keys_) + ", " + type_of_all(values_) + "]";
    std::vector<std::string> call{"registers"};
    if (lookup_.uses_tables()) call.emplace_back("tables");
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      call.push_back(parameters_[i] +
                     (keys_.size() == 1 ? "=key" : "=key[" + std::to_string(i) + "]"));
    }
    out.verbatim("\n\n");
    out.line(0, std::string{"def entries(registers: Registers"} +
                    (lookup_.uses_tables() ? ", tables: Tables" : "") + ") -> " + returned + ":");
    out.verbatim("    \"\"\"Each key that the switch would find, with its value.\"\"\"\n");
    out.line(1, "registers = _validated(registers)");
    out.line(1, "ways = ", python_tuple(ways()));
    out.line(1, "found: " + returned + " = {}");
    out.line(1, "for words in _stored_keys(registers, ways):");
    out.line(2, "key = ", one_or_tuple(keys_));
    out.line(2, "answer = " + lookup + "(" + comma_separated(call) + ")");
    out.line(2, "if answer[" + python_string(listing_.found) + "]:");
    out.line(3, "found[key] = ", one_or_tuple(values_));
    out.line(1, "return found");
  }

 private:
  static bool is_part_of(const PythonArgument& argument, const std::string& member) {
    return argument.name == member || argument.name.starts_with(member + "_");
  }
  static std::string one_or_tuple(const std::vector<std::string>& items) {
    return items.size() == 1 ? items[0] : python_tuple(items);
  }
  static std::string type_of_all(const std::vector<std::string>& items) {
    return items.size() == 1 ? "int" : "tuple[int, ...]";
  }

  void add_key(const PythonArgument& argument) {
    std::vector<std::string> words;
    for (const FieldId id : argument.words) {
      const Field& field = program_.fields[id];
      const std::string word = stored_word(id);
      words.push_back(argument.words.size() == 1 ? PythonExpressions::as_type(word, field.type)
                                                 : PythonExpressions::sized(word, field.type));
    }
    keys_.push_back(words.size() == 1 ? words[0] : "_join(" + comma_separated(words) + ")");
    parameters_.push_back(argument.local);
  }

  /// A field of the key among the `words` of a way, where two fields may share one.
  std::string stored_word(FieldId id) {
    const Field& field = program_.fields[id];
    const auto add_word = [&](const Text& name) {
      words_.push_back(
          {id, std::string{name.view().substr(std::string_view{listing_.key}.size())}});
    };
    const auto last_word = [&] { return "words[" + std::to_string(words_.size() - 1) + "]"; };
    for (const JoinedFields& joined : program_.joined_fields) {
      if (joined.high + 1 == id)
        return last_word() + " & " + std::to_string(low_mask(field.type.bits));
      if (joined.high != id) continue;
      add_word(joined.name);
      return last_word() + " >> " + std::to_string(field.type.bits);
    }
    add_word(field.name);
    return last_word();
  }

  std::vector<std::string> ways() const {
    std::vector<std::string> found;
    for (const std::vector<RegisterId>& way : key_registers(program_, words_)) {
      std::vector<std::string> names;
      for (const RegisterId id : way) names.push_back(python_string(lookup_.register_name(id)));
      found.push_back(python_tuple(names));
    }
    if (found.empty())
      fail("the listing's operation compares " + json_string(listing_.key) + " with no register");
    return found;
  }

  const Graph& program_;
  const Listing& listing_;
  const PythonOperation& lookup_;
  std::vector<std::string> keys_;
  std::vector<std::string> parameters_;
  std::vector<KeyWord> words_;
  std::vector<std::string> values_;
};

}  // namespace stagecraft::detail
