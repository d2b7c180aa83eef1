// The description of fixed-size binary records, as in "header:16,time:u32le:s,key:u64be,skip:4".
// The built-in formats and --layout are both written in it. See docs/traces/records.md.

#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/traces/keys.hpp"

namespace stagecraft::traces::detail {

/// Where a value lies in each record.
struct RecordField {
  std::size_t offset = 0;
  std::size_t size = 0;
  std::endian order = std::endian::big;

  /// The bits of a field of up to 8 bytes.
  std::uint64_t in(std::string_view record) const;
  /// The same for consecutive records, as many as `values` has room for.
  void in_each(std::string_view records, std::size_t record_size,
               std::span<std::uint64_t> values) const;
  /// Writes the field's bytes, the most significant first.
  void copy(std::string_view record, char* to) const;
};

/// Late enough for Windows's times, which count from 1601, and short of overflow.
inline constexpr Time latest_record_time = 18'000'000'000 * one_second;

struct TimeField {
  RecordField field;
  bool floating = false;
  Time unit = one_second;

  bool is_time(std::uint64_t bits) const;
  /// The bits must be a time.
  Time nanoseconds(std::uint64_t bits) const;
  std::string to_string(std::uint64_t bits) const;
};

/// A value that every record has, such as a version.
struct TagField {
  RecordField field;
  std::uint64_t value = 0;
};

struct RecordLayout {
  std::size_t header_size = 0;
  std::size_t record_size = 0;
  /// The parts of a key, the most significant first. Empty where the records are packets.
  std::vector<RecordField> key;
  std::optional<RecordField> src, dst, proto, sport, dport;
  /// The parts of a time, such as seconds and microseconds, which are added.
  std::vector<TimeField> time;
  std::optional<RecordField> length;
  std::vector<TagField> tags;

  /// The names of the 5-tuple's fields that the records have, in the usual order.
  std::vector<std::string> flow_field_names() const;
};

/// Throws std::invalid_argument, with the field that is wrong.
RecordLayout parse_record_layout(std::string_view description);

}  // namespace stagecraft::traces::detail
