#include "stagecraft/rack/detail/switch/wiring_file.hpp"

#include <fmt/core.h>

#include <charconv>
#include <map>

#include "stagecraft/pipeline/detail/number_in.hpp"
#include "stagecraft/pipeline/per_pipe.hpp"
#include "stagecraft/rack/detail/network/posix.hpp"
#include "stagecraft/traces/detail/input/encoding.hpp"
#include "stagecraft/traces/detail/input/lines.hpp"
#include "stagecraft/traces/detail/strings.hpp"
#include "stagecraft/traces/error.hpp"

namespace stagecraft::rack::detail {
namespace {

std::optional<u64> mac_in(std::string_view text) {
  if (text.size() != 17) return std::nullopt;
  u64 mac = 0;
  for (std::size_t at = 0; at < text.size(); at += 3) {
    u8 byte = 0;
    const char* const end = text.data() + at + 2;
    if (std::from_chars(end - 2, end, byte, 16).ptr != end || (at != 0 && text[at - 1] != ':'))
      return std::nullopt;
    mac = mac << 8 | byte;
  }
  return mac;
}

class WiringReader {
 public:
  explicit WiringReader(const std::string& path) : path_{path} {}

  void take(std::string_view line, u64 number) {
    std::vector<std::string_view> words =
        traces::detail::split_at(line.substr(0, line.find('#')), " \t");
    std::erase(words, "");
    if (words.empty()) return;
    const auto require = [&](bool holds, std::string_view rule) {
      if (!holds) fail(fmt::format("{}:{}: {}", path_, number, rule));
    };
    require(words.size() == 4, "expected a role, an IPv4 address, a MAC address and a port");
    const auto role = by_role_.find(words[0]);
    require(role != by_role_.end(), "the role is switch, controller, server or client");
    const std::optional<u32> ip = parse_ip(std::string{words[1]});
    require(ip.value_or(0) != 0, "expected an IPv4 address, such as 10.0.0.1");
    const std::optional<u64> mac = mac_in(words[2]);
    require(mac.value_or(0) != 0, "expected a MAC address, such as 02:00:00:00:00:01");
    require(*ip >> 24 < 224 && (*mac >> 40 & 1) == 0,
            "expected one machine's addresses, not a multicast or broadcast address");
    const std::optional<u16> port = stagecraft::detail::number_in<u16>(words[3]);
    // An emitted program keeps 510 and 511 for itself.
    require(port && *port < 510 && Port{*port} != recirculation_port,
            "the port is 0 to 509, and not 68, which recirculates");

    const Machine machine{*ip, *mac, Port{*port}};
    for (const auto& [name, others] : by_role_) {
      for (const Machine& other : others) {
        require(other.ip != machine.ip && other.mac != machine.mac && other.port != machine.port,
                fmt::format("an earlier {} has the same address or port", name));
      }
    }
    role->second.push_back(machine);
  }

  Machines machines() {
    return {only("switch"), only("controller"), by_role_["server"], by_role_["client"]};
  }

 private:
  Machine only(std::string_view role) {
    const std::vector<Machine>& all = by_role_[role];
    if (all.size() != 1)
      fail(fmt::format("{} needs one line for the {}, not {}", path_, role, all.size()));
    return all.front();
  }

  const std::string& path_;
  std::map<std::string_view, std::vector<Machine>> by_role_{
      {"switch", {}}, {"controller", {}}, {"server", {}}, {"client", {}}};
};

}  // namespace

Machines read_wiring(const std::string& path) {
  namespace text = traces::detail;
  WiringReader reader{path};
  try {
    text::Lines lines{text::as_utf8(text::Input{std::make_unique<text::FileSource>(path)})};
    while (const std::optional<std::string_view> line = lines.next())
      reader.take(*line, lines.number());
  } catch (const traces::InputError& error) {
    fail(fmt::format("cannot read {}: {}", path, error.what()));
  }
  return reader.machines();
}

void require_on_pipe(const Machines& machines, u32 pipe, const std::string& system) {
  for (const Machine& machine : machines.all()) {
    if (machine == machines.agent || pipes::pipe_of(machine.port) == pipe) continue;
    fail(
        fmt::format("{} keeps its state in one pipe, and --pipe is {}, but the wiring has a host "
                    "on port {}, which is in pipe {}",
                    system, pipe, static_cast<u32>(machine.port), pipes::pipe_of(machine.port)));
  }
}

}  // namespace stagecraft::rack::detail
