#include "stagecraft/traces/detail/readers/captures/model_parser.hpp"

#include <algorithm>
#include <cstring>
#include <vector>

#include "stagecraft/pipeline/detail/packets/codec.hpp"

namespace stagecraft::traces::detail {
namespace model {
namespace {

using namespace stagecraft::detail;

FrameParser parser_of_flows(bool is_unbounded) {
  Reach reach{.is_unbounded = is_unbounded};
  reach.add(Header::tcp);
  reach.add(Header::udp);
  return {Wire{}, reach};
}

/// An IPv6 extension of the greatest length, and a TCP header.
constexpr std::size_t padding = 2048 + 20;
constexpr std::size_t most_bytes = 0xffff - padding;

std::size_t start_of(const ParsedFrame& parsed, Header header) {
  return static_cast<std::size_t>(parsed.first_byte(header));
}

/// Whether the parser that is printed for a switch finds as much.
bool switch_agrees(u16 ether_type, std::span<const u8> bytes, const ParsedFrame& whole) {
  static const FrameParser parser = parser_of_flows(false);
  const ParsedFrame parsed = parser.parse(bytes, parser.state_for(ether_type));
  return parsed.protocol == whole.protocol &&
         std::ranges::all_of(std::array{Header::ipv4, Header::ipv6, Header::tcp, Header::udp},
                             [&](Header each) { return parsed.has(each) == whole.has(each); });
}

/// Returns where the addresses end.
template <Header Ip>
std::size_t read_ip(const u8* frame, const ParsedFrame& parsed, Flow& flow, ModelParse& result) {
  static constexpr Span length = span_of(Ip, Ip == Header::ipv4 ? "length" : "payload_length");
  constexpr std::size_t uncounted = ethernet_type.bytes() + bytes_outside_length(Ip);
  static constexpr Span source = span_of(Ip, "src");
  static constexpr Span destination = span_of(Ip, "dst");
  const std::size_t start = start_of(parsed, Ip);
  result.ip = start;
  result.stated_length = static_cast<u16>(
      std::min<std::size_t>(start + uncounted + parsed.read(frame, length), 0xffff));
  flow = {.address_size = source.bits / 8};
  std::memcpy(flow.source.data(), frame + start + source.offset / 8, source.bits / 8);
  std::memcpy(flow.destination.data(), frame + start + destination.offset / 8, source.bits / 8);
  return start + destination.end() / 8;
}

/// `frame` has zeros after its `captured` bytes, where the parser needed more.
void read_flow(const u8* frame, CapturedBytes captured, const ParsedFrame& parsed, Flow& flow,
               ModelParse& result) {
  constexpr u8 sctp = 132;
  std::size_t key_end = parsed.has(Header::ipv4)
                            ? read_ip<Header::ipv4>(frame, parsed, flow, result)
                            : read_ip<Header::ipv6>(frame, parsed, flow, result);
  flow.protocol = static_cast<char>(parsed.protocol);
  if (parsed.has(Header::first_extension)) key_end = start_of(parsed, Header::first_extension) + 2;

  const Header transport = parsed.has(Header::tcp)   ? Header::tcp
                           : parsed.has(Header::udp) ? Header::udp
                                                     : Header::own;
  const std::size_t start = start_of(parsed, transport);
  result.has_sctp_ports = parsed.has(Header::own) && parsed.protocol == sctp;
  if (transport != Header::own || result.has_sctp_ports) {
    // All three start with their ports.
    std::array<char, 4> ports{};
    key_end = start + ports.size();
    if (key_end <= captured.size()) {
      std::memcpy(ports.data(), frame + start, ports.size());
    } else {
      captured.from(start).view().copy(ports.data(), ports.size());
    }
    flow.source_port = {ports[0], ports[1]};
    flow.destination_port = {ports[2], ports[3]};
  }
  result.cut_in_key = key_end > captured.size();
  if (parsed.has(Header::own)) result.rest = {{Numbering::ip_protocol, parsed.protocol}, start};
  if (transport == Header::udp)
    result.rest = {{Numbering::udp_port, captured.big16(start + 2)}, parsed.end};
}

void describe(u16 ether_type, std::span<const u8> frame, CapturedBytes captured,
              const ParsedFrame& parsed, Flow& flow, ModelParse& result) {
  if (parsed.has(Header::first_tag)) result.after_labels = start_of(parsed, Header::first_tag) + 4;
  if (parsed.has(Header::ipv4) || parsed.has(Header::ipv6)) {
    read_flow(frame.data(), captured, parsed, flow, result);
    if (*result.ip > std::size_t{4} * further_tags || parsed.has(Header::first_extension))
      result.is_beyond_switch = !result.cut_in_key && !switch_agrees(ether_type, frame, parsed);
  } else if (result.after_labels) {
    result.rest = {{Numbering::mpls_payload}, *result.after_labels};
  } else if (parsed.is_whole && parsed.end <= captured.size()) {
    result.rest = {{Numbering::ether_type, captured.big16(parsed.end - 2U)}, parsed.end};
  }
}

}  // namespace
}  // namespace model

bool parse_by_model(Protocol protocol, CapturedBytes bytes, Flow& flow, ModelParse& result) {
  static const model::FrameParser parser = model::parser_of_flows(true);
  if (protocol.numbering != Numbering::ether_type) return false;
  const auto ether_type = static_cast<u16>(protocol.number);
  const int start = parser.state_for(ether_type);
  if (start == model::accept_state) return false;
  std::span frame{reinterpret_cast<const u8*>(bytes.view().data()),
                  std::min(bytes.size(), model::most_bytes)};
  model::ParsedFrame parsed = parser.parse(frame, start);
  if (!parsed.is_whole) {
    // A packet that was cut short still counts, and what it lacks reads as zero.
    thread_local std::vector<u8> padded;
    padded.assign(frame.begin(), frame.end());
    padded.resize(frame.size() + model::padding);
    bytes = CapturedBytes{bytes.view().substr(0, frame.size())};
    frame = padded;
    parsed = parser.parse(frame, start);
  }
  model::describe(ether_type, frame, bytes, parsed, flow, result);
  return true;
}

}  // namespace stagecraft::traces::detail
