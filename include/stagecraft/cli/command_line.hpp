#pragma once

// The stock command line. It needs CLI11: link stagecraft::cli.

#include <CLI/CLI.hpp>
#include <filesystem>
#include <iostream>
#include <string>

#include "stagecraft/cli/catalog.hpp"
#include "stagecraft/cli/detail/commands.hpp"
#include "stagecraft/cli/detail/xdp_commands.hpp"
#include "stagecraft/version.hpp"

namespace stagecraft {
namespace detail {

inline void add_common_options(CLI::App& command, Arguments& arguments,
                               const std::vector<std::string>& targets) {
  command
      .add_option("--set", arguments.settings,
                  "Change a setting to a number or a word; `list` shows them")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  command
      .add_option("--operations", arguments.operations,
                  "The operations to include, with commas between, or all")
      ->type_name("LIST")
      ->allow_extra_args(false);
  CLI::Option* key = command
                         .add_option("--key", arguments.key,
                                     "Work on all traffic, by these of src,dst,proto,sport,dport")
                         ->type_name("FIELDS")
                         ->expected(1)
                         ->allow_extra_args(false);
  command
      .add_option("--count", arguments.count, "What a packet adds to its flow; packets by default")
      ->check(CLI::IsMember({"packets", "bytes"}))
      ->needs(key);
  command.add_flag("--ipv4", arguments.ipv4_only, "Leave IPv6 out, which makes keys narrower")
      ->needs(key);
  command.add_option("--target", arguments.target, "The chip, or xdp for the Linux kernel")
      ->check(CLI::IsMember(targets))
      ->capture_default_str();
  command
      .add_option("--sharing", arguments.sharing,
                  "In XDP, one copy of the cells with a lock in each (the default), or one per CPU")
      ->check(CLI::IsMember({"shared", "per-cpu"}));
  command.add_option("--stages", arguments.stages, "How many stages your program has left")
      ->check(CLI::Range(1, 20));
  command
      .add_option(
          "--pipes", arguments.pipes,
          "Cut a program that is too long over up to this many pipes; 1 allows ingress and egress")
      ->check(CLI::Range(1, 4));
  command.add_flag("--dump-ir", arguments.dump_ir, "First print the program after each pass");
}

inline int check_for_target(const Catalog& catalog, const Arguments& arguments, std::ostream& out) {
  return (is_for_xdp(arguments) ? check_xdp_command : check_command)(catalog, arguments, out);
}

inline int emit_for_target(const Catalog& catalog, const Arguments& arguments, std::ostream& out,
                           std::ostream& errors) {
  return (is_for_xdp(arguments) ? emit_xdp_command : emit_command)(catalog, arguments, out, errors);
}

}  // namespace detail

/// Offers `list`, `check` and `emit` for a catalog. Returns main's exit code: 0 for done, 1 where
/// something does not fit, and 2 for bad usage.
inline int run_command_line(const Catalog& catalog, int argc, const char* const* argv,
                            std::ostream& out = std::cout, std::ostream& errors = std::cerr) {
  const std::string program =
      argc > 0 ? std::filesystem::path{argv[0]}.filename().string() : "stagecraft";
  CLI::App app{
      "Checks data structures against a target's rules, and writes them as P4 or as C for XDP.",
      program};
  app.set_version_flag("--version", program + " " + std::string{version});
  app.require_subcommand(0, 1);
  detail::Arguments arguments;

  const CLI::App* list =
      app.add_subcommand("list", "Show each structure, with its settings and operations");

  CLI::App* check =
      app.add_subcommand("check", "Say whether a structure fits, and show its stages");
  check
      ->add_option("NAME", arguments.names,
                   "A structure, or several that share the stages. NAME:ID names one, for --set "
                   "ID.KEY=VALUE and --operations ID=LIST")
      ->required();
  detail::add_common_options(*check, arguments, {"tofino1", "tofino2", "xdp"});
  check->add_flag("--json", arguments.json, "Print the report as JSON")->excludes("--dump-ir");
  check->add_option("--svg", arguments.svg, "Draw the stage map")->type_name("FILE");
  const CLI::Option* page =
      check
          ->add_option("--html", arguments.html_path,
                       "Write a page with the map, the source and the P4: this file, or NAME.html "
                       "in this folder or the current one")
          ->type_name("[PATH]")
          ->expected(0, 1);

  CLI::App* emit =
      app.add_subcommand("emit", "Write NAME.p4 and its control plane, or NAME.bpf.c for XDP");
  emit->add_option("NAME", arguments.names, "A structure")
      ->required()
      ->expected(1)
      ->allow_extra_args(false);
  detail::add_common_options(*emit, arguments, {"tofino1", "tofino2", "bmv2", "xdp"});
  emit->add_flag("--fragment", arguments.fragment,
                 "Only the control, or a header for XDP, to include in your own program");
  emit->add_option("--name", arguments.id, "The name in the code, instead of NAME")
      ->type_name("ID")
      ->expected(1)
      ->allow_extra_args(false);
  emit->add_option("--stem", arguments.stem, "The files' name, instead of NAME");
  emit->add_flag("--unchecked", arguments.unchecked, "Write it even if it does not fit");
  emit->add_flag("--html", arguments.html,
                 "Also write NAME.html, with the stage map and the source");
  emit->add_option("-o,--output", arguments.directory, "Where to write")
      ->type_name("DIR")
      ->required();

  try {
    app.parse(argc, argv);
    arguments.html = arguments.html || page->count() != 0;
    if (!*list && !*check && !*emit) detail::fail("say list, check or emit; --help explains them");
    const int code = *list    ? detail::list_command(catalog, out)
                     : *check ? detail::check_for_target(catalog, arguments, out)
                              : detail::emit_for_target(catalog, arguments, out, errors);
    if (!out.flush()) detail::fail("cannot write to standard output");
    return code;
  } catch (const CLI::Success& request) {
    return app.exit(request, out, errors);
  } catch (const std::runtime_error& error) {
    errors << program << ": " << error.what();
    if (arguments.names.empty() && !arguments.html_path.empty())
      errors << "; --html took " << arguments.html_path << " as its path, so put NAME before it";
    errors << '\n';
    return 2;
  }
}

}  // namespace stagecraft
