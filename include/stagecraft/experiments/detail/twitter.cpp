#include <fmt/format.h>

#include <algorithm>

#include "stagecraft/experiments/detail/commands.hpp"
#include "stagecraft/experiments/detail/parse_number.hpp"
#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/encoding.hpp"
#include "stagecraft/traces/detail/input/rows.hpp"
#include "stagecraft/traces/detail/readers/tables/table_layout.hpp"

namespace stagecraft::experiments::detail {
namespace {

void apply_row(Traffic& traffic, traces::detail::Input input, const std::string& cluster) {
  traces::ReadOptions options;
  options.columns = {"cluster"};
  const traces::detail::TableLayout layout = traces::detail::find_layout(input, options);
  traces::detail::Rows rows{traces::detail::Lines{std::move(input)}, layout.delimiter,
                            layout.directives, options.no_comments};
  for (traces::detail::Cells cells = rows.next(); !cells.empty(); cells = rows.next()) {
    const auto cell = [&](const std::string& name) {
      const std::vector<std::size_t> columns = layout.columns_named(name);
      if (columns.empty()) traces::detail::fail("there is no column {}", name);
      std::string text{columns[0] < cells.size() ? cells[columns[0]] : ""};
      // A table of floating-point numbers writes whole ones so.
      if (text.ends_with(".0")) text.resize(text.size() - 2);
      return text;
    };
    if (cell("cluster") != cluster) continue;
    const auto read = [&]<class T>(const std::string& column, T& value, T min, T max) {
      std::string text = cell(column);
      // Spreadsheets that separate cells with semicolons write decimal commas.
      if (layout.delimiter == ';') std::ranges::replace(text, ',', '.');
      try {
        value = parse_number(column, text, min, max);
      } catch (const Error& error) {
        traces::detail::fail("line {}: {}", rows.line(), error.what());
      }
    };
    read("key_size", traffic.key_bytes, 1U, 1024U);
    read("value_size", traffic.value_bytes, 0U, 1U << 20);
    read("write_ratio", traffic.write_ratio, 0.0, 1.0);
    read("zipf_alpha", traffic.zipf, 0.0, double{Zipf::max_exponent});
    traffic.key_bytes = std::max(traffic.key_bytes, Workload::min_key_bytes);
    traffic.small_share = 0;
    return;
  }
  traces::detail::fail("there is no row for cluster '{}'", cluster);
}

}  // namespace

void apply_twitter_row(Traffic& traffic, const std::string& path, const std::string& cluster) {
  try {
    traces::detail::Input file{std::make_unique<traces::detail::FileSource>(path)};
    apply_row(traffic, traces::detail::as_utf8(std::move(file)), cluster);
  } catch (const traces::InputError& error) {
    traces::detail::fail("{}: {}", path, error.what());
  }
}

}  // namespace stagecraft::experiments::detail
