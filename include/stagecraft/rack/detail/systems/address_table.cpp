#include "stagecraft/rack/detail/systems/address_table.hpp"

#include <memory>
#include <vector>

#include "stagecraft/rack/detail/network/posix.hpp"
#include "stagecraft/traces/detail/input/encoding.hpp"
#include "stagecraft/traces/detail/input/lines.hpp"
#include "stagecraft/traces/detail/named_errors.hpp"

namespace stagecraft::rack::detail {
namespace {

namespace input = traces::detail;

/// Spreadsheets separate and quote them in several ways.
std::vector<std::string_view> cells_of(std::string_view line) {
  constexpr std::string_view between = " \t,;\"";
  std::vector<std::string_view> cells;
  line = line.substr(0, line.find('#'));
  for (auto at = line.find_first_not_of(between); at != line.npos;) {
    const auto end = line.find_first_of(between, at);
    const std::string_view cell = input::trim(line.substr(at, end - at));
    if (!cell.empty()) cells.push_back(cell);
    at = line.find_first_not_of(between, end);
  }
  return cells;
}

bool is_heading(const std::vector<std::string_view>& cells, u64 line) {
  const auto says = [&](std::size_t place, std::string_view word) {
    return place < cells.size() && input::equal_in_any_case(cells[place], word);
  };
  if (!says(0, "virtual") && !says(0, "real")) return false;
  if (cells.size() != 2 || !says(0, "virtual") || !says(1, "real"))
    input::fail("line {}: the columns must be virtual and then real, and no others", line);
  return true;
}

u32 ipv4_in(std::string_view cell, u64 line) {
  const std::optional<u32> ip = parse_ip(std::string{cell});
  if (!ip) {
    input::fail("line {}: {} is not an IPv4 address, such as 192.0.2.1", line,
                input::excerpt(cell));
  }
  return *ip;
}

AddressTable table_in(input::Lines lines, u32 controller_ip) {
  AddressTable table;
  while (const auto text = lines.next()) {
    const u64 line = lines.number();
    const std::vector<std::string_view> cells = cells_of(*text);
    if (cells.empty() || is_heading(cells, line)) continue;
    const u32 key = ipv4_in(cells[0], line);
    if (cells.size() != 2) {
      input::fail("line {}: it needs a virtual and a real address, and has {}", line,
                  cells.size() == 1 ? "only one" : "more");
    }
    const u32 real = ipv4_in(cells[1], line);
    if (key == controller_ip)
      input::fail("line {}: {} is the controller's own address", line, cells[0]);
    if (real == 0) input::fail("line {}: 0.0.0.0 cannot be a real address", line);
    if (table.try_emplace(key, real).first->second != real)
      input::fail("line {}: an earlier line gives {} another real address", line, cells[0]);
  }
  // More likely a failed export than a wish to drop all traffic.
  if (table.empty()) input::fail("it has no addresses");
  return table;
}

}  // namespace

AddressTable read_address_table(const std::string& path, u32 controller_ip) {
  if (path == "-") input::fail("the table must be a file, so that it can be read again");
  return input::with_name_in_errors(path, [&] {
    input::Input bytes{std::make_unique<input::FileSource>(path)};
    return table_in(input::Lines{input::as_utf8(std::move(bytes))}, controller_ip);
  });
}

}  // namespace stagecraft::rack::detail
