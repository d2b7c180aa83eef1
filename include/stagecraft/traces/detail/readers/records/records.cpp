#include "stagecraft/traces/detail/readers/records/records.hpp"

#define XXH_INLINE_ALL
#include <fmt/ranges.h>
#include <xxhash.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

/// Reads one field of many records at a time, so that a layout known only at run time costs a
/// branch for each run of records and not for each record.
class RecordReader final : public Reader {
 public:
  RecordReader(Input input, RecordLayout layout, const ReadOptions& options,
               std::optional<std::uint64_t> promised)
      : input_{std::move(input)},
        layout_{std::move(layout)},
        promised_{promised},
        times_{options.wants_times() && !layout_.time.empty()},
        lengths_{options.wants_lengths() && layout_.length} {
    if (options.time_unit.value_or(one_second) != one_second) {
      if (!options.layout.empty())
        fail("--time-unit applies to tables; give the unit of a record's time in --layout");
      notes.warnings.emplace_back("--time-unit applies to tables, and was ignored");
    }
    if (layout_.key.empty()) {
      choose_flow_fields(options);
    } else {
      measure_key(options);
    }
    if (times_ && std::ranges::none_of(layout_.time, &TimeField::floating)) {
      time_step = std::ranges::min(layout_.time, {}, &TimeField::unit).unit;
    }
    const std::size_t header = input_.peek(layout_.header_size).size();
    if (header < layout_.header_size) {
      fail("byte {}: truncated inside the header of {} bytes", header, layout_.header_size);
    }
    input_.consume(header);
  }

  void read(KeyBatch& batch, std::size_t size) override {
    constexpr std::size_t run_length = 512;  // stays in the first-level cache between the fields
    while (batch.size() < size) {
      run_ = input_.at_least(layout_.record_size);
      if (run_.size() < layout_.record_size) return check_end();
      values_.resize(
          std::min({run_.size() / layout_.record_size, size - batch.size(), run_length}));
      check_tags();
      check_times();
      add_keys(batch);
      if (times_) add_times(batch);
      if (lengths_) add_lengths(batch);
      input_.consume(values_.size() * layout_.record_size);
      records_ += values_.size();
    }
  }

 private:
  void choose_flow_fields(const ReadOptions& options) {
    const std::vector<std::string> names = layout_.flow_field_names();
    flow_fields_ = options.flow_fields.value_or(FlowFields{names});
    notes.key = flow_fields_->to_string();
    const auto is_chosen = [&](const std::string& name) {
      return notes.key.find(name) != std::string::npos;
    };
    if (std::ranges::count_if(names, is_chosen) <= std::ranges::count(notes.key, ',')) {
      fail("--key asks for {}, and these records have only {}", notes.key, fmt::join(names, ","));
    }
    notes.of_packets = true;
    notes.whole_flows = flow_fields_ == FlowFields{};
    const std::optional<RecordField>& address = layout_.src ? layout_.src : layout_.dst;
    widest_key = address && address->size == 16 ? sizeof(Ipv6Flow) : sizeof(Ipv4Flow);
  }

  void measure_key(const ReadOptions& options) {
    if (options.flow_fields) fail("--key applies to packets, and these records hold plain keys");
    for (const RecordField& part : layout_.key) joined_key_.append(part.size, '\0');
    notes.fingerprints = joined_key_.size() > sizeof(std::uint64_t);
    if (joined_key_.size() <= sizeof(std::uint32_t)) widest_key = sizeof(std::uint32_t);
  }

  std::string_view record(std::size_t i) const {
    return run_.substr(i * layout_.record_size, layout_.record_size);
  }

  std::span<const std::uint64_t> values_of(const RecordField& field) {
    field.in_each(run_, layout_.record_size, values_);
    return values_;
  }

  [[noreturn]] void refuse(std::size_t i, std::string_view cause) const {
    fail("byte {}: record {} {}", input_.offset() + i * layout_.record_size, records_ + i + 1,
         cause);
  }

  void check_end() const {
    if (!run_.empty()) {
      fail("byte {}: truncated: record {} has {} of its {} bytes", input_.offset(), records_ + 1,
           run_.size(), layout_.record_size);
    }
    if (promised_ && records_ != *promised_) {
      fail(
          "byte {}: the header promises {} records, and there are {}; --layout reads them "
          "whatever it says",
          input_.offset(), with_commas(*promised_), with_commas(records_));
    }
  }

  void check_tags() {
    for (const TagField& tag : layout_.tags) {
      const auto values = values_of(tag.field);
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (values[i] == tag.value) continue;
        refuse(i, fmt::format("has {} at offset {}, where {} is expected", values[i],
                              tag.field.offset, tag.value));
      }
    }
  }

  /// These faults spoil the keys too, so they are looked for even where no time is wanted.
  void check_times() {
    if (layout_.time.empty()) return;
    const TimeField& time = layout_.time.front();
    const auto values = values_of(time.field);
    for (std::size_t i = 0; time.floating && i < values.size(); ++i) require_time(time, i);
    // A crash can leave a file's tail zeroed, which would read as requests for key 0.
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] != 0 || (i == 0 ? last_time_ : values[i - 1]) == 0) continue;
      if (record(i).find_first_not_of('\0') != std::string_view::npos) continue;
      refuse(i, "is all zeros, and its time goes back");
    }
    last_time_ = values.back();
  }

  /// The time's values must be the last that were read.
  void require_time(const TimeField& time, std::size_t i) const {
    if (!time.is_time(values_[i])) refuse(i, "has the time " + time.to_string(values_[i]));
  }

  void add_keys(KeyBatch& batch) {
    if (flow_fields_) {
      widest_key == sizeof(Ipv4Flow) ? add_flows<4>(batch) : add_flows<16>(batch);
    } else if (layout_.key.size() == 1 && !notes.fingerprints) {
      batch.add_numbers(values_of(layout_.key.front()));
    } else {
      for (std::size_t i = 0; i < values_.size(); ++i) batch.add_number(joined_key(record(i)));
    }
  }

  std::uint64_t joined_key(std::string_view bytes) {
    char* next = joined_key_.data();
    for (const RecordField& part : layout_.key) {
      part.copy(bytes, next);
      next += part.size;
    }
    return notes.fingerprints ? XXH3_64bits(joined_key_.data(), joined_key_.size())
                              : RecordField{0, joined_key_.size()}.in(joined_key_);
  }

  /// A size that is known while compiling spares a call for each field.
  template <std::size_t Size>
  static void copy_field(const std::optional<RecordField>& field, const char* record, char* to) {
    if (!field) return;
    std::memcpy(to, record + field->offset, Size);
    if (field->order == std::endian::little) std::reverse(to, to + Size);
  }

  template <std::size_t AddressSize>
  void add_flows(KeyBatch& batch) const {
    Flow flow{.address_size = AddressSize};
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const char* const bytes = record(i).data();
      copy_field<AddressSize>(layout_.src, bytes, flow.source.data());
      copy_field<AddressSize>(layout_.dst, bytes, flow.destination.data());
      copy_field<1>(layout_.proto, bytes, &flow.protocol);
      copy_field<2>(layout_.sport, bytes, flow.source_port.data());
      copy_field<2>(layout_.dport, bytes, flow.destination_port.data());
      flow_fields_->add_key(flow, batch);
    }
  }

  void add_times(KeyBatch& batch) {
    batch.add_time(0);
    const std::span<Time> sums = std::span{batch.times}.last(values_.size());
    for (const TimeField& part : layout_.time) {
      values_of(part.field);
      for (std::size_t i = 0; i < sums.size(); ++i) {
        require_time(part, i);
        const Time time = part.nanoseconds(values_[i]);
        if (time > latest_record_time - sums[i]) refuse(i, "has a time that is too large");
        sums[i] += time;
      }
    }
  }

  void add_lengths(KeyBatch& batch) {
    const auto values = values_of(*layout_.length);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::in_range<std::uint32_t>(values[i])) {
        refuse(i, fmt::format("has the length {}, which is 4 GiB or more", values[i]));
      }
      batch.lengths.push_back(static_cast<std::uint32_t>(values[i]));
    }
  }

  Input input_;
  RecordLayout layout_;
  std::optional<std::uint64_t> promised_;
  bool times_;
  bool lengths_;
  std::optional<FlowFields> flow_fields_;
  std::string joined_key_;

  std::uint64_t records_ = 0;          // before the run
  std::uint64_t last_time_ = 0;        // the bits of the time before the run
  std::string_view run_;               // starts with the records that are being read
  std::vector<std::uint64_t> values_;  // one field of each of them
};

}  // namespace

std::unique_ptr<Reader> open_records(Input input, RecordLayout layout, const ReadOptions& options,
                                     std::optional<std::uint64_t> promised) {
  return std::make_unique<RecordReader>(std::move(input), std::move(layout), options, promised);
}

}  // namespace stagecraft::traces::detail
