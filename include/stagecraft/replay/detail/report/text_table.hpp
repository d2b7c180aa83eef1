// What every report has as text.

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "stagecraft/output/text.hpp"
#include "stagecraft/replay/fit.hpp"
#include "stagecraft/replay/keys.hpp"

namespace stagecraft::replay::detail {

using output::aligned;
using Row = std::vector<std::string>;

/// 0.05 as "5.00%".
std::string percent(double ratio);
/// The same, but a small share keeps two digits.
std::string fine_percent(double ratio);

/// The trace's name, a line of `counts`, and how it was read.
std::string describe_trace(std::string_view trace_name, const TraceNotes& notes,
                           const std::string& counts);

/// As "1,024 KiB".
std::string sram_text(const Fit& fit);

/// SRAM, stages and the verdict.
Row fit_headings(const ChipChoice& chip);
Row fit_cells(const std::optional<Fit>& fit);

/// One example of each broken rule, and then the commands of the named programs that fit.
std::string commands_and_refusals(const std::vector<std::pair<std::string, Fit>>& programs);

inline constexpr const char* own_commands_note =
    "\nA command that starts with `emit` is for a program of yours that calls "
    "stagecraft::run_command_line(registry.catalog, argc, argv).\n";

/// That note, if commands_and_refusals() gives such a command.
std::string note_on_own_commands(const std::vector<std::pair<std::string, Fit>>& programs);

}  // namespace stagecraft::replay::detail
