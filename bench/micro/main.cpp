// stagecraft-bench: runs every case under Google Benchmark, then prints the ratios.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <map>
#include <string_view>

#include "micro/harness.hpp"
#include "stagecraft/pipeline/detail/number_in.hpp"
#include "workloads/zipf.hpp"

namespace stagecraft::micro {
namespace {

constexpr double zipf_exponent = 0.99;

std::size_t requests = 8'000'000;

/// What the runs of one case gave.
struct Outcome {
  std::vector<double> nanoseconds;  // for each request
  bool by_wall_clock = false;
  std::uint64_t checksum = 0;

  double best() const { return std::ranges::min(nanoseconds); }
};

using Outcomes = std::map<std::string, Outcome>;

/// Keeps each repetition's time.
class Collector : public benchmark::BenchmarkReporter {
 public:
  explicit Collector(Outcomes& outcomes) : outcomes_{outcomes} {}

  bool ReportContext(const Context& context) override {
    PrintBasicContext(&GetErrorStream(), context);
    return true;
  }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      Outcome& outcome = outcomes_[run.run_name.function_name];
      const double seconds =
          outcome.by_wall_clock ? run.real_accumulated_time : run.cpu_accumulated_time;
      outcome.nanoseconds.push_back(seconds * 1e9 / static_cast<double>(requests));
    }
  }

 private:
  Outcomes& outcomes_;
};

void register_case(const std::string& name, const Case& each, Outcomes& outcomes) {
  benchmark::RegisterBenchmark(name.c_str(), [name, &each, &outcomes](benchmark::State& state) {
    const Run run = each.prepare();
    std::uint64_t checksum = 0;
    for ([[maybe_unused]] auto once : state) checksum = run();
    outcomes[name].checksum = checksum;
    state.SetItemsProcessed(static_cast<std::int64_t>(requests));
  })->Iterations(1);
}

/// Returns whether the cases that should agree did.
bool print_group(const Group& group, const Outcomes& outcomes) {
  const auto outcome_of = [&](const std::string& name) -> const Outcome* {
    const auto found = outcomes.find(group.name + "/" + name);
    return found == outcomes.end() || found->second.nanoseconds.empty() ? nullptr : &found->second;
  };
  if (std::ranges::none_of(group.cases, [&](const Case& c) { return outcome_of(c.name); })) {
    return true;
  }

  bool agreed = true;
  std::map<std::string, std::uint64_t> answers;
  fmt::print("\n{:<44} {:>8} {:>8} {:>20}\n", group.name, "best ns", "median", "checksum");
  for (const Case& each : group.cases) {
    if (!each.prepare) fmt::print("  {:<42} skipped: not installed\n", each.name);
    const Outcome* outcome = outcome_of(each.name);
    if (outcome == nullptr) continue;
    std::vector<double> times = outcome->nanoseconds;
    std::ranges::sort(times);
    const bool differs =
        !each.answer.empty() &&
        answers.try_emplace(each.answer, outcome->checksum).first->second != outcome->checksum;
    agreed &= !differs;
    fmt::print("  {:<42} {:8.2f} {:8.2f} {:20}{}\n", each.name, times.front(),
               times[times.size() / 2], outcome->checksum, differs ? "  DIFFERS" : "");
  }
  for (const Ratio& ratio : group.ratios) {
    const Outcome* subject = outcome_of(ratio.subject);
    const Outcome* peer = outcome_of(ratio.peer);
    if (subject == nullptr || peer == nullptr) continue;
    fmt::print("  {:<42} {:8.2f} times as fast\n", ratio.subject + " against " + ratio.peer,
               peer->best() / subject->best());
  }
  return agreed;
}

bool parse_requests(std::string_view argument) {
  constexpr std::string_view option = "--requests=";
  if (!argument.starts_with(option)) return false;
  requests = detail::number_in<std::size_t>(argument.substr(option.size())).value_or(0);
  return requests >= 1 && requests <= 100'000'000;
}

int run(int argc, char** argv) {
  // Options that come later win, so these are only defaults.
  std::string repetitions = "--benchmark_repetitions=5";
  std::string interleaving = "--benchmark_enable_random_interleaving=true";
  std::vector<char*> arguments{argv[0], repetitions.data(), interleaving.data()};
  arguments.insert(arguments.end(), argv + 1, argv + argc);
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  for (const char* argument :
       std::span{arguments}.first(static_cast<std::size_t>(count)).subspan(1)) {
    if (parse_requests(argument)) continue;
    fmt::print(stderr,
               "stagecraft-bench: cannot use '{}'. It takes --requests=N, from 1 to 100000000, "
               "and the options that --help lists.\n",
               argument);
    return 2;
  }

  std::vector<Group> groups;
  for (const auto add : {add_flows, add_caches, add_sketches, add_queues, add_directories})
    add(groups);
  for (const std::size_t units : {1U << 10, 1U << 16}) {
    Group& lengths = groups.emplace_back(Group{"keys/" + std::to_string(3 * units), {}, {}});
    for (const auto add : {add_key_lengths<0>, add_key_lengths<1>, add_key_lengths<2>,
                           add_key_lengths<3>, add_key_lengths<4>})
      add(lengths, units);
  }
  Outcomes outcomes;
  for (const Group& group : groups) {
    for (const Case& each : group.cases) {
      outcomes[group.name + "/" + each.name].by_wall_clock = group.by_wall_clock;
      if (each.prepare) register_case(group.name + "/" + each.name, each, outcomes);
    }
  }
  Collector collector{outcomes};
  if (benchmark::RunSpecifiedBenchmarks(&collector) == 0) return 2;

  bool agreed = true;
  for (const Group& group : groups) agreed &= print_group(group, outcomes);
  if (!agreed) fmt::print(stderr, "stagecraft-bench: cases that should agree did not\n");
  return agreed ? 0 : 1;
}

}  // namespace

const std::vector<std::uint32_t>& zipf_ranks(std::uint32_t universe) {
  static std::map<std::uint32_t, std::vector<std::uint32_t>> made;
  std::vector<std::uint32_t>& ranks = made[universe];
  if (ranks.empty()) {
    bench::Zipf zipf{universe, zipf_exponent};
    ranks.resize(requests);
    for (std::uint32_t& rank : ranks) rank = zipf.next_rank() - 1;
  }
  return ranks;
}

const std::vector<std::uint32_t>& zipf_requests(std::uint32_t universe) {
  static std::map<std::uint32_t, std::vector<std::uint32_t>> made;
  std::vector<std::uint32_t>& keys = made[universe];
  if (keys.empty()) {
    keys = zipf_ranks(universe);
    for (std::uint32_t& key : keys) key = bench::Zipf::key_of(key + 1);
  }
  return keys;
}

}  // namespace stagecraft::micro

int main(int argc, char** argv) { return stagecraft::micro::run(argc, argv); }
