#include <doctest/doctest.h>
#include <fmt/core.h>

#include <fstream>
#include <map>
#include <sstream>

#include "stagecraft/rack/detail/network/frame.hpp"
#include "stagecraft/rack/detail/switch/recirculator.hpp"
#include "stagecraft/rack/detail/systems/hot_keys.hpp"
#include "stagecraft/systems/wire.hpp"

namespace stagecraft::rack::detail {
namespace {

using Fields = std::map<std::string, u64>;

std::string generated_program(const std::string& path) {
  std::ifstream file{STAGECRAFT_SOURCE_DIR "/p4/generated/" + path};
  REQUIRE(file.is_open());
  return (std::ostringstream{} << file.rdbuf()).str();
}

/// Takes the four headers off the front of a frame, bit by bit, as the program declares them.
Fields extract(const std::string& program, std::string& frame) {
  Fields fields;
  std::size_t bit = 0;
  for (const std::string header : {"ethernet", "ipv4", "udp", "app"}) {
    const std::size_t start = program.find("header " + header + "_h {");
    REQUIRE(start != std::string::npos);
    std::istringstream words{program.substr(program.find('{', start) + 1)};
    for (std::string type, name; words >> type >> name && type != "}";) {
      REQUIRE(type.starts_with("bit<"));
      u64& value = fields[header + "." + name.substr(0, name.find(';'))];
      for (const std::size_t end = bit + std::stoul(type.substr(4)); bit < end; ++bit)
        value = value << 1 | (static_cast<u8>(frame.at(bit / 8)) >> (7 - bit % 8) & 1U);
    }
  }
  frame.erase(0, bit / 8);
  return fields;
}

template <class Header>
void check_against_p4(const std::string& system, const Header& header, const Fields& app) {
  const Message<Header> message{header, 0x0a0b0c0d, "key", Bytes{"value"}};
  const Address server = rack_of({system, 4}).servers[3];
  for (const std::string chip : {"tofino1/", "tofino2/"}) {
    const std::string program = generated_program(chip + system + ".p4");
    std::string frame = udp_frame({{0x0a010000, 0x8005}, server, encode(message)});
    const std::size_t size = frame.size();
    Fields fields = extract(program, frame);
    CHECK(frame == std::string{"\x0a\x0b\x0c\x0d\0\3keyvalue", 14});

    // The frame takes the parser's path to the system's header.
    for (const std::string& transition :
         {fmt::format("{:#06x}: parse_ipv4", fields["ethernet.ether_type"]),
          fmt::format("({}, {}, {}): test_udp_length", fields["ipv4.ihl"], fields["ipv4.fragment"],
                      fields["ipv4.protocol"]),
          std::string{"default: parse_udp"},
          fmt::format("(_, {}): parse_app", fields["udp.dst"])}) {
      CHECK_MESSAGE(program.find(transition) != std::string::npos, transition);
    }
    CHECK(fields["ipv4.src"] == 0x0a010000);
    CHECK(fields["ipv4.dst"] == 0x0a000103);
    CHECK(fields["udp.src"] == 0x8005);
    CHECK(fields["ipv4.length"] == size - 14);
    CHECK(fields["udp.length"] == size - 34);
    std::erase_if(fields, [](const auto& field) { return !field.first.starts_with("app."); });
    CHECK(fields == app);
  }
}

TEST_CASE("an OrbitCache frame has each field where the emitted program parses it") {
  orbitcache::Header header{};
  header.op = orbitcache::Op::write_reply;
  header.seq = 0x11121314;
  header.hkey = {0x21222324, 0x31323334, 0x41424344, 0x51525354};
  header.flag = 0x61;
  header.tag = 0x71727374;
  header.frag = 0x81;
  check_against_p4("orbitcache", header,
                   {{"app.op", 5},
                    {"app.seq", 0x11121314},
                    {"app.hkey_0", 0x21222324},
                    {"app.hkey_1", 0x31323334},
                    {"app.hkey_2", 0x41424344},
                    {"app.hkey_3", 0x51525354},
                    {"app.flag", 0x61},
                    {"app.tag", 0x71727374},
                    {"app.frag", 0x81}});
}

TEST_CASE("a Pegasus frame has each field where the emitted program parses it") {
  pegasus::Header header{};
  header.op = pegasus::Op::copy;
  header.server = 0x11;
  header.load = 0x21;
  header.hops = 0x31;
  header.key_hash = 0x41424344;
  header.generation = 0x51525354;
  header.version = 0x61626364;
  header.seq = 0x71727374;
  header.client_ip = 0x81828384;
  header.client_port = 0x9192;
  header.pace = 0xa1a2;
  check_against_p4("pegasus", header,
                   {{"app.op", 5},
                    {"app.server", 0x11},
                    {"app.load", 0x21},
                    {"app.hops", 0x31},
                    {"app.key_hash", 0x41424344},
                    {"app.generation", 0x51525354},
                    {"app.version", 0x61626364},
                    {"app.seq", 0x71727374},
                    {"app.client_ip", 0x81828384},
                    {"app.client_port", 0x9192},
                    {"app.pace", 0xa1a2}});
}

TEST_CASE("a control message comes back whole, and one that is cut or padded not at all") {
  using pegasus::Transfer;
  const std::string bytes = pack(pegasus::Control{Transfer{
      Transfer::Step::close, "key", 7, 2, 9, Bytes{"value"}, {{u64{1} << 40, 3, {4, 5}}}}});
  const auto control = unpack<pegasus::Control>(bytes);
  REQUIRE(control.has_value());
  const auto& transfer = std::get<Transfer>(*control);
  CHECK(transfer.key == "key");
  CHECK(transfer.version == 9);
  CHECK(transfer.value.view() == "value");
  CHECK(transfer.applied.at(0).client == u64{1} << 40);
  CHECK(transfer.applied.at(0).applied == std::vector<u32>{4, 5});

  for (std::size_t size = 0; size < bytes.size(); ++size)
    CHECK_FALSE(unpack<pegasus::Control>(bytes.substr(0, size)).has_value());
  CHECK_FALSE(unpack<pegasus::Control>(bytes + '\0').has_value());
  CHECK_FALSE(unpack<pegasus::Control>("\x7f").has_value());
  CHECK_FALSE(unpack<std::vector<u64>>("\xff\xff\xff\xff").has_value());
}

TEST_CASE("an idle packet rests until its own topic, or a command, wakes it") {
  Recirculator<int> orbit;
  orbit.add(1, 10, true);
  orbit.add(2, 10, true);
  orbit.add(3, 20, true);
  CHECK_FALSE(orbit.is_moving());
  orbit.add(4, 30, false);
  orbit.wake(10);
  CHECK(orbit.take_moving() == std::vector{4, 1, 2});
  orbit.wake_all();
  CHECK(orbit.take_moving() == std::vector{3});
}

}  // namespace
}  // namespace stagecraft::rack::detail
