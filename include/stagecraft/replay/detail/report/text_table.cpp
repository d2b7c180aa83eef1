#include "stagecraft/replay/detail/report/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "stagecraft/replay/detail/text.hpp"

namespace stagecraft::replay::detail {

std::string percent(double ratio) { return fmt::format("{:.2f}%", 100 * ratio); }

std::string fine_percent(double ratio) {
  if (!(ratio > 0 && ratio < 0.001)) return percent(ratio);
  const int leading_zeros = static_cast<int>(-std::log10(100 * ratio));
  return fmt::format("{:.{}f}%", 100 * ratio, leading_zeros + 2);
}

std::string describe_trace(std::string_view trace_name, const TraceNotes& notes,
                           const std::string& counts) {
  std::string text = fmt::format("{} ({}", printable(trace_name), notes.format);
  if (!notes.key.empty()) text += ", key " + excerpt(notes.key);
  if (notes.header_line > 0) text += fmt::format(", header on line {}", notes.header_line);
  text += ")\n" + counts + '\n';
  if (notes.fingerprints) text += "Keys that are not 64-bit numbers are XXH3-64 fingerprints.\n";
  if (notes.non_ip_packets > 0)
    text += fmt::format("Packets skipped as not IP: {}.\n", with_commas(notes.non_ip_packets));
  if (notes.packets_cut_in_key > 0) {
    text += fmt::format("Packets captured without their whole 5-tuple (the rest reads as 0): {}.\n",
                        with_commas(notes.packets_cut_in_key));
  }
  if (!notes.times.empty()) text += fmt::format("Times: {}.\n", notes.times);
  if (!notes.lengths.empty()) text += fmt::format("Lengths: {}.\n", notes.lengths);
  return text;
}

std::string sram_text(const Fit& fit) {
  return with_commas(static_cast<std::uint64_t>(fit.sram_blocks) * kib_per_sram_block) + " KiB";
}

Row fit_headings(const ChipChoice& chip) { return {"SRAM", "stages", "fits " + chip.target}; }

Row fit_cells(const std::optional<Fit>& fit) {
  if (!fit) return Row(3);
  const std::string verdict = fit->fits ? "yes" : "no: " + fit->rule;
  if (fit->stages == 0) return {"-", "-", verdict};
  if (fit->pipe_stages.size() < 2) return {sram_text(*fit), std::to_string(fit->stages), verdict};
  return {sram_text(*fit), fmt::format("{}", fmt::join(fit->pipe_stages, " + ")),
          fit->fits ? fmt::format("yes, in {} pipes", fit->pipe_stages.size()) : verdict};
}

std::string commands_and_refusals(const std::vector<std::pair<std::string, Fit>>& programs) {
  std::string commands;
  std::string refusals;
  std::set<std::string> rules;
  for (const auto& [name, fit] : programs) {
    if (fit.fits) {
      commands += fmt::format("{}:  {}\n", name, fit.command);
      if (fit.most_gbps == 0) continue;
      commands += fmt::format(
          "  Its packets enter by pipe 0 alone, and its loopback passes {:.0f} Gb/s of 64-byte "
          "frames.\n",
          fit.most_gbps);
    } else if (rules.insert(fit.rule).second) {
      refusals += fmt::format("\n{} does not fit: {}\n", name, fit.refusal);
    }
  }
  return refusals + (commands.empty() ? "" : "\n") + commands;
}

std::string note_on_own_commands(const std::vector<std::pair<std::string, Fit>>& programs) {
  const auto is_own = [](const auto& program) {
    return program.second.fits && program.second.command.starts_with("emit ");
  };
  return std::ranges::any_of(programs, is_own) ? own_commands_note : "";
}

}  // namespace stagecraft::replay::detail
