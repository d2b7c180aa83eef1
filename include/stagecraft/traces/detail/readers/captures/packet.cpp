#include "stagecraft/traces/detail/readers/captures/packet.hpp"

#include <algorithm>

#include "stagecraft/traces/detail/fail.hpp"
#include "stagecraft/traces/detail/limits.hpp"
#include "stagecraft/traces/detail/readers/captures/model_parser.hpp"
#include "stagecraft/traces/detail/readers/captures/pseudowire.hpp"

namespace stagecraft::traces::detail {
namespace {

/// Takes turns between the table of encapsulations and the packet model.
class Dissector {
 public:
  Dissector(const CapturedPacket& packet, const Peeling& peeling, Dissection& found)
      : packet_{packet},
        peeling_{peeling},
        found_{found},
        protocol_{Numbering::link_type, packet.link_type} {
    found_.length = packet.length;
  }

  void run() {
    while (find_ip() && find_tunnel() && peeling_.inner) {
      const Dissection outer = found_;
      enter_tunnel();
      if (find_ip()) continue;
      // What the capture cut off may well have been IP.
      if (at_ >= packet_.bytes.size() && packet_.bytes.size() < packet_.length) {
        found_ = outer;
        found_.cut_in_tunnel = true;
      }
      return;
    }
  }

 private:
  using Role = Encapsulation::Role;

  CapturedBytes rest() const { return CapturedBytes{packet_.bytes}.from(at_); }
  std::uint32_t wire_length_from(std::size_t at) const {
    return packet_.length - static_cast<std::uint32_t>(std::min<std::size_t>(at, packet_.length));
  }

  void advance(const Payload& payload) {
    protocol_ = payload.protocol;
    at_ += payload.offset;
  }

  void note_obstacle(std::string_view name) {
    if (found_.obstacle.empty()) found_.obstacle = name;
  }

  /// Goes on to the next IP header, unless it has been found, and then to that header's payload.
  bool find_ip() {
    while (!found_.is_ip) {
      if (protocol_.numbering == Numbering::ether_type && parse()) continue;
      const Encapsulation* const row = find_encapsulation(protocol_);
      if (row == nullptr || (row->role == Role::tunnel && !peeling_.inner)) {
        found_.last = at_ <= packet_.bytes.size() ? protocol_ : Protocol{};
        return false;
      }
      peel(*row);
    }
    return true;
  }

  void peel(const Encapsulation& row) {
    const std::size_t header = at_;
    advance(row.open(rest()));
    if (row.role == Role::logged || row.role == Role::tunnel) found_.length = wire_length_from(at_);
    if (row.role == Role::shim || row.role == Role::tunnel) note_obstacle(row.name);
    found_.has_ethernet_header = row.protocol == ethernet_link;
    found_.start = found_.has_ethernet_header ? header : at_;
    found_.ether_type = protocol_.numbering == Numbering::ether_type
                            ? static_cast<std::uint16_t>(protocol_.number)
                            : 0;
  }

  /// False if the packet model does not know the protocol.
  bool parse() {
    const CapturedBytes bytes = rest();
    ModelParse parsed;
    if (!parse_by_model(protocol_, bytes, found_.flow, parsed)) return false;
    if (parsed.after_labels && enter_pseudowire(at_ + *parsed.after_labels)) return true;
    if (parsed.ip && bytes.byte(*parsed.ip) >> 4 != (found_.flow.address_size == 4 ? 4U : 6U)) {
      // The version decides, where the EtherType names the other one.
      advance({raw_ip_link, *parsed.ip});
      return true;
    }
    found_.is_ip = parsed.ip.has_value();
    found_.stated_length = parsed.stated_length;
    found_.cut_in_key = parsed.cut_in_key;
    found_.has_sctp_ports = parsed.has_sctp_ports;
    if (parsed.is_beyond_switch) note_obstacle("too many tags, labels or IPv6 extensions");
    advance(parsed.rest);
    return true;
  }

  bool enter_pseudowire(std::size_t payload) {
    const Labelled kind =
        classify_labelled(CapturedBytes{packet_.bytes}.from(payload),
                          std::max(packet_.bytes.size(), std::size_t{packet_.length}) -
                              std::min(payload, packet_.bytes.size()),
                          peeling_);
    if (kind != Labelled::plain) found_.labelled = kind;
    if (kind == Labelled::plain || kind == Labelled::doubtful_ip) return false;
    note_obstacle("Ethernet over MPLS");
    count_nesting();
    protocol_ = ethernet_link;
    at_ = payload + (kind == Labelled::pseudowire ? control_word_size : 0);
    return true;
  }

  /// Whether IP's payload is a tunnel.
  bool find_tunnel() {
    if (protocol_.numbering == Numbering::none) return false;
    const Encapsulation* const row = find_encapsulation(protocol_);
    if (row == nullptr) return false;
    const Payload payload = row->open(rest());
    const bool is_cut = rest().size() < 4 && packet_.bytes.size() < packet_.length;
    if (payload.protocol.numbering == Numbering::none && !is_cut) return false;
    if (found_.tunnel.empty()) found_.tunnel = row->name;
    return true;
  }

  void enter_tunnel() {
    count_nesting();
    found_.is_ip = found_.cut_in_key = false;
  }

  void count_nesting() {
    if (++nesting_ <= limits::nested_tunnels) return;
    fail("packet {}: tunnels are nested more deeply than the limit of {}", packet_.number,
         limits::nested_tunnels);
  }

  const CapturedPacket& packet_;
  const Peeling& peeling_;
  Dissection& found_;
  Protocol protocol_;  // of the bytes from at_
  std::size_t at_ = 0;
  std::size_t nesting_ = 0;
};

}  // namespace

void dissect(const CapturedPacket& packet, const Peeling& peeling, Dissection& found) {
  found = {};
  Dissector{packet, peeling, found}.run();
}

}  // namespace stagecraft::traces::detail
