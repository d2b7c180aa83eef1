// stagecraft-bench-xdp: the emitted P4LRU against hand-written twins and the kernel's LRU maps. See
// docs/benchmarks.md for the method.

#include <sched.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <iostream>
#include <list>
#include <stagecraft/control/detail/xdp_privilege.hpp>
#include <stagecraft/sim/zipf.hpp>
#include <string>
#include <vector>

#include "group.hpp"
#include "workloads/flows.hpp"

namespace stagecraft::bench {
namespace {

struct Options {
  int rounds = 9;
  u32 keys = 10'000'000;
  double skew = 0.99;
  bool jumps = false;
  bool only_compare = false;
  std::string objects = STAGECRAFT_BENCH_OBJECTS;
};

enum class Kind { empty, emitted, twin, kernel, lock };

struct Case {
  std::string program;
  const char* title;
  Kind kind;
  std::vector<double> times{};  ///< One for each round.
  u64 misses = 0;
  u64 sum = 0;
};

/// The first half of a turn brings the cache's memory back into the CPU's, and is not timed.
constexpr int timed_requests = turn_requests / 2;

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

/// The keys of one round, which no other round repeats.
struct Requests {
  explicit Requests(sim::Zipf& draw) {
    for (int i = 0; i < turn_requests; ++i) {
      const keys::Ipv4Flow flow = ipv4_flow(numbers.emplace_back(draw()));
      flows.push_back({flow.src, flow.dst, flow.sport, flow.dport, flow.proto, {}});
    }
  }

  std::vector<u32> numbers;
  std::vector<FiveTuple> flows;
};

/// The caches for one kind of key and one kind of sharing.
class Contest {
 public:
  Contest(const Options& options, bool has_flows, bool is_shared)
      : title_{std::string{has_flows ? "5-tuples" : "32-bit keys"} +
               (is_shared ? ", shared" : ", for each CPU")},
        has_flows_{has_flows},
        group_{options.objects + (has_flows ? "/flows" : "/numbers") +
                   (is_shared ? "_shared" : "_per_cpu") + "/caches.bpf.o",
               has_flows ? sizeof(FiveTuple) : sizeof(u32)} {
    for (Case& each : cases_) each.program += options.jumps ? "_jumping" : "";
    std::erase_if(cases_, [&](const Case& each) { return !group_.has(each.program); });
  }

  /// Fills the emitted cache and the twins, and holds each of their results to the others'.
  void compare(const Requests& requests) {
    take(requests);
    const Tally tally = group_.run("compare", 0, turn_requests).tally;
    differences_ += tally.differences;
    std::printf("%-26s %llu requests, %llu misses, %llu results differ from a twin's\n",
                (title_ + ':').c_str(), tally.requests, tally.misses, tally.differences);
  }
  void fill_kernel_maps() {
    for (const Case& each : cases_) {
      if (each.kind == Kind::kernel) group_.run(each.program, 0, turn_requests);
    }
  }

  void time_round(const Requests& requests) {
    take(requests);
    // Each round begins with another case.
    const std::size_t round = cases_[0].times.size();
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      Case& each = cases_[(round + i) % cases_.size()];
      group_.run(each.program, 0, turn_requests - timed_requests);
      const Turn turn = group_.run(each.program, turn_requests - timed_requests, timed_requests);
      each.times.push_back(turn.nanoseconds);
      each.misses += turn.tally.misses;
      each.sum += turn.tally.sum;
    }
  }

  /// The same code takes a nanosecond or two more at one address than at another. To take off a
  /// slower copy's time would flatter the fastest caches.
  void take_faster_empty_program(const Contest& other) {
    const std::vector<double>& times = other.cases_[0].times;
    if (median(times) < median(cases_[0].times)) cases_[0].times = times;
  }

  bool twins_agree() const {
    const Case& emitted = fastest(Kind::emitted);
    return differences_ == 0 && std::ranges::all_of(cases_, [&](const Case& each) {
             return each.kind != Kind::twin ||
                    (each.misses == emitted.misses && each.sum == emitted.sum);
           });
  }

  void print_times() const {
    std::printf("\n%-34s %8s %16s %8s %8s\n", title_.c_str(), "raw ns", "least to most", "net ns",
                "misses");
    for (const Case& each : cases_) {
      const auto [least, most] = std::ranges::minmax(each.times);
      std::printf("  %-32s %8.1f %7.1f to %5.1f", each.title, median(each.times), least, most);
      if (each.kind != Kind::empty) std::printf(" %8.1f", net(each));
      if (each.kind != Kind::empty && each.kind != Kind::lock)
        std::printf(" %7.1f%%", missed(each));
      std::printf("\n");
    }
  }

  static void print_heading_of_ratios() {
    std::printf("\n%-26s %23s %19s %18s\n", "The emitted P4LRU, against", "the fastest kernel map",
                "the faster twin", "misses: ours, its");
  }
  void print_ratios() const {
    const Case& emitted = fastest(Kind::emitted);
    const Case& kernel = fastest(Kind::kernel);
    std::printf("%-26s %5.1fx as fast (raw %.1fx) %5.2fx the time %10.1f%%, %4.1f%%\n",
                title_.c_str(), net(kernel) / net(emitted),
                median(kernel.times) / median(emitted.times),
                net(emitted) / net(fastest(Kind::twin)), missed(emitted), missed(kernel));
  }

 private:
  void take(const Requests& requests) {
    group_.set_keys(has_flows_ ? std::as_bytes(std::span{requests.flows})
                               : std::as_bytes(std::span{requests.numbers}));
  }

  /// Each round's time, less that of the empty program in the same round.
  double net(const Case& timed) const {
    std::vector<double> times = timed.times;
    for (std::size_t round = 0; round < times.size(); ++round)
      times[round] -= cases_[0].times[round];
    return times.empty() ? 0 : median(times);  // none after --compare
  }
  static double missed(const Case& timed) {
    return 100 * static_cast<double>(timed.misses) / timed_requests /
           static_cast<double>(timed.times.size());
  }
  const Case& fastest(Kind kind) const {
    return *std::ranges::min_element(cases_, {}, [&](const Case& each) {
      return std::pair{each.kind != kind, net(each)};
    });
  }

  std::string title_;
  bool has_flows_;
  Group group_;
  u64 differences_ = 0;
  std::vector<Case> cases_{
      {"empty", "the empty program", Kind::empty},
      {"emitted", "P4LRU, emitted", Kind::emitted},
      {"with_branches", "twin with branches", Kind::twin},
      {"without_branches", "twin without branches", Kind::twin},
      {"lru_hash", "LRU_HASH", Kind::kernel},
      {"no_common_lru", "LRU_HASH, BPF_F_NO_COMMON_LRU", Kind::kernel},
      {"lru_percpu_hash", "LRU_PERCPU_HASH", Kind::kernel},
      {"spin_lock", "only bpf_spin_lock and unlock", Kind::lock},
  };
};

/// On another CPU, a per-CPU cache would start empty.
void stay_on_this_cpu() {
  cpu_set_t only{};
  CPU_SET(static_cast<std::size_t>(::sched_getcpu()), &only);
  if (::sched_setaffinity(0, sizeof only, &only) != 0) throw Error{"cannot stay on one CPU"};
}

int run(const Options& options) {
  if (const std::string lack = detail::driving::lack_of_privilege(); !lack.empty())
    throw Error{"cannot load BPF programs: " + lack};
  stay_on_this_cpu();
  sim::Zipf draw{options.keys, options.skew};
  std::list<Contest> contests;
  for (const bool has_flows : {false, true}) {
    for (const bool is_shared : {true, false}) contests.emplace_back(options, has_flows, is_shared);
  }

  std::printf("%d entries for the one CPU that runs, and Zipf %g over %u keys\n", entries,
              options.skew, options.keys);
  const Requests first{draw};
  for (Contest& contest : contests) contest.compare(first);
  std::fflush(stdout);
  if (!options.only_compare) {
    for (Contest& contest : contests) contest.fill_kernel_maps();
    for (int round = 0; round < options.rounds; ++round) {
      const Requests requests{draw};
      for (Contest& contest : contests) contest.time_round(requests);
    }
    for (Contest& contest : contests) {
      for (const Contest& other : contests) contest.take_faster_empty_program(other);
    }
    std::printf("\nMedians of %d rounds of %d requests. Net is without the empty program's time.\n",
                options.rounds, timed_requests);
    for (const Contest& contest : contests) contest.print_times();
    Contest::print_heading_of_ratios();
    for (const Contest& contest : contests) contest.print_ratios();
  }
  if (std::ranges::all_of(contests, &Contest::twins_agree)) return 0;
  std::printf("\nA twin's results differ from the emitted cache's.\n");
  return 1;
}

}  // namespace
}  // namespace stagecraft::bench

int main(int argc, char** argv) try {
  stagecraft::bench::Options options;
  CLI::App app{"Times P4LRU in the kernel, beside hand-written twins and the kernel's LRU maps."};
  app.option_defaults()->always_capture_default();
  app.add_option("--rounds", options.rounds, "Timed turns of each cache")
      ->check(CLI::Range(1, 999));
  app.add_option("--keys", options.keys, "The keys to draw from")->check(CLI::Range(1, 1 << 30));
  app.add_option("--zipf", options.skew, "The skew of their popularity");
  app.add_flag("--jump", options.jumps, "Make each program jump on whether its cache hit");
  app.add_flag("--compare", options.only_compare, "Only compare the twins' results; time nothing");
  app.add_option("--objects", options.objects, "The folder of the compiled programs");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return stagecraft::bench::run(options);
} catch (const std::exception& error) {
  std::cerr << "stagecraft-bench-xdp: " << error.what() << '\n';
  return 2;
}
