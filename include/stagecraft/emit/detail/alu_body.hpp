#pragma once

// The statements of one ALU action, which every target wraps unchanged.
//
// The chip reads the old cell everywhere but in a plain output, whatever the P4 says. So nothing
// here reads a half after writing it, and the text means the same to the chip and to P4.

#include <functional>
#include <string>

#include "stagecraft/emit/detail/expressions.hpp"
#include "stagecraft/emit/detail/writer.hpp"

namespace stagecraft::detail {

/// The name of an action's output, counting from 0.
inline std::string result_name(int which) {
  return which == 0 ? "result" : "result__" + std::to_string(which + 1);
}

class AluBody {
 public:
  /// `cell_type` is the register's P4 type.
  AluBody(const Steps& program, const Names& names, const Step& step, const std::string& cell_type,
          const Description& target)
      : program_{program},
        step_{step},
        info_{program.registers[step.cells]},
        copies_{info_.halves == 2 && !program.only_reads(step)},
        old_{program, names, {copies_ ? "old" : "cell", info_.halves == 2, target.stages != 0}} {
    print_results(false);
    for (int half = 0; half < info_.halves; ++half) {
      print_choices(
          half_name(half), step.next[half],
          [&](const Expr& e) { return e.kind == Kind::cell && e.half == half; }, false);
    }
    print_results(true);
    bool reads_cell = false;
    for (int half = 0; half < info_.halves; ++half) {
      reads_cell = reads_cell || (!program.keeps_half(step, half) &&
                                  program.mentions(step.next[half], Kind::cell));
    }
    for (const Write& result : step.results)
      reads_cell = reads_cell || program.mentions(result.value, Kind::cell);
    if (copies_ && reads_cell) copy_ = cell_type + " old = cell;\n";
  }

  std::string text() const { return copy_ + out_.text(); }

 private:
  using IsDefault = std::function<bool(const Expr&)>;

  std::string half_name(int half) const {
    return info_.halves == 1 ? "cell" : half == 0 ? "cell.first" : "cell.second";
  }

  static constexpr int no_half = -1;

  /// The half whose new value this is.
  int stored_half(ExprId value) const {
    for (int half = 0; half < info_.halves; ++half) {
      if (!program_.keeps_half(step_, half) && program_.same(value, step_.next[half])) return half;
    }
    return no_half;
  }

  void print_results(bool after_writes) {
    for (int i = 0; i < step_.results.size(); ++i) {
      const ExprId value = step_.results[i].value;
      if (after_writes != (copies_ || stored_half(value) != no_half)) continue;
      const IsDefault is_zero = [](const Expr& e) { return e.is_constant(0); };
      if (is_choice(value, after_writes) && can_be(value, is_zero, after_writes))
        out_.line(result_name(i) + " = 0;");
      print_choices(result_name(i), value, is_zero, after_writes);
    }
  }

  bool is_choice(ExprId value, bool after_writes) const {
    return program_.exprs[value].kind == Kind::select &&
           !(after_writes && stored_half(value) != no_half);
  }
  bool can_be(ExprId value, const IsDefault& is_default, bool after_writes) const {
    const Expr& e = program_.exprs[value];
    if (!is_choice(value, after_writes)) return is_default(e);
    return can_be(e.b, is_default, after_writes) || can_be(e.c, is_default, after_writes);
  }

  /// Prints a tree of selects as ifs, leaving out the arms that assign what `target` already has.
  void print_choices(const std::string& target, ExprId value, const IsDefault& is_default,
                     bool after_writes) {
    const char* keyword = "if";
    for (; is_choice(value, after_writes); keyword = "else if") {
      const Expr& e = program_.exprs[value];
      const bool negate = is_default(program_.exprs[e.b]);
      const std::string head = keyword + (" (" + old_.condition(e.a, negate) + ")");
      const ExprId chosen = negate ? e.c : e.b;
      if (is_choice(chosen, after_writes)) {
        out_.open(head);
        print_choices(target, chosen, is_default, after_writes);
        out_.close();
      } else {
        out_.block(head, assignment(target, chosen, after_writes));
      }
      value = negate ? e.b : e.c;
    }
    if (is_default(program_.exprs[value])) return;
    if (std::string_view{keyword} == "if") {
      out_.line(assignment(target, value, after_writes));
    } else {
      out_.block("else", assignment(target, value, after_writes));
    }
  }

  std::string assignment(const std::string& target, ExprId value, bool after_writes) const {
    const int half = after_writes ? stored_half(value) : no_half;
    const bool widens = info_.cell_bits == 1 && program_.exprs[value].kind == Kind::cell;
    const bool narrows = info_.cell_bits == 1 && program_.exprs[value].kind == Kind::field;
    return target + " = " +
           (widens    ? "(bit<8>) "
            : narrows ? "(bit<1>) "
                      : "") +
           (half != no_half ? half_name(half) : old_.value(value)) + ";";
  }

  const Steps& program_;
  const Step& step_;
  const RegisterInfo& info_;
  bool copies_;  // a pair's second half may depend on its first
  Expressions old_;
  std::string copy_;
  Writer out_;
};

}  // namespace stagecraft::detail
