#include "stagecraft/traces/detail/readers/captures/capture.hpp"

#include <utility>

namespace stagecraft::traces::detail {
namespace {

bool is_in_pseudowire(const Dissection& found) {
  return found.is_ip &&
         (found.labelled == Labelled::pseudowire || found.labelled == Labelled::bare_pseudowire);
}

CaptureTimes times_of_keys(const ReadOptions& options) {
  return options.times ? CaptureTimes::needed : CaptureTimes::unused;
}

class CaptureReader final : public Reader {
 public:
  CaptureReader(std::unique_ptr<CaptureFile> file, const ReadOptions& options)
      : capture_{std::move(file), options},
        fields_{options.flow_fields.value_or(FlowFields{})},
        times_{options.times},
        lengths_{options.lengths},
        stated_lengths_{options.stated_lengths} {
    notes.key = fields_.to_string();
    notes.of_packets = true;
    notes.whole_flows = fields_ == FlowFields{};
    widest_key = sizeof(Ipv6Flow);
  }

  void read(KeyBatch& batch, std::size_t size) override {
    for (std::size_t keys = batch.size(); keys < size;) {
      const CapturedPacket* const packet = capture_.next();
      if (packet == nullptr) {
        capture_.census().report(notes);
        capture_.census().warn_of_programs(notes);
        return;
      }
      const Dissection& found = capture_.dissection();
      if (!found.is_ip) continue;
      fields_.add_key(found.flow, batch);
      if (times_) batch.add_time(packet->time);
      if (lengths_) batch.add_length(stated_lengths_ ? found.stated_length : found.length);
      ++keys;
    }
    capture_.census().count(notes);
  }

 private:
  Capture capture_;
  FlowFields fields_;
  bool times_;
  bool lengths_;
  bool stated_lengths_;
};

}  // namespace

Capture::Capture(std::unique_ptr<CaptureFile> file, const ReadOptions& options)
    : file_{std::move(file)},
      peeling_{options.inner, options.mpls},
      census_{options},
      trusts_pseudowires_{options.inner || options.mpls == MplsPayload::ethernet} {}

const CapturedPacket* Capture::next() {
  if (!held_.empty()) held_.pop_front();
  const CapturedPacket* packet = held_.empty() ? file_->next() : &held_.front().packet;
  if (packet == nullptr) return nullptr;
  dissect(*packet, peeling_, found_);
  if (is_in_pseudowire(found_)) {
    if (found_.labelled == Labelled::bare_pseudowire) peeling_.has_bare_pseudowires = true;
    if (!std::exchange(trusts_pseudowires_, true)) packet = judge_first_pseudowire(*packet);
  }
  census_.add(found_);
  return packet;
}

const CapturedPacket* Capture::hold(const CapturedPacket& packet) {
  Held& held = held_.emplace_back(Held{packet, std::string{packet.bytes}});
  held.packet.bytes = held.bytes;
  return &held.packet;
}

/// A pseudowire is inferred, and one packet is too little to infer it from. So the first is read as
/// one only if a second follows.
const CapturedPacket* Capture::judge_first_pseudowire(const CapturedPacket& packet) {
  constexpr std::size_t most_held_bytes = 4 << 20;
  const CapturedPacket* const first = hold(packet);
  Dissection later;
  for (std::size_t bytes = 0; bytes < most_held_bytes;) {
    const CapturedPacket* const next = file_->next();
    if (next == nullptr) break;
    dissect(*hold(*next), peeling_, later);
    if (is_in_pseudowire(later)) return first;
    bytes += sizeof(Held) + next->bytes.size();
  }
  // Its flow is not trusted, but neither is a reading of its MAC addresses as an IP header.
  dissect(*first, {.mpls = MplsPayload::ip}, found_);
  found_.is_ip = false;
  found_.last = {Numbering::mpls_payload};
  census_.add_lone_pseudowire(first->number);
  return first;
}

std::unique_ptr<Reader> open_capture(Input input, const ReadOptions& options) {
  return std::make_unique<CaptureReader>(open_pcap_file(std::move(input), times_of_keys(options)),
                                         options);
}

std::unique_ptr<Reader> open_erf(Input input, const ReadOptions& options) {
  return std::make_unique<CaptureReader>(open_erf_file(std::move(input), times_of_keys(options)),
                                         options);
}

}  // namespace stagecraft::traces::detail
