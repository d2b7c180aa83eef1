#pragma once

// P4 text for the expressions of lowered steps, the same on every target.

#include <string>

#include "stagecraft/check/detail/escape.hpp"
#include "stagecraft/pipeline/detail/names.hpp"
#include "stagecraft/pipeline/detail/steps.hpp"
#include "stagecraft/pipeline/pass.hpp"

namespace stagecraft::detail {

inline constexpr std::string_view recirculation_macro = "STAGECRAFT_RECIRCULATION_PORT";

inline std::string p4_type(Type type) {
  return (type.is_signed ? "int<" : "bit<") + std::to_string(type.bits) + ">";
}

inline std::string hexadecimal(u64 number, int digits = 1) {
  std::string text;
  for (; number != 0 || digits > 0; number >>= 4, --digits)
    text.insert(text.begin(), "0123456789ABCDEF"[number % 16]);
  return "0x" + text;
}

inline std::string p4_constant(u64 bits, Type type) {
  if (type == type_of<Port>() && bits == static_cast<u64>(recirculation_port))
    return std::string{recirculation_macro};
  return type.is_signed || bits <= 100000 ? std::to_string(number_of(bits, type))
                                          : hexadecimal(bits);
}

class Expressions {
 public:
  /// `cell` names the old cell inside an ALU action, and `paired` says whether it has halves.
  Expressions(const Steps& program, const Names& names, std::string cell = "", bool paired = false)
      : program_{program}, names_{names}, cell_{std::move(cell)}, paired_{paired} {}

  std::string value(Id id) const {
    const Expr& e = at(id);
    switch (e.op) {
      case Op::constant: return p4_constant(e.number, e.type);
      case Op::field: return names_.of_field(e.field());
      case Op::cell: return cell_ + (!paired_ ? "" : e.number == 0 ? ".first" : ".second");
      case Op::bit_not: return "~" + operand(e.a);
      case Op::min:
      case Op::max:
        return (e.op == Op::min ? "min(" : "max(") + value(e.a) + ", " + value(e.b) + ")";
      case Op::slice:
      case Op::concat:
        return e.type.is_signed ? "(" + p4_type(e.type) + ") " + low_bits(id, e.type.bits)
                                : low_bits(id, e.type.bits);
      case Op::select: return "(" + condition(e.a) + ") ? " + operand(e.b) + " : " + operand(e.c);
      default: return operand(e.a) + " " + symbol(e.op) + " " + operand(e.b);
    }
  }

  std::string condition(Id id, bool negate = false) const {
    const Expr& e = at(id);
    if (e.op == Op::negate) return condition(e.a, !negate);
    if (e.op == Op::both || e.op == Op::either) {
      const bool conjunction = (e.op == Op::both) != negate;
      return clause(e.a, negate, conjunction) + (conjunction ? " && " : " || ") +
             clause(e.b, negate, conjunction);
    }
    const bool swapped = program_.prints_swapped(id);
    const Id left = swapped ? e.b : e.a;
    const Id right = swapped ? e.a : e.b;
    if (e.op == Op::equal && at(left).type.is_flag && at(right).op == Op::constant) {
      return value(left) + ((at(right).number == 1) != negate ? " == 1" : " == 0");
    }
    const char* test = e.op == Op::equal ? (negate ? " != " : " == ")
                       : swapped         ? (negate ? " <= " : " > ")
                                         : (negate ? " >= " : " < ");
    return compared(left) + test + compared(right);
  }

  /// The low `count` bits of a value, as a bit<count>.
  std::string low_bits(Id id, int count) const {
    const Expr& e = at(id);
    if (e.op == Op::constant)
      return std::to_string(count) + "w" + std::to_string(e.number & low_mask(count));
    if (e.op == Op::concat) {
      const int low = static_cast<int>(e.number);
      if (count <= low) return low_bits(e.b, count);
      return low_bits(e.a, count - low) + " ++ " + low_bits(e.b, low);
    }
    const Id source = e.op == Op::slice ? e.a : id;
    const Type type = at(source).type;
    Bits bits = e.op == Op::slice ? Bits::unpacked(e.number) : Bits{0, type.bits};
    bits.count = smaller(bits.count, count);
    std::string text = operand(source);
    if (bits.count != type.bits) {
      text +=
          "[" + std::to_string(bits.low + bits.count - 1) + ":" + std::to_string(bits.low) + "]";
    } else if (type.is_signed) {
      text = "(" + p4_type({type.bits}) + ") " + text;
    }
    return bits.count == count ? text : "(" + p4_type({count}) + ") " + text;
  }

  /// The operands of a hash, in braces.
  std::string hashed(Id list) const {
    return "{" +
           joined(program_.items(list), ", ",
                  [&](Id item) {
                    return at(item).op == Op::constant ? low_bits(item, at(item).type.bits)
                                                       : value(item);
                  }) +
           "}";
  }

 private:
  const Expr& at(Id id) const { return program_.exprs[id]; }

  static const char* symbol(Op op) {
    switch (op) {
      case Op::add: return "+";
      case Op::subtract: return "-";
      case Op::saturating_add: return "|+|";
      case Op::saturating_subtract: return "|-|";
      case Op::bit_and: return "&";
      case Op::bit_or: return "|";
      case Op::bit_xor: return "^";
      case Op::shift_left: return "<<";
      default: return ">>";
    }
  }

  std::string operand(Id id) const {
    const Op op = at(id).op;
    return op < Op::add || op == Op::min || op == Op::max || op == Op::bit_not
               ? value(id)
               : "(" + value(id) + ")";
  }

  /// A slice only ever meets a constant in a gateway, which needs no cast.
  std::string compared(Id id) const {
    const Expr& e = at(id);
    if (e.op == Op::slice && cell_.empty()) return low_bits(id, Bits::unpacked(e.number).count);
    return e.op == Op::add || e.op == Op::subtract ? value(id) : operand(id);
  }

  std::string clause(Id id, bool negate, bool within_conjunction) const {
    const Expr& e = at(id);
    if (e.op == Op::negate) return clause(e.a, !negate, within_conjunction);
    const bool compound = e.op == Op::both || e.op == Op::either;
    const bool differs = compound && ((e.op == Op::both) != negate) != within_conjunction;
    return differs ? "(" + condition(id, negate) + ")" : condition(id, negate);
  }

  const Steps& program_;
  const Names& names_;
  std::string cell_;
  bool paired_;
};

}  // namespace stagecraft::detail
