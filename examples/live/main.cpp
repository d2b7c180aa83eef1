// stagecraft-live, which `./dev live` runs: sends traffic through LruMon in XDP, in network
// namespaces of its own, and shows what it counts. See docs/live.md.

#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "cable.hpp"
#include "frames.hpp"
#include "kernel_monitor.hpp"
#include "ledger.hpp"
#include "screen.hpp"

namespace stagecraft::live {
namespace {

using output::with_commas;

struct Options {
  std::optional<std::string> capture;
  sim::TrafficOptions traffic{.packets = 100'000, .flows = 10'000, .ipv6_share = 0};
  lru_mon::Config monitor{.units = 256,
                          .filter = {.widths = {4096, 2048}, .threshold = 0},
                          .read_period = 200 * millisecond};
  u32 rate = 10'000;
  u32 seconds = 60;
  u32 rows = 8;
  std::string clang = "clang";
};

void describe(Options& options, CLI::App& app) {
  app.option_defaults()->always_capture_default();
  const auto number = [&](const char* name, auto& value, int least, int most, const char* help) {
    return app.add_option(name, value, help)->check(CLI::Range(least, most));
  };
  auto* const capture = app.add_option_function<std::string>(
      "capture", [&](const std::string& path) { options.capture = path; },
      "A pcap, pcapng or ERF file, which may be compressed; - for standard input. Without it, "
      "the traffic is synthetic");
  number("--packets", options.traffic.packets, 1, 10'000'000, "The most frames to send");
  number("--seconds", options.seconds, 1, 3600, "The longest time to send for");
  number("--rate", options.rate, 0, 10'000'000, "Frames in a second; 0 for no limit");
  number("--flows", options.traffic.flows, 1, 1 << 24, "The synthetic flows to draw from")
      ->excludes(capture);
  number("--units", options.monitor.units, 1, 65'536, "Of three flows each; a power of two");
  number("--threshold", options.monitor.filter.threshold, 0, 65'535,
         "The bytes in 8.4 ms from which a flow is counted");
  number("--rows", options.rows, 1, 100, "The flows and the evictions to show");
  app.add_option("--clang", options.clang, "The compiler for BPF");
}

volatile std::sig_atomic_t is_stopped = 0;

/// The first signal ends the sending, and a second one the process.
void stop_on_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { is_stopped = 1; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) ::sigaction(signal, &action, nullptr);
}

class Demonstration {
 public:
  explicit Demonstration(const Options& options)
      : options_{options},
        frames_{options.capture, options.traffic},
        monitor_{options.monitor, options.clang, options.rows},
        ledger_{options.monitor},
        screen_{options.rows} {}

  /// Returns whether the totals are right.
  bool run() {
    waiting_ = frames_.next();  // A capture that cannot be read shows before anything else does.
    monitor_.watch(Cable::watched_end);
    stop_on_signals();
    output::print(fmt::format("LruMon is in XDP on a private veth, with room for {} flows.\n\n",
                              with_commas(u64{3} * options_.monitor.units)));
    start_ = now();
    const std::string why = send_all();
    monitor_.read_all();
    screen_.show(start_, monitor_, ledger_);
    for (const std::string& warning : frames_.warnings())
      std::cerr << "stagecraft-live: warning: " << output::printable(warning) << '\n';
    output::print(why);
    return report();
  }

 private:
  /// Returns why it ended, where the traffic did not.
  std::string send_all() {
    for (Time next_picture = start_ + screen_.period(); !frames_.have_ended();) {
      if (is_stopped != 0) return "Stopped by a signal.\n";
      if (now() - start_ >= Time{1000} * millisecond * options_.seconds)
        return "Stopped at the limit of --seconds.\n";
      if (!send_burst()) ::usleep(2000);
      monitor_.attend();
      if (const Time before = now(); before >= next_picture) {
        screen_.show(start_, monitor_, ledger_);
        // With very many flows, drawing must still leave time to send.
        next_picture = before + std::max(screen_.period(), 4 * (now() - before));
      }
    }
    const bool is_cut = options_.capture && ledger_.frames() == options_.traffic.packets;
    return is_cut ? "Stopped at the limit of --packets.\n" : "";
  }

  /// Returns whether more could go at once.
  bool send_burst() {
    constexpr int burst = 128;
    const u64 due = (now() - start_) / microsecond * options_.rate / 1'000'000;
    for (int i = 0; i < burst; ++i) {
      if (!waiting_) waiting_ = frames_.next();
      if (!waiting_ || (options_.rate != 0 && ledger_.frames() >= due)) return false;
      if (!cable_.send(*waiting_)) return false;
      ledger_.add(*waiting_);
      waiting_.reset();
    }
    return true;
  }

  bool report() const {
    const lru_mon::Controller& analyzer = monitor_.analyzer();
    const std::vector<lru_mon::FlowTotal> totals = analyzer.totals();
    const auto [wrong, merged] = ledger_.audit(totals);
    std::string text = fmt::format(
        "Frames:  {} IPv4, {} other\nReports: {} taken, {} lost\n"
        "Sent:    {} bytes of {} IPv4 flows\nCounted: {} bytes of {} flows\n",
        with_commas(ledger_.ipv4_frames()), with_commas(ledger_.frames() - ledger_.ipv4_frames()),
        with_commas(analyzer.reports()), with_commas(analyzer.losses().reports),
        with_commas(ledger_.bytes()), with_commas(ledger_.flows()), with_commas(analyzer.bytes()),
        with_commas(totals.size()));
    if (merged != 0) {
      text += fmt::format("Flows that share another's unit and fingerprint, and so its total: {}\n",
                          with_commas(merged));
    }
    const bool is_right = wrong.empty() && analyzer.bytes() <= ledger_.bytes();
    if (!is_right) {
      text += fmt::format("WRONG: the totals of {} flows are not what was sent.\n",
                          with_commas(wrong.size()));
      for (std::size_t i = 0; i < std::min<std::size_t>(wrong.size(), 3); ++i) {
        text += fmt::format("  {}: sent {}, counted {}\n", to_text(wrong[i].flow),
                            with_commas(wrong[i].sent), with_commas(wrong[i].counted));
      }
    } else if (ledger_.ipv4_frames() == 0) {
      text += "There is nothing to check: LruMon counts only IPv4.\n";
    } else if (options_.monitor.filter.threshold == 0) {
      text += merged == 0 ? "Every flow's total is exact.\n" : "Every other total is exact.\n";
    } else {
      text += "No flow is overstated, and none lacks a packet as long as the threshold.\n";
    }
    output::print(text);
    return is_right && ledger_.ipv4_frames() != 0;
  }

  const Options& options_;
  Frames frames_;
  Cable cable_;  // before the monitor, which is thus never outside the namespaces
  KernelMonitor monitor_;
  Ledger ledger_;
  Screen screen_;
  std::optional<Frame> waiting_;
  Time start_ = 0;
};

int run_command(int argc, char** argv) try {
  Options options;
  CLI::App app{"Sends traffic through LruMon in XDP, in network namespaces of its own."};
  describe(options, app);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  using namespace detail::driving;
  if (const std::string lack = lack_of({cap_sys_admin, cap_net_admin, cap_net_raw}); !lack.empty())
    throw Error{"cannot run XDP in a network namespace: " + lack};
  return Demonstration{options}.run() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "stagecraft-live: " << output::printable(error.what()) << '\n';
  return 2;
}

}  // namespace
}  // namespace stagecraft::live

int main(int argc, char** argv) {
  const int code = stagecraft::live::run_command(argc, argv);
  std::cout.flush();
  std::_Exit(code);  // The thread that reads the frames may still be running.
}
