#pragma once

// A batch over the units of a cache. Keys are hashed a run at a time, one run before they are used,
// so that units are on their way from memory all the while.

#include "stagecraft/structures/detail/batch.hpp"
#include "stagecraft/structures/detail/cpu_rule.hpp"
#include "stagecraft/structures/detail/hash_kernel.hpp"
#include "stagecraft/structures/detail/p4lru_lanes.hpp"

namespace stagecraft::detail {

/// The same result, for another native pass.
template <class To, class From, class Key, class Value>
STAGECRAFT_INLINE constexpr caching::AccessResultIn<To, Key, Value> on_pass(
    const caching::AccessResultIn<From, Key, Value>& out) {
  return {out.hit, out.evicted, out.key, out.value};
}

/// The definition itself, with the kernel's members.
template <class Key, class Value, class Code>
struct DefinedSteps {
  using Unit = P4LruUnit<Key, Value, Code>;

  template <class Rule>
  STAGECRAFT_INLINE auto access(Unit& unit, const Key& key, const Value& value, Rule rule) const {
    return on_pass<Native>(
        flat_call<Native>([&](auto& p) { return unit.access(p, key, value, rule); }));
  }
  STAGECRAFT_INLINE auto replace_last(Unit& unit, const Key& key, const Value& value) const {
    return on_pass<Native>(
        flat_call<Native>([&](auto& p) { return unit.replace_last(p, key, value); }));
  }
  STAGECRAFT_INLINE auto lookup(const Unit& unit, const Key& key) const {
    return on_pass<Native>(flat_call<Native>([&](auto& p) { return unit.lookup(p, key); }));
  }
  STAGECRAFT_INLINE bool has_way_with(const Unit& unit, const Key& key) const {
    return plain(lookup(unit, key).found);
  }
};

#if defined(STAGECRAFT_PORTABLE)
inline constexpr bool is_portable = true;
#else
inline constexpr bool is_portable = false;
#endif

template <class Key, class Code>
concept HasP4LruKernel = !is_portable && TunedKey<Key> && Code::ways >= 2 && Code::ways <= 4 &&
                         std::same_as<Code, DefaultCode<Code::ways>>;

// A batch's loop is a function of its own, so that it has all the CPU's registers.

template <class Steps, class Loop>
STAGECRAFT_FLAT_LOOP u64 run_loop(const Steps& steps, Loop loop) {
  return loop(steps);
}

#if defined(STAGECRAFT_AVX2)
/// The same code takes a fifth fewer instructions where they have three operands.
template <class Steps, class Loop>
[[gnu::flatten]] STAGECRAFT_FLAT_LOOP STAGECRAFT_AVX2 u64 run_loop_with_avx2(const Steps& steps,
                                                                             Loop loop) {
  return loop(steps);
}
#endif

/// Returns `loop(steps)`, with the kernel where there is one and else with the definition.
template <class Key, class Value, class Code, class Loop>
STAGECRAFT_INLINE u64 with_steps(Loop loop) {
  if constexpr (HasP4LruKernel<Key, Code>) {
    const auto* const kernel = BatchKernel<Key, Value, Code>::get();
#if defined(STAGECRAFT_AVX2)
    if (kernel != nullptr && has_avx2) return run_loop_with_avx2(*kernel, loop);
#else
    if (kernel != nullptr) return run_loop(*kernel, loop);
#endif
  }
  return run_loop(DefinedSteps<Key, Value, Code>{}, loop);
}

/// Its arguments are copies, so that the caller's need no address.
template <class Key, class Value, class Code, class Rule>
[[gnu::noinline, gnu::cold]] auto access_by_definition(P4LruUnit<Key, Value, Code>& unit, Key key,
                                                       Value value, Rule rule) {
  return DefinedSteps<Key, Value, Code>{}.access(unit, key, value, rule);
}

/// One access, in the caller's own code.
template <class Key, class Value, class Code, class Rule>
STAGECRAFT_INLINE auto access_one(P4LruUnit<Key, Value, Code>& unit, const Key& key,
                                  const Value& value, Rule rule) {
  if constexpr (HasP4LruKernel<Key, Code>) {
    const auto* const kernel = P4LruKernel<Key, Value, Code>::get();
    if (__builtin_expect(kernel == nullptr, false))
      return access_by_definition(unit, key, value, rule);
    return kernel->access(unit, key, value, rule);
  } else {
    return DefinedSteps<Key, Value, Code>{}.access(unit, key, value, rule);
  }
}

/// The unit's get(), with the kernel's access.
template <class Key, class Value, class Code>
STAGECRAFT_INLINE std::optional<Value> get_one(P4LruUnit<Key, Value, Code>& unit, const Key& key) {
  const std::optional<Value> found = plain(DefinedSteps<Key, Value, Code>{}.lookup(unit, key));
  if (found) access_one(unit, key, *found, Replace{});
  return found;
}

template <class Unit>
STAGECRAFT_INLINE void prefetch_unit(const Unit& unit) {
  unroll<0, (sizeof(Unit) + cache_line - 1) / cache_line>([&](std::size_t line) STAGECRAFT_LAMBDA {
    __builtin_prefetch(reinterpret_cast<const char*>(&unit) + line * cache_line, 1);
  });
}

/// The units of a list of indexes, which has two to spare. Each is read two requests early: where a
/// load may not pass a store whose address is unknown, requests would otherwise wait for each
/// other.
template <class Unit>
class UnitsAhead {
 public:
  STAGECRAFT_INLINE UnitsAhead(Unit* units, const u32* indexes)
      : units_{units}, unread_{indexes + 2}, next_{&units[indexes[0]]}, after_next_{indexes[1]} {}

  STAGECRAFT_INLINE Unit& operator()() {
    return *std::exchange(next_, &units_[std::exchange(after_next_, *unread_++)]);
  }

 private:
  Unit* units_;
  const u32* unread_;
  Unit* next_;
  u32 after_next_;
};

/// Returns the sum of `visit(i, unit)` over the keys, in order.
template <class Unit, class Hashes, class Keys, class Visit>
STAGECRAFT_INLINE u64 sum_over_units(Unit* const units, const Hashes& hashes, Keys keys,
                                     Visit visit) {
  constexpr std::size_t run = 2 * keys_at_once;
  // About the lines that it takes to cover a miss to memory.
  constexpr std::size_t ahead = sizeof(Unit) <= cache_line ? 48 : 24;
  const std::size_t count = keys.size();
  // This run's, and then the next one's. Past the last key they are stale, but in range.
  alignas(cache_line) u32 indexes[2 * run]{};
  const auto hash_from = [&](std::size_t first, u32* out) STAGECRAFT_LAMBDA {
    hashes.index(keys.subspan(first, count - first < run ? count - first : run), out);
  };
  hash_from(0, indexes);
  for (std::size_t i = 0; i < count && i < ahead; ++i) prefetch_unit(units[indexes[i]]);

  u64 sum = 0;
  for (std::size_t first = 0; first < count; first += run) {
    const std::size_t left = count - first;
    if (left > run) hash_from(first + run, indexes + run);
    UnitsAhead<Unit> next{units, indexes};
    for (std::size_t i = 0, end = left < run ? left : run; i < end; ++i) {
      prefetch_unit(units[indexes[i + ahead]]);
      prefetch_later_key(keys, first + i, 3 * run);
      sum += visit(first + i, next());
    }
    for (std::size_t i = 0; i < run; i += 8) __builtin_memcpy(&indexes[i], &indexes[run + i], 32);
  }
  return sum;
}

/// What a batch's request gets in place of a pass: its key's unit, with the kernel's operations.
template <class Steps, class Unit, class Site>
struct TunedUnit {
  const Steps& steps;
  Unit& unit;

  template <class Key, class Value, class Rule>
  STAGECRAFT_INLINE auto access(const Key& key, const Value& value, Rule rule) const {
    return steps.access(unit, key, value, rule);
  }
  template <class Key>
  STAGECRAFT_INLINE auto lookup(const Key& key) const {
    return steps.lookup(unit, key);
  }
};

/// The schedule of a cache. Unit is const for lookups.
template <class Key, class Value, class Code, class Unit, class Hashes>
struct ByUnits {
  static constexpr bool runs_kernel = true;

  Unit* units;
  const Hashes& hashes;

  template <class Keys, class Request, class Tally>
  STAGECRAFT_INLINE u64 operator()(Keys keys, Request request, Tally tally) const {
    return with_steps<Key, Value, Code>(
        [=, *this]<class Steps>(const Steps& steps) STAGECRAFT_LAMBDA {
          return sum_over_units(units, hashes, keys,
                                [=, &steps](std::size_t i, Unit& unit) STAGECRAFT_LAMBDA {
                                  TunedUnit<Steps, Unit, CallSite<Request>> tuned{steps, unit};
                                  return tally(i, request(tuned, key_in<Key>(keys, i), i));
                                });
        });
  }
};

/// A cache's access and lookup, for on_cpu's batches. `rule` must outlive the result.
template <class Value, class Schedule, class Rule>
STAGECRAFT_INLINE auto accesses(Schedule schedule, Rule& rule) {
  return Scheduled{schedule,
                   [merge = opened<Value>(rule)](auto& unit, const auto& key, const Value& value)
                       STAGECRAFT_LAMBDA { return unit.access(key, value, merge); }};
}
template <class Schedule>
STAGECRAFT_INLINE auto lookups(Schedule schedule) {
  return Scheduled{schedule,
                   [](auto& unit, const auto& key) STAGECRAFT_LAMBDA { return unit.lookup(key); }};
}

}  // namespace stagecraft::detail
