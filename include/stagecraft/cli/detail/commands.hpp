#pragma once

// list, check and emit, once their arguments are parsed. Each returns the exit code.

#include <filesystem>
#include <ostream>
#include <string>
#include <vector>

#include "stagecraft/check/formats.hpp"
#include "stagecraft/check/html.hpp"
#include "stagecraft/cli/detail/files.hpp"
#include "stagecraft/cli/detail/largest_fit.hpp"
#include "stagecraft/cli/detail/module_names.hpp"
#include "stagecraft/emit/manifest.hpp"
#include "stagecraft/emit/p4.hpp"
#include "stagecraft/emit/python.hpp"
#include "stagecraft/pipeline/detail/ir_text.hpp"

namespace stagecraft::detail {

struct Arguments {
  std::vector<std::string> names;
  std::vector<std::string> settings;
  std::vector<std::string> operations;
  std::string target = "tofino1";
  std::string sharing;
  int stages = 0;  // 0 for all of the target's
  int pipes = 0;   // 0 where only marks may cut
  bool json = false;
  bool dump_ir = false;
  std::string svg;
  bool html = false;
  std::string html_path;  // of check: a file, a folder, or empty for the current one
  bool fragment = false;
  bool unchecked = false;
  std::vector<std::string> id;  // at most one, which may be empty and so wrong
  std::string stem;
  std::string directory;
  std::vector<std::string> key;  // at most one, which may be empty and so wrong
  bool ipv4_only = false;
  std::string count;
};

inline std::vector<Choice> choices_of(const Catalog& catalog, const Arguments& arguments) {
  std::optional<FlowChoice> flow;
  if (!arguments.key.empty())
    flow = parse_flow(arguments.key.front(), arguments.ipv4_only, arguments.count);
  return choose_all(catalog, arguments.names, arguments.settings, arguments.operations, flow);
}

inline Target target_of(const Arguments& arguments) {
  const Target whole = arguments.target == tofino1.name()   ? tofino1
                       : arguments.target == tofino2.name() ? tofino2
                                                            : bmv2;
  if (arguments.stages > whole.stages) {
    fail("--stages is " + std::to_string(arguments.stages) + ", and " + arguments.target + " has " +
         std::to_string(whole.stages));
  }
  const Target left = arguments.stages == 0 ? whole : whole.with_stages(arguments.stages);
  if (arguments.pipes == 0) return left;
  if (arguments.fragment || arguments.names.size() > 1)
    fail("--pipes cuts a whole program of one structure, and a fragment stays in one part");
  return left.with_pipes(arguments.pipes);
}

inline void list_setting(const Setting& setting, const char* margin, std::ostream& out) {
  const std::string head = setting.name + "=" + value_text(setting, setting.default_value);
  out << margin << padded(head, 20) << setting.description
      << (setting.takes_numbers && !setting.names.empty() ? ", also as " + places_text(setting)
                                                          : "")
      << " (" << range_text(setting) << ")\n";
}

/// Only how its settings differ from the structure's own.
inline void list_over_flows(const Catalog::Item& plain, const Catalog::Item& item,
                            std::ostream& out) {
  const auto lacks = [](const Catalog::Item& other, const Setting& setting) {
    return std::none_of(other.settings.begin(), other.settings.end(),
                        [&](const Setting& each) { return each.name == setting.name; });
  };
  out << "  with --key: " << item.description << '\n';
  for (const Setting& setting : item.settings) {
    if (lacks(plain, setting)) list_setting(setting, "    ", out);
  }
  std::vector<std::string> gone;
  for (const Setting& setting : plain.settings) {
    if (lacks(item, setting)) gone.push_back(setting.name);
  }
  if (!gone.empty()) out << "    without " << joined(gone, ", ") << '\n';
}

inline int list_command(const Catalog& catalog, std::ostream& out) {
  for (const Catalog::Item& item : catalog.items()) {
    out << item.name << ": " << item.description << '\n';
    for (const Setting& setting : item.settings) list_setting(setting, "  ", out);
    const Program program = lower_choices({choose(catalog, item.name)});
    std::vector<std::string> operations;
    for (const OperationInfo& operation : program.operations) {
      const std::string text = operation.name + std::string{operation.selected ? " (default)" : ""};
      if (std::find(operations.begin(), operations.end(), text) == operations.end())
        operations.push_back(text);
    }
    if (!operations.empty()) out << "  operations: " << joined(operations, ", ") << '\n';
    if (const Catalog::Item* other = catalog.over_flows(item.name))
      list_over_flows(item, *other, out);
  }
  return 0;
}

inline std::string title_of(const std::vector<Choice>& choices) {
  return joined(choices, " with ", [](const Choice& choice) {
    return choice.item->settings.empty() ? choice.id
                                         : choice.id + " (" + settings_text(choice) + ")";
  });
}

inline std::string advice(const std::vector<LargestFit>& largest) {
  if (largest.empty()) return "";
  const bool rounds_up = std::any_of(largest.begin(), largest.end(),
                                     [](const LargestFit& fit) { return fit.is_above; });
  return std::string{rounds_up ? "The nearest" : "The largest"} +
         " that fits, with one setting changed: " +
         joined(largest, " or ",
                [](const LargestFit& fit) { return "--set " + fit.setting + "=" + fit.text; });
}

inline std::string as_paragraph(const std::string& text) {
  return text.empty() ? "" : "\n" + text + "\n";
}

/// Empty unless a program that was not allowed to be cut would fit if it were.
inline std::string advice_on_pipes(const Program& program, const Candidate& best,
                                   const Arguments& arguments) {
  if (best.target.pipes != 0 || arguments.names.size() > 1 || arguments.fragment) return "";
  const Target widest = best.target.with_pipes(description_of(best.target.chip).pipes);
  const Candidate cut = best_candidate(program, widest);
  if (!cut.is_cut() || !cut.fits) return "";
  return "A whole program fits with --pipes " + std::to_string(cut.pipes.size()) + ".";
}

inline std::string passes_text(const Program& program, const Candidate& best) {
  std::string text = text_of_every_pass(program, best.with_room_of_all_pipes(), best.rewrites);
  for (std::size_t pipe = 0; pipe < best.pipes.size(); ++pipe) {
    text += "== after the cut, pipe " + std::to_string(pipe) + " ==\n" +
            IrText::of(best.pipes[pipe].steps) + "\n";
  }
  return text;
}

inline EmitOptions emit_options_of(const Choice& choice, const Arguments& arguments) {
  return {arguments.id.empty() ? choice.id : arguments.id.front(), arguments.fragment,
          arguments.unchecked, choice.item->name + " " + settings_text(choice)};
}

inline std::string stem_of(const Choice& choice, const Arguments& arguments) {
  return arguments.stem.empty() ? choice.item->name : arguments.stem;
}

/// The page shows the P4 of a whole program, or of a fragment where only that fits.
inline FileText page_of_check(const std::vector<Choice>& choices, const Candidate& best,
                              const Report& report, std::string note, const Arguments& arguments) {
  reporting::PageOptions page{.title = title_of(choices), .note = std::move(note)};
  if (choices.size() > 1) {
    page.note += " Several structures have no P4 in common: emit each as a fragment.";
  } else {
    EmitOptions options = emit_options_of(choices.front(), arguments);
    options.fragment = !best.is_cut() && !for_output(report, false).fits();
    if (const Report own = for_output(report, options.fragment); own.fits())
      page.p4 = p4_text(best, own, options);
    if (options.fragment && !page.p4.empty())
      page.note += " The P4 is a fragment, since a whole program does not fit.";
  }
  std::filesystem::path path = arguments.html_path;
  if (!path.empty() && !path.has_filename()) make_directory(path);
  if (std::error_code unknown; path.empty() || is_directory(path, unknown))
    path /= stem_of(choices.front(), arguments) + ".html";
  return {path, reporting::to_html(report, page)};
}

inline int check_command(const Catalog& catalog, const Arguments& arguments, std::ostream& out) {
  const std::vector<Choice> choices = choices_of(catalog, arguments);
  const Target target = target_of(arguments);
  const Program program = lower_choices(choices, State::kept);
  const Candidate best = best_candidate(program, target);
  if (arguments.dump_ir) out << passes_text(program, best);
  const Report report = report_on(best);
  const std::vector<LargestFit> largest =
      report.fits() ? std::vector<LargestFit>{} : largest_fits(choices, target);
  const bool is_worded = !report.fits() && (!arguments.json || arguments.html);
  const std::string on_pipes = is_worded ? advice_on_pipes(program, best, arguments) : "";
  std::vector<FileText> files;
  if (!arguments.svg.empty())
    files.push_back({arguments.svg, map::picture(report, title_of(choices), advice(largest))});
  if (arguments.html) {
    const std::string note = on_pipes + (on_pipes.empty() ? "" : " ") + advice(largest);
    files.push_back(page_of_check(choices, best, report, note, arguments));
    if (!arguments.svg.empty() &&
        absolute(files[0].path).lexically_normal() == absolute(files[1].path).lexically_normal())
      fail("--svg and --html name the same file, " + arguments.svg);
  }
  write_files(files);
  if (arguments.json) {
    const auto member = [](const LargestFit& fit) {
      return json_string(fit.setting) + ": " + std::to_string(fit.value);
    };
    out << "{\n"
        << json_members(report) << ",\n  \"largest_fit\": {" << joined(largest, ", ", member)
        << "}\n}\n";
  } else {
    out << title_of(choices) << ' ' << to_text(report) << as_paragraph(on_pipes)
        << as_paragraph(advice(largest));
    if (arguments.html) out << "\nThe page is " << files.back().path.string() << '\n';
  }
  return report.fits() ? 0 : 1;
}

inline void say_nothing_is_written(const std::vector<Choice>& choices, std::string_view target,
                                   const Report& report, std::ostream& errors) {
  errors << title_of(choices) << " does not fit " << target << ", so nothing is written:\n";
  for (const std::string& refusal : refusal_lines(report)) errors << refusal << '\n';
}

inline void write_and_list(const std::vector<FileText>& files, const Arguments& arguments,
                           std::ostream& out) {
  make_directory(arguments.directory);
  write_files(files);
  for (const FileText& file : files) out << file.path.string() << '\n';
}

inline int emit_command(const Catalog& catalog, const Arguments& arguments, std::ostream& out,
                        std::ostream& errors) {
  const std::vector<Choice> choices = choices_of(catalog, arguments);
  const Choice& choice = choices.front();
  const EmitOptions options = emit_options_of(choice, arguments);
  require_control_name(options.name);
  const std::string stem = stem_of(choice, arguments);
  check_module_name(stem);

  const Target target = target_of(arguments);
  const Program program = lower_choices(choices, State::kept);
  const Candidate best = best_candidate(program, target, options.fragment);
  if (arguments.dump_ir) out << passes_text(program, best);
  const Report report = for_output(report_on(best), options.fragment);
  if (const Report decisive = decisive_report(program, report, options); !decisive.fits()) {
    say_nothing_is_written(choices, target.name(), decisive, errors);
    errors << as_paragraph(advice_on_pipes(program, best, arguments))
           << as_paragraph(advice(largest_fits(choices, decisive.target, options.fragment)));
    return 1;
  }

  const auto lower_with = [&](std::string_view operations) {
    return lower_choices({{choice.item, choice.id, choice.settings, std::string{operations}}});
  };
  const auto path = [&](const char* extension) {
    return std::filesystem::path{arguments.directory} / (stem + extension);
  };
  std::vector<FileText> files{
      {path(".p4"), p4_text(best, report, options)},
      {path(".json"), Manifest{best, options}.text()},
      {path(".py"), PythonModule{lower_with, program, best, options}.text()}};
  const std::string warning = check_module_name(stem, files.back().text);
  if (arguments.html) {
    files.push_back({path(".html"), reporting::to_html(report, {.title = title_of(choices),
                                                                .p4 = files.front().text})});
  }
  write_and_list(files, arguments, out);
  errors << warning;
  return 0;
}

}  // namespace stagecraft::detail
