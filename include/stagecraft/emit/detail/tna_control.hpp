#pragma once

#include <map>
#include <string>

#include "stagecraft/emit/detail/control.hpp"
#include "stagecraft/pipeline/detail/crc_tables.hpp"

namespace stagecraft::detail {

/// The externs of TNA and T2NA.
class TnaControl : public ControlPrinter {
 public:
  using ControlPrinter::ControlPrinter;

 private:
  static int index_width(const RegisterInfo& info) {
    return smaller(32, larger(1, index_bits(info.size)));
  }

  void declare_register(Id id, Writer& out) override {
    const RegisterInfo& info = program_.registers[id];
    out.line("Register<" + cell_type(info) + ", " + p4_type({index_width(info)}) + ">(" +
             std::to_string(info.size) + ") " + names_.of_register(id) + ";");
  }

  std::string execute(const Step& step, const std::string& verb, Writer& out) override {
    const int width = index_width(program_.registers[step.object]);
    const Expr& index = program_.exprs[step.subject];
    std::string arguments =
        index.op == Op::constant ? std::to_string(index.number)
        : index.op != Op::hash
            ? expressions_.low_bits(step.subject, width)
            : hash_call(names_.of_register(step.object), index, smaller(width, index.type.bits));
    if (index.op == Op::hash && index.type.bits < width)
      arguments = "(" + p4_type({width}) + ") " + arguments;
    for (Id i = 1; i < step.results.size(); ++i)
      arguments += ", " + names_.of_field(step.results[i].field);
    const std::string target =
        step.results.empty() ? "" : names_.of_field(step.results[0].field) + " = ";
    return target + register_action(step, verb, out) + ".execute(" + arguments + ");\n";
  }

  std::string register_action(const Step& step, const std::string& verb, Writer& out) {
    const RegisterInfo& info = program_.registers[step.object];
    const std::string& target = names_.of_register(step.object);
    std::string parameters = "inout " + cell_type(info) + " cell";
    std::string types = cell_type(info) + ", " + p4_type({index_width(info)});
    for (Id i = 0; i < step.results.size(); ++i) {
      const std::string type = p4_type(program_.fields[step.results[i].field].type);
      parameters += ", out " + type + " " + result_name(i);
      types += ", " + type;
    }
    if (step.results.empty()) types += ", void";
    const std::string body = alu_body(step);
    std::string& name = declared_[target + parameters + body];
    if (!name.empty()) return name;
    name = names_.claim({target + "_" + verb});
    const std::string outputs = step.results.size() > 1 ? std::to_string(step.results.size()) : "";
    out.open("RegisterAction" + outputs + "<" + types + ">(" + target + ") " + name + " =");
    out.block("void apply(" + parameters + ")", body);
    out.close(";");
    return name;
  }

  std::string assign_hash(const std::string& field, const Expr& hash) override {
    return field + " = " + hash_call(field, hash, hash.type.bits) + ";\n";
  }

  std::string hash_call(const std::string& user, const Expr& hash, int width) {
    const auto function = HashFunction::unpacked(hash.number);
    const std::string crc = declare_crc(function);
    const std::string operands = expressions_.hashed(hash.a);
    // A Hash that is wider than its CRC would repeat it.
    const int computed = smaller(width, function.degree());
    std::string& name = declared_[user + crc + operands + std::to_string(width)];
    if (name.empty()) {
      name = names_.claim({user + "_hash"});
      externs_.line("Hash<" + p4_type({computed}) + ">(HashAlgorithm_t.CUSTOM, " + crc + ") " +
                    name + ";");
    }
    return (computed < width ? "(" + p4_type({width}) + ") " : "") + name + ".get(" + operands +
           ")";
  }

  std::string declare_crc(HashFunction function) {
    const std::string polynomial = hexadecimal(function.polynomial, (function.degree() + 3) / 4);
    const std::string declaration =
        "CRCPolynomial<" + p4_type({function.degree()}) + ">(" + polynomial +
        (function.is_spread() ? ", false, false, false, 0, 0) "
                              : ", true, false, false, 0xFFFFFFFF, 0xFFFFFFFF) ");
    std::string& name = declared_[declaration];
    if (!name.empty()) return name;
    name = names_.claim({function == HashFunction{castagnoli}
                             ? "crc32c"
                             : (function.is_spread() ? "spread_" : "crc_") + polynomial.substr(2)});
    externs_.line(declaration + name + ";");
    return name;
  }

  std::string resizing(const std::string& assignment) override {
    return "@in_hash { " + assignment + " }";
  }

  std::string assign_random(const std::string& field, const Expr& random) override {
    const std::string name = names_.claim({field + "_source"});
    externs_.line("Random<" + p4_type(random.type) + ">() " + name + ";");
    return field + " = " + name + ".get();\n";
  }

  std::map<std::string, std::string> declared_;  // each extern's name, by what it does
};

}  // namespace stagecraft::detail
