#include "stagecraft/traces/detail/readers/captures/pseudowire.hpp"

#include <optional>

#include "stagecraft/traces/detail/readers/captures/model_parser.hpp"

namespace stagecraft::traces::detail {
namespace {

/// The length that an IP header claims for its packet, or nothing for other bytes.
std::optional<std::size_t> claimed_ip_length(CapturedBytes header) {
  if (header.byte(0) >> 4 == 6) return 40 + header.big16(4);
  if (header.byte(0) >= 0x45 && header.byte(0) <= 0x4f) return header.big16(2);
  return std::nullopt;
}

/// Whether an IP header accounts for its bytes on the wire, but for padding and trailers.
bool ip_length_agrees(CapturedBytes bytes, std::size_t start, std::size_t wire_length) {
  constexpr std::size_t most_trailing = 64;
  const std::size_t length = claimed_ip_length(bytes.from(start)).value_or(0);
  return length >= 20 && start + length <= wire_length &&
         wire_length <= start + length + most_trailing;
}

/// Where IP starts, if the bytes from `at` are taken for an Ethernet frame.
std::optional<std::size_t> ip_in_frame(CapturedBytes bytes, std::size_t at) {
  for (Protocol protocol = ethernet_link;;) {
    Payload next;
    Flow unused;
    if (ModelParse parse; parse_by_model(protocol, bytes.from(at), unused, parse)) {
      if (parse.ip && claimed_ip_length(bytes.from(at + *parse.ip))) return at + *parse.ip;
      if (parse.ip) return std::nullopt;
      next = parse.rest;
    } else {
      const Encapsulation* const row = find_encapsulation(protocol);
      if (row == nullptr || row->role == Encapsulation::Role::tunnel) return std::nullopt;
      next = row->open(bytes.from(at));
    }
    protocol = next.protocol;
    at += next.offset;
  }
}

}  // namespace

Labelled classify_labelled(CapturedBytes payload, std::size_t wire_length, const Peeling& peeling) {
  if (peeling.mpls == MplsPayload::ip) return Labelled::plain;
  const bool is_told = peeling.mpls == MplsPayload::ethernet;
  const unsigned version = payload.byte(0) >> 4;
  const bool is_sound_ip = ip_length_agrees(payload, 0, wire_length);

  // A MAC address can start like an IP header or a control word, so this reading needs most proof.
  const std::optional<std::size_t> bare = ip_in_frame(payload, 0);
  if (bare && ip_length_agrees(payload, *bare, wire_length))
    return is_sound_ip && !is_told ? Labelled::doubtful_ip : Labelled::bare_pseudowire;
  if (version == 0 && ip_in_frame(payload, control_word_size)) return Labelled::pseudowire;
  if (is_sound_ip) return Labelled::plain;
  if (is_told) return Labelled::bare_pseudowire;

  // Segmentation offload leaves the length 0.
  const bool is_offloaded = payload.big16(version == 4 ? 2 : 4) == 0 && !bare;
  if ((version != 4 && version != 6) || is_offloaded) return Labelled::plain;
  constexpr unsigned arp = 0x0806;
  return peeling.has_bare_pseudowires || payload.big16(12) == arp ? Labelled::bare_pseudowire
                                                                  : Labelled::doubtful_ip;
}

}  // namespace stagecraft::traces::detail
