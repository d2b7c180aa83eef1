// Count-min against Apache DataSketches; and the sketches that have no peer.

#include <stagecraft/structures/count_min.hpp>
#include <stagecraft/structures/top_k.hpp>
#include <stagecraft/structures/tower_sketch.hpp>

#if defined(STAGECRAFT_BENCH_DATASKETCHES)
#include <count_min.hpp>
#endif

#include "micro/flow_requests.hpp"

namespace stagecraft::micro {
namespace {

using Requests = std::vector<u32>;

constexpr std::size_t sketch_rows = 5;

/// The sum of a few keys' estimates.
template <class Estimate>
u64 sample_estimates(const auto& keys, Estimate estimate) {
  u64 sum = 0;
  for (std::size_t i = 0; i < keys.size() && i < 100; ++i) sum += estimate(keys[i]);
  return sum;
}

constexpr auto add_singly = [](auto& sketch, const auto& keys) {
  for (const auto& key : keys) sketch.add(key);
  return sample_estimates(keys, [&](const auto& key) { return sketch.estimate(key); });
};

constexpr auto add_batched = [](auto& sketch, const auto& keys) {
  in_parts(keys, batch_size, [&](auto part) { return sketch.add(part), 0U; });
  return sample_estimates(keys, [&](const auto& key) { return sketch.estimate(key); });
};

constexpr auto add_at_once = [](auto& sketch, const auto& keys) {
  sketch.add(keys);
  return sample_estimates(keys, [&](const auto& key) { return sketch.estimate(key); });
};

/// Caller-supplied memory in huge pages, as a DPDK application has.
struct HugePages {
  explicit HugePages(std::size_t bytes) : memory{std::max(bytes, std::size_t{2} << 20)} {}

  Array<std::byte> memory;
  Arena arena{memory.cells()};
};

struct SketchInHugePages : HugePages, CountMin<u32, sketch_rows> {
  explicit SketchInHugePages(u32 width)
      : HugePages{bytes_for<CountMin>(width)}, CountMin{width, arena} {}
};

template <class Input>
Case datasketches_on([[maybe_unused]] Input requests, [[maybe_unused]] u32 width) {
  Case peer{"datasketches", nullptr};
#if defined(STAGECRAFT_BENCH_DATASKETCHES)
  const auto update = [](auto& sketch, const auto& keys) {
    for (const auto& key : keys) sketch.update(&key, sizeof(key), 1);
    return sample_estimates(
        keys, [&](const auto& key) { return sketch.get_estimate(&key, sizeof(key)); });
  };
  peer.prepare = on<datasketches::count_min_sketch<u32>>(requests, update, u8{sketch_rows}, width);
#endif
  return peer;
}

template <auto FlowFor>
Group count_min_of_flows(const std::string& family, u32 width) {
  using Flow = decltype(FlowFor(0));
  using Sketch = Touched<CountMin<Flow, sketch_rows>>;
  const auto flows = requests_as<FlowFor>;
  return {family + "_count_min/" + std::to_string(width),
          {datasketches_on(requests_as<packed<FlowFor>>, width),
           {"batch", on<Sketch>(flows, add_batched, width), "all"},
           {"single", on<Sketch>(flows, add_singly, width), "all"},
           {"batch_64_bits",
            on<Touched<CountMin<Flow, sketch_rows, u64>>>(flows, add_batched, width), "all"}},
          {{"batch", "datasketches"}, {"single", "datasketches"}}};
}

Group count_min(u32 width) {
  using Sketch = Touched<CountMin<u32, sketch_rows>>;
  using Conservative = Touched<CountMin<u32, sketch_rows, u32, sketching::Update::conservative>>;
  const auto top = [](TopK<u32>& tracker, const Requests& keys) {
    for (const u32 key : keys) tracker.add(key);
    return u64{tracker.threshold()};
  };
  return {"count_min/" + std::to_string(width),
          {datasketches_on(many_keys, width),
           {"batch", on<Sketch>(many_keys, add_batched, width), "all"},
           {"batch_in_huge_pages", on<SketchInHugePages>(many_keys, add_batched, width), "all"},
           {"one_span", on<Sketch>(many_keys, add_at_once, width), "all"},
           {"single", on<Sketch>(many_keys, add_singly, width), "all"},
           {"conservative_batch", on<Conservative>(many_keys, add_batched, width), "conservative"},
           {"conservative_single", on<Conservative>(many_keys, add_singly, width), "conservative"},
           {"top_100", on<TopK<u32>>(many_keys, top, 100U, width)}},
          {{"batch", "datasketches"},
           {"batch_in_huge_pages", "datasketches"},
           {"one_span", "datasketches"},
           {"single", "datasketches"}}};
}

Group tower(std::size_t width) {
  using Sketch = TowerSketch<u32, u8, u16>;
  const auto single = [](Sketch& sketch, const Requests& keys) {
    for (const u32 key : keys) sketch.add(key, 1, 1);
    return sample_estimates(keys, [&](u32 key) { return sketch.estimate(key, 1); });
  };
  const auto batch = [](Sketch& sketch, const Requests& keys) {
    const std::vector<u16> weights(batch_size, 1);
    in_parts(keys, batch_size, [&](auto part) { return sketch.add(part, weights, 1), 0U; });
    return sample_estimates(keys, [&](u32 key) { return sketch.estimate(key, 1); });
  };
  const std::array widths{width, width / 2};
  return {"tower/" + std::to_string(width),
          {{"batch", on<Sketch>(many_keys, batch, widths), "tower"},
           {"single", on<Sketch>(many_keys, single, widths), "tower"}},
          {{"batch", "single"}}};
}

}  // namespace

void add_sketches(std::vector<Group>& groups) {
  groups.push_back(count_min_of_flows<bench::ipv4_flow>("ipv4", 1U << 16));
  groups.push_back(count_min_of_flows<bench::ipv6_flow>("ipv6", 1U << 16));
  for (const u32 width : {1U << 16, 1U << 22}) groups.push_back(count_min(width));
  for (const std::size_t width : {1U << 16, 1U << 24}) groups.push_back(tower(width));
}

}  // namespace stagecraft::micro
