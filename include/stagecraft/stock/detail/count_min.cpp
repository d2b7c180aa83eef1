#include "stagecraft/structures/count_min.hpp"

#include "stagecraft/cli/chosen_flows.hpp"
#include "stagecraft/stock/detail/registrations.hpp"

namespace stagecraft::stock {

using namespace chosen;

namespace {

template <class Counter, sketching::Update Mode>
AnyDefinition count_min_of(const Settings& settings) {
  return with_one_of<1, 2, 3, 4, 5, 6, 7, 8>(settings["rows"], [&](auto rows) {
    CountMin<ChosenKey, rows, Counter, Mode, ChosenHash> sketch{
        settings["width"], {}, chosen_hash(settings)};
    if (settings.flow()) return heavy_hitters<Counter>(settings, std::move(sketch));
    return with_key(settings, 32, std::move(sketch));
  });
}

template <sketching::Update Mode>
AnyDefinition count_min_in(const Settings& settings) {
  switch (settings["counter_bits"]) {
    case 8: return count_min_of<u8, Mode>(settings);
    case 16: return count_min_of<u16, Mode>(settings);
    case 32: return count_min_of<u32, Mode>(settings);
    default: throw Error{"counter_bits must be 8, 16 or 32"};
  }
}

AnyDefinition chosen_count_min(const Settings& settings) {
  const auto mode = static_cast<sketching::Update>(settings["raise"]);
  if (mode == sketching::Update::conservative)
    return count_min_in<sketching::Update::conservative>(settings);
  if (mode == sketching::Update::one_pass)
    return count_min_in<sketching::Update::one_pass>(settings);
  return count_min_in<sketching::Update::all>(settings);
}

}  // namespace

void add_count_min(Catalog& catalog) {
  const Setting rows{"rows", 5, "rows, each with a hash of its own", 1, 8};
  const Setting width{"width", 16384, "counters in a row, a power of two on a chip"};
  const Setting bits{"counter_bits", 32, "bits of a counter: 8, 16 or 32", 8, 32, 8};
  const Setting raise = Setting::numbered("raise", "all", {"all", "conservative", "one_pass"},
                                          "which of a key's counters an update raises");
  catalog.add("count_min", "a count-min sketch", with_key_settings({rows, width}, {bits, raise}),
              chosen_count_min);
  catalog.add_over_flows("count_min", "reports each flow that reaches a threshold",
                         with_heavy_hitter_settings({rows, width, bits, raise, hash_setting()}),
                         chosen_count_min);
}

}  // namespace stagecraft::stock
