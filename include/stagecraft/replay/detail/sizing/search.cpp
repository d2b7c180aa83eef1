// Each family of caches grows from its smallest size, and each pass over the trace replays the
// cheapest sizes that are waiting. A family ends where it stops fitting, or where a cache that was
// measured leaves it nothing to win. Both hold for its larger sizes too, which cost no less. It
// also ends once it is far over the limit on false hits.

#include "stagecraft/replay/search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

#include "stagecraft/pipeline/detail/stable_sort.hpp"
#include "stagecraft/replay/detail/parallel.hpp"
#include "stagecraft/replay/detail/sizing/floors.hpp"
#include "stagecraft/replay/detail/sizing/kept_trace.hpp"
#include "stagecraft/replay/detail/sizing/search_space.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

/// Bounds the memory of one pass.
constexpr std::size_t most_entries_in_pass = 1 << 22;

bool costs_no_more(const Fit& one, const Fit& other) {
  return one.fits && one.sram_blocks <= other.sram_blocks && one.stages <= other.stages;
}

std::size_t levels_in(const Policy& policy) { return policy.entries_per_unit / policy.ways; }

/// Whether `larger` has every way and level of `smaller`, and so takes no fewer stages.
bool extends(const Policy& larger, const Policy& smaller) {
  return larger.is_stock && larger.has_hash() && smaller.has_hash() &&
         larger.structure == smaller.structure && larger.ways >= smaller.ways &&
         levels_in(larger) >= levels_in(smaller);
}

/// A family on its way through its sizes.
struct Growing {
  Family family;
  std::size_t rank = 0;           // among the space's families
  std::set<std::size_t> units{};  // the sizes that are left
  Fit fit{};                      // of the first of them, or else of the last that was checked

  Setup next() const { return family.at(*units.begin()); }
};

struct Measured {
  std::size_t rank;
  CacheResult cache;
  Fit fit;

  Setup setup() const { return {cache.policy, cache.entries, cache.fingerprint_bits, cache.hash}; }
  std::uint64_t failures() const { return cache.misses + cache.false_hits; }
};

class CacheSearcher {
 public:
  CacheSearcher(Trace& trace, const CacheSearch& search, const Sweep& sweep,
                const Registry& registry)
      : trace_{trace},
        search_{search},
        sweep_{sweep},
        floors_{find_floors(trace_, sweep)},
        programs_{registry.catalog, search, sweep.fill_delay, trace.notes(), floors_.key_bits},
        space_{space_of(search, registry, programs_, floors_.key_bits)} {
    sweep_.least_key_width = floors_.key_bits / 8;
    sweep_.finds_crowding = !search.hash;
    sweep_.counts_distinct = false;
    if (!sweep.on_progress) return;
    sweep_.on_progress = [this, show = sweep.on_progress](const std::string& done, auto share) {
      show(fmt::format("{} caches replayed; {}", space_.extent.caches_replayed, done), share);
    };
  }

  SearchResult run() {
    if (floors_.requests <= sweep_.warmup) replay({});  // which refuses it
    start_families();
    for (;;) {
      each_in_parallel(growing_.size(), sweep_.threads,
                       [&](std::size_t i) { find_next_size(growing_[i]); });
      const std::vector<std::size_t> cheapest = cheapest_waiting();
      if (cheapest.empty()) return result();
      measure(cheapest);
    }
  }

 private:
  double share_of(std::uint64_t requests) const {
    return static_cast<double>(requests) / static_cast<double>(floors_.requests - sweep_.warmup);
  }

  /// One verdict serves for every hash, though a series of a few units can differ by a stage. The
  /// best choices get their own at the end.
  Fit cost_of(Setup cache) const {
    Setup usual = cache;
    if (cache.policy->has_hash()) usual.hash = space_.extent.hashes.front();
    return programs_.fit(programs_.takes_flows(usual) == programs_.takes_flows(cache) ? usual
                                                                                      : cache);
  }

  /// From the largest size that costs no more than any below it.
  std::set<std::size_t> sizes_of(const Family& family) const {
    std::set<std::size_t> units;
    for (const std::size_t entries : search_.entries)
      units.insert(std::bit_floor(entries / family.policy->entries_per_unit));
    units.erase(0);
    if (!search_.entries.empty()) return units;

    std::size_t least = one_block_of_units;
    for (; least > 1; least /= 2) {
      const Fit own = cost_of(family.at(least));
      // Below a block a register, the stock caches take the same stages at every size.
      if (!own.fits && family.policy->is_stock) break;
      if (!own.fits) continue;
      const Fit half = cost_of(family.at(least / 2));
      if (!half.fits || costs_no_more(own, half)) break;
    }
    for (; least <= most_units; least *= 2) units.insert(least);
    return units;
  }

  /// The checker is slowest with many ways and levels, so it is spared those that cannot fit.
  void start_families() {
    for (const Family& family : space_.families) growing_.push_back({family, growing_.size()});
    const std::vector<std::size_t>& widths = space_.extent.fingerprint_bits;
    each_in_parallel(widths.size(), sweep_.threads, [&](std::size_t width) {
      std::vector<Family> too_deep;
      for (Growing& each : growing_) {
        const Family& family = each.family;
        const auto rules_out = [&](const Family& other) {
          return other.hash == family.hash && extends(*family.policy, *other.policy);
        };
        if (family.fingerprint_bits != widths[width] || std::ranges::any_of(too_deep, rules_out))
          continue;
        each.units = sizes_of(family);
        if (each.units.empty() || *each.units.begin() > one_block_of_units) continue;
        if (!cost_of(each.next()).fits) too_deep.push_back(family);
      }
    });
  }

  void find_next_size(Growing& growing) const {
    for (std::set<std::size_t>& units = growing.units; !units.empty(); units.erase(units.begin())) {
      growing.fit = cost_of(growing.next());
      if (!programs_.can_make(growing.next())) continue;
      if (!growing.fit.fits || is_beaten(growing) || has_stopped_growing(growing)) units.clear();
      return;
    }
  }

  /// By a cache that costs no more, and that fails no more than any with such fingerprints must.
  bool is_beaten(const Growing& growing) const {
    const std::uint64_t floor = floors_.failures_with(growing.family.fingerprint_bits);
    return is_far_beyond_target(growing.fit) ||
           std::ranges::any_of(measured_, [&](const Measured& other) {
             return costs_no_more(other.fit, growing.fit) && other.failures() <= floor;
           });
  }

  bool is_far_beyond_target(const Fit& fit) const {
    return search_.target_miss && std::ranges::any_of(measured_, [&](const Measured& other) {
             return other.fit.fits && share_of(other.failures()) <= *search_.target_miss &&
                    other.fit.stages <= fit.stages && 2 * other.fit.sram_blocks < fit.sram_blocks;
           });
  }

  /// A user's definition may ignore its size. One that does not has filled a block by this one.
  bool has_stopped_growing(const Growing& growing) const {
    const std::size_t units = *growing.units.begin();
    return !growing.family.policy->is_stock && search_.entries.empty() &&
           units > 32 * one_block_of_units &&
           costs_no_more(growing.fit, cost_of(growing.family.at(units / 2)));
  }

  /// Those within a factor of two of the least SRAM, as far as one pass holds them.
  std::vector<std::size_t> cheapest_waiting() const {
    std::vector<std::size_t> waiting;
    for (std::size_t i = 0; i < growing_.size(); ++i) {
      if (!growing_[i].units.empty()) waiting.push_back(i);
    }
    const auto sram = [&](std::size_t i) { return growing_[i].fit.sram_blocks; };
    stagecraft::detail::sort_stably(waiting, {}, sram);
    std::vector<std::size_t> chosen;
    std::size_t entries = 0;
    for (const std::size_t i : waiting) {
      if (sram(i) > 2 * sram(waiting.front()) || entries >= most_entries_in_pass) break;
      entries += growing_[i].next().entries;
      chosen.push_back(i);
    }
    return chosen;
  }

  std::vector<CacheResult> replay(const std::vector<Setup>& setups) {
    trace_.rewind();
    return run_sweep(
               trace_, [&](std::size_t) { return setups; }, sweep_)
        .caches;
  }

  void measure(const std::vector<std::size_t>& chosen) {
    std::vector<Setup> setups;
    for (const std::size_t i : chosen) setups.push_back(growing_[i].next());
    const std::vector<CacheResult> caches = replay(setups);
    space_.extent.caches_replayed += caches.size();
    for (std::size_t i = 0; i < caches.size(); ++i) {
      Growing& growing = growing_[chosen[i]];
      const double false_hits = share_of(caches[i].false_hits);
      if (false_hits <= search_.false_hit_limit())
        measured_.push_back({growing.rank, caches[i], growing.fit});
      const std::size_t units = growing.units.extract(growing.units.begin()).value();
      // A larger cache keeps more fingerprints, and keeps them longer.
      if (false_hits > 2 * search_.false_hit_limit()) {
        growing.units.clear();
      } else if (growing.rank < space_.families.size()) {
        follow_crowding(caches[i], units);
      }
    }
  }

  /// Where the spread hash crowds the keys, the variant that does not is tried at that size.
  void follow_crowding(const CacheResult& cache, std::size_t units) {
    if (cache.hash != Hash{hashing::Spread{}} || !cache.crowding || !cache.crowding->better_hash)
      return;
    const Hash better = *cache.crowding->better_hash;
    growing_.push_back({{cache.policy, cache.fingerprint_bits, better}, growing_.size(), {units}});
    std::vector<Hash>& hashes = space_.extent.hashes;
    if (std::ranges::count(hashes, better) == 0) hashes.push_back(better);
  }

  std::vector<Choice> choices() const {
    std::vector<Choice> all;
    for (const Measured& each : measured_) {
      const CacheResult& cache = each.cache;
      std::string label = fmt::format("{} at {}", cache.label(), with_commas(cache.capacity));
      if (cache.policy->has_hash()) label += " with " + hashing::name_of(cache.hash);
      all.push_back({label, share_of(each.failures()), each.fit});
    }
    return all;
  }

  /// The best choices, each with the verdict on its very own command.
  std::vector<std::size_t> confirmed_best() {
    std::ranges::sort(measured_, {}, [](const Measured& each) {
      return std::pair{each.rank, each.cache.entries};
    });
    for (std::vector<std::size_t> confirmed;;) {
      std::vector<std::size_t> best = best_choices(choices());
      std::erase_if(best, [&](std::size_t i) { return is_far_beyond_target(measured_[i].fit); });
      if (best == confirmed) return best;
      each_in_parallel(best.size(), sweep_.threads, [&](std::size_t i) {
        Measured& each = measured_[best[i]];
        each.fit = programs_.fit(each.setup(), each.cache.timeout);
      });
      confirmed = best;
    }
  }

  std::string why_no_choice() const {
    if (space_.extent.caches_replayed > 0)
      return "each cache that fits has more false hits than --max-false-hits allows";
    const Growing* nearest = nullptr;
    const auto depth = [](const Fit& fit) { return std::pair{fit.stages == 0, fit.stages}; };
    for (const Growing& each : growing_) {
      if (!each.fit.refusal.empty() &&
          (nearest == nullptr || depth(each.fit) < depth(nearest->fit)))
        nearest = &each;
    }
    if (nearest == nullptr) return "each size is less than one unit";
    return fmt::format("{} does not fit: {}", nearest->family.policy->name, nearest->fit.refusal);
  }

  SearchResult result() {
    const std::vector<std::size_t> best = confirmed_best();
    const std::vector<Choice> all = choices();
    SearchResult result;
    result.search = search_;
    result.sweep.notes = trace_.notes();
    result.sweep.requests = floors_.requests;
    result.sweep.warmup = sweep_.warmup;
    result.sweep.distinct = floors_.distinct;
    result.sweep.key_bits = floors_.key_bits;
    result.sweep.fill_delay = sweep_.fill_delay;
    for (const std::size_t i : best) {
      result.sweep.caches.push_back(measured_[i].cache);
      result.choices.push_back(all[i]);
    }
    if (search_.target_miss)
      result.recommended = cheapest_choice(result.choices, *search_.target_miss);
    result.least_error = share_of(floors_.failures_with(0));
    if (best.empty()) result.refusal = why_no_choice();
    result.extent = space_.extent;
    result.extent.programs_checked = programs_.programs_checked();
    return result;
  }

  KeptTrace trace_;
  const CacheSearch& search_;
  Sweep sweep_;
  Floors floors_;
  CachePrograms programs_;
  SearchSpace space_;
  std::vector<Growing> growing_;
  std::vector<Measured> measured_;  // without those that had too many false hits
};

}  // namespace

SearchResult search_caches(Trace& trace, const CacheSearch& search, const Sweep& sweep,
                           const Registry& registry) {
  validate(search.chip);
  return CacheSearcher{trace, search, sweep, registry}.run();
}

}  // namespace stagecraft::replay
