#include "stagecraft/rack/detail/switch/program.hpp"

#include <ostream>

#include "stagecraft/check/detail/phrases.hpp"
#include "stagecraft/cli/detail/files.hpp"
#include "stagecraft/control/tofino.hpp"
#include "stagecraft/emit/manifest.hpp"
#include "stagecraft/emit/p4.hpp"
#include "stagecraft/emit/python.hpp"
#include "stagecraft/rack/detail/fail.hpp"
#include "stagecraft/rack/detail/network/posix.hpp"
#ifdef STAGECRAFT_HAS_BMV2
#include "stagecraft/control/bmv2.hpp"
#endif

namespace stagecraft::rack::detail {
namespace {

namespace compiler = stagecraft::detail;

Target target_named(const std::string& name) {
  for (const Target target : {bmv2, tofino1, tofino2}) {
    if (name == target.name()) return target;
  }
  fail("--target is bmv2, tofino1 or tofino2, not " + compiler::json_string(name));
}

Endpoint endpoint_of(const RealSwitch& where) {
  const bool is_tofino = !where.tofino.empty();
  const std::string& text = is_tofino ? where.tofino : where.bmv2;
  const std::optional<Endpoint> found = parse_endpoint(text);
  if (!found) {
    fail(std::string{is_tofino ? "--tofino" : "--bmv2"} + " takes HOST:PORT, not " +
         compiler::json_string(text));
  }
  return *found;
}

/// The module's groups and generator, and the P4's own port for recirculation, are pipe 0's.
bool needs_first_pipe(const PlaneProgram& program) {
  const compiler::Steps steps = compiler::best_candidate(program.lowered, bmv2).steps;
  return compiler::recirculates(steps) || compiler::stream_of(steps) != nullptr;
}

control::TofinoDriver driver_of(const PlaneProgram& program, const RealSwitch& where) {
  if (where.pipe.value_or(0) != 0 && needs_first_pipe(program))
    fail(program.name + " recirculates packets through pipe 0, so --pipe can only be 0");
  const Endpoint server = endpoint_of(where);
  control::TofinoDriver driver{server.host, server.port,
                               where.p4_name.empty() ? program.name : where.p4_name};
  driver.pipe = where.pipe.value_or(0);
  if (where.cpu_port) driver.cpu_port = static_cast<Port>(*where.cpu_port);
  return driver;
}

}  // namespace

int emit_program(const PlaneProgram& program, const std::string& target,
                 const std::string& directory, std::ostream& out, std::ostream& errors) {
  const EmitOptions options{.name = program.name, .settings = program.settings};
  compiler::require_control_name(options.name);
  if (directory.empty()) fail("give a directory for the program's files");
  const compiler::Candidate best = compiler::best_candidate(program.lowered, target_named(target));
  const Report report = compiler::for_output(compiler::report_on(best), false);
  if (!report.fits() || report.lacks_routes) {
    errors << program.name << " does not fit " << target << ", so nothing is written:\n";
    for (const std::string& refusal : compiler::refusal_lines(report)) errors << refusal << '\n';
    if (report.lacks_routes) errors << "No stage is left for the routes to its hosts.\n";
    return 1;
  }

  const auto path = [&](const char* extension) {
    return std::filesystem::path{directory} / (program.name + extension);
  };
  const std::vector<compiler::FileText> files{
      {path(".p4"), compiler::p4_text(best, report, options)},
      {path(".json"), compiler::Manifest{best, options}.text()},
      {path(".py"), compiler::PythonModule{program.record, program.lowered, best, options}.text()}};
  compiler::make_directory(directory);
  compiler::write_files(files);
  for (const compiler::FileText& file : files) out << file.path.string() << '\n';
  return 0;
}

bool takes_routes(const PlaneProgram& program) {
  const auto tables = compiler::forwarding_tables(compiler::best_candidate(program.lowered, bmv2));
  return std::any_of(tables.begin(), tables.end(),
                     [](const auto& table) { return table.name == "ipv4_routes"; });
}

void require_valid(const RealSwitch& where) {
  const auto needs = [](bool is_given, const char* option, bool has_other, const char* other) {
    if (is_given && !has_other) fail(std::string{option} + " needs " + other);
  };
  const bool is_tofino = !where.tofino.empty();
  const bool is_bmv2 = !where.bmv2.empty();
  const bool has_module = !where.module.empty();
  if (is_tofino && is_bmv2) fail("give --bmv2 or --tofino, and not both");
  needs(is_tofino, "--tofino", has_module, "--module, the NAME.py that emit wrote");
  needs(has_module, "--module", where.is_given(), "--tofino or --bmv2");
  needs(!where.python.empty(), "--python", has_module, "--module");
  needs(!where.notifications.empty(), "--notifications", is_bmv2, "--bmv2");
  needs(!where.p4_name.empty(), "--p4-name", is_tofino, "--tofino");
  needs(where.pipe.has_value(), "--pipe", is_tofino, "--tofino");
  needs(where.cpu_port.has_value(), "--cpu-port", is_tofino, "--tofino");
  compiler::driving::require_word("--pipe", where.pipe.value_or(0), 7);
  compiler::driving::require_word("--cpu-port", where.cpu_port.value_or(0), 511);
  if (where.is_given()) endpoint_of(where);
#ifndef STAGECRAFT_HAS_BMV2
  needs(is_bmv2, "--bmv2", has_module,
        "--module here, since this build was made without Thrift and nanomsg (Debian and Ubuntu: "
        "libthrift-dev libboost-dev libnanomsg-dev)");
#endif
}

control::Switch connect(const PlaneProgram& program, const RealSwitch& where) {
  require_valid(where);
  const Endpoint server = endpoint_of(where);
  const bool is_bmv2 = !where.bmv2.empty();
  if (is_bmv2 && where.notifications.empty() && !program.lowered.digests.empty())
    fail(program.name + " sends digests, so --bmv2 needs --notifications");
#ifdef STAGECRAFT_HAS_BMV2
  if (where.module.empty()) {
    return control::connect(control::Bmv2{server.host, server.port, where.notifications},
                            program.lowered, {.name = program.name});
  }
#endif
  control::Module module{where.module,
                         control::Bmv2Server{server.host, server.port, where.notifications}};
  if (!is_bmv2) module.backend = driver_of(program, where);
  if (!where.python.empty()) module.python = where.python;
  return control::connect(module, program.lowered);
}

}  // namespace stagecraft::rack::detail
