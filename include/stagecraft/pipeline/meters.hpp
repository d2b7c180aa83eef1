#pragma once

// Meters: the colour-blind marker of Heinanen and Guerin, "A Two Rate Three Color Marker" (RFC
// 2698, 1999). See docs/counters-and-meters.md.

#include <string>
#include <vector>

#include "stagecraft/pipeline/detail/extern_cells.hpp"

namespace stagecraft {
namespace switching {

/// Within the committed rate, within the peak rate, or above it. The numbers are a Tofino's.
enum class Colour : u8 { green = 0, yellow = 1, red = 3 };

/// What one token of a meter pays for.
enum class Metered : u8 { bytes, packets };

/// In bytes or packets, and the rates for each second. `Rates{}` is a meter that is not set, to
/// which every packet is green.
struct Rates {
  u64 committed_rate = 0;
  u64 committed_burst = 0;
  u64 peak_rate = 0;
  u64 peak_burst = 0;

  constexpr bool operator==(const Rates&) const = default;
};

}  // namespace switching

namespace detail {

/// The most that bmv2's control plane can give.
inline constexpr u64 largest_burst = low_mask(31);

[[noreturn, gnu::cold]] inline void fail_on_rates(const switching::Rates& rates,
                                                  std::string_view name) {
  if (rates.committed_rate > rates.peak_rate) {
    fail_at(name, "a meter's committed rate of " + std::to_string(rates.committed_rate) +
                      " is above its peak rate of " + std::to_string(rates.peak_rate));
  }
  fail_at(name, "a meter's bursts are from 1 to " + std::to_string(largest_burst) + ", not " +
                    std::to_string(rates.committed_burst) + " and " +
                    std::to_string(rates.peak_burst));
}

constexpr void require_valid_rates(const switching::Rates& rates, std::string_view name = "") {
  const auto is_burst = [](u64 burst) { return burst >= 1 && burst <= largest_burst; };
  const bool is_valid = rates.committed_rate <= rates.peak_rate &&
                        is_burst(rates.committed_burst) && is_burst(rates.peak_burst);
  if (!is_valid && rates != switching::Rates{}) fail_on_rates(rates, name);
}

/// One meter. It keeps what its buckets lack, so that they start full.
struct MeterCell {
  switching::Rates rates;
  u64 committed_spent = 0;
  u64 peak_spent = 0;
  u64 time_ns = 0;  // of its latest packet

  /// A packet that is earlier than the latest finds no new tokens.
  STAGECRAFT_INLINE constexpr switching::Colour mark(u64 now_ns, u64 tokens) {
    if (rates.peak_burst == 0) return switching::Colour::green;
    if (now_ns > time_ns) {
      committed_spent -= smaller(committed_spent, tokens_until(now_ns, rates.committed_rate));
      peak_spent -= smaller(peak_spent, tokens_until(now_ns, rates.peak_rate));
      time_ns = now_ns;
    }
    if (peak_spent + tokens > rates.peak_burst) return switching::Colour::red;
    peak_spent += tokens;
    if (committed_spent + tokens > rates.committed_burst) return switching::Colour::yellow;
    committed_spent += tokens;
    return switching::Colour::green;
  }

 private:
  /// Token k comes k / rate seconds after time 0, so no fraction is ever lost.
  STAGECRAFT_INLINE constexpr u64 tokens_until(u64 now_ns, u64 rate) const {
    constexpr u64 second = 1'000'000'000;
    const u64 begun = time_ns % second * (rate % second) % second;
    u64 billionths = 0;
    const bool overflows = __builtin_mul_overflow(now_ns - time_ns, rate, &billionths) ||
                           __builtin_add_overflow(billionths, begun, &billionths);
    return overflows ? largest_burst : billionths / second;
  }
};

}  // namespace detail

namespace switching {

/// Meters that share a name. `p.meter(meters, index)` gives a packet's colour by one of them.
class Meters {
 public:
  /// Every meter starts with the rates `first`. Throws Error as configure() does, and for a size of
  /// zero, above 2^32, or that cannot be allocated.
  constexpr Meters(std::size_t size, Metered metered, const Rates& first = {},
                   const Place& place = {})
      : cells_{size, place.name().empty() ? place / "meters" : place}, metered_{metered} {
    detail::require_valid_rates(first, name());
    if (first != Rates{}) fill(first);
  }

  constexpr std::size_t size() const { return cells_.size(); }
  constexpr std::string_view name() const { return cells_.name(); }
  STAGECRAFT_INLINE constexpr Metered metered() const { return metered_; }

  /// Throws Error for an index past the last.
  Rates rates(std::size_t index) const {
    return detail::checked_cell(cells_, index, "Meters::rates()").rates;
  }
  /// Sets a meter's rates, and fills both its buckets. Throws Error for an index past the last, a
  /// committed rate above the peak rate, or a burst outside 1 to 2^31 - 1.
  void configure(std::size_t index, const Rates& rates) {
    detail::require_valid_rates(rates, name());
    detail::checked_cell(cells_, index, "Meters::configure()") = {rates};
  }
  void configure_all(const Rates& rates) {
    detail::note_control_plane("Meters::configure_all()");
    detail::require_valid_rates(rates, name());
    fill(rates);
  }

 private:
  friend struct detail::ExternAccess;

  constexpr void fill(const Rates& rates) {
    if (!detail::RegisterAccess::buffer(cells_).has_cells()) return;
    for (std::size_t index = 0; index < size(); ++index) cells_[index] = {rates};
  }

  Array<detail::MeterCell> cells_;
  Metered metered_;
};

}  // namespace switching

namespace detail {

STAGECRAFT_INLINE constexpr u64 tokens_for(switching::Metered metered, u32 length) {
  return metered == switching::Metered::bytes ? length : 1;
}

inline constexpr Extern::Storage meter_storage{
    .noun = "meter",
    .verb = "meter",
    .has_result = true,
    .words_per_cell = sizeof(MeterCell) / sizeof(u64),
    .cells = bytes_of_cells<switching::Meters>,
    .alu = AluKind::meter,
    .cells_per_block = 1024,
    .results_per_map_ram = 4096,
    .word_names = {"committed_rate", "committed_burst", "peak_rate", "peak_burst",
                   "committed_spent", "peak_spent", "time_ns"},
    .is_summed = false};

/// MeterCell::mark() in C. BPF has no product of 128 bits, so a quotient finds an overflow.
inline constexpr const char* meter_in_c = R"(
// What a bucket still lacks. Token k comes k / rate seconds after time 0.
static __always_inline __u64 {name}_refill(__u64 spent, __u64 rate, __u64 then_ns, __u64 now_ns) {
    const __u64 second = 1000000000;
    __u64 begun = then_ns % second * (rate % second) % second;
    if (rate != 0 && now_ns - then_ns > ~begun / rate) return 0;
    __u64 earned = ((now_ns - then_ns) * rate + begun) / second;
    return earned < spent ? spent - earned : 0;
}

// RFC 2698. Green is 0, yellow 1 and red 3.
static __always_inline __u64 {name}_mark(struct {cell_type} *meter, __u64 now_ns, __u64 tokens) {
    if (meter->peak_burst == 0) return 0;
    if (now_ns > meter->time_ns) {
        meter->committed_spent =
            {name}_refill(meter->committed_spent, meter->committed_rate, meter->time_ns, now_ns);
        meter->peak_spent =
            {name}_refill(meter->peak_spent, meter->peak_rate, meter->time_ns, now_ns);
        meter->time_ns = now_ns;
    }
    if (meter->peak_spent + tokens > meter->peak_burst) return 3;
    meter->peak_spent += tokens;
    if (meter->committed_spent + tokens > meter->committed_burst) return 1;
    meter->committed_spent += tokens;
    return 0;
})";

template <switching::Metered Unit>
constexpr Extern metering(Extern::Spelling tna, const char* v1model_declaration) {
  return {.name = "colour",
          .has_effect = true,
          .scatters = false,
          .hash_units = 0,
          .random_generators = 0,
          .meaning =
              [](CallContext& context, Type, const Vec<u64>&) {
                return change_cell<MeterCell>(context, [&](MeterCell& meter) {
                  return static_cast<u64>(
                      meter.mark(context.time_ns, tokens_for(Unit, context.length)));
                });
              },
          .tna = tna,
          // v1model's red is 2.
          .v1model = {v1model_declaration,
                      "{name}.execute_meter({index}, {result});\n"
                      "{result} = {result} | ({result} >> 1);"},
          .storage = &meter_storage,
          .c = {meter_in_c, Unit == switching::Metered::bytes
                                ? "{name}_mark({cell}, {now_ns}, {length})"
                                : "{name}_mark({cell}, {now_ns}, 1)"}};
}

inline constexpr Extern metering_bytes = metering<switching::Metered::bytes>(
    {"Meter<{index_type}>({size}, MeterType_t.BYTES) {name};",
     "{result} = {name}.execute(index = {index}, adjust_byte_count = {extra_bytes});"},
    "meter({size}, MeterType.bytes) {name};");
inline constexpr Extern metering_packets = metering<switching::Metered::packets>(
    {"Meter<{index_type}>({size}, MeterType_t.PACKETS) {name};",
     "{result} = {name}.execute({index});"},
    "meter({size}, MeterType.packets) {name};");

constexpr const Extern& extern_of(const switching::Meters& meters) {
  return meters.metered() == switching::Metered::bytes ? metering_bytes : metering_packets;
}

// For a control plane that knows a definition only by its program.

constexpr bool is_meters(const ExternInfo& info) { return info.callee->storage == &meter_storage; }
constexpr switching::Metered metered_by(const ExternInfo& info) {
  return info.callee == &metering_bytes ? switching::Metered::bytes : switching::Metered::packets;
}
inline switching::Rates rates_of(const ExternInfo& info, std::size_t index) {
  return object_of<switching::Meters>(info).rates(index);
}
inline void configure_meter(const ExternInfo& info, std::size_t index,
                            const switching::Rates& rates) {
  object_of<switching::Meters>(info).configure(index, rates);
}

/// Adjacent meters with the same rates.
struct RatesRun {
  u64 first = 0;
  u64 count = 0;
  switching::Rates rates;
};

/// The meters that were set when the program was lowered, by rising index.
inline std::vector<RatesRun> first_rates(const ExternInfo& info) {
  std::vector<RatesRun> runs;
  for (const ExternRun& run : info.start) {
    const switching::Rates rates = cell_from<MeterCell>(run.cell.data()).rates;
    if (!runs.empty() && runs.back().first + runs.back().count == run.first &&
        runs.back().rates == rates) {
      runs.back().count += run.count;
    } else {
      runs.push_back({run.first, run.count, rates});
    }
  }
  return runs;
}

}  // namespace detail
}  // namespace stagecraft
