// The evaluation of the Pegasus paper, section 8.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "stagecraft/experiments/detail/rates.hpp"
#include "stagecraft/experiments/detail/studies/pegasus_causes.hpp"
#include "stagecraft/experiments/study.hpp"
#include "stagecraft/sim/topology.hpp"

namespace stagecraft::experiments::detail {
namespace pegasus_paper {

constexpr double skews[] = {0, 0.9, 1, 1.2};
constexpr const char* hashing = "Hashing";
constexpr const char* throughput_label = "Throughput (M requests/s)";

std::string name_of(double zipf) {
  return zipf == 0 ? "Uniform" : fmt::format("Zipf {:.1f}", zipf);
}

Scenario papers(const Lab& lab, double zipf = 1.2) {
  Scenario scenario = lab.base;
  scenario.hardware.servers = 32;
  scenario.traffic = {
      .keys = 1'000'000, .zipf = zipf, .key_bytes = 64, .value_bytes = 128, .small_share = 0};
  return scenario;
}

/// The reads a second that the servers can do between them.
double capacity(const Scenario& scenario) {
  const std::size_t bytes = 2 * scenario.traffic.key_bytes + scenario.traffic.value_bytes;
  double sum = 0;
  for (u32 server = 0; server < scenario.hardware.servers; ++server)
    sum += 1e9 / static_cast<double>(sim::service_time(scenario.hardware, server, bytes));
  return sum;
}
Scenario at_high_load(Scenario scenario) {
  scenario.rate = std::round(0.8 * capacity(scenario));
  return scenario;
}

std::string series_of(const Run& run) { return run.label == "No cache" ? hashing : run.label; }

/// The paper's NetCache holds its keys of 64 bytes, although NetCache's own paper stops at 16.
std::vector<Run> all_three(const Lab& lab, const Scenario& scenario) {
  return lab.compare(scenario,
                     {{"nocache"}, {"netcache", {{"--max-key-bytes", "64"}}}, {"pegasus"}});
}

Plot by_skew(std::string title, std::string y_label) {
  return {.title = std::move(title),
          .x_label = "Popularity of keys",
          .y_label = std::move(y_label),
          .style = Plot::Style::bars,
          .x_settings = {"zipf"}};
}

std::vector<Figure> measure_skew(const Lab& lab) {
  Plot plot = by_skew("Pegasus: throughput against skew", throughput_label);
  plot.log_y = true;
  for (const double zipf : skews) {
    for (const Run& run : all_three(lab, papers(lab, zipf)))
      plot.add(series_of(run), name_of(zipf), sustained_millions(run), run.settings);
  }
  return {{"pegasus-skew", plot}};
}

std::vector<Claim> judge_skew(const Figures& figures) {
  const Plot& plot = figures["pegasus-skew"];
  const auto skewed = [&](const char* series) { return plot.y(series, "Zipf 1.2"); };
  return {{"Pegasus's throughput at its worst skew is that of a uniform load", "Fig. 8", "the same",
           alike(least(plot.ys("Pegasus")), plot.y("Pegasus", "Uniform"))},
          {"At Zipf 1.2, hashing keeps little of its throughput", "Fig. 8", "12%",
           about(skewed(hashing) / plot.y(hashing, "Uniform") * 100, 12, "%"), cause::share},
          {"At Zipf 1.2, Pegasus outruns hashing", "Fig. 8", "9×",
           factor(skewed("Pegasus") / skewed(hashing), 9), cause::gain},
          {"NetCache gains from skew, and outruns Pegasus", "Fig. 8", "both",
           all_of({rises(plot.ys("NetCache"), " M/s").named("by skew"),
                   exceeds(skewed("NetCache"), skewed("Pegasus"), " M/s").named("at Zipf 1.2")})}};
}

std::vector<Figure> measure_load(const Lab& lab) {
  Plot latency = by_skew("Pegasus: tail latency at 80% load", "99th percentile (µs)");
  latency.log_y = true;
  Plot completion = by_skew("Pegasus: completion at 80% load", "Throughput, of the offered load");
  Plot load{.title = "Pegasus: each server's load",
            .x_label = "Server, busiest first",
            .y_label = "Utilisation"};
  completion.y_suffix = load.y_suffix = "%";
  for (const double zipf : skews) {
    for (Run& run : all_three(lab, at_high_load(papers(lab, zipf)))) {
      latency.add(series_of(run), name_of(zipf), run.p99_us(), run.settings);
      completion.add(series_of(run), name_of(zipf), 100 * run.throughput_rps / run.offered_rps,
                     run.settings);
      if (zipf != 1.2) continue;
      std::ranges::sort(run.server_utilisation, std::greater{});
      double place = 0;
      for (const double busy : run.server_utilisation)
        load.add(series_of(run), ++place, 100 * busy, run.settings);
    }
  }
  return {{"pegasus-latency", latency},
          {"pegasus-completion", completion},
          {"pegasus-server-load", load}};
}

std::vector<Claim> judge_load(const Figures& figures) {
  const Plot& latency = figures["pegasus-latency"];
  const Plot& completion = figures["pegasus-completion"];
  const auto rise = [&](const char* series, const char* skew) {
    return latency.y(series, skew) / latency.y(series, "Uniform");
  };
  const auto keeps_latency = [&](const char* series) {
    return at_most(greatest({rise(series, "Zipf 0.9"), rise(series, "Zipf 1.0"),
                             rise(series, "Zipf 1.2")}),
                   1.1, "×")
        .named(series);
  };
  const auto completes = [&](const char* series) {
    return at_least(least(completion.ys(series)), 99, "%").named(series);
  };
  return {{"At 80% load, no skew raises Pegasus's or NetCache's 99th percentile", "Fig. 9", "1×",
           all_of({keeps_latency("Pegasus"), keeps_latency("NetCache")})},
          {"Both complete every request there", "Fig. 9", "100%",
           all_of({completes("Pegasus"), completes("NetCache")})},
          {"Hashing's 99th percentile leaps once the skew passes 0.9", "Fig. 9", "above 0.9",
           all_of({at_most(rise(hashing, "Zipf 0.9"), 2, "×").named("at 0.9"),
                   at_least(rise(hashing, "Zipf 1.0"), 2, "×").named("at 1.0")}),
           cause::leap},
          {"At Zipf 1.2, Pegasus has a fraction of hashing's 99th percentile", "Fig. 9", "0.03×",
           factor(latency.y("Pegasus", "Zipf 1.2") / latency.y(hashing, "Zipf 1.2"), 0.03),
           cause::tail},
          {"There, hashing completes only a part of the requests", "Fig. 9", "60%",
           about(completion.y(hashing, "Zipf 1.2"), 60, "%")}};
}

std::vector<Figure> measure_writes(const Lab& lab) {
  Plot plot{.title = "Pegasus: throughput against writes",
            .x_label = "Writes (% of requests)",
            .y_label = throughput_label,
            .log_y = true,
            .x_settings = {"write_ratio"}};
  Plot forms = plot;
  forms.title = "Pegasus: where writes go";
  forms.log_y = false;
  for (const double percent : {0, 5, 20, 50, 100}) {
    Scenario scenario = papers(lab);
    scenario.traffic.write_ratio = percent / 100;
    for (const Run& run : all_three(lab, scenario))
      plot.add(series_of(run), percent, sustained_millions(run), run.settings);
    if (percent == 0) continue;
    for (const auto& [series, settings] :
         {std::pair<const char*, Settings>{"Pegasus", {}},
          {"Pegasus, least-loaded writes", {{"--placement", "least-loaded"}}},
          {"Pegasus, as published", {{"--as-published", ""}, {"--bitmap", ""}}}}) {
      const Run run = lab.run("pegasus", scenario, settings);
      forms.add(series, percent, sustained_millions(run), run.settings);
    }
  }
  for (const double percent : {0, 100}) {
    Scenario scenario = papers(lab, 0);
    scenario.traffic.write_ratio = percent / 100;
    const Run uniform = lab.run("nocache", scenario);
    plot.add("Hashing, uniform load", percent, sustained_millions(uniform), uniform.settings);
  }
  return {{"pegasus-writes", plot}, {"pegasus-placement", forms}};
}

std::vector<Claim> judge_writes(const Figures& figures) {
  const Plot& plot = figures["pegasus-writes"];
  const auto level = [&](const char* series) {
    return alike(least(figures["pegasus-placement"].ys(series)),
                 plot.y("Hashing, uniform load", 0));
  };
  return {{"At its worst share of writes, Pegasus has the throughput of a uniform load", "Fig. 10",
           "the same",
           all_of({level("Pegasus").named("hashed writes"),
                   level("Pegasus, least-loaded writes").named("least loaded")}),
           cause::writes},
          {"With 20% writes, NetCache keeps a part of its throughput", "Fig. 10", "0.4×",
           factor(plot.y("NetCache", 20) / plot.y("NetCache", 0), 0.4), cause::netcache_loss},
          {"With only writes, NetCache falls to the level of hashing", "Fig. 10", "the same",
           alike(plot.y("NetCache", 100), plot.y(hashing, 100)), cause::all_writes},
          {"With only writes, Pegasus outruns NetCache", "Fig. 10", "7.9×",
           factor(plot.y("Pegasus", 100) / plot.y("NetCache", 100), 7.9), cause::over_netcache}};
}

std::vector<Figure> measure_servers(const Lab& lab) {
  Plot plot{.title = "Pegasus: throughput against servers",
            .x_label = "Servers",
            .y_label = throughput_label,
            .log_x = true,
            .log_y = true,
            .x_settings = {"servers"}};
  for (const u32 servers : {1U, 2U, 4U, 8U, 16U, 32U}) {
    Scenario scenario = papers(lab);
    scenario.hardware.servers = servers;
    for (const Run& run : lab.compare(scenario, {{"nocache"}, {"pegasus"}}))
      plot.add(series_of(run), servers, sustained_millions(run), run.settings);
  }
  return {{"pegasus-servers", plot}};
}

std::vector<Claim> judge_servers(const Figures& figures) {
  const Plot& plot = figures["pegasus-servers"];
  return {{"Pegasus scales almost perfectly from 1 server to 32", "Fig. 11", "nearly 32×",
           at_least(plot.y("Pegasus", 32) / plot.y("Pegasus", 1), 0.9 * 32, "×")},
          {"Hashing does no more with 32 servers than with 4", "Fig. 11", "the same",
           alike(plot.y(hashing, 32), plot.y(hashing, 4)), cause::scaling}};
}

std::vector<Figure> measure_keys(const Lab& lab) {
  Plot plot{.title = "Pegasus: throughput against replicated keys",
            .x_label = "Replicated keys",
            .y_label = throughput_label,
            .log_x = true,
            .x_settings = {"replicated_keys"}};
  for (const double zipf : {0.9, 1.0, 1.2}) {
    for (const u32 keys : {4U, 8U, 16U, 32U}) {
      const Run run =
          lab.run("pegasus", papers(lab, zipf), {{"--replicated-keys", std::to_string(keys)}});
      plot.add(name_of(zipf), keys, sustained_millions(run), run.settings);
    }
  }
  const Run uniform = lab.run("nocache", papers(lab, 0));
  for (const double keys : {4, 32})
    plot.add("Hashing, uniform load", keys, sustained_millions(uniform), uniform.settings);
  return {{"pegasus-keys", plot}};
}

std::vector<Claim> judge_keys(const Figures& figures) {
  const Plot& plot = figures["pegasus-keys"];
  const auto suffice = [&](double keys, const char* skew, const char* cause) {
    return Claim{fmt::format("At {}, {} keys give the throughput of a uniform load", skew, keys),
                 "Fig. 12", "the same",
                 alike(plot.y(skew, keys), plot.y("Hashing, uniform load", 4)), cause};
  };
  return {suffice(4, "Zipf 0.9", cause::four_keys), suffice(8, "Zipf 1.0", cause::eight_keys),
          suffice(16, "Zipf 1.2", "")};
}

constexpr const char* in_turn = "Pegasus, round robin";
constexpr const char* reported = "Pegasus, reported load";

std::vector<Figure> measure_choice(const Lab& lab) {
  std::vector<Figure> figures;
  for (const bool unequal : {false, true}) {
    Plot plot = by_skew(unequal ? "Pegasus: choice of replica, half the servers slow"
                                : "Pegasus: choice of replica",
                        "Throughput, of the servers' capacity");
    plot.y_suffix = "%";
    for (const double zipf : {0.9, 1.2}) {
      Scenario scenario = papers(lab, zipf);
      scenario.hardware.slow_servers = unequal ? 16 : 0;
      for (const auto& [series, choice] :
           {std::pair{in_turn, "round-robin"}, {reported, "reported"}, {"Pegasus", "predicted"}}) {
        const Run run = lab.run("pegasus", scenario, {{"--choice", choice}});
        plot.add(series, name_of(zipf), 1e8 * sustained_millions(run) / capacity(scenario),
                 run.settings);
      }
    }
    figures.push_back({unequal ? "pegasus-choice-unequal" : "pegasus-choice", plot});
  }
  return figures;
}

std::vector<Claim> judge_choice(const Figures& figures) {
  const Plot& equal = figures["pegasus-choice"];
  const Plot& unequal = figures["pegasus-choice-unequal"];
  const auto at_both = [](auto judge) {
    return all_of({judge("Zipf 0.9").named("Zipf 0.9"), judge("Zipf 1.2").named("Zipf 1.2")});
  };
  constexpr double least_lead = 1.02;     // a smaller one is within a search's last step
  constexpr double capacity_left = 0.75;  // with half the servers at half speed
  return {{"Predicted load sustains more than reported load", "Fig. 13", "more",
           at_both([&](const char* skew) {
             return at_least(equal.y("Pegasus", skew) / equal.y(reported, skew), least_lead, "×");
           }),
           cause::reports},
          {"On equal servers, round robin does about as well as predicted load", "Fig. 13",
           "effective", at_both([&](const char* skew) {
             return alike(equal.y(in_turn, skew), equal.y("Pegasus", skew));
           })},
          {"With half the servers at half speed, round robin loses half", "Fig. 13", "0.5×",
           at_both([&](const char* skew) {
             return factor(unequal.y(in_turn, skew) / equal.y(in_turn, skew) * capacity_left, 0.5);
           })},
          {"There, predicted load uses all of the servers' capacity", "Fig. 13", "100%",
           at_both([&](const char* skew) { return at_least(unequal.y("Pegasus", skew), 90, "%"); }),
           cause::unequal}};
}

// The paper waits 10 s between two changes. This is enough to outlast the recovery that it claims.
constexpr u32 change_ms = 110;
constexpr u32 step_ms = 5;

/// One change, in the middle of a run that is the same for any `interval_ms`.
Run around_change(const Lab& lab, sim::Shift shift, u32 interval_ms) {
  Scenario scenario = at_high_load(papers(lab));
  scenario.traffic.shift = shift;
  scenario.traffic.shift_ns = change_ms * millisecond;
  scenario.duration_ns = 2 * scenario.traffic.shift_ns;
  scenario.intervals = 2 * change_ms / interval_ms;
  return lab.run("pegasus", scenario);
}

std::vector<Figure> measure_shifts(const Lab& lab) {
  Plot fine{.title = "Pegasus: tail latency as popularity changes",
            .x_label = "Time since the change (ms)",
            .y_label = "99th percentile (µs)",
            .style = Plot::Style::lines,
            .log_y = true};
  // The paper takes each percentile over 100 ms.
  Plot coarse{.title = "Pegasus: tail latency before and after the change",
              .x_label = "The 110 ms next to the change",
              .y_label = fine.y_label,
              .style = Plot::Style::bars,
              .log_y = true};
  for (const auto& [series, shift] :
       {std::pair{"Hot-in", sim::Shift::hot_in}, {"Random", sim::Shift::random}}) {
    const Run run = around_change(lab, shift, step_ms);
    for (const sim::Interval& interval : run.timeline)
      fine.add(series, interval.end_ms - change_ms, interval.p99_us, run.settings);
    const Run halves = around_change(lab, shift, change_ms);
    coarse.add(series, "Before", halves.timeline.at(0).p99_us, halves.settings);
    coarse.add(series, "After", halves.timeline.at(1).p99_us, halves.settings);
  }
  return {{"pegasus-shifts", fine}, {"pegasus-shifts-halves", coarse}};
}

std::vector<Claim> judge_shifts(const Figures& figures) {
  const Plot& coarse = figures["pegasus-shifts-halves"];
  const auto rise = [&](const char* series) {
    return coarse.y(series, "After") / coarse.y(series, "Before");
  };
  const Estimate recovery_ms = figures["pegasus-shifts"].per_seed([](const Plot& one) {
    double high = 0;
    for (const Point& point : one.points("Hot-in")) {
      if (point.x <= 0) high = std::max(high, 2 * point.y);
    }
    double last = 0;
    for (const Point& point : one.points("Hot-in")) last = point.y > high ? point.x : last;
    return last;
  });
  return {{"When the 100 coldest keys become the hottest, the 99th percentile rises and recovers",
           "Fig. 14a", "within 100 ms",
           all_of({at_least(rise("Hot-in"), 2, "×").named("rise"),
                   at_most(recovery_ms, 100, " ms").named("back below twice its level")})},
          {"When 100 of the 10,000 hottest keys change, the 99th percentile stays level",
           "Fig. 14b", "1×", at_most(rise("Random"), 1.1, "×"), cause::random}};
}

}  // namespace pegasus_paper

std::vector<Study> pegasus_studies() {
  using namespace pegasus_paper;
  return {{"pegasus-skew", "Pegasus: skew", measure_skew, judge_skew},
          {"pegasus-load", "Pegasus: latency and balance at 80% load", measure_load, judge_load},
          {"pegasus-writes", "Pegasus: writes", measure_writes, judge_writes},
          {"pegasus-servers", "Pegasus: servers", measure_servers, judge_servers},
          {"pegasus-keys", "Pegasus: replicated keys", measure_keys, judge_keys},
          {"pegasus-choice", "Pegasus: choice of replica", measure_choice, judge_choice},
          {"pegasus-shifts", "Pegasus: changes in popularity", measure_shifts, judge_shifts}};
}

}  // namespace stagecraft::experiments::detail
