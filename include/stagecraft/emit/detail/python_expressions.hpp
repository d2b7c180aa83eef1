#pragma once

// Lowered expressions as Python. A signed word is a negative number where its top bit is set.

#include <array>
#include <functional>
#include <string>

#include "stagecraft/emit/detail/python_text.hpp"
#include "stagecraft/pipeline/detail/dump_format.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"

namespace stagecraft::detail {

struct PythonExpressions {
  const Steps& program;
  /// The text of a field, in brackets unless it is one term.
  std::function<std::string(Id field)> field;
  /// The bits of each half, inside an access.
  std::array<std::string, 2> cell{};

  static std::string mask(int bits) {
    std::string text = "0x";
    if (bits % 4 != 0) text += std::to_string(low_mask(bits % 4));
    return text.append(static_cast<std::size_t>(bits / 4), 'F');
  }
  static std::string as_type(const std::string& bits, Type type) {
    return type.is_signed ? "_signed(" + bits + ", " + std::to_string(type.bits) + ")" : bits;
  }
  static std::string sized(const std::string& word, Type type) {
    return "(" + word + ", " + std::to_string(type.bits) + ")";
  }

  std::string text(Id id) const {
    const Expr& e = program.exprs[id];
    const auto infix = [&](const char* sign) { return term(e.a) + sign + term(e.b); };
    switch (e.op) {
      case Op::constant: return std::to_string(number_of(e.number, e.type));
      case Op::field: return field(e.field());
      case Op::cell: return as_type(cell[e.number], e.type);
      case Op::add: return wrapped(infix(" + "), e.type);
      case Op::subtract: return wrapped(infix(" - "), e.type);
      case Op::saturating_add: return saturated(infix(" + "), e);
      case Op::saturating_subtract: return saturated(infix(" - "), e);
      case Op::min: return "min(" + text(e.a) + ", " + text(e.b) + ")";
      case Op::max: return "max(" + text(e.a) + ", " + text(e.b) + ")";
      case Op::bit_and: return infix(" & ");
      case Op::bit_or: return infix(" | ");
      case Op::bit_xor: return infix(" ^ ");
      case Op::bit_not: return wrapped("~" + term(e.a), e.type);
      case Op::shift_left: return wrapped(infix(" << "), e.type);
      case Op::shift_right: return infix(" >> ");
      case Op::slice: return slice(e);
      case Op::concat: return concat(e);
      case Op::hash: return hash(e);
      case Op::equal: return infix(" == ");
      case Op::less: return infix(" < ");
      case Op::both: return clause(e.a) + " and " + clause(e.b);
      case Op::either: return clause(e.a) + " or " + clause(e.b);
      case Op::negate: return negation(e.a);
      case Op::select: return term(e.b) + " if " + text(e.a) + " else " + term(e.c);
      default: fail("internal error: an expression has no form in Python");
    }
  }

  std::string negation(Id id) const {
    const Expr& e = program.exprs[id];
    if (e.op == Op::negate) return text(e.a);
    if (e.op == Op::equal) return term(e.a) + " != " + term(e.b);
    if (e.op == Op::less) return term(e.a) + " >= " + term(e.b);
    return "not " + term(id);
  }

  /// The word's bits, as a number that is not negative.
  std::string bits(Id id) const {
    const Type type = program.exprs[id].type;
    return type.is_signed ? "(" + term(id) + " & " + mask(type.bits) + ")" : term(id);
  }

  /// The cell that an index takes among `size`.
  std::string index(Id id, std::size_t size) const {
    const Expr& e = program.exprs[id];
    if (e.op == Op::constant) return std::to_string(e.number % size);
    const bool mask_is_idle = e.op == Op::hash && (u64{1} << e.type.bits) % size == 0;
    return (mask_is_idle ? whole_hash(e) : term(id)) + " % " + std::to_string(size);
  }

  /// In brackets unless it is one term.
  std::string term(Id id) const {
    std::string whole = text(id);
    int open = 0;
    for (const char c : whole) {
      open += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
      if (c == ' ' && open == 0) return "(" + whole + ")";
    }
    return whole;
  }

 private:
  std::string clause(Id id) const {
    const Op op = program.exprs[id].op;
    return op == Op::equal || op == Op::less ? text(id) : term(id);
  }

  static std::string wrapped(const std::string& value, Type type) {
    return type.is_signed ? as_type(value, type) : "(" + value + ") & " + mask(type.bits);
  }
  static std::string saturated(const std::string& value, const Expr& e) {
    if (!e.type.is_signed) {
      return e.op == Op::saturating_add ? "min(" + value + ", " + mask(e.type.bits) + ")"
                                        : "max(" + value + ", 0)";
    }
    const u64 highest = low_mask(e.type.bits - 1);
    return "max(-" + std::to_string(highest + 1) + ", min(" + value + ", " +
           std::to_string(highest) + "))";
  }

  std::string slice(const Expr& e) const {
    const Bits taken = Bits::unpacked(e.number);
    const std::string shifted =
        taken.low == 0 ? term(e.a) : "(" + term(e.a) + " >> " + std::to_string(taken.low) + ")";
    return as_type(shifted + " & " + mask(taken.count), e.type);
  }
  std::string concat(const Expr& e) const {
    return "(" + bits(e.a) + " << " + std::to_string(e.number) + " | (" + term(e.b) + " & " +
           mask(static_cast<int>(e.number)) + ")) & " + mask(32);
  }
  std::string whole_hash(const Expr& e) const {
    const auto function = HashFunction::unpacked(e.number);
    std::vector<std::string> arguments{polynomial_text(function.polynomial)};
    if (function.is_spread()) arguments.push_back(std::to_string(function.size()));
    for (const Id item : program.items(e.a))
      arguments.push_back(sized(text(item), program.exprs[item].type));
    return (function.is_spread() ? "_spread(" : "_hash(") + comma_separated(arguments) + ")";
  }
  std::string hash(const Expr& e) const {
    return e.type.bits == 32 ? whole_hash(e) : whole_hash(e) + " & " + mask(e.type.bits);
  }
};

}  // namespace stagecraft::detail
