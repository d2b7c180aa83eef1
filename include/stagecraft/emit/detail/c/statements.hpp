#pragma once

// The statements of a definition's function, in the order that it was recorded.

#include <map>
#include <string>
#include <vector>

#include "stagecraft/emit/detail/c/expressions.hpp"
#include "stagecraft/emit/detail/c/locals.hpp"
#include "stagecraft/emit/detail/c/uses.hpp"
#include "stagecraft/emit/options.hpp"

namespace stagecraft::detail::c {

class Statements {
 public:
  Statements(const Flattened& flat, const Maps& maps, Prelude& prelude)
      : graph_{flat.graph},
        maps_{maps},
        prelude_{prelude},
        spans_{graph_},
        indexed_{graph_, maps},
        uses_{graph_, spans_, indexed_},
        locals_{maps.prefix(), uses_.most_live_words()},
        lookups_{graph_, maps, prelude},
        code_{flat, prelude, lookups_},
        pointers_{spans_.cells.size(), {}},
        holds_{spans_.cells.size(), 0} {
    for (const NodeId id : graph_.nodes.ids()) {
      const Node& node = graph_.nodes[id];
      if (node.kind == Kind::lookup && graph_.tables[node.table].kind == TableKind::parameter)
        code_.names[id] = maps.tables[node.table].name;
    }
  }

  Locals& locals() { return locals_; }
  const Uses& uses() const { return uses_; }
  /// What stands for a field, which the caller sets before it prints.
  std::string& field(FieldId id) { return code_.fields[id]; }
  /// Whether the statements that were printed mention `now_ns`, other than as a field.
  bool externs_read_time() const { return externs_read_time_; }

  void print(Writer& out) {
    for (const ArmId arm : graph_.arms.ids()) {
      for (const Event& event : spans_.events[arm])
        if (event.what == Event::hold && !uses_.is_left_out(arm)) ++holds_[event.cell];
    }
    for (int cell = 0; cell < holds_.size(); ++cell) {
      if (holds_[cell] > 1) out.line(declare_pointer(cell) + ";");
    }
    out.gap();
    print_events(root_arm(Side::ingress), out);
  }

 private:
  const Map& map_of(int cell) const { return maps_.arrays[spans_.cells[cell].array]; }

  std::string declare_pointer(int cell) {
    const std::string array = to_string(graph_.arrays[spans_.cells[cell].array].name);
    pointers_[cell] = locals_.claim(array.empty() ? "cell" : array);
    return c_type_of(map_of(cell).value) + " *" + pointers_[cell];
  }

  std::string cell_at(const Map& map, NodeId id, u64 size) {
    const Node& index = graph_.nodes[id];
    const u64 most = index.kind == Kind::constant ? index.bits
                     : index.kind == Kind::hash
                         ? smaller(index.hash.size() - 1, low_mask(index.type.bits))
                         : low_mask(index.type.bits);
    const std::string function = lookups_.cell_of(map);
    const std::string place = most >= size           ? code_.raw(id) + " % " + std::to_string(size)
                              : index.type.is_signed ? code_.raw(id)
                                                     : code_.text(id);
    return call_of(function, {place});
  }

  void print_release(const Map& map, const std::string& pointer, Writer& out) {
    if (map.has_locks())
      out.line(prelude_.use("unlock") + "(&" + pointer + "->" + map.lock().name + ");");
  }

  void print_hold(int cell, Writer& out) {
    const CellUse& use = spans_.cells[cell];
    const std::string found = cell_at(map_of(cell), use.index, graph_.arrays[use.array].size);
    out.line((holds_[cell] == 1 ? declare_pointer(cell) : pointers_[cell]) + " = " + found + ";");
    out.line("if (!" + pointers_[cell] + ") return (struct " + as_c_name(maps_.prefix() + "_fate") +
             "){.failed = 1};");
  }

  /// Those that lead to any text.
  std::vector<Event> shown_in(ArmId arm) const {
    std::vector<Event> shown;
    for (const Event& event : spans_.events[arm]) {
      const bool is_shown = event.what == Event::run
                                ? uses_.is_printed(event.node) &&
                                      (uses_.has_local(event.node) || !uses_.is_used(event.node))
                                : event.what == Event::hold || map_of(event.cell).has_locks();
      if (is_shown) shown.push_back(event);
    }
    return shown;
  }

  void print_events(ArmId arm, Writer& out) {
    for (const Event& event : shown_in(arm)) {
      if (event.what == Event::hold) print_hold(event.cell, out);
      if (event.what == Event::release)
        print_release(map_of(event.cell), pointers_[event.cell], out);
      if (event.what == Event::run) print_node(event.node, out);
    }
  }
  void print_block(ArmId arm, Writer& out) {
    locals_.in_block([&] { print_events(arm, out); });
  }

  void print_node(NodeId id, Writer& out) {
    const Node& node = graph_.nodes[id];
    if (node.kind == Kind::assign) {
      out.line(code_.fields[node.field] + " = " + code_.text(node.a) + ";");
      if (graph_.fields[node.field].role == Role::egress_port) out.line("fate.has_port = 1;");
    } else if (node.kind == Kind::access) {
      print_access(id, out);
    } else if (node.kind == Kind::branch) {
      print_branch(node, out);
    } else if (node.kind == Kind::cases) {
      print_cases(id, out);
    } else if (node.kind == Kind::call) {
      print_call(id, out);
    } else if (node.kind == Kind::lookup) {
      const std::string search = code_.search(node);
      code_.names[id] = locals_.claim(to_string(graph_.tables[node.table].name));
      out.line("const " + c_type_of(maps_.tables[node.table].value) + " *" + code_.names[id] +
               " = " + search + ";");
    } else if (code_.is_mask(id)) {
      const char* wish = node.op == Op::negate ? "differs"
                         : node.op == Op::both && graph_.nodes[node.a].op != Op::equal
                             ? "both_hold"
                             : row_of(node.op).noun;
      code_.names[id] = locals_.declare({64, true}, wish, code_.mask_text(id), out);
    } else {
      code_.names[id] = locals_.declare(node.type, wish_for(node), code_.text(id), out);
    }
  }

  std::string wish_for(const Node& node) const {
    if (node.kind == Kind::field) return "old_" + to_string(graph_.fields[node.field].name);
    if (*node.label != '\0') return node.label;
    if (node.named_after != FieldId::none) {
      const Field& field = graph_.fields[node.named_after];
      const bool is_declared =
          field.role != Role::packet && (!field.is_local() || uses_.is_read(node.named_after));
      return (is_declared ? "new_" : "") + to_string(field.name);
    }
    if (node.kind == Kind::output) return wish_for(graph_.nodes[node.b]);
    if (node.kind == Kind::call) return node.callee->name;
    if (node.kind == Kind::result) {
      const TableInfo& table = graph_.tables[graph_.nodes[node.a].table];
      return to_string(table.name) + "_" +
             (node.word == table.found_result() ? "found"
                                                : to_string(table.values[node.word].name));
    }
    return node.op != Op::none         ? row_of(node.op).noun
           : node.kind == Kind::hash   ? "hash"
           : node.kind == Kind::concat ? "joined"
           : node.kind == Kind::select ? "chosen"
                                       : "bits";
  }

  void print_access(NodeId id, Writer& out) {
    const Node& node = graph_.nodes[id];
    const RegisterInfo& info = graph_.registers[node.cells];
    const Uses::Cell& used = uses_.cell_of(id);
    const IndexedCases::Spacing spacing = indexed_.spacing_of(id);
    Expressions::Halves& old = code_.old_cells[id];
    Expressions::Halves places;
    Expressions::Halves wishes;
    const auto halves = static_cast<std::size_t>(info.halves);
    for (std::size_t half = 0; half < halves; ++half) {
      wishes[half] = maps_.member_of(info, static_cast<int>(half)).name;
      places[half] = pointers_[spans_.cell_of(id)] + "->" + wishes[half];
      if (spacing.bytes != 0) {
        const std::string times = spacing.bytes == 1 ? "" : std::to_string(spacing.bytes) + " * ";
        places[half] =
            call_of(prelude_.use("after"), {places[half], times + code_.names[spacing.cases]});
        if (wishes[half].ends_with("_0")) wishes[half].resize(wishes[half].size() - 2);
      }
      if (info.type == wide_type) {
        places[half] = call_of(prelude_.use("wide"), {places[half], std::to_string(info.part)});
        wishes[half] = to_string(info.name) + "at_" + std::to_string(info.part);
      }
      const bool is_kept = used.is_read[half] && (used.gives_old || halves == 2);
      const std::string before =
          locals_.has("old_" + wishes[half]) ? wishes[half] + "_before" : "old_" + wishes[half];
      old[half] = is_kept ? locals_.declare(info.type, before, places[half], out) : places[half];
    }
    code_.access = id;
    for (std::size_t half = 0; half < halves; ++half) {
      const NodeId stored = uses_.stored_by(id, static_cast<int>(half));
      if (stored == NodeId::none) continue;
      std::string value = code_.text(stored);
      if (used.gives_new[half]) {
        value = locals_.declare(info.type, "new_" + wishes[half], value, out);
        name_outputs(id, static_cast<int>(half), value);
      }
      out.line(places[half] + " = " + value + ";" +
               (*node.label == '\0' ? "" : "  // " + as_comment(node.label)));
    }
  }

  void name_outputs(NodeId access, int half, const std::string& name) {
    for (NodeId id = graph_.nodes[access].first_user; id != NodeId::none;
         id = graph_.nodes[id].next_user) {
      if (uses_.new_half_in(graph_.nodes[id]) == half) code_.names[id] = name;
    }
  }

  void print_branch(const Node& first, Writer& out) {
    const Node* node = &first;
    out.open("if (" + code_.text(node->a) + ")");
    for (;;) {
      print_block(node->first_arm, out);
      const ArmId otherwise = node->first_arm + 1;
      const std::vector<Event> rest = shown_in(otherwise);
      if (rest.empty()) break;
      if (rest.size() != 1 || rest[0].what != Event::run ||
          graph_.nodes[rest[0].node].kind != Kind::branch) {
        out.reopen("else");
        print_block(otherwise, out);
        break;
      }
      node = &graph_.nodes[rest[0].node];
      out.reopen("else if (" + code_.text(node->a) + ")");
    }
    out.close();
  }

  void print_cases(NodeId id, Writer& out) {
    const Node& node = graph_.nodes[id];
    const TableInfo& table = graph_.tables[node.table];
    const Type type = table.values[0].type;
    const std::string value =
        (type.is_signed ? "(" + type_name({type.bits}) + ")" : "") + code_.search(node);
    const ArmId last = graph_.arms[node.first_arm].last;
    if (indexed_.is_indexed(id)) {
      const std::string bounded =
          call_of(prelude_.use("at_most"), {value, std::to_string(last - node.first_arm)});
      code_.names[id] = locals_.claim(to_string(table.name));
      out.line("__u64 " + code_.names[id] + " = " + bounded + ";");
      return print_events(node.first_arm, out);
    }
    out.open("switch ((__u32)" + value + ")");
    for (const ArmId arm : arms_of(graph_, node)) {
      out.open(arm == last ? "default:" : "case " + std::to_string(arm - node.first_arm) + ":");
      print_block(arm, out);
      out.line("break;");
      out.close();
    }
    out.close();
  }

  void print_call(NodeId id, Writer& out) {
    const Node& node = graph_.nodes[id];
    const Extern& callee = *node.callee;
    if (*callee.c.call == '\0')
      fail(std::string{"the extern "} + callee.name + " has no spelling in C");
    const Map* const map = node.object == ExternId::none ? nullptr : &maps_.externs[node.object];
    const std::string object =
        map != nullptr ? to_string(graph_.externs[node.object].name) : callee.name;
    std::map<std::string, std::string> values{{"length", "arrival->length"}, {"now_ns", "now_ns"}};
    if (map != nullptr) values["cell_type"] = map->value.tag;
    values["name"] =
        prelude_.once("extern " + object, object + "_unit", [&](const std::string& name) {
          values["name"] = name;
          return filled_in(callee.c.declaration, values);
        });
    externs_read_time_ |=
        std::string_view{callee.c.call}.find("{now_ns}") != std::string_view::npos;
    if (map == nullptr) {
      values["arguments"] = joined(code_.arguments(node.a), ", ");
      const std::string call = filled_in(callee.c.call, values);
      if (!uses_.is_used(id)) return out.line("(void)" + call + ";");
      code_.names[id] = locals_.declare(node.type, wish_for(node), call, out);
      return;
    }
    const std::string found =
        cell_at(*map, graph_.nodes[node.a].a, graph_.externs[node.object].size);
    const std::string cell = values["cell"] = locals_.claim(callee.storage->noun);
    if (uses_.is_used(id)) code_.names[id] = locals_.declare(node.type, wish_for(node), "0", out);
    out.line(c_type_of(map->value) + " *" + cell + " = " + found + ";");
    out.open("if (" + cell + ")");
    out.line((uses_.is_used(id) ? code_.names[id] + " = " : "") + filled_in(callee.c.call, values) +
             ";");
    print_release(*map, cell, out);
    out.reopen("else");
    out.line("fate.failed = 1;");
    out.close();
  }

  const Graph& graph_;
  const Maps& maps_;
  Prelude& prelude_;
  Spans spans_;
  IndexedCases indexed_;
  Uses uses_;
  Locals locals_;
  Lookups lookups_;
  Expressions code_;
  Vec<std::string> pointers_;  // to each cell of the spans
  Vec<int> holds_;             // how many places take hold of it
  bool externs_read_time_ = false;
};

}  // namespace stagecraft::detail::c
