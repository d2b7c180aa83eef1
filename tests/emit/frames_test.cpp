#include "stagecraft/pipeline/frames.hpp"

#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <random>

#include "stagecraft/check/fits.hpp"
#include "stagecraft/emit/manifest.hpp"
#include "stagecraft/emit/p4.hpp"
#include "support/bound_definitions.hpp"

namespace frames_test {

using namespace stagecraft;
using namespace test::bound;
using packets::Binding;
using Bytes = std::vector<u8>;

Bytes bytes_of(std::string hex) {
  std::erase(hex, ' ');
  Bytes bytes;
  for (std::size_t i = 0; i < hex.size(); i += 2)
    bytes.push_back(static_cast<u8>(std::stoi(hex.substr(i, 2), nullptr, 16)));
  return bytes;
}
Bytes frame_of(const std::string& hex) { return bytes_of("020000000001 020000000002" + hex); }

/// The ones' complement sum of some ranges of a frame, which is 0xFFFF where a checksum is right.
u32 sum_of(const Bytes& frame, std::initializer_list<std::pair<std::size_t, std::size_t>> ranges,
           u32 sum = 0) {
  for (const auto& [first, end] : ranges) {
    for (std::size_t i = first; i < end; ++i) sum += u32{frame[i]} << (i % 2 == 0 ? 8 : 0);
  }
  return (sum - 1) % 0xFFFF + 1;
}

// One tag, and then IPv4 with a word of options, ahead of TCP.
constexpr const char* tagged_tcp =
    "8100 a123 0800  46b9 002d 0001 4000 4006 0000 0a000001 0a000002 01010100"
    "04d2 0050 00000001 00000002 5012 0200 0000 0000 61";
// Hop-by-hop options of 16 bytes, and a first fragment, ahead of UDP.
constexpr const char* extended_udp =
    "86dd  6b900000 0021 00 40 20010db8000000000000000000000001 20010db8000000000000000000000002"
    "2c01 010c 000000000000000000000000  1100 0001 00000007  04d2 0035 0009 1234 61";
// UDP to a port, with 17 bytes.
std::string datagram(const std::string& port, const std::string& length = "0019") {
  return "0800 4500 002d 0001 0000 4011 66bd 0a000001 0a000002  04d2" + port + length +
         "5555  01 00000010 0020 00000000000000000000";
}

PacketOf<Reader> read(Bytes frame) {
  Reader reader;
  PacketOf<Reader> packet;
  run(reader, frame, packet);
  return packet;
}

TEST_CASE("a definition reads a frame's fields past tags, options and extensions") {
  const PacketOf<Reader> tcp = read(frame_of(tagged_tcp));
  CHECK(tcp.flow == keys::IpFlow::of(keys::Ipv4Flow{0x0A000001, 0x0A000002, 6, 1234, 80}));
  CHECK(tcp.bytes == frame_of(tagged_tcp).size());
  CHECK(tcp.vlan_id == 0x123);
  CHECK(tcp.priority == 5);
  CHECK(tcp.dscp == 46);
  CHECK(tcp.ecn == 1);
  CHECK(tcp.flags == 0x12);
  CHECK_FALSE(tcp.is_udp);

  const PacketOf<Reader> udp = read(frame_of(extended_udp));
  const keys::Ipv6Address source{0x20, 1, 0xD, 0xB8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};
  CHECK(udp.flow.src == source);
  CHECK(udp.flow.version == 6);
  CHECK(udp.flow.proto == 17);
  CHECK(udp.flow.dport == 53);
  CHECK(udp.length == frame_of(extended_udp).size());
  CHECK(udp.dscp == 46);
  CHECK(udp.flags == 0);
  CHECK(udp.is_udp);
}

TEST_CASE("a later fragment has no ports, and ARP has no flow") {
  Bytes later = frame_of(extended_udp);
  later[14 + 40 + 16 + 3] = 8;
  CHECK(read(later).flow.proto == 17);
  CHECK(read(later).flow.dport == 0);
  later = frame_of(tagged_tcp);
  later[18 + 7] = 1;
  CHECK(read(later).flow.proto == 6);
  CHECK(read(later).flow.sport == 0);
  const PacketOf<Reader> arp = read(frame_of("0806 0001 0800 0604 0001"));
  CHECK(arp.flow == keys::IpFlow{});
  CHECK(arp.mac_w0 == 0x0200);
}

TEST_CASE("a frame that ends within its headers is left alone") {
  Reader reader;
  for (const Bytes& whole : {frame_of(tagged_tcp), frame_of(extended_udp)}) {
    for (auto end = whole.begin(); end != whole.end(); ++end) {
      const Bytes cut{whole.begin(), end};
      Bytes sent = cut;
      run(reader, sent);
      CHECK((sent == cut) == (end + 1 != whole.end()));
    }
  }
}

TEST_CASE("rewriting leaves each checksum as right or as wrong as it was") {
  Rewriter rewriter;
  std::mt19937 random{1};
  for (int trial = 0; trial < 2000; ++trial) {
    Bytes tcp = frame_of(tagged_tcp);
    Bytes udp = frame_of(extended_udp);
    for (const std::size_t at : {19U, 26U, 28U, 29U, 30U, 33U, 42U, 43U, 46U, 49U, 58U, 59U})
      tcp[at] = static_cast<u8>(random());
    for (const std::size_t at : {22U, 37U, 78U, 79U, 84U}) udp[at] = static_cast<u8>(random());
    const auto sums = [&] {
      return std::array{sum_of(tcp, {{18, 42}}), sum_of(tcp, {{30, 38}, {42, tcp.size()}}),
                        sum_of(udp, {{22, 54}, {78, udp.size()}})};
    };
    const auto before = sums();
    const u8 ttl = tcp[26];
    run(rewriter, tcp);
    run(rewriter, udp);
    REQUIRE(sums() == before);
    REQUIRE(tcp[26] == static_cast<u8>(ttl - 1));
    REQUIRE(udp[37] == 0xCD);
  }
}

TEST_CASE("a datagram without a checksum gets none") {
  Rewriter rewriter;
  Bytes frame = frame_of(datagram("2328"));
  frame[40] = frame[41] = 0;
  run(rewriter, frame);
  CHECK(frame[34] * 256 + frame[35] == 2234);
  CHECK(frame[40] + frame[41] == 0);
}

TEST_CASE("a header of its own follows UDP on its port, without the bridged fields") {
  Counter counter;
  Bytes frame = frame_of(datagram("2328"));
  const u32 sum = sum_of(frame, {{26, frame.size()}});
  PacketOf<Counter> packet;
  run(counter, frame, packet);
  CHECK(packet.note == 0x25);
  run_egress(counter, frame, packet);
  CHECK(Bytes(frame.begin() + 42, frame.begin() + 51) == bytes_of("02 00000010 0025 0000"));
  CHECK(sum_of(frame, {{26, frame.size()}}) == sum);

  // The last is padding after a datagram of 6 bytes.
  for (const Bytes& other :
       {frame_of(datagram("2329")), frame_of(tagged_tcp), frame_of(datagram("2328", "000e"))}) {
    frame = other;
    run(counter, frame);
    CHECK(frame == other);
  }
  CHECK(packets::Runner{counter}.acts_on(frame_of(datagram("2328", "000f"))));
}

TEST_CASE("a definition without a binding has its fields after UDP on port 7000") {
  Unbound unbound;
  Bytes frame = frame_of(datagram("1b58"));
  run(unbound, frame);
  CHECK(frame == frame_of("0800 4500 002d 0001 0000 4011 66bc 0a000002 0a000002  04d2 1b58 0019"
                          "0000  01000002 10 0020 00000000000000000000"));
  const packets::Runner runner{unbound};
  CHECK_FALSE(runner.acts_on(frame_of("8100 0001" + datagram("1b58"))));
  CHECK_FALSE(runner.acts_on(frame_of(datagram("1b58", "0013"))));
}

std::string error_of(const Binding& binding) {
  try {
    lower(Copier{binding});
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("a binding that does not suit its fields is refused by name") {
  using namespace packets;
  const std::pair<Binding, const char*> mistakes[] = {
      {Binding{}.bind("z", tcp.sport), "no field of the Packet, which has a, b, c, d, e"},
      {Binding{}.bind("a", tcp.seq), "\"a\" has 16 bits, and tcp.seq needs 32"},
      {Binding{}.bind("a", tcp.sport).bridge("a"), "\"a\" is given twice"},
      {Binding{}.bind("e", ip.ecn), "\"e\" is signed"},
      {Binding{}.flow("d"), "\"d_src\" names no field"},
      {Binding{}.only(udp).bind("a", tcp.sport), "tcp.sport, which no frame"},
      {Binding{}.only(ipv4).only(ipv6), "only(ip)"},
      {Binding{}.only(tcp).own_header(1), "only(transport)"},
      {Binding{}.only(vlan).plain(), "plain()"}};
  for (const auto& [binding, wanted] : mistakes) {
    const std::string error = error_of(binding);
    CAPTURE(error);
    CHECK(error.find(wanted) != std::string::npos);
  }
  CHECK_THROWS_AS(Binding{}.own_header(65536), Error);
  CHECK_THROWS_AS(Binding{}.own_header(0), Error);
}

TEST_CASE("the checker knows what a binding costs, and what it forbids") {
  using namespace packets;
  const auto report = [](const Binding& binding) { return check(lower(Copier{binding}), tofino1); };
  const auto refusal = [&](const Binding& binding) {
    return to_text(report(binding).refusals.at(0));
  };
  CHECK(report(Binding{}.bind("a", tcp.sport)).stages() == 1);
  CHECK(report(Binding{}.bind("a", vlan.id)).stages() == 2);
  CHECK(report(Binding{}.bind("d", frame.length)).stages() == 3);
  CHECK(refusal(Binding{}.bind("b", udp.length)).find("udp.length, which can only be read") !=
        std::string::npos);
  CHECK(refusal(Binding{}.bind("b", tcp.sport).bind("c", transport.sport)).find("both written") !=
        std::string::npos);
  CHECK(refusal(Binding{}.bind("d", tcp.seq)).find("parse-depth") != std::string::npos);
  CHECK(report(Binding{}.only(ipv4).bind("d", tcp.seq)).fits());
}

static_assert(Fits<check<Counter>(tofino1)>{});

TEST_CASE("fields that share a byte of a header are copied back in turn") {
  using namespace packets;
  const auto stages = [](const Source& b, const Source& c) {
    return check(lower(Copier{Binding{}.bind("b", b).bind("c", c)}), tofino1).whole_program_stages;
  };
  CHECK(stages(ip.dscp, ip.ecn) == stages(ip.dscp, vlan.id) + 1);
}

/// Its three fetches take all of a stage's hash units, and its first step wants two.
struct Fetcher {
  bool needs_all_at_once;

  template <class P>
  struct Packet {
    Var<P, u32> source, length, words, id;
  };
  static constexpr Binding binding() {
    using packets::ipv4;
    return Binding{}
        .only(ipv4)
        .bind("source", ipv4.src)
        .bind("length", ipv4.length)
        .bind("words", ipv4.ihl)
        .bind("id", ipv4.id);
  }

  template <Pass P>
  void apply(P& p, Packet<P>& k) const {
    const auto first = p.hash(crc32, k.source);
    if (needs_all_at_once) {
      k.source = p.hash(crc32, first, k.length, k.words, k.id);
    } else {
      k.source = ((first + k.length) ^ k.words) + k.id;
    }
  }
};

TEST_CASE("a fetch that is short of hash units costs a stage only if its field is needed at once") {
  const Report in_turn = check(lower(Fetcher{false}), tofino1);
  CHECK(in_turn.whole_program_stages == in_turn.stages());
  const Report at_once = check(lower(Fetcher{true}), tofino1);
  CHECK(at_once.whole_program_stages == at_once.stages() + 1);
}

TEST_CASE("the flag that asks for a new checksum shares its container with nothing") {
  const std::string p4 = emit(lower(Copier{Binding{}.bind("b", packets::ipv4.id)}), tofino1);
  CHECK(p4.find(R"(@pa_solitary("ingress", "md.updates_ipv4"))") != std::string::npos);
}

TEST_CASE("the manifest says where each field is") {
  const auto manifest = nlohmann::json::parse(emit_manifest(lower(Counter{}), tofino1));
  CHECK(manifest["frames"]["udp_port"] == Counter::udp_port);
  CHECK(manifest["frames"]["required"].dump() == R"([["ipv4"],["udp"],["app"]])");
  const auto& fields = manifest["fields"];
  CHECK(fields[1]["header"] == "hdr.app.total");
  CHECK(fields[3]["name"] == "note");
  CHECK_FALSE(fields[3].contains("header"));
  CHECK(fields[4]["bound_to"] == "ipv4.src");
}

/// Counts a datagram's passes in its header, and resubmits one that asks for that.
struct Repeater {
  template <class P>
  struct Packet {
    Var<P, bool> asks;
    Var<P, u8> passes;
  };
  static constexpr Binding binding() { return Binding{}.own_header(9000); }

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& k) {
    k.passes += p.lookup(steps, k.passes).value + 1;
    p.when(k.asks && !p.resubmitted(), [&] { p.resubmit(0); });
  }

  ExactTable<u8, u8> steps{4, "steps"};
};

TEST_CASE("a frame that is resubmitted stays as it arrived") {
  Repeater repeater;
  Bytes frame = frame_of(datagram("2328"));
  REQUIRE(run(repeater, frame).resubmit);
  CHECK(frame == frame_of(datagram("2328")));
  CHECK_FALSE(run(repeater, frame, {.resubmitted = true}).resubmit);
  CHECK(frame[43] == 1);
}

TEST_CASE("reading a byte that is no bool does not change it") {
  Repeater repeater;
  Bytes frame = frame_of(datagram("2328"));
  frame[42] = 0xBA;
  CHECK_FALSE(run(repeater, frame).resubmit);
  CHECK(frame[42] == 0xBA);
  CHECK(frame[43] == 1);
}

TEST_CASE("a control cannot take the name of one of the program's actions, or of their data") {
  const Program program = lower(Repeater{});
  for (const char* name : {"take_frame", "outside", "port", "value"}) {
    CAPTURE(name);
    CHECK_THROWS_WITH(emit(program, tofino1, {.name = name}), doctest::Contains("is taken"));
  }
  CHECK_NOTHROW(emit(program, tofino1, {.name = "port", .fragment = true}));
}

}  // namespace frames_test
