#include "stagecraft/traces/detail/readers/captures/capture_file.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "stagecraft/traces/detail/bytes.hpp"
#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/limits.hpp"
#include "stagecraft/traces/detail/readers/captures/encapsulations.hpp"
#include "stagecraft/traces/detail/readers/captures/erf.hpp"

namespace stagecraft::traces::detail {
namespace {

constexpr std::uint32_t pcap_microseconds = 0xa1b2c3d4;
constexpr std::uint32_t pcap_nanoseconds = 0xa1b23c4d;
constexpr std::uint32_t pcapng_byte_order = 0x1a2b3c4d;

enum BlockType : std::uint32_t {
  section_header = 0x0a0d0d0a,
  interface_description = 1,
  obsolete_packet = 2,
  simple_packet = 3,
  enhanced_packet = 6,
};

/// The byte order in which `magic` stands at `offset`.
std::optional<std::endian> order_of(std::uint32_t magic, std::string_view bytes,
                                    std::size_t offset) {
  if (bytes.size() < offset + sizeof magic) return std::nullopt;
  if (load_little<std::uint32_t>(bytes, offset) == magic) return std::endian::little;
  if (load_big<std::uint32_t>(bytes, offset) == magic) return std::endian::big;
  return std::nullopt;
}

std::optional<std::endian> pcap_order(std::string_view start) {
  const auto order = order_of(pcap_microseconds, start, 0);
  return order ? order : order_of(pcap_nanoseconds, start, 0);
}

struct Timestamp {
  std::int64_t seconds = 0;
  std::uint64_t ticks = 0;                     // after `seconds`
  std::uint64_t ticks_per_second = 1'000'000;  // 0 where that is beyond 64 bits
};

/// pcapng's if_tsresol: a negative power of 10, or of 2 if the top bit is set.
std::uint64_t ticks_per_second(std::uint8_t resolution) {
  const int exponent = resolution & 0x7f;
  if (resolution != exponent) return exponent < 64 ? std::uint64_t{1} << exponent : 0;
  std::uint64_t ticks = exponent < 20 ? 1 : 0;
  for (int i = 0; i < exponent; ++i) ticks *= 10;
  return ticks;
}

/// What the containers share.
class RecordFile : public CaptureFile {
 public:
  RecordFile(Input input, CaptureTimes times, std::endian order)
      : input_{std::move(input)}, order_{order}, times_{times} {}

  const CapturedPacket* next() final {
    const std::uint64_t before = packet_.number;
    while (packet_.number == before) {
      input_.consume(std::exchange(record_size_, 0));
      if (input_.at_least(1).empty()) return nullptr;
      record_size_ = read_record();
    }
    return &packet_;
  }

 protected:
  /// Reads the record at the input's position, and returns its size.
  virtual std::size_t read_record() = 0;

  [[noreturn]] void fail_here(std::string_view problem) const {
    fail("byte {}, after {} packets: {}", input_.offset(), packet_.number, problem);
  }

  std::string_view require(std::size_t size) {
    if (size > limits::record_bytes) {
      fail_here(
          fmt::format("a record of {} bytes is over the limit of {}", size, limits::record_bytes));
    }
    const std::string_view bytes = input_.peek(size);
    if (bytes.size() < size) {
      fail_here(fmt::format("truncated: {} bytes are needed and {} remain", size, bytes.size()));
    }
    return bytes;
  }

  template <class T = std::uint32_t>
  T field(std::string_view record, std::size_t offset) const {
    if (record.size() < offset + sizeof(T)) fail_here("a block is too short for its type");
    return load<T>(record, offset, order_);
  }

  /// `length` is the packet's on the wire, of which `frame` may be only the start.
  void add_packet(std::uint32_t link_type, std::string_view frame, std::uint32_t length,
                  const Timestamp& stamp) {
    if (link_type == erf_link_type) return add_erf_record(frame, stamp);
    if (link_type != packet_.link_type && !is_known_link_type(link_type)) {
      fail_here(fmt::format("link type {} is not {}", link_type, known_link_types));
    }
    const std::optional<Time> time = times_ == CaptureTimes::unused ? 0 : time_of(stamp);
    packet_ = {link_type, frame, length, time.value_or(packet_.time), packet_.number + 1, !time};
  }

  void add_erf_record(std::string_view bytes, const Timestamp& stamp) {
    if (bytes.size() < ErfRecord::header_size)
      fail_here("an ERF record is shorter than its header");
    const ErfRecord record{bytes};
    if (record.holds_no_packet()) return;
    const std::optional<std::uint32_t> link_type = record.link_type();
    if (!link_type) {
      fail_here(fmt::format("ERF type {} is not Ethernet, packet over SONET or IP", record.type()));
    }
    add_packet(*link_type, record.frame(), record.wire_length(), stamp);
  }

  void set_order(std::endian order) { order_ = order; }

 private:
  std::optional<Time> time_of(const Timestamp& stamp) const {
    if (stamp.ticks_per_second == 0) fail_here("the interface's time resolution is too fine");
    __extension__ using Wide = __int128;
    const Wide time =
        Wide{stamp.ticks} * one_second / stamp.ticks_per_second + Wide{stamp.seconds} * one_second;
    if (time >> 63 == 0) return static_cast<Time>(time);
    if (times_ == CaptureTimes::wanted) return std::nullopt;
    fail_here("a packet's time is not between the years 1970 and 2262");
  }

  Input input_;
  std::endian order_;
  CaptureTimes times_;
  CapturedPacket packet_;
  std::size_t record_size_ = 0;  // stays in the input while `packet_` points into it
};

class PcapFile final : public RecordFile {
 public:
  using RecordFile::RecordFile;

 private:
  std::size_t read_record() override {
    if (!link_type_) {
      constexpr std::size_t file_header = 24;
      // The upper bits describe the frame check sequence.
      link_type_ = field(require(file_header), 20) & 0xffff;
      if (field(require(file_header), 0) == pcap_nanoseconds) ticks_per_second_ = one_second;
      return file_header;
    }
    constexpr std::size_t packet_header = 16;
    const std::string_view header = require(packet_header);
    // A crash can leave a file's tail zeroed, which would read as a run of empty packets.
    if (field(header, 8) == 0 && field(header, 12) == 0) fail_here("a packet of length 0");
    const std::string_view record = require(packet_header + field(header, 8));
    add_packet(*link_type_, record.substr(packet_header), field(record, 12),
               {field(record, 0), field(record, 4), ticks_per_second_});
    return record.size();
  }

  std::optional<std::uint32_t> link_type_;
  std::uint64_t ticks_per_second_ = 1'000'000;
};

class PcapngFile final : public RecordFile {
 public:
  using RecordFile::RecordFile;

 private:
  struct Interface {
    std::uint32_t link_type;
    std::uint32_t snapshot_length;  // 0 for no limit
    Timestamp epoch;
  };

  /// A block is its type, its length, a body, and its length again.
  std::size_t read_record() override {
    constexpr std::size_t framing = 12;
    const std::string_view start = require(framing);
    const std::uint32_t type = field(start, 0);
    if (type == section_header) start_section(start);
    const std::size_t size = field(start, 4);
    if (size < framing || size % 4 != 0) fail_here(fmt::format("{} is no block's length", size));
    const std::string_view block = require(size);
    if (field(block, size - 4) != size) fail_here("a block's two lengths differ");
    read_body(type, block.substr(8, size - framing));
    return size;
  }

  void start_section(std::string_view start) {
    const auto order = order_of(pcapng_byte_order, start, 8);
    if (!order) fail_here("a section header has no byte-order magic");
    set_order(*order);
    interfaces_.clear();
  }

  void read_body(std::uint32_t type, std::string_view body) {
    if (type == interface_description) {
      if (interfaces_.size() == limits::interfaces) {
        fail_here(fmt::format("more interfaces than the limit of {}", limits::interfaces));
      }
      interfaces_.push_back({field<std::uint16_t>(body, 0), field(body, 4), epoch_in(body)});
    } else if (type == enhanced_packet || type == obsolete_packet) {
      const std::uint32_t id =
          type == enhanced_packet ? field(body, 0) : field<std::uint16_t>(body, 0);
      const std::string_view frame = frame_in(body, 20, field(body, 12));
      latest_ = interface(id).epoch;
      latest_.ticks = std::uint64_t{field(body, 4)} << 32 | field(body, 8);
      add_packet(interface(id).link_type, frame, field(body, 16), latest_);
    } else if (type == simple_packet) {
      const std::uint32_t limit = interface(0).snapshot_length;
      const std::uint32_t length = field(body, 0);
      add_packet(interface(0).link_type,
                 frame_in(body, 4, limit == 0 ? length : std::min(length, limit)), length, latest_);
    }
  }

  /// From an interface's options, each of which is a code, a size and a padded value.
  Timestamp epoch_in(std::string_view body) const {
    constexpr std::uint16_t resolution = 9;
    constexpr std::uint16_t offset_in_seconds = 14;
    Timestamp epoch;
    for (std::size_t at = 8; at + 4 <= body.size();) {
      const auto code = field<std::uint16_t>(body, at);
      if (code == 0) break;
      if (code == resolution)
        epoch.ticks_per_second = ticks_per_second(field<std::uint8_t>(body, at + 4));
      if (code == offset_in_seconds)
        epoch.seconds = static_cast<std::int64_t>(field<std::uint64_t>(body, at + 4));
      at += 4 + (field<std::uint16_t>(body, at + 2) + 3U) / 4 * 4;
    }
    return epoch;
  }

  Interface interface(std::uint32_t id) const {
    if (id >= interfaces_.size()) fail_here(fmt::format("interface {} is not described", id));
    return interfaces_[id];
  }

  std::string_view frame_in(std::string_view body, std::size_t offset, std::size_t size) const {
    if (body.size() < offset + size) fail_here("a packet is longer than its block");
    return body.substr(offset, size);
  }

  std::vector<Interface> interfaces_;
  Timestamp latest_;  // a simple packet has no time of its own
};

class ErfFile final : public RecordFile {
 public:
  using RecordFile::RecordFile;

 private:
  std::size_t read_record() override {
    const std::size_t size = ErfRecord{require(ErfRecord::header_size)}.size();
    if (size < ErfRecord::header_size) fail_here(fmt::format("{} is no ERF record's length", size));
    const std::string_view record = require(size);
    add_erf_record(record, {0, ErfRecord{record}.ticks(), ErfRecord::ticks_per_second});
    return size;
  }
};

}  // namespace

bool is_capture(std::string_view start) {
  return pcap_order(start) ||
         (order_of(section_header, start, 0) && order_of(pcapng_byte_order, start, 8));
}

std::unique_ptr<CaptureFile> open_pcap_file(Input input, CaptureTimes times) {
  const std::string_view start = input.peek(4);
  if (const auto order = pcap_order(start)) {
    return std::make_unique<PcapFile>(std::move(input), times, *order);
  }
  if (!order_of(section_header, start, 0)) fail("byte 0: no pcap or pcapng magic number");
  return std::make_unique<PcapngFile>(std::move(input), times, std::endian::little);
}

std::unique_ptr<CaptureFile> open_erf_file(Input input, CaptureTimes times) {
  return std::make_unique<ErfFile>(std::move(input), times, std::endian::big);
}

}  // namespace stagecraft::traces::detail
