// The top flows and the latest evictions. A terminal gets one picture that is drawn over, and
// anything else one after another. No mode of the terminal changes, so none needs to be restored.

#pragma once

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <stagecraft/output/text.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "ledger.hpp"

namespace stagecraft::live {

/// As 10.0.0.1:80 > 10.0.0.2:443 tcp.
inline std::string to_text(const FiveTuple& flow) {
  const bool has_ports = flow.protocol == 6 || flow.protocol == 17;
  const auto end = [&](u32 ip, u16 port) {
    return fmt::format("{}.{}.{}.{}", ip >> 24, ip >> 16 & 255, ip >> 8 & 255, ip & 255) +
           (has_ports ? ":" + std::to_string(port) : "");
  };
  const std::string protocol = !has_ports           ? "#" + std::to_string(flow.protocol)
                               : flow.protocol == 6 ? "tcp"
                                                    : "udp";
  return end(flow.source, flow.source_port) + " > " + end(flow.destination, flow.destination_port) +
         ' ' + protocol;
}

class Screen {
 public:
  explicit Screen(std::size_t rows) : rows_{rows} {
    const char* const kind = std::getenv("TERM");
    is_terminal_ = ::isatty(STDOUT_FILENO) == 1 && kind != nullptr && std::string{kind} != "dumb";
  }

  Time period() const { return (is_terminal_ ? 250 : 1000) * millisecond; }

  void show(Time start, const KernelMonitor& monitor, const Ledger& ledger) {
    winsize size{};
    if (!is_terminal_ || ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0) size = {};
    const std::size_t height = size.ws_row == 0 ? 1000 : size.ws_row;
    const std::size_t width = size.ws_col == 0 ? 1000 : size.ws_col;
    constexpr std::size_t other_lines = 7;
    const std::size_t rows = std::min(rows_, (std::max(height, other_lines + 2) - other_lines) / 2);
    std::vector<std::string> lines = picture(start, monitor, ledger, rows);
    lines.resize(std::min(lines.size(), height - 1));

    // A line that wrapped or scrolled away could not be drawn over.
    std::string text = is_terminal_ && drawn_ != 0 ? fmt::format("\r\033[{}A", drawn_) : "";
    for (std::string& line : lines) {
      if (line.size() >= width) line = line.substr(0, std::max<std::size_t>(width, 2) - 2) + '~';
      text += line + (is_terminal_ ? "\033[K\n" : "\n");
    }
    output::print(text + (is_terminal_ ? "\033[J" : ""));
    drawn_ = lines.size();
  }

 private:
  static std::vector<std::string> picture(Time start, const KernelMonitor& monitor,
                                          const Ledger& ledger, std::size_t rows) {
    using output::with_commas;
    const auto seconds = [&](Time time) { return static_cast<double>(time - start) / 1e9; };
    const auto row = [](std::string_view flow, std::string_view bytes, std::string_view more) {
      return fmt::format("{:<50} {:>13} {:>14}", flow, bytes, more);
    };
    const std::vector<lru_mon::FlowTotal> totals = monitor.analyzer().totals();
    std::vector<std::string> lines{
        fmt::format("{:.1f} s: {} frames sent, {} flows seen, {} evictions", seconds(now()),
                    with_commas(ledger.frames()), with_commas(totals.size()),
                    with_commas(monitor.evictions())),
        "", row("Top flows", "bytes", "still cached")};
    for (std::size_t i = 0; i < std::min(rows, totals.size()); ++i) {
      lines.push_back(row("  " + to_text(totals[i].flow), with_commas(totals[i].bytes),
                          with_commas(totals[i].resident)));
    }
    lines.insert(lines.end(), {"", row("Latest evictions", "bytes", "when")});
    const auto& evictions = monitor.latest_evictions();
    for (std::size_t i = 0; i < std::min(rows, evictions.size()); ++i) {
      const auto& [flow, bytes, time] = evictions[i];
      lines.push_back(
          row("  " + to_text(flow), with_commas(bytes), fmt::format("{:.2f} s", seconds(time))));
    }
    lines.emplace_back();
    return lines;
  }

  std::size_t rows_;
  bool is_terminal_ = false;
  std::size_t drawn_ = 0;
};

}  // namespace stagecraft::live
