#pragma once

#include <string>

#include "stagecraft/emit/detail/control.hpp"

namespace stagecraft::detail {

/// v1model has neither function, and P4 cannot define one that orders values of any type.
inline constexpr std::string_view v1model_prologue =
    "#define min(a, b) ((a) < (b) ? (a) : (b))\n#define max(a, b) ((a) < (b) ? (b) : (a))";
inline constexpr std::string_view v1model_epilogue = "#undef min\n#undef max";

/// The externs of v1model. An access is the ALU's own text, between a read and a write. A pair is
/// one register of twice the width, with its first half in the high bits.
class V1ModelControl : public ControlPrinter {
 public:
  using ControlPrinter::ControlPrinter;

 private:
  static std::string stored_type(const RegisterInfo& info) {
    return p4_type({info.cell_bits * info.halves});
  }

  void declare_register(Id id, Writer& out) override {
    const RegisterInfo& info = program_.registers[id];
    out.line("register<" + stored_type(info) + ">(" + std::to_string(info.size) + ") " +
             names_.of_register(id) + ";");
  }

  std::string execute(const Step& step, const std::string& /*verb*/, Writer& /*out*/) override {
    const RegisterInfo& info = program_.registers[step.object];
    const std::string& name = names_.of_register(step.object);
    const std::string half = "(" + p4_type({info.cell_bits, info.type.is_signed}) + ") ";
    const std::string raw = "(" + p4_type({info.cell_bits}) + ") ";
    const auto bits = [&](int first) {
      return "cell__bits[" + std::to_string(first + info.cell_bits - 1) + ":" +
             std::to_string(first) + "]";
    };
    std::string text =
        "bit<32> cell__index;\n" + assign_index(step, info) + stored_type(info) + " cell__bits;\n" +
        name + ".read(cell__bits, cell__index);\n" + cell_type(info) + " cell = " +
        (info.halves == 1 ? half + "cell__bits"
                          : "{" + half + bits(info.cell_bits) + ", " + half + bits(0) + "}") +
        ";\n";
    for (Id i = 0; i < step.results.size(); ++i) {
      text += p4_type(program_.fields[step.results[i].field].type) + " " + result_name(i) + ";\n";
    }
    text += alu_body(step);
    if (!program_.only_reads(step)) {
      text += name + ".write(cell__index, " + raw +
              (info.halves == 1 ? "cell" : "cell.first ++ " + raw + "cell.second") + ");\n";
    }
    for (Id i = 0; i < step.results.size(); ++i) {
      text += names_.of_field(step.results[i].field) + " = " + result_name(i) + ";\n";
    }
    return text;
  }

  std::string assign_index(const Step& step, const RegisterInfo& info) const {
    const Expr& index = program_.exprs[step.subject];
    if (index.op == Op::hash) {
      return hash_call("cell__index", index, smaller<u64>(info.size, u64{1} << index.type.bits));
    }
    if (is_power_of_two(info.size)) {
      return "cell__index = (bit<32>) (" +
             expressions_.low_bits(step.subject, larger(1, index_bits(info.size))) + ");\n";
    }
    // The hash extern is the only remainder that bmv2 has.
    return "hash(cell__index, HashAlgorithm.identity, 32w0, {" +
           expressions_.low_bits(step.subject, 32) + "}, 64w" + std::to_string(info.size) + ");\n";
  }

  std::string hash_call(const std::string& field, const Expr& hash, u64 modulus) const {
    return "// Needs set_crc32_parameters with " + hexadecimal(hash.number, 8) + ".\nhash(" +
           field + ", HashAlgorithm.crc32_custom, 32w0, " + expressions_.hashed(hash.a) + ", 64w" +
           std::to_string(modulus) + ");\n";
  }

  std::string assign_hash(const std::string& field, const Expr& hash) override {
    return hash_call(field, hash, u64{1} << hash.type.bits);
  }

  std::string assign_random(const std::string& field, const Expr& random) override {
    return "random(" + field + ", 0, " + std::to_string(low_mask(static_cast<int>(random.number))) +
           ");\n";
  }
};

}  // namespace stagecraft::detail
