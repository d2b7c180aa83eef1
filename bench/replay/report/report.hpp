// A sweep's result as text. Names that came from the user stay text in every form.

#pragma once

#include <string>
#include <string_view>

#include "replay/sweep.hpp"

namespace stagecraft::replay {

std::string to_table(std::string_view trace_name, const SweepResult& result);
std::string to_json(std::string_view trace_name, const SweepResult& result);
std::string to_csv(std::string_view trace_name, const SweepResult& result);

/// Miss ratio against size, a curve for each policy.
std::string to_svg(std::string_view trace_name, const SweepResult& result);

}  // namespace stagecraft::replay
