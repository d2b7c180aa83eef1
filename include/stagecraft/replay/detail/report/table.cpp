#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "stagecraft/replay/detail/report/cache_parts.hpp"
#include "stagecraft/replay/detail/report/text_table.hpp"
#include "stagecraft/replay/detail/text.hpp"
#include "stagecraft/replay/report.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

/// Against the exact LRU of the same size. A false hit counts as a miss.
std::string compare_with_lru(const CacheResult& cache, const SweepResult& result) {
  const auto lru = std::ranges::find_if(result.caches, [&](const CacheResult& other) {
    return other.policy->is_yardstick && other.entries == cache.entries;
  });
  if (lru == result.caches.end() || cache.policy->is_yardstick || cache.ns_per_request <= 0)
    return "";
  return fmt::format("{:+.2f} points, {:4.1f}x the speed",
                     100 * (failure_ratio(cache, result) - lru->miss_ratio),
                     lru->ns_per_request / cache.ns_per_request);
}

/// Names the hash where it is not the one that was asked for.
std::string label_in(const SizingResult& result, const std::string& label, Hash hash) {
  return !hash.spread || hash == result.sizing.hash ? label
                                                    : label + " with " + hashing::name_of(hash);
}

std::string cache_table(const SizingResult& result) {
  const auto joined = [](Row row, const Row& fit, const std::string& last) {
    row.insert(row.end(), fit.begin(), fit.end());
    row.push_back(last);
    return row;
  };
  std::vector<Row> rows{joined({"policy", "entries", "misses", "miss ratio", "false hits",
                                "similarity", "timeout", "ns/request"},
                               fit_headings(result.sizing.chip), "against lru")};
  const auto add = [&](const CacheResult& cache, const std::optional<Fit>& fit) {
    rows.push_back(joined({label_in(result, cache.label(), cache.hash), with_commas(cache.capacity),
                           with_commas(cache.misses), percent(cache.miss_ratio),
                           cache.fingerprint_bits != 0 ? with_commas(cache.false_hits) : "",
                           cache.similarity ? fmt::format("{:.3f}", *cache.similarity) : "",
                           cache.timeout ? with_commas(*cache.timeout) : "",
                           fmt::format("{:.1f}", cache.ns_per_request)},
                          fit_cells(fit), compare_with_lru(cache, result.sweep)));
  };
  for (std::size_t i = 0; i < result.fits.size(); ++i) {
    add(result.sweep.caches[i], result.fits[i]);
    if (i < result.rehashed.size() && result.rehashed[i]) add(*result.rehashed[i], result.fits[i]);
  }
  return aligned(rows);
}

/// For each policy, the size at which its keys lose most.
std::string describe_crowding(const SizingResult& result) {
  const std::vector<CacheResult>& caches = result.sweep.caches;
  const auto usable = [&](std::size_t i) {
    return static_cast<double>(caches[i].crowding->entries_usable) /
           static_cast<double>(caches[i].crowding->entries_by_chance);
  };
  std::map<std::string, std::size_t> worst;
  for (std::size_t i = 0; i < caches.size(); ++i) {
    if (!caches[i].crowding) continue;
    std::size_t& known = worst.try_emplace(caches[i].label(), i).first->second;
    if (usable(i) <= usable(known)) known = i;
  }
  std::string text;
  for (const auto& [label, i] : worst) {
    const Crowding& crowding = *caches[i].crowding;
    text += fmt::format(
        "\n{} at {}: the keys{} reach too few units. With {} they reach {} of {}, and can use {} "
        "entries where scattered keys would use {}. ",
        label, with_commas(caches[i].capacity), crowding.of_repeated_keys ? " that repeat" : "",
        hashing::name_of(caches[i].hash), with_commas(crowding.units_reached),
        with_commas(crowding.units), with_commas(crowding.entries_usable),
        with_commas(crowding.entries_by_chance));
    if (!crowding.better_hash) {
      text += "No other hash spreads them: try another size.\n";
      continue;
    }
    const char* const advice = !result.rehashed[i]
                                   ? "Replay the trace with --hash {}, which spreads them.\n"
                               : result.recommended_hash(i) == caches[i].hash
                                   ? "--hash {} spreads them, but misses more on this trace.\n"
                                   : "--hash {} spreads them, and is recommended.\n";
    text += fmt::format(fmt::runtime(advice), hashing::name_of(*crowding.better_hash));
  }
  return text;
}

std::string describe_answer(const Smallest& answer, const SizingResult& result) {
  const auto outcome = [&](std::size_t i) {
    const CacheResult& cache = result.recommended(i);
    return fmt::format("{} {} give {}", with_commas(cache.capacity),
                       label_in(result, "entries", cache.hash),
                       percent(failure_ratio(cache, result.sweep)));
  };
  const std::string label = result.sweep.caches[answer.index].label();
  if (!answer.reached)
    return fmt::format("  {}: none; at best, {}\n", label, outcome(answer.index));
  const std::optional<Fit>& fit = result.fits[answer.index];
  return fmt::format("  {}: {}{}{}{}\n", label, outcome(answer.index),
                     !fit        ? ""
                     : fit->fits ? " and fit"
                                 : " and do not fit",
                     answer.next_smaller ? "; " + outcome(*answer.next_smaller) : "",
                     answer.fitting ? "; " + outcome(*answer.fitting) + " and fit" : "");
}

}  // namespace

std::string to_table(std::string_view trace_name, const SizingResult& result) {
  const SweepResult& sweep = result.sweep;
  std::string text = describe_sweep(trace_name, sweep, result.sizing.hash);
  if (std::ranges::any_of(sweep.caches, &CacheResult::fingerprint_bits))
    text += "POLICY/N stores N-bit fingerprints in place of keys.\n";
  text += '\n' + cache_table(result) + describe_crowding(result);

  std::vector<std::pair<std::string, Fit>> programs;
  const auto list = [&](std::size_t i) {
    const CacheResult& cache = sweep.caches[i];
    if (result.fits[i])
      programs.emplace_back(fmt::format("{} at {}", cache.label(), with_commas(cache.capacity)),
                            *result.fits[i]);
  };
  if (const auto target = result.sizing.target_miss) {
    text += fmt::format("\nThe smallest size with at most {:g}% of misses and false hits:\n",
                        100 * *target);
    for (const Smallest& answer : result.answers) {
      text += describe_answer(answer, result);
      if (answer.reached) list(answer.index);
      if (answer.fitting) list(*answer.fitting);
    }
    const double first_requests =
        static_cast<double>(sweep.distinct) / static_cast<double>(sweep.requests);
    if (sweep.warmup == 0 && first_requests > *target)
      text += describe_first_requests(first_requests);
  } else {
    for (std::size_t i = 0; i < sweep.caches.size(); ++i) list(i);
  }
  return text + describe_own_commands(sweep) + commands_and_refusals(programs);
}

}  // namespace stagecraft::replay
