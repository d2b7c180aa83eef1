#pragma once

// The locals of a definition's function. Where they would overflow BPF's stack, they are members of
// a per-CPU map's one value, which is volatile so that clang keeps no copies of them.

#include <string>
#include <utility>

#include "stagecraft/emit/detail/c/declarations.hpp"
#include "stagecraft/emit/detail/c/helpers.hpp"

namespace stagecraft::detail::c {

/// A word can take 8 of the stack's 512 bytes, and the caller and the wait for a lock need some
/// too.
inline constexpr int most_words_on_stack = 44;

class Locals {
 public:
  Locals(std::string prefix, int live_words)
      : prefix_{std::move(prefix)}, in_map_{live_words > most_words_on_stack} {
    for (const char* taken : {"packet", "arrival", "fate", "now_ns", "record", "own", "zero"})
      scope_.claim(taken);
  }

  bool are_in_map() const { return in_map_; }
  bool has(const std::string& wish) const { return scope_.has(wish); }

  /// A new name. Those at file scope all begin with the prefix.
  std::string claim(const std::string& wish) {
    const std::string start = prefix_ + "_";
    std::string name = scope_.claim(wish);
    for (char letter = 'a'; name.starts_with(start); ++letter)
      name = scope_.claim(letter + ("_" + wish));
    return name;
  }

  /// Returns what stands for the new local.
  std::string declare(Type type, const std::string& wish, const std::string& value, Writer& out) {
    const std::string name = claim(wish);
    if (in_map_) members_.push({name, type});
    out.line((in_map_ ? "own->" : type_name(type) + " ") + name + " = " + value + ";");
    return in_map_ ? "own->" + name : name;
  }

  /// The names that `print()` claims are free again after it, unless they are members.
  template <class F>
  void in_block(F&& print) {
    const Scope outer = in_map_ ? Scope{} : scope_;
    print();
    if (!in_map_) scope_ = outer;
  }

  /// Once all are declared, and ahead of them in the function.
  void print_lookup(Prelude& prelude, const std::string& fate, Writer& out) const {
    if (members_.empty()) return;
    const std::string map = prelude.once("locals", "locals", [&](const std::string& name) {
      Writer own;
      c::declare(
          {.kind = MapKind::per_cpu_array, .name = name, .value = packed_record(name, members_)},
          "", own);
      return "// The locals, which are too many for the stack.\n" + own.text();
    });
    out.line("const __u32 zero = 0;");
    out.line("volatile struct " + map + " *own = bpf_map_lookup_elem(&" + map + ", &zero);");
    out.line("if (!own) return (struct " + fate + "){.failed = 1};");
  }

 private:
  std::string prefix_;
  bool in_map_;
  Scope scope_;
  Vec<Wanted> members_;
};

}  // namespace stagecraft::detail::c
