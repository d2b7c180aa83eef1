#include "stagecraft/rack/detail/history_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "stagecraft/pipeline/detail/number_in.hpp"
#include "stagecraft/systems/rack.hpp"

namespace stagecraft::rack {
namespace {

std::optional<sim::Record> from_line(std::string_view line, u32 client) {
  if (std::ranges::any_of(line, [](char c) { return c < ' ' || c > '~'; })) return std::nullopt;
  std::array<std::string_view, 5> words;
  for (std::string_view& word : words) {
    word = line.substr(0, line.find(' '));
    if (word.empty()) return std::nullopt;
    line.remove_prefix(std::min(word.size() + 1, line.size()));
  }
  const bool write = words[0] == "write";
  const std::optional<u64> begin = detail::number_in<u64>(words[3]);
  const std::optional<u64> end =
      words[4] == "-" ? sim::Record::unfinished : detail::number_in<u64>(words[4]);
  if (!line.empty() || !(write || words[0] == "read") || !begin || !end || *end < *begin)
    return std::nullopt;
  return sim::Record{client, write, std::string{words[1]}, std::string{words[2]}, *begin, *end};
}

}  // namespace

std::string digest(const Bytes& value) {
  return value.empty() ? "empty" : fmt::format("{:016x}", partition_hash(value.view()));
}

std::string to_line(const sim::Record& record) {
  return fmt::format("{} {} {} {} {}\n", record.write ? "write" : "read", record.key, record.value,
                     record.begin,
                     record.end == sim::Record::unfinished ? "-" : std::to_string(record.end));
}

std::vector<sim::Record> read_history(const std::vector<std::string>& paths) {
  std::vector<sim::Record> history;
  for (u32 client = 0; client < paths.size(); ++client) {
    const std::string& path = paths[client];
    std::ifstream file{path};
    std::array<char, 4096> line{};
    for (u64 number = 1; file.peek() != std::ifstream::traits_type::eof(); ++number) {
      std::optional<sim::Record> record;
      if (file.getline(line.data(), line.size())) record = from_line(line.data(), client);
      if (!record) {
        detail::fail(fmt::format("{}:{}: expected read or write, a key, a digest and two times",
                                 path, number));
      }
      history.push_back(std::move(*record));
    }
    if (!file.is_open() || file.bad())
      detail::fail(fmt::format("cannot read {}: {}", path, std::strerror(errno)));
  }
  return history;
}

}  // namespace stagecraft::rack
