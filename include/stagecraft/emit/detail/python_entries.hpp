#pragma once

// `entries`, which lists a cache by asking its own lookup about every key in its key registers.

#include <string>
#include <vector>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/emit/detail/python_operation.hpp"

namespace stagecraft::detail {

class PythonEntries {
 public:
  PythonEntries(const Steps& program, const PythonOperation& lookup)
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
    for (const Id id : argument.words) {
      const Field& field = program_.fields[id];
      const std::string word = stored_word(id);
      words.push_back(argument.words.size() == 1 ? PythonExpressions::as_type(word, field.type)
                                                 : PythonExpressions::sized(word, field.type));
    }
    keys_.push_back(words.size() == 1 ? words[0] : "_join(" + comma_separated(words) + ")");
    parameters_.push_back(argument.local);
  }

  /// A field of the key among the `words` of a way, where two fields may share one.
  std::string stored_word(Id id) {
    const Field& field = program_.fields[id];
    const auto add_word = [&](const Text& name) {
      suffixes_.emplace_back(name.view().substr(std::string_view{listing_.key}.size()));
    };
    const auto last_word = [&] { return "words[" + std::to_string(suffixes_.size() - 1) + "]"; };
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

  /// Whether a name ends in the key's own and a number, as level_2_key_0 does.
  bool names_a_way(std::string_view stem) const {
    const std::size_t digits = stem.find_last_not_of("0123456789") + 1;
    return digits < stem.size() && ("_" + std::string{stem.substr(0, digits)})
                                       .ends_with("_" + std::string{listing_.key} + "_");
  }

  /// For each way, the registers of its key's words.
  std::vector<std::string> ways() const {
    std::vector<std::string> found;
    for (Id first = 0; first < program_.registers.size(); ++first) {
      const std::string_view name = program_.registers[first].name.view();
      if (!name.ends_with(suffixes_[0])) continue;
      const std::string stem{name.substr(0, name.size() - suffixes_[0].size())};
      std::vector<std::string> words;
      for (Id id = first; id < program_.registers.size() && words.size() < suffixes_.size(); ++id) {
        if (program_.registers[id].name.view() == stem + suffixes_[words.size()])
          words.push_back(python_string(lookup_.register_name(id)));
      }
      if (names_a_way(stem) && words.size() == suffixes_.size())
        found.push_back(python_tuple(words));
    }
    if (found.empty())
      fail("the listing needs registers called " + json_string(listing_.key) + " and a number");
    return found;
  }

  const Steps& program_;
  const Listing& listing_;
  const PythonOperation& lookup_;
  std::vector<std::string> keys_;
  std::vector<std::string> parameters_;
  std::vector<std::string> suffixes_;  // of each word of the key, such as "_w0"
  std::vector<std::string> values_;
};

}  // namespace stagecraft::detail
