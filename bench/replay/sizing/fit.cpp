#include "replay/sizing/fit.hpp"

#include <stagecraft/check/report.hpp>
#include <stagecraft/cli/detail/request.hpp>

#include <stdexcept>

#include "catalog.hpp"

namespace stagecraft::replay {
namespace {

Target whole_target(const ChipChoice& chip) {
  return chip.target == tofino2.name() ? tofino2 : tofino1;
}

std::string command_for(const ProgramChoice& program, const ChipChoice& chip) {
  std::string command = "stagecraft-p4 emit " + program.structure;
  for (const std::string& setting : program.settings) command += " --set " + setting;
  if (!program.operations.empty()) command += " --operations " + program.operations;
  command += " --target " + chip.target;
  if (chip.stages != 0) command += " --stages " + std::to_string(chip.stages);
  return command + " -o .";
}

}  // namespace

void validate(const ChipChoice& chip) {
  if (const int stages = whole_target(chip).stages; chip.stages > stages) {
    throw std::invalid_argument{"--stages is " + std::to_string(chip.stages) + ", and " +
                                chip.target + " has " + std::to_string(stages)};
  }
}

Fit check_fit(const ProgramChoice& program, const ChipChoice& chip) {
  static const Catalog catalog = p4::stock_catalog();
  std::vector<std::string> operations;
  if (!program.operations.empty()) operations.push_back(program.operations);
  const Target whole = whole_target(chip);
  const Report report = check(stagecraft::detail::lower_choices(stagecraft::detail::choose_all(
                                  catalog, {program.structure}, program.settings, operations)),
                              chip.stages == 0 ? whole : whole.with_stages(chip.stages));

  Fit fit;
  fit.fits = report.fits();
  fit.stages = report.stages();
  fit.sram_blocks = report.sram_blocks();
  fit.command = command_for(program, chip);
  if (fit.fits) return fit;
  Refusal first = report.refusals.front();
  first.lines.clear();  // of the library's source, which mean nothing here
  fit.rule = text_of(first.rule).name;
  fit.refusal = to_text(first);
  for (const Refusal& refusal : report.refusals) {
    if (refusal.rule == Rule::register_size) fit.too_large_to_index = true;
  }
  return fit;
}

}  // namespace stagecraft::replay
