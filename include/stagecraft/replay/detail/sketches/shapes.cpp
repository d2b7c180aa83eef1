#include "stagecraft/replay/detail/sketches/shapes.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <new>
#include <set>
#include <stdexcept>

#include "stagecraft/replay/detail/text.hpp"

namespace stagecraft::replay::detail {
namespace {

using SketchKinds = std::vector<const SketchKind*>;

/// The rows, the counter bits or the hash.
template <class Value>
struct ShapeOption {
  const char* name;
  const std::vector<Value>& given;
  std::vector<Value> SketchDetails::*offered;
  std::size_t tried;  // of those offered, where none is given

  /// One empty value where the kind has no such choice, and none where it has none of those given.
  std::vector<Value> values_for(const SketchKind& kind) const {
    std::vector<Value> values = kind.details.*offered;
    if (values.empty()) return {Value{}};
    if (given.empty()) values.resize(std::min(tried, values.size()));
    std::erase_if(values, [&](const Value& value) {
      return !given.empty() && std::ranges::count(given, value) == 0;
    });
    if constexpr (std::integral<Value>) std::ranges::sort(values);
    return values;
  }

  void require_followed(const SketchKinds& kinds) const {
    for (const SketchKind* kind : kinds) {
      if (!values_for(*kind).empty()) continue;
      const std::vector<Value>& values = kind->details.*offered;
      throw std::invalid_argument{
          fmt::format("{}: {} takes {}", name, kind->name,
                      fmt::join(std::set(values.begin(), values.end()), ", "))};
    }
    for (const Value& value : given) {
      const auto offers = [&](const SketchKind* kind) {
        return std::ranges::count(kind->details.*offered, value) != 0;
      };
      if (std::ranges::none_of(kinds, offers))
        throw std::invalid_argument{
            fmt::format("{}: none of these sketches takes {}", name, value)};
    }
  }
};

SketchKinds named_kinds(const Registry& registry, const SketchSweep& sweep) {
  SketchKinds kinds;
  for (const std::string& name : sweep.sketches) {
    const SketchKind& kind = registry.sketches.named(name);
    if (sweep.target && kind.counts_distinct != sweep.target->of_distinct) {
      throw std::invalid_argument{
          fmt::format("{} {} distinct keys, so its target is {}", kind.name,
                      sweep.target->of_distinct ? "does not count" : "only counts",
                      sweep.target->of_distinct ? "--within" : "--distinct-within")};
    }
    if (std::ranges::count(kinds, &kind) == 0) kinds.push_back(&kind);
  }
  return kinds;
}

/// A bare structure would seem cheaper than the whole programs beside it.
SketchKinds searched_kinds(const Registry& registry, const SketchTarget& target,
                           const KeyForm& form) {
  SketchKinds kinds;
  for (const SketchKind& kind : registry.sketches) {
    if (kind.is_program() && kind.counts_distinct == target.of_distinct &&
        (form.fields().empty() || counts_flows(kind, form)))
      kinds.push_back(&kind);
  }
  return kinds;
}

/// Names the shape that a factory refuses.
std::unique_ptr<RunningSketch> made_empty(const SketchResult& sketch) {
  try {
    return sketch.kind->make(sketch.shape);
  } catch (const std::bad_alloc&) {
    throw std::invalid_argument{sketch.label() + ": out of memory"};
  } catch (const std::exception& error) {
    throw std::invalid_argument{fmt::format("{}: {}", sketch.label(), error.what())};
  }
}

}  // namespace

bool counts_flows(const SketchKind& kind, const KeyForm& form) {
  return kind.details.counts_flows && !form.fields().empty();
}

std::vector<SketchResult> sketch_families(const Registry& registry, const SketchSweep& sweep,
                                          const KeyForm& form) {
  const std::size_t numbers_tried = sweep.target ? ~std::size_t{0} : 1;
  const ShapeOption<std::size_t> rows{"--rows", sweep.rows, &SketchDetails::rows, numbers_tried};
  const ShapeOption<std::size_t> bits{"--counter-bits", sweep.counter_bits,
                                      &SketchDetails::counter_bits, numbers_tried};
  const ShapeOption<std::string> hashes{"--hash", sweep.hashes, &SketchDetails::hashes,
                                        sweep.target ? 3U : 1U};
  SketchKinds kinds = named_kinds(registry, sweep);
  if (kinds.empty() && !sweep.target) throw std::invalid_argument{"a sweep needs a sketch"};
  if (kinds.empty()) {
    kinds = searched_kinds(registry, *sweep.target, form);
    std::erase_if(kinds, [&](const SketchKind* kind) {
      return rows.values_for(*kind).empty() || bits.values_for(*kind).empty() ||
             hashes.values_for(*kind).empty();
    });
    if (kinds.empty())
      throw std::invalid_argument{"no sketch takes all of that --rows, --counter-bits and --hash"};
  }
  rows.require_followed(kinds);
  bits.require_followed(kinds);
  hashes.require_followed(kinds);

  std::vector<SketchResult> families;
  for (const SketchKind* kind : kinds) {
    for (const std::size_t row_count : rows.values_for(*kind)) {
      for (const std::size_t counter_bits : bits.values_for(*kind)) {
        for (const std::string& hash : hashes.values_for(*kind))
          families.push_back({kind, {0, row_count, counter_bits, hash, form.bytes()}});
      }
    }
  }
  return families;
}

SketchResult at_width(const Catalog& catalog, SketchResult family, std::size_t width) {
  const SketchKind& kind = *family.kind;
  if (width < kind.details.least_width || width > widest_sketch) {
    throw std::invalid_argument{fmt::format("--width: {} takes {} to {}", kind.name,
                                            with_commas(kind.details.least_width),
                                            with_commas(widest_sketch))};
  }
  family.shape.width = width;
  const std::unique_ptr<RunningSketch> empty = made_empty(family);
  family.largest_estimate = empty->largest_estimate;
  // A SketchKey is wider than the key that a switch would keep.
  family.bytes =
      kind.is_own_definition ? register_bytes(catalog, kind, family.shape) : empty->bytes;
  if (family.bytes == 0) {
    throw std::invalid_argument{
        family.label() +
        " has no memory: give it a member bytes() that, while it is empty, says what it can take"};
  }
  return family;
}

std::optional<std::size_t> width_within(const Catalog& catalog, const SketchResult& family,
                                        std::size_t bytes) {
  const auto memory_at = [&](std::size_t width) { return at_width(catalog, family, width).bytes; };
  const std::size_t least = std::bit_ceil(family.kind->details.least_width);
  constexpr std::size_t usual_column_bytes = 16;
  std::size_t width = std::clamp(std::bit_floor(bytes / usual_column_bytes), least, widest_sketch);
  for (; memory_at(width) > bytes; width /= 2) {
    if (width == least) return std::nullopt;
  }
  while (width < widest_sketch && memory_at(2 * width) <= bytes) width *= 2;
  return width;
}

std::vector<std::size_t> given_widths(const Catalog& catalog, const SketchResult& family,
                                      const SketchSweep& sweep) {
  std::set<std::size_t> widths{sweep.widths.begin(), sweep.widths.end()};
  for (const std::size_t bytes : sweep.memories) {
    const std::optional<std::size_t> width = width_within(catalog, family, bytes);
    if (!width) {
      throw std::invalid_argument{fmt::format("--memory: {} needs more than {} bytes",
                                              family.family(), with_commas(bytes))};
    }
    widths.insert(*width);
  }
  return {widths.begin(), widths.end()};
}

std::optional<Fit> check_sketch(const Catalog& catalog, const SketchResult& sketch,
                                const SketchSweep& sweep, const KeyForm& form, u64 threshold) {
  const SketchKind& kind = *sketch.kind;
  if (!kind.is_program()) return std::nullopt;
  ProgramChoice program{kind.details.structure, kind.details.settings(sketch.shape)};
  program.is_stock = !kind.is_own_definition;
  if (!counts_flows(kind, form)) {
    program.settings.push_back(fmt::format("key_bits={}", 8 * form.bytes()));
    return check_fit(catalog, program, sweep.chip);
  }
  program.key = form.fields();
  program.ipv4_only = form.ipv4_only();
  if (!sketch.counts_distinct()) {
    if (sweep.counts_bytes) program.count = "bytes";
    const double reachable = std::min(static_cast<double>(threshold), sketch.largest_estimate);
    program.settings.push_back(fmt::format("threshold={:.0f}", reachable));
  }
  return check_fit(catalog, program, sweep.chip);
}

}  // namespace stagecraft::replay::detail
