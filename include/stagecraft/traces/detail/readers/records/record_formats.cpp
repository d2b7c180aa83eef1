#include "stagecraft/traces/detail/readers/records/record_formats.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <set>
#include <utility>

#include "stagecraft/traces/detail/bytes.hpp"
#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/readers/records/records.hpp"

namespace stagecraft::traces::detail {
namespace {

constexpr std::size_t convincing_records = 8;  // fewer may look right by chance

/// The first records of a file, if it has this layout.
struct RecordSample {
  RecordSample(std::string_view description, std::string_view start)
      : layout{parse_record_layout(description)},
        bytes{start},
        size{start.size() / layout.record_size} {}

  std::vector<std::uint64_t> values_of(const RecordField& field) const {
    std::vector<std::uint64_t> values(size);
    field.in_each(bytes, layout.record_size, values);
    return values;
  }

  std::vector<std::uint64_t> times() const { return values_of(layout.time.front().field); }

  bool has_its_tags() const {
    return std::ranges::all_of(layout.tags, [&](const TagField& tag) {
      return std::cmp_equal(std::ranges::count(values_of(tag.field), tag.value), size);
    });
  }

  RecordLayout layout;
  std::string_view bytes;
  std::size_t size;
};

/// Times never fall, and each record ends with a next access that is "never" or lies ahead.
bool has_next_accesses(const RecordSample& sample) {
  const auto next = sample.values_of({sample.layout.record_size - 8, 8, std::endian::little});
  for (std::size_t i = 0; i < next.size(); ++i) {
    const bool never = next[i] == std::numeric_limits<std::uint64_t>::max() ||
                       next[i] == std::uint64_t{std::numeric_limits<std::int64_t>::max()};
    if (!never && (next[i] <= i || next[i] >> 40 != 0)) return false;
  }
  return std::ranges::is_sorted(sample.times());
}

/// cache2k numbers its keys from 0, so the first are small. In 64-bit keys, every other word would
/// be zero.
bool has_small_keys(const RecordSample& sample) {
  const auto keys = sample.values_of(sample.layout.key.front());
  std::array<std::uint64_t, 2> bits_by_parity{};
  for (std::size_t i = 0; i < keys.size(); ++i) bits_by_parity[i % 2] |= keys[i];
  return std::ranges::all_of(bits_by_parity,
                             [](auto bits) { return (bits & 0xff) != 0 && bits >> 24 == 0; });
}

/// Whether 32-bit keys are numbered as they first appear, and alike in odd and even places. The
/// halves of 64-bit keys, such as a volume and a block, are not.
bool has_numbered_keys(std::string_view start) {
  const RecordSample sample{"key:u32be", start};
  const auto keys = sample.values_of(sample.layout.key.front());
  std::array<std::set<std::uint64_t>, 2> keys_by_parity;
  std::uint64_t largest = 0;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (keys[i] > largest + 1) return false;
    largest = std::max(largest, keys[i]);
    keys_by_parity[i % 2].insert(keys[i]);
  }
  const auto& [even, odd] = keys_by_parity;
  return even.size() <= 2 * odd.size() && odd.size() <= 2 * even.size();
}

/// Every time could be one, and most are not zero.
bool has_plausible_times(const RecordSample& sample) {
  const std::vector<std::uint64_t> times = sample.times();
  const auto is_time = [&](std::uint64_t bits) { return sample.layout.time.front().is_time(bits); };
  return std::ranges::all_of(times, is_time) &&
         2 * std::ranges::count(times, 0U) < std::ssize(times);
}

struct RecordFormat {
  std::string_view name;
  std::string_view layout;
  std::string_view extension = {};
  /// Whether the first records make sense. Null where any bytes would.
  bool (*fits)(const RecordSample&) = nullptr;
};

constexpr std::string_view oracle_layout = "time:u32le:s,key:u64le,length:u32le,skip:8";

/// Rows of one name are versions, which their tags tell apart.
constexpr std::array record_formats{
    RecordFormat{"oracle-general", oracle_layout, "oraclegeneral", has_next_accesses},
    RecordFormat{"oracle-op-ns", "time:u32le:s,key:u64le,length:u32le,skip:11", "oraclegeneralopns",
                 has_next_accesses},
    RecordFormat{"vscsi", "skip:4,length:u32le,skip:7,tag:u8:1,key:u64le,time:u64le:us", "vscsi",
                 has_plausible_times},
    RecordFormat{"vscsi",
                 "skip:3,tag:u8:2,skip:4,length:u32le,skip:4,key:u64le,time:u64le:us,skip:8",
                 "vscsi", has_plausible_times},
    RecordFormat{"int32be", "key:u32be", "trc.bin", has_small_keys},
    RecordFormat{"int64be", "key:u64be"},
    RecordFormat{"caida", "src,dst,sport,dport,proto,length:u16be,time:f64le:s", "",
                 has_plausible_times},
    RecordFormat{"tuple13", "src,sport,dst,dport,proto"},
    RecordFormat{"tuple21", "src,sport,dst,dport,proto,time:f64le:s"},
};

// libCacheSim's lcs has a header between two magic numbers, whose version says what a record is.

constexpr std::string_view lcs_name = "lcs";

bool has_lcs_magic(std::string_view bytes, std::size_t offset) {
  return bytes.size() >= offset + 8 &&
         load_little<std::uint64_t>(bytes, offset) == 0x1234'5678'9abc'def0;
}

/// From version 4, a record ends with 1, 2, 4, 8 or 16 features.
std::string lcs_record(std::uint64_t version) {
  if (version == 1) return std::string{oracle_layout};
  if (version == 2) return fmt::format("{},skip:4", oracle_layout);
  const std::size_t features = version == 3 ? 0 : std::size_t{1} << (version - 4);
  return fmt::format("time:u32le:s,key:u64le,length:u64le,skip:{}", 16 + 4 * features);
}

std::unique_ptr<Reader> open_lcs(Input input, const ReadOptions& options) {
  constexpr std::size_t usual_header = 8192;
  constexpr std::size_t early_header = 1024;
  const std::string_view start = input.peek(usual_header);
  if (!has_lcs_magic(start, 0)) fail("byte 0: this is not the magic number of an lcs trace");
  const bool usual = has_lcs_magic(start, usual_header - 8);
  if (!usual && !has_lcs_magic(start, early_header - 8)) {
    fail("byte {}: the lcs header is truncated, or lacks its closing magic number", start.size());
  }
  const auto version = load_little<std::uint64_t>(start, 8);
  if (version == 0 || version > (usual ? 8U : 2U)) {
    fail("byte 8: lcs version {} is not known; describe its records with --layout", version);
  }
  const std::uint64_t records = usual ? load_little<std::uint64_t>(start, 24) : 0;
  const std::string layout =
      fmt::format("header:{},{}", usual ? usual_header : early_header, lcs_record(version));
  return open_records(std::move(input), parse_record_layout(layout), options,
                      records == 0 ? std::nullopt : std::optional{records});
}

void add_name_once(std::vector<std::string_view>& names, std::string_view name) {
  if (std::ranges::count(names, name) == 0) names.push_back(name);
}

/// A warning, or nothing. The wrong format reads without a fault if the file's size allows it.
std::string doubt_of_format(std::string_view name, std::string_view start,
                            const RecordLayout& layout, const ReadOptions& options) {
  const std::vector<std::string_view> fitting = record_formats_that_fit(start);
  if (std::ranges::count(fitting, "int32be") > 0 && !has_numbered_keys(start)) {
    if (name == "int64be") return {};
    if (name == "int32be" && options.format.empty())
      return "the keys were taken to have 32 bits, and may be the halves of longer ones; give "
             "--format int32be or int64be";
  }
  if (std::ranges::count(fitting, name) > 0) return {};
  if (!fitting.empty())
    return fmt::format("the first records look like {}, not {}", fmt::join(fitting, " or "), name);
  if (!options.format.empty() || start.size() < convincing_records * layout.record_size) return {};
  return fmt::format(
      "only the file's name says that it is {0}; give --format {0} if it is, or else another "
      "format or --layout",
      name);
}

}  // namespace

std::vector<std::string_view> record_format_names() {
  std::vector<std::string_view> names;
  for (const RecordFormat& format : record_formats) add_name_once(names, format.name);
  names.push_back(lcs_name);
  return names;
}

std::vector<std::string_view> record_formats_that_fit(std::string_view start) {
  if (has_lcs_magic(start, 0)) return {lcs_name};
  std::vector<std::string_view> names;
  for (const RecordFormat& format : record_formats) {
    if (format.fits == nullptr) continue;
    const RecordSample sample{format.layout, start};
    if (sample.size >= convincing_records && sample.has_its_tags() && format.fits(sample)) {
      add_name_once(names, format.name);
    }
  }
  return names;
}

std::string_view record_format_extension(std::string_view name) {
  if (name == lcs_name) return lcs_name;
  return std::ranges::find(record_formats, name, &RecordFormat::name)->extension;
}

std::unique_ptr<Reader> open_record_format(std::string_view name, Input input,
                                           const ReadOptions& options) {
  if (name == layout_format) {
    return open_records(std::move(input), parse_record_layout(options.layout), options);
  }
  if (name == lcs_name) return open_lcs(std::move(input), options);
  const std::string_view start = input.peek(4096);
  std::vector<RecordLayout> versions;
  for (const RecordFormat& format : record_formats) {
    if (format.name != name) continue;
    // A few records settle the version, and a fault further on is then reported at its own byte.
    RecordSample sample{format.layout, start.substr(0, 256)};
    const bool tagged = !sample.layout.tags.empty();
    if (!tagged || (sample.size > 0 && sample.has_its_tags())) {
      versions.push_back(std::move(sample.layout));
    }
  }
  if (versions.size() != 1) {
    fail("the first records fit {} of {}; describe them with --layout",
         versions.empty() ? "no version" : "several versions", name);
  }
  std::string doubt = doubt_of_format(name, start, versions.front(), options);
  auto reader = open_records(std::move(input), std::move(versions.front()), options);
  if (!doubt.empty()) reader->notes.warnings.push_back(std::move(doubt));
  return reader;
}

}  // namespace stagecraft::traces::detail
