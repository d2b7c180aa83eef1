#include "stagecraft/traces/packets.hpp"

#include <algorithm>
#include <vector>

#include "stagecraft/traces/detail/bytes.hpp"
#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/input/unpack.hpp"
#include "stagecraft/traces/detail/named_errors.hpp"
#include "stagecraft/traces/detail/readers/captures/capture.hpp"

namespace stagecraft::traces {
namespace {

keys::IpFlow ip_flow_of(const Flow& flow) {
  const auto address = [&](const std::array<char, 16>& bytes) {
    keys::Ipv6Address wide{};
    std::copy_n(bytes.data(), flow.address_size, wide.data() + wide.size() - flow.address_size);
    return wide;
  };
  const auto port = [](const std::array<char, 2>& bytes) {
    return detail::load_big<u16>({bytes.data(), bytes.size()}, 0);
  };
  return {address(flow.source),
          address(flow.destination),
          flow.address_size == 4 ? u8{4} : u8{6},
          static_cast<u8>(flow.protocol),
          port(flow.source_port),
          port(flow.destination_port)};
}

}  // namespace

class Packets::Reading {
 public:
  Reading(const std::string& path, const ReadOptions& options)
      : name_{detail::name_of_path(path)}, capture_{open(path, options), options} {}

  Packet* current() { return has_started_ ? current_ : advance(); }

  Packet* advance() {
    has_started_ = true;
    current_ = nullptr;
    const detail::CapturedPacket* const captured =
        detail::with_name_in_errors(name_, [&] { return capture_.next(); });
    if (captured == nullptr) return nullptr;
    const detail::Dissection& found = capture_.dissection();
    if (captured->lacks_time) ++without_time_;
    copy_frame(captured->bytes, found);
    packet_ = {captured->time, found.length, frame_, std::nullopt};
    if (found.is_ip) packet_.flow = ip_flow_of(found.flow);
    return current_ = &packet_;
  }

  TraceNotes notes() const {
    TraceNotes notes;
    notes.format = format_;
    capture_.census().report(notes);
    if (without_time_ > 0) {
      notes.warnings.push_back(
          fmt::format("{} packets have a time outside the years 1970 to 2262, and take that of the "
                      "packet before",
                      without_time_));
    }
    return notes;
  }

  std::optional<double> progress() const { return file_->progress(); }

 private:
  std::unique_ptr<detail::CaptureFile> open(const std::string& path, const ReadOptions& options) {
    auto file = std::make_unique<detail::FileSource>(path);
    file_ = file.get();
    detail::Input input{std::move(file)};
    detail::unpack(input, path);
    const std::string_view start = input.peek(4096);
    format_ = options.format;
    if (format_.empty() && detail::is_capture(start)) format_ = "pcap";
    if (format_.empty() && detail::is_erf(start)) format_ = "erf";
    const auto times = options.times ? detail::CaptureTimes::needed : detail::CaptureTimes::wanted;
    if (format_ == "pcap") return detail::open_pcap_file(std::move(input), times);
    if (format_ == "erf") return detail::open_erf_file(std::move(input), times);
    if (start.empty()) detail::fail("the trace is empty");
    detail::fail("whole packets are needed, and this trace is not pcap, pcapng or ERF");
  }

  void copy_frame(std::string_view bytes, const detail::Dissection& found) {
    frame_.clear();
    if (!found.has_ethernet_header) {
      frame_.resize(12);
      frame_.push_back(static_cast<u8>(found.ether_type >> 8));
      frame_.push_back(static_cast<u8>(found.ether_type));
    }
    bytes.remove_prefix(std::min(found.start, bytes.size()));
    const auto* const first = reinterpret_cast<const u8*>(bytes.data());
    frame_.insert(frame_.end(), first, first + bytes.size());
  }

  std::string name_;
  const detail::FileSource* file_ = nullptr;  // owned by capture_
  std::string format_;
  detail::Capture capture_;  // after the members that open() sets
  std::vector<u8> frame_;
  Packet packet_;
  Packet* current_ = nullptr;
  std::uint64_t without_time_ = 0;
  bool has_started_ = false;
};

Packets::Packets(const std::string& path, const ReadOptions& options)
    : reading_{detail::with_name_in_errors(
          detail::name_of_path(path), [&] { return std::make_unique<Reading>(path, options); })} {}
Packets::Packets(Packets&&) noexcept = default;
Packets& Packets::operator=(Packets&&) noexcept = default;
Packets::~Packets() = default;

Packets::Iterator& Packets::Iterator::operator++() {
  packet_ = reading_->advance();
  return *this;
}

Packets::Iterator Packets::begin() {
  Iterator first;
  first.reading_ = reading_.get();
  first.packet_ = reading_->current();
  return first;
}

TraceNotes Packets::notes() const { return reading_->notes(); }
std::optional<double> Packets::progress() const { return reading_->progress(); }

}  // namespace stagecraft::traces
