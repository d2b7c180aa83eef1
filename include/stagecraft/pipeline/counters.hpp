#pragma once

// Counters of packets and bytes. See docs/counters-and-meters.md.

#include "stagecraft/pipeline/detail/extern_cells.hpp"

namespace stagecraft {
namespace switching {

struct Count {
  u64 packets = 0;
  u64 bytes = 0;  ///< Of whole frames, without the frame check sequence.

  constexpr bool operator==(const Count&) const = default;
};

/// Counters that share a name, and start at zero. A definition adds a packet to one with
/// `p.count(counters, index)`, and only the control plane can read them.
class Counters {
 public:
  /// Throws Error for a size of zero, above 2^32, or that cannot be allocated.
  constexpr explicit Counters(std::size_t size, const Place& place = {})
      : cells_{size, place.name().empty() ? place / "counters" : place} {}

  constexpr std::size_t size() const { return cells_.size(); }
  constexpr std::string_view name() const { return cells_.name(); }

  /// Both throw Error for an index past the last.
  Count load(std::size_t index) const {
    return detail::checked_cell(cells_, index, "Counters::load()");
  }
  void store(std::size_t index, const Count& count) {
    detail::checked_cell(cells_, index, "Counters::store()") = count;
  }
  void clear() {
    cells_.clear();
    detail::note_control_plane("Counters::clear()");
  }

 private:
  friend struct detail::ExternAccess;

  Array<Count> cells_;
};

}  // namespace switching

namespace detail {

STAGECRAFT_INLINE constexpr void add_packet(switching::Count& count, u32 length) {
  ++count.packets;
  count.bytes += length;
}

inline constexpr Extern::Storage counter_storage{
    .noun = "counter",
    .verb = "count",
    .has_result = false,
    .words_per_cell = sizeof(switching::Count) / sizeof(u64),
    .cells = bytes_of_cells<switching::Counters>,
    .alu = AluKind::statistics,
    .cells_per_block = 1024,
    .results_per_map_ram = 0,
    .word_names = {"packets", "bytes"},
    .is_summed = true};

inline constexpr Extern counting{
    .name = "count",
    .has_effect = true,
    .scatters = false,
    .hash_units = 0,
    .random_generators = 0,
    .meaning =
        [](CallContext& context, Type, const Vec<u64>&) {
          return change_cell<switching::Count>(context, [&](switching::Count& count) {
            add_packet(count, context.length);
            return u64{0};
          });
        },
    .tna = {"Counter<bit<64>, {index_type}>({size}, CounterType_t.PACKETS_AND_BYTES) {name};",
            "{name}.count(index = {index}, adjust_byte_count = {extra_bytes});"},
    .v1model = {"counter({size}, CounterType.packets_and_bytes) {name};", "{name}.count({index});"},
    .storage = &counter_storage,
    .c = {"static __always_inline void {name}_add(struct {cell_type} *counter, __u32 length) {\n"
          "    counter->packets += 1;\n"
          "    counter->bytes += length;\n"
          "}",
          "{name}_add({cell}, {length})"}};

// For a control plane that knows a definition only by its program.

constexpr bool is_counters(const ExternInfo& info) {
  return info.callee->storage == &counter_storage;
}
inline switching::Count count_of(const ExternInfo& info, std::size_t index) {
  return object_of<switching::Counters>(info).load(index);
}
inline void clear_counts(const ExternInfo& info) { object_of<switching::Counters>(info).clear(); }

}  // namespace detail
}  // namespace stagecraft
