#pragma once

// How one side of a whole program keeps checksums right. It takes the words that the definition may
// write out of each checksum first, and adds them again last, so that it needs neither the options
// nor the payload. Only the default binding has IPv4's computed afresh, and UDP's cleared.

#include <string>
#include <vector>

#include "stagecraft/emit/detail/wire_fields.hpp"

namespace stagecraft::detail {

class ChecksumPrinter {
 public:
  ChecksumPrinter(const WireUse& use, const ParseGraph& graph, const HeaderPrinter& headers,
                  Side side, bool is_tna)
      : use_{use}, headers_{headers}, side_{side}, is_tna_{is_tna} {
    add_sum(graph, Header::ipv4, {Header::ipv4});
    if (!use.wire.is_declared) return;
    add_sum(graph, Header::tcp, {Header::ipv4, Header::ipv6, Header::tcp});
    add_sum(graph, Header::udp, {Header::ipv4, Header::ipv6, Header::udp, Header::own});
  }

  std::string metadata() const {
    std::string text;
    for (const Sum& sum : sums_) {
      if (is_tna_) text += "bool " + sum.flag() + ";\n";
    }
    for (const std::string& layer : layers()) text += "bit<16> " + rest_name(layer) + ";\n";
    return text;
  }
  std::string zeros_in_parser() const {
    if (!is_tna_) return "";
    return joined(sums_, "", [](const Sum& sum) { return "md." + sum.flag() + " = false;\n"; });
  }
  /// Tofino 1 has two units in a parser, so TCP and UDP share one.
  std::string parser_declarations() const {
    if (!is_tna_) return "";
    return joined(layers(), "",
                  [](const std::string& layer) { return "Checksum() " + layer + "_checksum;\n"; });
  }

  std::string statements_in(const ParseState& state) const {
    if (!is_tna_ || !use_.wire.is_declared || state.extracts.empty()) return "";
    const Header header = state.extracts[0];
    std::string text;
    std::string last_layer;
    for (const Sum& sum : sums_) {
      std::vector<std::string> words = words_in(sum, header);
      if (header == sum.header) words.push_back(sum.checksum());
      const std::string unit = sum.layer() + "_checksum";
      if (words.empty() || sum.layer() == std::exchange(last_layer, sum.layer())) continue;
      text += unit + ".subtract({" + joined(words, ", ") + "});\n";
    }
    return text;
  }

  /// A unit would also take out whatever is extracted after this, so it comes last in a parser.
  std::string last_statements_in_parser() const {
    if (!is_tna_) return "";
    return joined(layers(), "", [&](const std::string& layer) {
      return "md." + rest_name(layer) + " = " + layer + "_checksum.get();\n";
    });
  }

  /// The compiler gives each checksum a table that sets two bits. In a container that another
  /// table writes, they would take a stage more. So would a flag, which the first stage sets.
  /// Under the default binding the flag is left to the compiler.
  std::string annotations() const {
    std::string text;
    const auto keep_apart = [&](const std::string& field) {
      text += std::string{"@pa_solitary(\""} + (side_ == Side::ingress ? "ingress" : "egress") +
              "\", \"" + field + "\")\n";
    };
    for (const Sum& sum : sums_) {
      keep_apart(sum.checksum() + ".$deparse_original_csum");
      keep_apart(sum.checksum() + ".$deparse_updated_csum_0");
      if (use_.wire.is_declared) keep_apart("md." + sum.flag());
    }
    return text;
  }

  /// For every frame that the definition acts on, with the `statements` of the caller.
  void add_first_action(const std::string& name, std::string statements, Glue& glue) const {
    const auto ask = [](const Sum& sum) { return "md." + sum.flag() + " = true;\n"; };
    for (const Sum& sum : sums_) {
      if (is_tna_ && sum.header != Header::udp) statements += ask(sum);
    }
    // The compiler might leave it to the last stage, and then need one more for its own tables.
    const auto first = [&](const std::string& call) {
      return is_tna_ && !sums_.empty() && !call.empty()
                 ? "@stage(0) { " + call.substr(0, call.find('\n')) + " }"
                 : call;
    };
    const std::string plain = first(glue.action(name, statements));
    if (!is_tna_ || sums_.empty() || sums_.back().header != Header::udp)
      return glue.before.line(plain);
    glue.before.open(sums_.back().test());
    glue.before.line(
        first(glue.action(name + "_with_udp_checksum", statements + ask(sums_.back()))));
    if (!plain.empty()) glue.before.reopen("else");
    glue.before.line(plain);
    glue.before.close();
  }

  void add_v1model_glue(Glue& glue) const {
    for (const Sum& sum : sums_) {
      if (use_.wire.is_declared)
        glue.before.block(sum.test(), v1model_sum(rest_of(sum), sum.checksum(), sum));
      std::string update = v1model_sum(sum.checksum(), rest_of(sum), sum);
      if (sum.header == Header::udp)
        update += "if (hdr.udp.checksum == 0) { hdr.udp.checksum = 0xFFFF; }";
      glue.after.block(sum.test(), update);
    }
  }

  std::string deparser_declarations() const {
    return joined(sums_, "", [](const Sum& sum) { return "Checksum() " + sum.unit() + ";\n"; });
  }
  std::string deparser_statements() const {
    Writer out;
    for (const Sum& sum : sums_) {
      out.block("if (md." + sum.flag() + ")", sum.checksum() + " = " + sum.unit() +
                                                  ".update(\n    " + list(rest_of(sum), sum) +
                                                  (sum.header == Header::udp ? ", true);" : ");"));
    }
    return out.text();
  }

 private:
  struct Word {
    Header header;
    std::string text;
  };
  struct Sum {
    Header header;  // that holds it
    std::vector<Word> words{};

    std::string layer() const { return header == Header::ipv4 ? "ipv4" : "transport"; }
    std::string checksum() const { return "hdr." + instance_name(header) + ".checksum"; }
    std::string flag() const { return "updates_" + instance_name(header); }
    /// In UDP, 0 says that there is none.
    std::string test() const {
      return "if (" + is_valid(header) +
             (header == Header::udp ? " && hdr.udp.checksum != 0)" : ")");
    }
    std::string unit() const { return instance_name(header) + "_checksum"; }
  };

  void add_sum(const ParseGraph& graph, Header holder, const std::vector<Header>& covered) {
    if (!graph.extracts(holder)) return;
    Sum sum{holder};
    for (const Header header : covered) add_words(sum, header);
    if (sum.words.empty()) return;
    // p4c copies the states of paths on which a unit is idle, and the copies lose their keys. So a
    // word that every frame has is taken out and added again too.
    if (is_tna_ && use_.wire.is_declared)
      sum.words.insert(sum.words.begin(), {Header::ethernet, "hdr.ethernet.ether_type"});
    sums_.push_back(sum);
  }

  /// Members go in together, from one 16-bit boundary to another.
  void add_words(Sum& sum, Header header) const {
    const Span whole{header, 0, 8 * header_type(header).bytes()};
    std::vector<Word> group;
    Span span{header};
    const auto end_group = [&] {
      const bool is_wanted = !use_.wire.is_declared
                                 ? use_.writes(whole) && span != span_of(header, "checksum")
                                 : use_.writes(span);
      if (is_wanted && (sum.header == Header::ipv4 || is_in_transport_checksum(span)))
        sum.words.insert(sum.words.end(), group.begin(), group.end());
      group.clear();
      span = {header, span.end()};
    };
    for (const HeaderPrinter::Member& member : headers_.members(header)) {
      group.push_back({header, member.path()});
      span.bits += member.type.bits;
      if (span.bits % 16 == 0) end_group();
    }
    end_group();
  }

  static std::vector<std::string> words_in(const Sum& sum, Header header) {
    std::vector<std::string> found;
    for (const Word& word : sum.words) {
      if (word.header == header) found.push_back(word.text);
    }
    return found;
  }
  std::vector<std::string> layers() const {
    std::vector<std::string> all;
    for (const Sum& sum : sums_) {
      if (use_.wire.is_declared && (all.empty() || all.back() != sum.layer()))
        all.push_back(sum.layer());
    }
    return all;
  }
  /// v1model has one `md` for both sides.
  std::string rest_name(const std::string& layer) const {
    return layer + (side_ == Side::ingress ? "_rest" : "_rest_in_egress");
  }
  std::string rest_of(const Sum& sum) const {
    return use_.wire.is_declared ? "md." + rest_name(sum.layer()) : "";
  }
  /// Only the last word may be half of one.
  static std::string list(const std::string& first, const Sum& sum) {
    return "{" + (first.empty() ? "" : first + ", ") +
           joined(sum.words, ", ", [](const Word& word) { return word.text; }) + "}";
  }
  static std::string v1model_sum(const std::string& result, const std::string& first,
                                 const Sum& sum) {
    return "hash(" + result + ", HashAlgorithm.csum16, 16w0,\n    " + list(first, sum) +
           ", 32w65536);\n";
  }

  const WireUse& use_;
  const HeaderPrinter& headers_;
  Side side_;
  bool is_tna_;
  std::vector<Sum> sums_;
};

}  // namespace stagecraft::detail
