#pragma once

// What a control plane needs to know about emitted P4, as JSON. See docs/manifest.md.

#include <string>
#include <vector>

#include "stagecraft/check/report.hpp"
#include "stagecraft/emit/detail/driven_objects.hpp"
#include "stagecraft/emit/detail/initial_state.hpp"
#include "stagecraft/emit/detail/manifest_parts.hpp"
#include "stagecraft/emit/detail/paths.hpp"
#include "stagecraft/emit/detail/provisions.hpp"
#include "stagecraft/emit/detail/trip.hpp"
#include "stagecraft/emit/detail/wire_headers.hpp"
#include "stagecraft/pipeline/detail/dump_format.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft {
namespace detail {

class Manifest : ManifestParts {
 public:
  Manifest(const Candidate& best, const EmitOptions& options) : best_{best}, options_{options} {}

  std::string text() const {
    // A reader of version 1 expects every register to have a path.
    const bool has_parts = !program_.registers.empty() && program_.registers.back().is_part();
    Items members{heading(has_parts ? 2 : 1, target_.name(), options_),
                  section("operations", operations(program_)),
                  section("fields", fields()),
                  member("frames", frames(program_, options_)),
                  section("hashes", hashes(program_)),
                  section("registers", registers()),
                  section("tables", tables()),
                  section("counters", externs(is_counters)),
                  section("meters", externs(is_meters)),
                  section("digests", digests()),
                  section("forwarding", forwarding()),
                  member("needs", needs())};
    if (best_.is_cut()) {
      members.push_back(section("pipelines", pipelines()));
      members.push_back(number("carried_bytes", Trip{best_}.bytes()));
    }
    return whole(members);
  }

 private:
  static std::string side_name(Side side) {
    return quoted("side", side == Side::ingress ? "ingress" : "egress");
  }

  /// With the pipe, where the program has several.
  std::string path_in(int pipe, const std::string& path) const {
    if (homes_.pipes() == 1) return quoted("path", path);
    return joined(Items{quoted("path", path), number("pipe", pipe),
                        quoted("pipeline", pipeline_name(pipe, homes_.pipes()))},
                  ", ");
  }
  std::string path_to(const std::string& name, Side side) const {
    return path_in(homes_.of(name, side).pipe, homes_.path(name, side));
  }
  std::string side_of(const std::string& name, Side side) const {
    return side_name(homes_.of(name, side).side);
  }

  Items pipelines() const {
    Items items;
    for (const Candidate& own : best_.pipes) {
      const int pipe = static_cast<int>(items.size());
      items.push_back(
          object({quoted("name", pipeline_name(pipe, homes_.pipes())), number("pipe", pipe),
                  number("stages", plan_forwarding(own).stages)}));
    }
    return items;
  }

  Items fields() const {
    Items items;
    for (const FieldId id : program_.fields.ids()) {
      const Field& field = program_.fields[id];
      const bool unused = field.direction == Direction::unused;
      const bool in_packet = field.role == Role::packet;
      if (field.is_local() || (unused && !(in_packet && field.side == Side::ingress))) continue;
      Items members{word(names_.of_field(id), field.type), side_name(field.side),
                    quoted("direction", unused ? "unused" : direction_keyword(field.direction)),
                    flag("metadata", !in_packet)};
      if (in_packet && !options_.fragment) add_place(id, members);
      items.push_back(object(members));
    }
    return items;
  }

  void add_place(FieldId id, Items& members) const {
    const WireUse ingress{program_, Side::ingress};
    const Vec<FieldId> fields = program_.packet_fields(program_.fields[id].side);
    const auto position = static_cast<int>(std::ranges::find(fields, id) - fields.begin());
    const Slot& slot = ingress.wire.slots[position];
    if (ingress.wire.is_in_place(position))
      members.push_back(quoted("header", HeaderPrinter{ingress, names_}.path_of(slot.spans[0])));
    if (slot.kind != Slot::Kind::off_wire && !slot.is_own())
      members.push_back(quoted("bound_to", slot.name));
  }

  std::string location_of(RegisterId id, Side side) const {
    const auto path = [&](RegisterId each) { return path_to(names_.of_register(each), side); };
    Items parts;
    for (const RegisterId part : emitted_parts(program_, id)) {
      const RegisterInfo& info = program_.registers[part];
      parts.push_back(
          object({path(part), number("first", info.first_cell), number("cells", info.size)}));
    }
    return parts.empty() ? path(id) : list("parts", parts);
  }

  Items registers() const {
    Items items;
    for (const RegisterId id : program_.registers.ids()) {
      const std::optional<Side> used = side_using(program_, id);
      if (!used || program_.registers[id].is_part()) continue;
      const Side side = *used;
      const RegisterInfo& info = program_.registers[id];
      const std::string& name = names_.of_register(id);
      Items members{word(name, {info.cell_bits, info.type.is_signed}),
                    number("halves", info.halves), number("cells", info.size), side_of(name, side),
                    location_of(id, side)};
      if (info.hashed)
        members.push_back(quoted("polynomial", polynomial_text(info.hash.polynomial)));
      if (info.hash.is_spread()) members.push_back(number("spread", info.hash.size()));
      if (!info.start.empty()) {
        members.push_back(rows("initial", initial_runs(info)));
        members.push_back(
            flag("initial_in_p4", is_preset_in_p4(info, description_of(target_.chip))));
      }
      items.push_back(object(members));
    }
    return items;
  }

  Items tables() const {
    Items items;
    for (const TableId id : program_.tables.ids()) {
      const TableInfo& table = program_.tables[id];
      const std::optional<Side> used = side_using(program_, id);
      if (!used || table.kind == TableKind::constant) continue;
      const Side side = *used;
      Items keys;
      for (int i = 0; i < table.keys.size(); ++i)
        keys.push_back(object({word(key_name(table, i), table.keys[i].type)}));
      Items data;
      for (int i = 0; i < table.values.size(); ++i)
        data.push_back(object({word(names_.of_action_data(id, i), table.values[i].type)}));
      Items members{quoted("name", names_.of_table(id)),
                    quoted("kind", keys.empty() ? name_of(table.kind) : name_of(match_of(table))),
                    number("size", declared_size(table)),
                    side_of(names_.of_table(id), side),
                    path_to(names_.of_table(id), side),
                    quoted("action", homes_.path(names_.of_entry_action(id), side)),
                    list("keys", keys),
                    list("data", data)};
      if (table.kind == TableKind::prefix || table.kind == TableKind::range) {
        members.push_back(member("defined_as", object({quoted("kind", name_of(table.kind)),
                                                       number("size", table.size)})));
      }
      if (const auto entries = initial_rows(table); !entries.empty())
        members.push_back(rows("initial", entries));
      items.push_back(object(members));
    }
    return items;
  }

  Items externs(bool (*is_wanted)(const ExternInfo&)) const {
    Items items;
    for (const ExternId id : emitted_externs(program_, is_wanted)) {
      const ExternInfo& info = program_.externs[id];
      const std::string& name = names_.of_extern(id);
      Items members{quoted("name", name), number("size", info.size), side_of(name, info.side),
                    path_to(name, info.side)};
      if (is_meters(info)) {
        members.push_back(quoted("unit", unit_of_meters(info)));
        members.push_back(rows("initial", initial_rates(info)));
      }
      items.push_back(object(members));
    }
    return items;
  }

  Items digests() const {
    Items items;
    for (int digest = 0; digest < program_.digests.size(); ++digest) {
      const DigestInfo& info = program_.digests[digest];
      Items words;
      for (int i = 0; i < info.words.size(); ++i)
        words.push_back(object({word(names_.of_digest_word(digest, i), info.words[i].type)}));
      Items members{quoted("name", names_.of_digest(digest)), number("type", info.type),
                    list("words", words)};
      if (!options_.fragment)
        members.push_back(
            path_in(homes_.pipes() - 1, digest_path(names_, digest, target_, homes_.pipes())));
      items.push_back(object(members));
    }
    return items;
  }

  Items forwarding() const {
    Items items;
    if (options_.fragment) return items;
    for (const ForwardingTable& table : forwarding_tables(best_)) {
      Items keys;
      for (const ForwardingKey& key : table.keys) {
        keys.push_back(object(
            {quoted("name", key.name), number("bits", key.bits), quoted("kind", match_of(key))}));
      }
      Items data;
      for (const ForwardingWord& each : table.data)
        data.push_back(object({quoted("name", each.name), number("bits", each.bits)}));
      const int pipe = items.empty() ? 0 : homes_.pipes() - 1;
      items.push_back(
          object({quoted("name", table.name), number("size", table.size), path_in(pipe, table.path),
                  quoted("action", table.action), list("keys", keys), list("data", data)}));
    }
    return items;
  }

  static std::string generator(const ProvidedStream& stream) {
    const auto digits = [](u8 byte) { return hexadecimal(byte, 2).substr(2); };
    return object({number("period_ns", stream.period_ns), number("count", stream.count),
                   number("port", stream.port), quoted("frame", joined(stream.frame, "", digits)),
                   number("number_at", stream.number_at),
                   number("number_bytes", stream.number_bytes)});
  }

  std::string needs() const {
    const Provisions all = provisions_of(program_, target_, options_.fragment);
    Items groups;
    for (const ProvidedGroup& group : all.groups) {
      Items ports;
      for (const int port : group.ports) ports.push_back(std::to_string(port));
      groups.push_back(object({number("id", group.id), list("ports", ports)}));
    }
    Items sessions;
    for (const ProvidedSession& session : all.sessions)
      sessions.push_back(object({number("id", session.id), number("port", session.port)}));
    Items members{number("recirculation_port", all.recirculation_port),
                  flag("cpu_port", uses_role(program_, Side::ingress, Role::to_controller)),
                  list("groups", groups), list("sessions", sessions)};
    if (is_v1model(target_)) members.push_back(number("queues", all.queues));
    Items loopbacks;
    for (int pipe = 1; pipe < homes_.pipes(); ++pipe) {
      const int port = loopback_port(description_of(target_.chip), pipe);
      loopbacks.push_back(object({number("pipe", pipe), number("port", port)}));
    }
    if (!loopbacks.empty()) members.push_back(list("loopbacks", loopbacks));
    if (all.stream) members.push_back(member("generator", generator(*all.stream)));
    return object(members);
  }

  const Candidate& best_;
  const Steps& program_ = best_.steps;
  Target target_ = best_.target;
  const EmitOptions& options_;
  Names names_{program_};
  Homes homes_{best_, names_, options_};
};

}  // namespace detail

/// The manifest of what emit() gives for the same arguments.
inline std::string emit_manifest(const Program& program, Target target,
                                 const EmitOptions& options = {}) {
  detail::require_control_name(options.name);
  if (!program.flaws.empty()) detail::fail(options.name + " cannot be lowered: check() says why");
  return detail::Manifest{detail::best_candidate(program, target, options.fragment), options}
      .text();
}

}  // namespace stagecraft
