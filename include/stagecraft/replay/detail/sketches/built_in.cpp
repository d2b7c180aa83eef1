#include "stagecraft/replay/detail/sketches/built_in.hpp"

#include <algorithm>

#include "stagecraft/pipeline/chosen_hash.hpp"
#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/count_sketch.hpp"
#include "stagecraft/structures/hyperloglog.hpp"
#include "stagecraft/structures/tower_sketch.hpp"

namespace stagecraft::replay::detail {
namespace {

using SettingWords = std::vector<std::string>;
using SketchPointer = std::unique_ptr<RunningSketch>;

std::string setting_word(const std::string& setting, std::size_t value) {
  return setting + '=' + std::to_string(value);
}

/// Sizing tries the first three. Row r of a spread hash is the variant r further on.
SettingWords linear_hashes() {
  SettingWords hashes{"spread", "crc32c", "spread8"};
  for (const std::string& name : hashing::names()) {
    if (std::ranges::count(hashes, name) == 0) hashes.push_back(name);
  }
  return hashes;
}

/// Calls `make(std::integral_constant)` for the shape's rows.
template <std::size_t... Rows>
SketchPointer with_rows(const SketchShape& shape, const auto& make) {
  SketchPointer made;
  ((shape.rows == Rows ? void(made = make(std::integral_constant<std::size_t, Rows>{})) : void()),
   ...);
  return made;
}

template <sketching::Update Mode, class Counter>
SketchPointer count_min_with(const SketchShape& shape) {
  return with_rows<1, 2, 3, 4, 5>(shape, [&](auto rows) {
    constexpr auto mode =
        rows == 1 ? sketching::Update::all : Mode;  // with one row, all three are alike
    using Sketch = CountMin<SketchKey, rows, Counter, mode, hashing::Chosen<>>;
    return as_running(Sketch{shape.width, {}, hashing::named(shape.hash)}, shape);
  });
}

template <sketching::Update Mode>
void add_count_min_sketch(Registry& registry, const std::string& name, const std::string& raise) {
  // No switch runs it, so narrower counters would only take time to compile.
  constexpr bool is_for_hosts = Mode == sketching::Update::conservative;
  const auto make = [](const SketchShape& shape) {
    if constexpr (!is_for_hosts) {
      if (shape.counter_bits == 8) return count_min_with<Mode, u8>(shape);
      if (shape.counter_bits == 16) return count_min_with<Mode, u16>(shape);
    }
    return count_min_with<Mode, u32>(shape);
  };
  const auto settings = [raise](const SketchShape& shape) {
    return SettingWords{setting_word("rows", shape.rows), setting_word("width", shape.width),
                        setting_word("counter_bits", shape.counter_bits), "raise=" + raise,
                        "hash=" + shape.hash};
  };
  SketchDetails details{.rows = {3, 2, 4, 5},
                        .counter_bits = {32},
                        .hashes = linear_hashes(),
                        .depends_only_on_totals = Mode == sketching::Update::all,
                        .structure = "count_min",
                        .settings = settings};
  if (Mode == sketching::Update::all) details.rows.push_back(1);
  if (!is_for_hosts) details.counter_bits = {32, 16, 8};
  registry.add_sketch(name, make, details);
}

void add_count_sketch(Registry& registry) {
  const auto make = [](const SketchShape& shape) {
    return with_rows<1, 3, 5>(shape, [&](auto rows) {
      using Spread = sketches::CountSketch<SketchKey, rows, hashing::Spread>;
      if (shape.hash == "spread") return as_running(Spread{shape.width}, shape);
      return as_running(sketches::CountSketch<SketchKey, rows>{shape.width}, shape);
    });
  };
  const auto settings = [](const SketchShape& shape) {
    return SettingWords{setting_word("rows", shape.rows), setting_word("width", shape.width),
                        "hash=" + shape.hash};
  };
  registry.add_sketch("count_sketch", make,
                      {.rows = {3, 1, 5},
                       .counter_bits = {32},
                       .hashes = {"mixed", "spread"},
                       .depends_only_on_totals = true,
                       .structure = "count_sketch",
                       .settings = settings});
}

void add_tower_sketch(Registry& registry) {
  const auto make = [](const SketchShape& shape) {
    using Tower = HashedTowerSketch<SketchKey, hashing::Chosen<>, u8, u16>;
    return as_running(Tower{{2 * shape.width, shape.width}, {}, hashing::named(shape.hash)}, shape);
  };
  const auto settings = [](const SketchShape& shape) {
    return SettingWords{setting_word("width_8", 2 * shape.width),
                        setting_word("width_16", shape.width), "hash=" + shape.hash};
  };
  // With --key it restarts by the switch's clock, whose periods are not the replay's epochs.
  registry.add_sketch("tower", make,
                      {.hashes = linear_hashes(),
                       .depends_only_on_totals = true,
                       .structure = "tower",
                       .settings = settings,
                       .counts_flows = false});
}

void add_hyperloglog(Registry& registry) {
  using Linear = sketches::HyperLogLog<SketchKey>;
  const auto make = [](const SketchShape& shape) {
    if (shape.hash == "crc32c") return as_running(Linear{shape.width}, shape);
    return as_running(sketches::HyperLogLog<SketchKey, hashing::Mixed<1>>{shape.width}, shape);
  };
  const auto settings = [](const SketchShape& shape) {
    return SettingWords{setting_word("cells", shape.width), "rank_hash=" + shape.hash};
  };
  registry.add_sketch("hyperloglog", make,
                      {.hashes = {"crc32c", "mixed"},
                       .least_width = Linear::fewest_cells,
                       .depends_only_on_totals = true,
                       .structure = "hyperloglog",
                       .settings = settings});
}

}  // namespace

void add_built_in_sketches(Registry& registry) {
  add_count_min_sketch<sketching::Update::all>(registry, "count_min", "all");
  add_count_min_sketch<sketching::Update::one_pass>(registry, "count_min_one_pass", "one_pass");
  add_count_min_sketch<sketching::Update::conservative>(registry, "count_min_conservative",
                                                        "conservative");
  add_count_sketch(registry);
  add_tower_sketch(registry);
  add_hyperloglog(registry);
}

}  // namespace stagecraft::replay::detail
