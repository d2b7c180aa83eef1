#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "sim/commands.hpp"

namespace stagecraft::sim {
namespace {

std::vector<std::string> cells_of(const std::string& line) {
  std::vector<std::string> cells(1);
  for (const char c : line) {
    if (c == ',') {
      cells.emplace_back();
    } else if (c != '\r' && c != '"' && c != ' ') {
      cells.back() += c;
    }
  }
  return cells;
}

}  // namespace

void apply_twitter_row(Traffic& traffic, const std::string& path, const std::string& cluster) {
  std::ifstream file{path};
  std::string line;
  if (!std::getline(file, line)) detail::fail(fmt::format("cannot read {}", path));
  if (line.starts_with("\ufeff")) line.erase(0, 3);
  const std::vector<std::string> columns = cells_of(line);

  for (std::size_t number = 2; std::getline(file, line); ++number) {
    std::vector<std::string> cells = cells_of(line);
    cells.resize(columns.size());
    const auto cell = [&](const char* name) {
      const auto column = std::ranges::find(columns, name);
      if (column == columns.end())
        detail::fail(fmt::format("{}:1: there is no column {}", path, name));
      return cells[static_cast<std::size_t>(column - columns.begin())];
    };
    if (cell("cluster") != cluster) continue;

    Flags row;
    row.add("key_size", traffic.key_bytes, 1, 1024, "");
    row.add("value_size", traffic.value_bytes, 0, 1 << 20, "");
    row.add("write_ratio", traffic.write_ratio, 0, 1, "");
    row.add("zipf_alpha", traffic.zipf, 0, Zipf::max_exponent, "");
    for (const Flags::Flag& column : row.all()) {
      const std::string text = cell(column.name.c_str());
      try {
        column.set(text);
      } catch (const Error& error) {
        detail::fail(fmt::format("{}:{}: {}", path, number, error.what()));
      }
    }
    traffic.key_bytes = std::max(traffic.key_bytes, Workload::min_key_bytes);
    traffic.small_share = 0;
    return;
  }
  detail::fail(fmt::format("{} has no row for cluster '{}'", path, cluster));
}

}  // namespace stagecraft::sim
