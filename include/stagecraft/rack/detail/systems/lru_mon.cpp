#include "stagecraft/systems/lru_mon.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "stagecraft/output/output_file.hpp"
#include "stagecraft/rack/detail/network/posix.hpp"
#include "stagecraft/rack/detail/standard_streams.hpp"
#include "stagecraft/rack/registry.hpp"

namespace stagecraft::rack::detail {
namespace {

/// The flows' totals as CSV, written whole or not at all.
class FlowsFile {
 public:
  explicit FlowsFile(const std::string& path) : path_{path}, file_{path} {}

  void write(const std::vector<lru_mon::FlowTotal>& totals) {
    if (!has_written_) keep_earlier_totals();
    has_written_ = true;
    std::string text{heading};
    for (const auto& [flow, bytes, resident] : totals) {
      text += fmt::format("{},{},{},{},{},{},{}\n", dotted(flow.source), dotted(flow.destination),
                          flow.protocol, flow.source_port, flow.destination_port, bytes, resident);
    }
    file_.write(text);
  }

 private:
  static constexpr std::string_view heading = "src,dst,proto,sport,dport,bytes,resident\n";

  static std::string dotted(u32 ip) {
    return fmt::format("{}.{}.{}.{}", ip >> 24, ip >> 16 & 255, ip >> 8 & 255, ip & 255);
  }

  /// The file may be all that is left of an analyzer that was killed, and a spreadsheet may have
  /// saved it since.
  void keep_earlier_totals() const {
    if (!std::filesystem::is_regular_file(path_)) return;
    const std::string earlier = (std::ostringstream{} << std::ifstream{path_}.rdbuf()).str();
    if (earlier.empty() || earlier == heading) return;
    u32 number = 1;
    while (std::filesystem::exists(fmt::format("{}.{}", path_, number))) ++number;
    output::OutputFile{fmt::format("{}.{}", path_, number)}.write(earlier);
  }

  std::string path_;
  output::OutputFile file_;
  bool has_written_ = false;
};

/// LruMon with an analyzer that writes its totals after each reading.
struct RecordedLruMon : lru_mon::System {
  struct Config : lru_mon::Config {
    std::optional<std::string> flows;
  };

  class Controller : public lru_mon::Controller {
   public:
    Controller(const Config& config, const Rack& rack) : lru_mon::Controller{config, rack} {
      if (config.flows) file_.emplace(*config.flows);
    }

    void hear(Time time, Address from, Control&& control, Out& out) {
      const u64 before = readings();
      lru_mon::Controller::hear(time, from, std::move(control), out);
      if (readings() == before) return;
      try {
        record();
        is_failing_ = false;
      } catch (const std::exception& error) {
        // The totals are still here, and the next attempt may succeed.
        if (!std::exchange(is_failing_, true)) warn(error.what());
      }
    }
    void record() const {
      if (file_) file_->write(totals());
    }

    /// Asks for a last reading, and says whether that has come or is not going to.
    bool has_last_reading(Out& out) {
      constexpr Time patience = 30'000 * millisecond;
      if (!has_agent()) return true;
      if (!gives_up_at_) {
        ask(now(), out);
        out.wake_at(gives_up_at_.emplace(now() + patience));
      }
      return is_read() || now() >= *gives_up_at_;
    }

   private:
    mutable std::optional<FlowsFile> file_;
    bool is_failing_ = false;
    std::optional<Time> gives_up_at_;
  };
};

struct LruMon : Deployment<RecordedLruMon> {
  struct Settings {
    u32 units = lru_mon::Config{}.units;
    u32 filter_width = static_cast<u32>(lru_mon::Config{}.filter.widths[0]);
    u16 threshold = lru_mon::Config{}.filter.threshold;
    int period_bits = lru_mon::Config{}.filter.period_bits;
    u32 read_ms = static_cast<u32>(lru_mon::Config{}.read_period / millisecond);
    std::optional<std::string> flows;
  };

  static void options(Options& options, Settings& settings) {
    options.number("--units", settings.units, 1, lru_mon::Monitor::max_units,
                   "Of three flows, in each of two banks; a power of two");
    options.number("--filter-width", settings.filter_width, 2, 1 << 24,
                   "Counters in the filter's first row; the second has half");
    options.number("--threshold", settings.threshold, 0, 65'535,
                   "Bytes in a period from which a flow is measured; 0 for every byte");
    options.number("--period-bits", settings.period_bits, 0, lru_mon::max_period_bits,
                   "A period is 2 to this power of nanoseconds");
    options.number("--read-ms", settings.read_ms, 1, 3'600'000,
                   "Between two readings of the switch's counts");
    options.text("--flows", settings.flows, "A CSV file for the totals, rewritten at each reading");
  }
  static Config config(const Settings& settings, const Plan& /*plan*/) {
    Config config;
    config.units = settings.units;
    config.filter = {{settings.filter_width, settings.filter_width / 2},
                     settings.threshold,
                     settings.period_bits};
    config.read_period = settings.read_ms * millisecond;
    config.flows = settings.flows;
    return config;
  }

  static Counts controller_counts(const Controller& analyzer) {
    const std::vector<lru_mon::FlowTotal> totals = analyzer.totals();
    u64 named = 0;
    for (const lru_mon::FlowTotal& total : totals) named += total.bytes;
    const lru_mon::Losses losses = analyzer.losses();
    return {{"flows", totals.size()},
            {"bytes", analyzer.bytes()},
            {"unnamed_bytes", analyzer.bytes() - named},
            {"readings", analyzer.readings()},
            {"reports", analyzer.reports()},
            {"lost_reports", losses.reports},
            {"switch_restarts", losses.restarts},
            {"cut_counts", losses.counts},
            {"unread_ms", losses.unread / millisecond}};
  }
  static Counts switch_counts(Agent& /*agent*/, Plane& plane, auto& device) {
    return {{"reports", plane.reports(device)}};
  }

  static bool wind_down(Controller& analyzer, Out& out) { return analyzer.has_last_reading(out); }
  static void conclude(const Settings& /*settings*/, const Controller& analyzer) {
    if (!analyzer.has_agent() || !analyzer.is_read())
      warn(
          "the switch gave no last reading, so the totals lack what it has counted since the one "
          "before");
    analyzer.record();
  }
};

}  // namespace

void add_lru_mon(Registry& registry) {
  registry.add<LruMon>("lrumon", "The switch counts the bytes of each IPv4 flow");
}

}  // namespace stagecraft::rack::detail
