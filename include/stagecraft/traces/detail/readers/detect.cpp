#include "stagecraft/traces/detail/readers/detect.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>
#include <string>
#include <vector>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/encoding.hpp"
#include "stagecraft/traces/detail/readers/captures/capture.hpp"
#include "stagecraft/traces/detail/readers/records/record_formats.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {

bool has_extension(std::string_view file_name, std::string_view extension) {
  const std::string name = lower_case(file_name.substr(file_name.rfind('/') + 1)) + '.';
  return name.find(fmt::format(".{}.", extension)) != name.npos;
}

namespace {

/// The only one of the formats whose extension the file has. A converted trace keeps its old name,
/// as in "a.vscsi.oracleGeneral", so two settle nothing.
std::optional<std::string_view> format_by_extension(const std::vector<std::string_view>& formats,
                                                    std::string_view file_name) {
  std::vector<std::string_view> named;
  std::ranges::copy_if(formats, std::back_inserter(named), [&](std::string_view format) {
    const std::string_view extension = format == "erf" ? format : record_format_extension(format);
    return !extension.empty() && has_extension(file_name, extension);
  });
  return named.size() == 1 ? std::optional{named.front()} : std::nullopt;
}

}  // namespace

std::optional<std::string_view> detect_binary_format(Input& input, std::string_view file_name) {
  const std::string_view start = input.peek(4096);
  if (is_capture(start)) return "pcap";
  for (const std::string_view extension : {"pcap", "pcapng", "cap"}) {
    if (has_extension(file_name, extension) && !looks_like_text(start) && !is_erf(start))
      return "pcap";
  }

  std::vector<std::string_view> fitting = record_formats_that_fit(start);
  if (is_erf(start)) fitting.emplace_back("erf");
  if (fitting.size() == 1) return fitting.front();
  if (fitting.size() > 1) {
    if (const auto named = format_by_extension(fitting, file_name)) return named;
    fail("the first records make sense in several formats; choose --format {}",
         fmt::join(fitting, " or "));
  }
  if (looks_like_text(start)) return std::nullopt;

  std::vector<std::string_view> candidates = record_format_names();
  candidates.emplace_back("erf");
  if (const auto named = format_by_extension(candidates, file_name)) return named;
  fail("binary data with no signature; choose --format {}, or describe the records with --layout",
       fmt::join(candidates, ", "));
}

}  // namespace stagecraft::traces::detail
