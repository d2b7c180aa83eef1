#include "stagecraft/traces/detail/readers/formats.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <stdexcept>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/encoding.hpp"
#include "stagecraft/traces/detail/input/unpack.hpp"
#include "stagecraft/traces/detail/readers/captures/capture.hpp"
#include "stagecraft/traces/detail/readers/detect.hpp"
#include "stagecraft/traces/detail/readers/detect_text.hpp"
#include "stagecraft/traces/detail/readers/line_formats.hpp"
#include "stagecraft/traces/detail/readers/records/record_formats.hpp"
#include "stagecraft/traces/detail/readers/tables/table.hpp"
#include "stagecraft/traces/detail/readers/time_order.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

enum class Content { lines, table, records, packets };

struct Format {
  std::string_view name;
  Content content;
  std::unique_ptr<Reader> (*open)(Input, const ReadOptions&) = nullptr;  // null for records

  bool is_text() const { return content == Content::lines || content == Content::table; }
};

constexpr std::array formats{
    Format{"text", Content::lines, open_text},
    Format{"csv", Content::table, open_csv},
    Format{"jsonl", Content::table, open_jsonl},
    Format{"arc", Content::lines, open_arc},
    Format{"twitter", Content::table, open_twitter},
    Format{"cachelib", Content::table, open_cachelib},
    Format{"pcap", Content::packets, open_capture},
    Format{"erf", Content::packets, open_erf},
};

Format format_named(std::string_view name) {
  const auto* const format = std::ranges::find(formats, name, &Format::name);
  if (format != formats.end()) return *format;
  if (std::ranges::count(record_format_names(), name) > 0) return {name, Content::records};
  fail("no format is called {}; the formats are {}", excerpt(name),
       fmt::join(format_names(), ", "));
}

/// Also decodes `input`, if the format is text.
Format choose_format(Input& input, std::string_view file_name, const ReadOptions& options) {
  if (!options.layout.empty()) {
    if (!options.format.empty()) throw std::invalid_argument{"give --format or --layout, not both"};
    return {layout_format, Content::records};
  }
  if (options.format.empty()) {
    if (const auto binary = detect_binary_format(input, file_name)) return format_named(*binary);
    input = as_utf8(std::move(input));
    return format_named(detect_text_format(input, file_name, options));
  }
  const Format format = format_named(options.format);
  if (format.is_text()) input = as_utf8(std::move(input));
  return format;
}

}  // namespace

std::vector<std::string_view> format_names() {
  std::vector<std::string_view> names(formats.size());
  std::ranges::transform(formats, names.begin(), &Format::name);
  std::ranges::copy(record_format_names(), std::back_inserter(names));
  return names;
}

std::unique_ptr<Reader> open_reader_as_recorded(Input input, std::string_view file_name,
                                                const ReadOptions& options) {
  const std::string name = unpack(input, file_name);
  if (input.at_least(1).empty()) fail("the trace is empty");
  const Format format = choose_format(input, name, options);
  if (format.content != Content::table) refuse_table_options(options, format.name);
  if (options.flow_fields && format.is_text()) {
    fail("--key applies to packets, and this trace's format is {}", format.name);
  }
  if ((options.inner || options.mpls != MplsPayload::detected) &&
      format.content != Content::packets) {
    fail("{} applies to captures, and this trace's format is {}",
         options.inner ? "--inner" : "--mpls", format.name);
  }
  std::unique_ptr<Reader> reader = format.content == Content::records
                                       ? open_record_format(format.name, std::move(input), options)
                                       : format.open(std::move(input), options);
  reader->notes.format = format.name;
  return reader;
}

std::unique_ptr<Reader> open_reader(Input input, std::string_view file_name,
                                    const ReadOptions& options) {
  std::unique_ptr<Reader> reader = open_reader_as_recorded(std::move(input), file_name, options);
  return options.wants_times() ? put_times_in_order(std::move(reader)) : std::move(reader);
}

}  // namespace stagecraft::traces::detail
