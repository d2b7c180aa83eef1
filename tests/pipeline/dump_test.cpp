#include "stagecraft/pipeline/dump.hpp"

#include <doctest/doctest.h>

#include <fstream>
#include <sstream>

#include "stagecraft/structures/count_min.hpp"
#include "stagecraft/structures/p4lru_series.hpp"
#include "support/dump_text.hpp"

namespace stagecraft::test::dumps {
namespace {

/// Has every kind of cell, and a flaw: it adds 64-bit numbers.
struct Ledger {
  struct Account {
    Register<u64> total;
    Register<i8> trend;
    Register<bool> open;
    Paired<u16> range;
  };

  explicit Ledger(std::size_t size = 4, bool swap = false) : accounts{size}, swaps_hashes{swap} {}

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, u32> key;
    Var<P, u64> amount;
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto first = p.hash(crc32, packet.key);
    const auto second = p.hash(crc32c, packet.key);
    const auto add = [&](auto total) { return total + packet.amount; };
    p.choose(
        packet.operation,
        operation("add",
                  [&] { p.update(p.at(accounts, swaps_hashes ? second : first)->total, add); }),
        optional_operation(
            "note", [&] { p.write(*p.at(ports, swaps_hashes ? first : second), p.port()); }));
  }

  Array<Account> accounts;
  Array<Register<Port>> ports{2, "port"};
  bool swaps_hashes;
};

const std::string ledger_text = R"(stagecraft-dump 1
hash 0x04c11db7 key_bits=32
hash 0x1edc6f41 key_bits=32
register total_w0 cells=4 type=bit<32> halves=1 hash=0x04c11db7
1 1
register total_w1 cells=4 type=bit<32> halves=1 hash=0x04c11db7
1 4294967295
register trend cells=4 type=int<8> halves=1
0 254
register open cells=4 type=bit<1> halves=1
1 1
3 1
register range_ cells=4 type=bit<16> halves=2
2 0 65535
register port cells=2 type=bit<9> halves=1 hash=0x1edc6f41
1 511
end 7
)";

std::string edited(const std::string& old, const std::string& now,
                   const std::string& text = ledger_text) {
  return test::edited(old, now, text);
}

TEST_CASE("a dump holds every kind of cell, also of a definition with a flaw") {
  Ledger ledger;
  REQUIRE_FALSE(lower(ledger).flaws.empty());
  ledger.accounts[0].total.store(99);
  load(ledger, ledger_text);
  CHECK(ledger.accounts[0].total.load() == 0);
  CHECK(ledger.accounts[1].total.load() == 0x1FFFFFFFF);
  CHECK(ledger.accounts[0].trend.load() == -2);
  CHECK(ledger.accounts[3].open.load());
  CHECK(ledger.accounts[2].range.load().second == 65535);
  CHECK(ledger.ports[1].load() == Port{511});

  std::ostringstream out;
  out << std::hex << std::showpos;
  out.width(30);
  save_dump(ledger, out);
  CHECK(out.str() == ledger_text);
}

TEST_CASE("a dump reads the same however it was saved") {
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : edited("\n", "\r\n")) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  const std::string trend = "register trend cells=4 type=int<8> halves=1\n0 254\n";
  for (const std::string& text :
       {edited("\n", "\r\n"), edited("\n", "\r"), edited("\n", " \r\r\n"), edited(" ", "\t"),
        edited(" ", "\xC2\xA0"), edited("\n", " # caf\xC3\xA9\n\n"), "\xEF\xBB\xBF" + ledger_text,
        little, big, edited("end 7\n", "end 7"), ledger_text + "\x1A",
        edited("end", trend + "end", edited(trend, "")), edited(" hash=0x04c11db7", "")}) {
    Ledger ledger;
    load(ledger, text);
    CHECK(saved(ledger) == ledger_text);
  }
}

TEST_CASE("a dump that is cut anywhere is refused") {
  Ledger ledger;
  ledger.accounts[2].total.store(5);
  for (std::size_t size = 0; size + 1 < ledger_text.size(); ++size)
    CHECK(refusal(ledger, ledger_text.substr(0, size)).starts_with("line "));
}

TEST_CASE("a bad dump is refused with its line and cause") {
  const std::pair<std::string, std::string> cases[] = {
      {"", "1 of the dump: it is empty"},
      {"{\x1B[0m", "1 of the dump: a dump starts with \"stagecraft-dump\" and its version"},
      {edited("dump 1", "dump 3"), "1 of the dump: this release reads versions 1 and 2"},
      {edited("end 7\n", ""), "16 of the dump: it stops here without an end line"},
      {edited("3 1\n", ""), "16 of the dump: it lists 6 cells and ends with \"end 7\""},
      {ledger_text + ledger_text, "18 of the dump: there is more after the end"},
      {edited("db7 key_bits=32", "db7 key_bits=64"), "2 of the dump: it was made with the hash"},
      {edited("hash 0x04c11db7 key_bits=32\n", ""), "16 of the dump: it lacks the hash 0x04c11db7"},
      {edited("hash 0x1edc6f41", "hash 0x04c11db7"), "3 of the dump: the hash 0x04c11db7 key_bits"},
      {edited("trend", "drift"), "8 of the dump: this definition has no register \"drift\""},
      {edited("total_w1", "total_w0"), "6 of the dump: the register total_w0 is listed twice"},
      {edited("register port", "# port", edited("1 511\n", "")),
       "16 of the dump: it lacks the reg"},
      {edited("int<8>", "bit<8>"), "8 of the dump: trend has \"cells=4 type=bit<8> halves=1\""},
      {edited("dump 1\n", "dump 1\n0 1\n"), "2 of the dump: expected a hash or a register"},
      {edited("3 1", "4 1"), "12 of the dump: an index of open is a whole number from 0 to 3"},
      {edited("3 1", "1 1"), "12 of the dump: the indexes of open must rise"},
      {edited("3 1", "3 2"), "12 of the dump: a value of open is a whole number from 0 to 1"},
      {edited("511", "512"), "16 of the dump: a value of port"},
      {edited("254", "-2"), "9 of the dump: a value of trend"},
      {edited("254", "2.5e2"), "9 of the dump: a value of trend"},
      {edited("4294967295", "99999999999999999999999"), "7 of the dump: a value of total_w1"},
      {edited("0 65535", "65535"), "14 of the dump: a cell of range_ is an index and two values"}};
  Ledger ledger;
  ledger.accounts[2].total.store(5);
  for (const auto& [text, start] : cases)
    CHECK(refusal(ledger, text).substr(0, 5 + start.size()) == "line " + start);
}

TEST_CASE("a dump of another size, key width or hash is refused") {
  Ledger larger{8};
  CHECK(refusal(larger, ledger_text).starts_with("line 4 of the dump: total_w0 has \"cells=4"));
  Ledger swapped{4, true};
  CHECK(refusal(swapped, ledger_text).starts_with("line 4 of the dump: total_w0 has \"hash=0x04c"));
  CountMin<u64, 2> wide{8};
  CHECK(refusal(wide, saved(CountMin<u32, 2>{8})).find("key_bits=64") != std::string::npos);
}

TEST_CASE("endless input is refused, and so is a stream that has failed") {
  struct Endless : std::streambuf {
    explicit Endless(char c) : next{c} {}
    int_type underflow() override {
      setg(&next, &next, &next + 1);
      return next;
    }
    char next;
  };
  Ledger ledger;
  for (const char c : {'\0', '7', ' ', '#', '\n'}) {
    Endless source{c};
    std::istream in{&source};
    CHECK_THROWS_AS(load_dump(ledger, in), Error);
  }
  std::ifstream closed;
  closed.setstate(std::ios::failbit);
  CHECK_THROWS_AS(load_dump(ledger, closed), Error);
  std::ifstream folder{STAGECRAFT_SOURCE_DIR};
  CHECK_THROWS_AS(load_dump(ledger, folder), Error);
  std::ofstream nowhere;
  CHECK_THROWS_AS(save_dump(ledger, nowhere), Error);
}

// Users keep such files, so a later release may add to them and must never change one.
TEST_CASE("dumps of the first release still open") {
  const auto open = [](auto& definition, const char* name) {
    std::ifstream file{STAGECRAFT_SOURCE_DIR "/tests/pipeline/dumps/" + std::string{name}};
    load_dump(definition, file);
  };
  P4Lru<u32, u32, 3> stored{4};
  P4Lru<u32, u32, 3> replayed{4};
  CountMin<u32, 2> sketch{8};
  CountMin<u32, 2> recounted{8};
  open(stored, "p4lru.v1.txt");
  open(sketch, "count_min.v1.txt");
  for (u32 i = 0; i < 40; ++i) {
    replayed.access(i * i % 23, i);
    recounted.add(i * i % 23, i);
  }
  for (u32 key = 0; key < 60; ++key) {
    CHECK(stored.access(key % 30, key).previous() == replayed.access(key % 30, key).previous());
    CHECK(sketch.estimate(key) == recounted.estimate(key));
  }

  struct Flow {
    u32 source;
    u16 port;
    u8 protocol;
  };
  P4Lru<Flow, u64, 2> flows{4};
  P4LruSeries<u32, u32, 2, 2> series{2};
  P4LruSeries<u32, u32, 2, 2> replayed_series{2};
  series.access(0, 99);  // A dump replaces this, though it lacks the registers that keep it.
  open(flows, "p4lru_flow.v1.txt");
  open(series, "p4lru_series.v1.txt");
  CHECK(flows.lookup({40 * 40 % 23, 443, 6}) == u64{40} << 30);
  for (u32 i = 1; i <= 40; ++i) replayed_series.access(i * i % 23 + 1, i);
  replayed_series.access(0, 7);
  for (u32 key = 0; key < 24; ++key) {
    CHECK(series.query(key).level == replayed_series.query(key).level);
    CHECK(series.query(key).value == replayed_series.query(key).value);
  }
}

}  // namespace
}  // namespace stagecraft::test::dumps
