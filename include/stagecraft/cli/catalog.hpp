#pragma once

// The structures that a command line offers, each with its settings.

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/cli/flow_choice.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft {
namespace detail {
struct DefinitionAccess;

template <std::size_t... Values>
std::string numbers_text() {
  std::string text;
  ((text += (text.empty() ? "" : ", ") + std::to_string(Values)), ...);
  return text;
}
}  // namespace detail

/// A whole number, or a word, that a user chooses with `--set NAME=VALUE`.
struct Setting {
  static constexpr u64 unbounded = ~u64{0};

  std::string name;
  u64 default_value = 1;
  std::string description{};
  u64 least = 1;
  u64 most = unbounded;
  u64 multiple_of = 1;
  /// If any, what a user writes for the values from 0 up.
  std::vector<std::string> names{};
  /// Another setting, which leaves this one no meaning unless it has its default.
  std::string replaced_by{};
  /// Whether a user may write a word's place in `names` instead of the word.
  bool takes_numbers = false;

  /// A choice among words, of which the first is the default. Its value is the word's place.
  static Setting one_of(std::string name, std::vector<std::string> words, std::string description) {
    if (words.empty()) detail::fail("the setting \"" + name + "\" has no words to choose from");
    const u64 last = words.size() - 1;
    return {std::move(name), 0, std::move(description), 0, last, 1, std::move(words)};
  }
  /// As one_of(), with any word as the default. A user may write a word or its place.
  static Setting numbered(std::string name, const std::string& default_word,
                          std::vector<std::string> words, std::string description) {
    Setting setting = one_of(std::move(name), std::move(words), std::move(description));
    const auto found = std::find(setting.names.begin(), setting.names.end(), default_word);
    if (found == setting.names.end()) {
      detail::fail("the default of the setting \"" + setting.name + "\", \"" + default_word +
                   "\", is not one of its words");
    }
    setting.default_value = static_cast<u64>(found - setting.names.begin());
    setting.takes_numbers = true;
    return setting;
  }
  /// Takes no or 0, and yes or 1.
  static Setting yes_or_no(std::string name, bool by_default, std::string description) {
    return numbered(std::move(name), by_default ? "yes" : "no", {"no", "yes"},
                    std::move(description));
  }
};

/// A value for each setting of a structure.
class Settings {
 public:
  /// Throws Error for a name that was not registered.
  u64 operator[](const std::string& name) const {
    const auto found = values_.find(name);
    if (found == values_.end()) detail::fail("there is no setting \"" + name + "\"");
    return found->second;
  }
  void set(const std::string& name, u64 value) { values_[name] = value; }

  /// Empty without --key.
  const std::optional<detail::FlowChoice>& flow() const { return flow_; }
  void set_flow(detail::FlowChoice flow) { flow_ = std::move(flow); }

 private:
  std::map<std::string, u64> values_;
  std::optional<detail::FlowChoice> flow_;
};

/// Any definition. It converts from one, so a structure's factory just returns it.
class AnyDefinition {
 public:
  template <class Definition>
  requires requires { typename Definition::template Packet<Plain>; }
  AnyDefinition(Definition definition)
      : AnyDefinition{new Definition(std::move(definition)), destroy<Definition>,
                      record<Definition>} {}

 private:
  friend struct detail::DefinitionAccess;

  // A catalog has hundreds of definitions. A shared_ptr and a std::function of its own for each
  // would be a quarter of the functions to compile.
  AnyDefinition(void* owned, void (*destroy_it)(void*),
                void (*record_it)(void*, detail::GraphBuilder&, std::string_view))
      : record_{[held = std::shared_ptr<void>{owned, destroy_it}, record_it](
                    detail::GraphBuilder& graph, std::string_view operations) {
          record_it(held.get(), graph, operations);
        }} {}
  template <class Definition>
  static void destroy(void* held) {
    delete static_cast<Definition*>(held);
  }
  template <class Definition>
  static void record(void* held, detail::GraphBuilder& graph, std::string_view operations) {
    detail::record(graph, *static_cast<Definition*>(held), operations);
  }

  std::function<void(detail::GraphBuilder&, std::string_view)> record_;
};

/// Turns a setting into a template argument: calls `make(std::integral_constant<size_t, value>)`.
template <std::size_t... Values, class F>
AnyDefinition with_one_of(u64 value, F&& make) {
  std::vector<AnyDefinition> made;
  ((value == Values ? made.push_back(make(std::integral_constant<std::size_t, Values>{})) : void()),
   ...);
  if (made.empty())
    detail::fail(std::to_string(value) + " is not one of " + detail::numbers_text<Values...>());
  return made.front();
}

/// The same, with the setting's name in the error for any other value.
template <std::size_t... Values, class F>
AnyDefinition with_one_of(const Settings& settings, const std::string& name, F&& make) {
  const u64 value = settings[name];
  if (((value != Values) && ...)) {
    detail::fail(name + " must be one of " + detail::numbers_text<Values...>() + ", not " +
                 std::to_string(value));
  }
  return with_one_of<Values...>(value, make);
}

class Catalog {
 public:
  struct Item {
    std::string name;
    std::string description;
    std::vector<Setting> settings;
    /// What it stores in arrays and tables is where a switch starts from. An array of more than
    /// 64 MiB, which no chip holds, is only reserved, and counts as empty.
    std::function<AnyDefinition(const Settings&)> make;
  };

  void add(std::string name, std::string description, std::vector<Setting> settings,
           std::function<AnyDefinition(const Settings&)> make) {
    if (named(items_, name) != nullptr) detail::fail("the catalog already has \"" + name + "\"");
    items_.push_back(
        {std::move(name), std::move(description), std::move(settings), std::move(make)});
  }
  /// What a structure that was added is with --key, and its settings then. `make` may be the same
  /// function, which can tell by Settings::flow(). See cli/chosen_flows.hpp.
  void add_over_flows(std::string name, std::string description, std::vector<Setting> settings,
                      std::function<AnyDefinition(const Settings&)> make) {
    if (named(items_, name) == nullptr) detail::fail("the catalog has no \"" + name + "\" yet");
    if (over_flows(name) != nullptr) detail::fail("\"" + name + "\" already takes --key");
    flow_items_.push_back(
        {std::move(name), std::move(description), std::move(settings), std::move(make)});
  }

  const std::vector<Item>& items() const { return items_; }
  /// Null where the structure takes no --key.
  const Item* over_flows(const std::string& name) const { return named(flow_items_, name); }

 private:
  static const Item* named(const std::vector<Item>& items, const std::string& name) {
    for (const Item& item : items) {
      if (item.name == name) return &item;
    }
    return nullptr;
  }

  std::vector<Item> items_;
  std::vector<Item> flow_items_;
};

struct detail::DefinitionAccess {
  static auto& recorder(AnyDefinition& definition) { return definition.record_; }
};

}  // namespace stagecraft
