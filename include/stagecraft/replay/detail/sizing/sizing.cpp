#include "stagecraft/replay/sizing.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>

#include "stagecraft/replay/detail/parallel.hpp"
#include "stagecraft/replay/detail/sizing/cache_programs.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

constexpr std::size_t fallback_fingerprint_bits = 32;

/// Chooses the sizes of a sweep.
class Planner {
 public:
  Planner(const Sizing& sizing, const Registry& registry, const CachePrograms& programs,
          std::size_t key_bits)
      : sizing_{sizing}, registry_{registry}, programs_{programs}, key_bits_{key_bits} {}

  /// By size, then by policy.
  std::vector<Setup> setups() const {
    for (const Policy* policy : sizing_.policies) {
      const std::string lack = policy->is_program() ? programs_.lacks_operations(*policy) : "";
      if (!lack.empty()) throw std::invalid_argument{"--operations: " + policy->name + ' ' + lack};
    }
    std::vector<Setup> setups;
    for (const std::size_t entries : sizing_.entries) {
      for (const Policy* policy : sizing_.policies) {
        setups.push_back({policy, entries, fingerprint_bits(*policy)});
      }
    }
    if (setups.empty()) setups = indexable_setups();
    for (Setup& setup : setups) setup.hash = setup.policy->has_hash() ? sizing_.hash : Hash{};
    return setups;
  }

 private:
  std::size_t fingerprint_bits(const Policy& policy) const {
    return policy.keeps_whole_keys ? 0 : sizing_.fingerprint_bits;
  }

  /// Each program at its own sizes, and the other policies at all of those.
  std::vector<Setup> indexable_setups() const {
    std::vector<Setup> programs;
    for (const Policy* policy : sizing_.policies) {
      if (!policy->is_program()) continue;
      const std::size_t before = programs.size();
      const bool all_fit = add_sizes(*policy, fingerprint_bits(*policy), programs);
      if (!all_fit && !policy->keeps_whole_keys && sizing_.fingerprint_bits == 0 &&
          key_bits_ > fallback_fingerprint_bits) {
        add_sizes(*policy, fallback_fingerprint_bits, programs);
      }
      // The sweep then says why its factory takes no size.
      if (programs.size() == before)
        programs.push_back({policy, policy->entries_per_unit, fingerprint_bits(*policy)});
    }
    std::vector<Setup> pattern = programs;
    if (pattern.empty()) add_sizes(registry_.policies.named("p4lru3"), 0, pattern);
    std::set<std::size_t> sizes;
    for (const Setup& setup : pattern) sizes.insert(setup.entries);

    std::vector<Setup> setups;
    for (const std::size_t entries : sizes) {
      for (const Policy* policy : sizing_.policies) {
        if (!policy->is_program()) setups.push_back({policy, entries, fingerprint_bits(*policy)});
        for (const Setup& setup : programs) {
          if (setup.policy == policy && setup.entries == entries) setups.push_back(setup);
        }
      }
    }
    return setups;
  }

  /// Adds each power of two of units that a register holds, and each larger one that fits once it
  /// is split. Returns whether the largest fits.
  bool add_sizes(const Policy& policy, std::size_t fingerprint_bits,
                 std::vector<Setup>& setups) const {
    const auto at = [&](std::size_t units) {
      return Setup{&policy, units * policy.entries_per_unit, fingerprint_bits};
    };
    std::size_t most = 1 << 16;  // of 32-bit cells, on either chip
    while (most < most_units && grows_to(at(most), at(2 * most))) most *= 2;
    for (std::size_t units = 1; units <= most; units *= 2) {
      if (programs_.can_make(at(units))) setups.push_back(at(units));
    }
    return programs_.fit(at(most)).fits;
  }

  /// A user's definition may have no register that grows with its size.
  bool grows_to(const Setup& present, const Setup& larger) const {
    const Fit next = programs_.fit(larger);
    return !next.too_large &&
           (larger.policy->is_stock || next.sram_blocks > programs_.fit(present).sram_blocks);
  }

  const Sizing& sizing_;
  const Registry& registry_;
  const CachePrograms& programs_;
  std::size_t key_bits_;
};

using Rows = std::vector<std::size_t>;

/// The places of the caches that `is_wanted`, from the smallest.
Rows rows_by_size(const SizingResult& result, const std::function<bool(std::size_t)>& is_wanted) {
  Rows rows;
  for (std::size_t i = 0; i < result.sweep.caches.size(); ++i) {
    if (is_wanted(i)) rows.push_back(i);
  }
  std::ranges::sort(rows, {}, [&](std::size_t i) {
    return std::pair{result.sweep.caches[i].capacity, i};
  });
  return rows;
}

std::optional<std::size_t> first_to_reach_target(const SizingResult& result, const Rows& rows) {
  for (const std::size_t i : rows) {
    if (failure_ratio(result.recommended(i), result.sweep) <= result.sizing.target_miss) return i;
  }
  return std::nullopt;
}

Smallest smallest_of(const std::string& label, const SizingResult& result) {
  Rows rows =
      rows_by_size(result, [&](std::size_t i) { return result.sweep.caches[i].label() == label; });
  const std::optional<std::size_t> first = first_to_reach_target(result, rows);
  if (!first) {
    const auto ratio = [&](std::size_t i) {
      return failure_ratio(result.recommended(i), result.sweep);
    };
    return {false, std::ranges::min(rows, {}, ratio), std::nullopt};
  }
  Smallest answer{true, *first, std::nullopt};
  if (*first != rows.front()) answer.next_smaller = *std::prev(std::ranges::find(rows, *first));
  const auto is_refused = [&](std::size_t i) { return result.fits[i] && !result.fits[i]->fits; };
  if (!is_refused(*first)) return answer;
  std::erase_if(rows, is_refused);
  answer.fitting = first_to_reach_target(result, rows);
  return answer;
}

/// For the cache with the hash that is recommended.
std::optional<Fit> verdict_on(const SizingResult& result, std::size_t i,
                              const CachePrograms& programs) {
  const CacheResult& cache = result.sweep.caches[i];
  if (!cache.policy->is_program()) return std::nullopt;
  const Fit fit = programs.fit(
      {cache.policy, cache.capacity, cache.fingerprint_bits, result.recommended_hash(i)},
      result.recommended(i).timeout);
  const std::string lack = programs.lacks_fills(*cache.policy);
  return fit.fits && !lack.empty() ? fit.refused("fill-delay", "it " + lack) : fit;
}

/// Replays the trace for the caches that have a better hash.
void try_better_hashes(Trace& trace, Sweep sweep, SizingResult& result) {
  const std::vector<CacheResult>& caches = result.sweep.caches;
  result.rehashed.resize(caches.size());
  std::vector<Setup> setups;
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < caches.size(); ++i) {
    const CacheResult& cache = caches[i];
    if (!cache.crowding || !cache.crowding->better_hash) continue;
    setups.push_back(
        {cache.policy, cache.entries, cache.fingerprint_bits, *cache.crowding->better_hash});
    rows.push_back(i);
  }
  if (setups.empty() || !trace.can_repeat()) return;
  trace.rewind();
  sweep.least_key_width = result.sweep.key_bits / 8;
  const SweepResult again = run_sweep(
      trace, [&](std::size_t) { return setups; }, sweep);
  for (std::size_t i = 0; i < rows.size(); ++i) result.rehashed[rows[i]] = again.caches[i];
}

}  // namespace

double failure_ratio(const CacheResult& cache, const SweepResult& sweep) {
  return static_cast<double>(cache.misses + cache.false_hits) /
         static_cast<double>(sweep.requests - sweep.warmup);
}

const CacheResult& SizingResult::recommended(std::size_t cache) const {
  const CacheResult& own = sweep.caches[cache];
  if (cache >= rehashed.size() || !rehashed[cache]) return own;
  return failure_ratio(*rehashed[cache], sweep) <= failure_ratio(own, sweep) ? *rehashed[cache]
                                                                             : own;
}

Hash SizingResult::recommended_hash(std::size_t cache) const {
  const CacheResult& own = sweep.caches[cache];
  if (own.crowding && !rehashed[cache]) return own.crowding->better_hash.value_or(own.hash);
  return recommended(cache).hash;
}

bool SizingResult::meets_target() const {
  const bool any_program = std::ranges::any_of(sizing.policies, &Policy::is_program);
  const auto is_usable = [&](std::size_t i) { return fits[i] ? fits[i]->fits : !any_program; };
  return first_to_reach_target(*this, rows_by_size(*this, is_usable)).has_value();
}

SizingResult size_caches(Trace& trace, const Sizing& sizing, const Sweep& sweep,
                         const Registry& registry) {
  std::optional<CachePrograms> programs;  // anew whenever the keys turn out to be wider
  const Plan plan = [&](std::size_t key_bits) {
    programs.emplace(registry.catalog, sizing, sweep.fill_delay, trace.notes(), key_bits);
    return Planner{sizing, registry, *programs, key_bits}.setups();
  };
  Sweep first = sweep;
  first.finds_crowding = true;
  SizingResult result{run_sweep(trace, plan, first), sizing, {}, {}};
  try_better_hashes(trace, sweep, result);

  result.fits.resize(result.sweep.caches.size());
  each_in_parallel(result.fits.size(), sweep.threads,
                   [&](std::size_t i) { result.fits[i] = verdict_on(result, i, *programs); });
  std::set<std::string> labels;
  for (const CacheResult& cache : result.sweep.caches) {
    if (sizing.target_miss && labels.insert(cache.label()).second)
      result.answers.push_back(smallest_of(cache.label(), result));
  }
  return result;
}

}  // namespace stagecraft::replay
