#include "stagecraft/rack/detail/commands/history_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "stagecraft/pipeline/detail/number_in.hpp"
#include "stagecraft/rack/detail/fail.hpp"
#include "stagecraft/systems/rack.hpp"
#include "stagecraft/traces/detail/input/encoding.hpp"
#include "stagecraft/traces/detail/input/lines.hpp"
#include "stagecraft/traces/detail/strings.hpp"
#include "stagecraft/traces/error.hpp"

namespace stagecraft::rack::detail {
namespace {

/// False for a line that is neither a call nor blank.
bool add_call(History& history, std::string_view line, u32 client) {
  std::vector<std::string_view> words = traces::detail::split_at(line, " \t");
  std::erase(words, "");
  if (words.empty()) return true;
  if (words.size() != 5 || std::ranges::any_of(line, [](u8 byte) { return byte > '~'; }))
    return false;
  const bool write = words[0] == "write";
  const bool lost = words[4] == "lost";
  const std::optional<u64> begin = stagecraft::detail::number_in<u64>(words[3]);
  const std::optional<u64> end = lost || words[4] == "-"
                                     ? sim::Record::unfinished
                                     : stagecraft::detail::number_in<u64>(words[4]);
  if (!(write || words[0] == "read") || !begin || !end || *end < *begin) return false;
  history.calls.push_back(
      {client, write, std::string{words[1]}, std::string{words[2]}, *begin, *end});
  history.lost += lost;
  return true;
}

void add_file(History& history, const std::string& path, u32 client) {
  namespace text = traces::detail;
  text::Lines lines{text::as_utf8(text::Input{std::make_unique<text::FileSource>(path)})};
  while (const std::optional<std::string_view> line = lines.next()) {
    if (add_call(history, *line, client)) continue;
    fail(fmt::format("{}:{}: expected read or write, a key, a digest and two times", path,
                     lines.number()));
  }
}

}  // namespace

std::string digest(const Bytes& value) {
  return value.empty() ? "empty" : fmt::format("{:016x}", partition_hash(value.view()));
}

std::string to_line(const sim::Record& record, bool lost) {
  std::string end = lost ? "lost" : "-";
  if (record.end != sim::Record::unfinished) end = std::to_string(record.end);
  return fmt::format("{} {} {} {} {}\n", record.write ? "write" : "read", record.key, record.value,
                     record.begin, end);
}

History read_history(const std::vector<std::string>& paths) {
  History history;
  for (u32 client = 0; client < paths.size(); ++client) {
    try {
      add_file(history, paths[client], client);
    } catch (const traces::InputError& error) {
      fail(fmt::format("cannot read {}: {}", paths[client], error.what()));
    }
  }
  return history;
}

}  // namespace stagecraft::rack::detail
