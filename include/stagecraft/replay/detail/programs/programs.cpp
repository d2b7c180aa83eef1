#include "stagecraft/replay/programs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <map>
#include <optional>
#include <set>

#include "stagecraft/replay/detail/measurements/size_search.hpp"
#include "stagecraft/replay/detail/parallel.hpp"
#include "stagecraft/replay/detail/programs/frame_replay.hpp"
#include "stagecraft/replay/detail/sizes.hpp"
#include "stagecraft/replay/detail/text.hpp"
#include "stagecraft/sim/detail/trace_clock.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

/// Consecutive frames, on which the programs take turns.
class FrameBatch {
 public:
  void clear() {
    bytes_.clear();
    frames_.clear();
  }
  void add(std::span<const u8> frame, Time time, u32 length) {
    bytes_.insert(bytes_.end(), frame.begin(), frame.end());
    frames_.push_back({frame.size(), time, length});
  }
  bool is_empty() const { return frames_.empty(); }
  bool is_full() const { return bytes_.size() + frames_.size() * sizeof(Stored) >= 4 << 20; }

  void send_to(FrameReplay& replay) const {
    std::span<const u8> rest = bytes_;
    for (const Stored& frame : frames_) {
      replay.send(rest.first(frame.captured), frame.time, frame.length);
      rest = rest.subspan(frame.captured);
    }
  }

 private:
  struct Stored {
    std::size_t captured;
    Time time;
    u32 length;
  };

  std::vector<u8> bytes_;
  std::vector<Stored> frames_;
};

/// A row of the reports has the metrics beside fields of its own.
void require_distinct_metrics(const MeasuredSize& size) {
  std::set<std::string> taken{"trace",  "packets", "program", "entries", "capacity", "sram_bytes",
                              "stages", "fits",    "refusal", "command", "smallest"};
  for (const Metric& metric : size.metrics) {
    if (!metric.name.empty() && taken.insert(lower_case(metric.name)).second) continue;
    throw std::invalid_argument{fmt::format(
        "the observer of {} returns a metric called {}, which is empty or taken: rename it",
        size.name, excerpt(metric.name))};
  }
}

class ProgramSweep {
 public:
  ProgramSweep(const Registry& registry, const SizeRequest& request, const PassOptions& options)
      : registry_{registry}, options_{options} {
    results_.request = request;
  }

  void add(const WholeProgram& program) {
    if (std::ranges::count(results_.sizes, program.name, &MeasuredSize::name) != 0)
      throw std::invalid_argument{fmt::format("--program: {} is given twice", program.name)};
    const std::size_t per_unit = program.entries_per_unit;
    for (const std::size_t entries : sizes_of(program)) {
      const std::size_t units = units_of(program.name, entries, per_unit);
      MeasuredSize size{program.name, entries, units * per_unit};
      made_at_size(size.name, entries, [&] {
        size.fit = fit_of(program, units);
        replays_.emplace_back(program, units);
      });
      results_.sizes.push_back(std::move(size));
    }
  }

  ProgramResults run(traces::Packets& packets) && {
    send_all(packets);
    // The rest of the reader's notes are about keys, and a program parses for itself.
    const TraceNotes notes = packets.notes();
    results_.notes.format = notes.format;
    results_.notes.warnings = notes.warnings;
    if (notes.inner) {
      results_.notes.warnings.emplace_back(
          "the programs got the frames from inside tunnels, which an emitted program does not "
          "open");
    }
    results_.notes.times =
        "the capture's own, over " + duration_text(static_cast<double>(results_.duration));
    for (std::size_t i = 0; i < replays_.size(); ++i) finish(replays_[i], results_.sizes[i]);
    answer_target(results_);
    return std::move(results_);
  }

 private:
  /// A search asks about a size while it chooses the sizes, and again for the results.
  const Fit& fit_of(const WholeProgram& program, std::size_t units) {
    const std::pair size{&program, units};
    if (const auto known = fits_.find(size); known != fits_.end()) return known->second;
    return fits_[size] =
               check_fit(registry_.catalog, program.in_catalog(units), results_.request.chip);
  }

  std::vector<std::size_t> sizes_of(const WholeProgram& program) {
    const SizeRequest& request = results_.request;
    if (!request.is_search())
      return request.entries.empty() ? program.usual_sizes : request.entries;
    // A search leaves out the sizes that the factory refuses.
    const auto verdict = [&](std::size_t units) -> std::optional<bool> {
      try {
        return fit_of(program, units).fits;
      } catch (const std::exception&) {
        return std::nullopt;
      }
    };
    const std::size_t per_unit = program.entries_per_unit;
    std::vector<std::size_t> sizes = indexable_sizes(
        per_unit, 0, [&](std::size_t units) { return verdict(units).value_or(false); });
    std::erase_if(sizes, [&](std::size_t entries) { return !verdict(entries / per_unit); });
    return sizes.empty() ? program.usual_sizes : sizes;
  }

  void send_all(traces::Packets& packets) {
    stagecraft::detail::TraceClock clock;
    auto packet = packets.begin();
    const auto read = [&](FrameBatch& batch) {
      for (batch.clear(); packet != traces::Packets::end() && !batch.is_full(); ++packet) {
        batch.add(packet->frame, clock(packet->time), packet->length);
        ++results_.packets;
        results_.bytes += packet->length;
      }
    };
    FrameBatch batch;
    FrameBatch next;
    for (read(batch); !batch.is_empty(); std::swap(batch, next)) {
      const std::uint64_t sent = results_.packets;
      Tasks tasks{[&] { read(next); }};
      for (FrameReplay& replay : replays_) tasks.emplace_back([&] { batch.send_to(replay); });
      run_tasks(tasks, options_.threads);
      if (options_.on_progress)
        options_.on_progress(with_commas(sent) + " packets", packets.progress());
    }
    if (results_.packets == 0) fail("the capture is empty: it holds no packets");
    results_.duration = clock.elapsed();
  }

  void finish(FrameReplay& replay, MeasuredSize& size) {
    size.metrics = replay.finish();
    require_distinct_metrics(size);
    std::vector<std::string>& warnings = results_.notes.warnings;
    for (const std::string& caveat : replay.caveats()) {
      const std::string warning = size.name + ' ' + caveat;
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    }
  }

  const Registry& registry_;
  const PassOptions& options_;
  std::map<std::pair<const WholeProgram*, std::size_t>, Fit> fits_;  // by units
  std::deque<FrameReplay> replays_;  // one for each of the results' sizes
  ProgramResults results_;
};

}  // namespace

ProgramResults run_programs(traces::Packets& packets, const Registry& registry,
                            const std::vector<std::string>& names, const SizeRequest& request,
                            const PassOptions& options) {
  if (names.empty()) throw std::invalid_argument{"--program needs the name of a program"};
  validate(request.chip);
  ProgramSweep sweep{registry, request, options};
  for (const std::string& name : names) sweep.add(registry.programs.named(name));
  return std::move(sweep).run(packets);
}

}  // namespace stagecraft::replay
