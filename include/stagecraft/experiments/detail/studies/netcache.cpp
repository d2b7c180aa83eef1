// What is published of NetCache: by its authors, and in the papers that compare with it.

#include <fmt/format.h>

#include <string>
#include <vector>

#include "stagecraft/experiments/detail/rates.hpp"
#include "stagecraft/experiments/study.hpp"

namespace stagecraft::experiments::detail {
namespace netcache_claims {

constexpr const char* rate_label = "throughput (M requests/s)";
constexpr const char* post = "Jin, 2018";

Scenario with_small_values(Scenario scenario, u32 servers, double zipf) {
  scenario.hardware.servers = servers;
  scenario.traffic = {.zipf = zipf, .value_bytes = 128, .small_share = 0};
  return scenario;
}

std::vector<Figure> measure_skew(const Lab& lab) {
  Plot plot{.title = "NetCache: throughput by skew",
            .x_label = "popularity",
            .y_label = rate_label,
            .style = Plot::Style::bars,
            .x_settings = {"zipf"}};
  const Run uniform = lab.run("nocache", with_small_values(lab.base, 128, 0));
  plot.add(uniform.label, "Uniform", sustained_millions(uniform), uniform.settings);
  for (const double zipf : {0.9, 0.95, 0.99}) {
    const Scenario scenario = with_small_values(lab.base, 128, zipf);
    for (const Run& run : lab.compare(scenario, {{"nocache"}, {"netcache"}}))
      plot.add(run.label, fmt::format("Zipf {}", zipf), sustained_millions(run), run.settings);
  }
  return {{"netcache-skew", plot}};
}

std::vector<Claim> judge_skew(const Figures& figures) {
  const Plot& plot = figures["netcache-skew"];
  const auto gain = [&](const char* skew, double published) {
    return factor(plot.y("NetCache", skew) / plot.y("No cache", skew), published).named(skew);
  };
  const auto left = [&](const char* skew, double published) {
    return about(plot.y("No cache", skew) / plot.y("No cache", "Uniform") * 100, published, "%")
        .named(skew);
  };
  return {{"Without a cache, skew leaves 128 servers a fraction of their uniform throughput", post,
           "22.5% at Zipf 0.95, 15.6% at 0.99",
           all_of({left("Zipf 0.95", 22.5), left("Zipf 0.99", 15.6)}),
           "It depends on the number of keys, which the post does not give. With --keys 100000000, "
           "seed 1 leaves 21% and 15%."},
          {"A cache of 10,000 items multiplies their throughput", post,
           "3.6×, 6.5× and 10× at Zipf 0.9, 0.95 and 0.99",
           all_of({gain("Zipf 0.9", 3.6), gain("Zipf 0.95", 6.5), gain("Zipf 0.99", 10)}),
           "It depends on the number of keys too. With --keys 100000000, seed 1 gives 4.5×, 8.1× "
           "and 13×."}};
}

/// Pegasus's setup.
Scenario with_writes(const Scenario& base, double percent) {
  Scenario scenario = with_small_values(base, 32, 1.2);
  scenario.traffic.key_bytes = 64;
  scenario.traffic.write_ratio = percent / 100;
  return scenario;
}
Settings with_long_keys(Settings settings = {}) {
  settings.emplace_back("--max-key-bytes", "64");
  return settings;
}

Figure by_writes(const Lab& lab) {
  Plot plot{.title = "NetCache: throughput against writes",
            .x_label = "writes (% of requests)",
            .y_label = rate_label,
            .log_y = true,
            .x_settings = {"write_ratio"}};
  for (const double percent : {0, 5, 20, 50, 100}) {
    const Scenario scenario = with_writes(lab.base, percent);
    for (const Run& run : lab.compare(scenario, {{"nocache"}, {"netcache", with_long_keys()}}))
      plot.add(run.label, percent, sustained_millions(run), run.settings);
    if (percent == 0) continue;
    const auto add = [&](const char* name, const char* flag) {
      const Run run = lab.run("netcache", scenario, with_long_keys({{flag, ""}}));
      plot.add(name, percent, sustained_millions(run), run.settings);
    };
    add("NetCache, as published", "--as-published");
    add("NetCache, batched writes", "--batch-writes");
  }
  return {"netcache-writes", plot};
}

/// Slower links limit what the clients can take from the switch, and leave the servers as they are.
Figure by_links(const Lab& lab) {
  Plot plot{.title = "NetCache: what the clients' links leave of its read-only lead",
            .x_label = "each host's link (Gbit/s)",
            .y_label = rate_label,
            .log_x = true,
            .log_y = true,
            .x_settings = {"link_gbps"}};
  for (const double gbps : {2.0, 10.0, 100.0}) {
    for (const double percent : {0, 20}) {
      Scenario scenario = with_writes(lab.base, percent);
      scenario.hardware.link_gbps = gbps;
      const Run run = lab.run("netcache", scenario, with_long_keys());
      plot.add(fmt::format("NetCache, {}% writes", percent), gbps, sustained_millions(run),
               run.settings);
    }
  }
  return {"netcache-links", plot};
}

std::vector<Figure> measure_writes(const Lab& lab) { return {by_writes(lab), by_links(lab)}; }

std::vector<Claim> judge_writes(const Figures& figures) {
  const Plot& plot = figures["netcache-writes"];
  const Plot& links = figures["netcache-links"];
  const auto loss = [](const Estimate& with, const Estimate& without) {
    return to_text((without - with) / without * 100, "%");
  };
  const auto loss_at = [&](double gbps) {
    return loss(links.y("NetCache, 20% writes", gbps), links.y("NetCache, 0% writes", gbps));
  };
  const Estimate read_only = plot.y("NetCache", 0);
  const Estimate hashing = plot.y("No cache", 100);
  return {
      {"Its throughput falls as writes grow", "OrbitCache, Fig. 12", "falls",
       falls(plot.ys("NetCache"), " M/s")},
      {"With 20% writes it keeps a part of its read-only throughput", "Pegasus, section 8.2",
       "0.4×, a loss of 60%", factor(plot.y("NetCache", 20) / read_only, 0.4),
       fmt::format("Only the servers limit its reads here. The writes alone (No cache at 100% in "
                   "netcache-writes) would cost any write-through cache {}. Where links of 10 and "
                   "2 Gbit/s limit the reads, it loses {} and {} (netcache-links).",
                   loss(hashing * 5, read_only), loss_at(10), loss_at(2))},
      {"With only writes it is level with hashing", "Pegasus, section 8.2", "the same",
       alike(plot.y("NetCache", 100), hashing),
       fmt::format("Each write of the hottest key waits for an acknowledgement, which also takes "
                   "its server's time. With --batch-writes it has {} of hashing's throughput "
                   "(netcache-writes).",
                   to_text(plot.y("NetCache, batched writes", 100) / hashing * 100, "%"))}};
}

}  // namespace netcache_claims

std::vector<Study> netcache_studies() {
  return {{"netcache-skew", "NetCache: skew", netcache_claims::measure_skew,
           netcache_claims::judge_skew},
          {"netcache-writes", "NetCache: writes", netcache_claims::measure_writes,
           netcache_claims::judge_writes}};
}

}  // namespace stagecraft::experiments::detail
