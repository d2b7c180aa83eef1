// The ledger, and NoCache's hosts over it, with every datagram and crash placed by hand.

#include "stagecraft/systems/ledger.hpp"

#include <doctest/doctest.h>

#include "stagecraft/sim/store.hpp"
#include "stagecraft/systems/nocache.hpp"
#include "stagecraft/systems/wire.hpp"

namespace stagecraft::ledger_test {
namespace {

using Verdict = AppliedWrites::Verdict;
using Datagram = nocache::Base::Datagram;
using Ledger = hosting::Ledger<sim::SparseStore>;

constexpr Address writer{0x0a000001, 7};
constexpr Address other_writer{0x0a000002, 7};

sim::SparseStore new_disk() {
  return sim::SparseStore{[](const std::string& /*key*/) { return Bytes{"old"}; }};
}

Ledger next_life(sim::SparseStore& disk, Time now = 1) {
  Ledger ledger{disk.reopen(), 0};
  ledger.recover(now, {.rack_ran = true});
  ledger.commit();
  return ledger;
}

Datagram write_of(u32 seq, u32 oldest, const std::string& key = "k") {
  Datagram write{{}, oldest, key, {}};
  write.header.seq = seq;
  return write;
}

std::string shown(const std::optional<Bytes>& value) {
  return value ? std::string{value->view()} : "(lost)";
}

/// One server and two clients, whose datagrams pass through their wire form.
struct Bench {
  explicit Bench(hosting::LedgerRepairs repairs = {}, u32 first_seq = 0)
      : config{.ledger = repairs} {
    for (const Address address : {writer, other_writer})
      clients.emplace_back(config, rack, ClientSetup{address, 10, 0, first_seq});
    server.emplace(config, rack, 0, disk.reopen());
    server->start(now, out);
  }

  void crash(bool loses_store) {
    if (loses_store) disk = new_disk();
    server.emplace(config, rack, 0, disk.reopen());
    server->recover(++now, {.rack_ran = true}, out);
    server->start(now, out);
  }

  /// Returns the call's first datagram, which has not been delivered.
  Datagram begin(std::size_t client, const std::string& key, const std::string& value = "") {
    clients[client].submit(now, {0, !value.empty(), key, Bytes{value}}, out);
    return std::exchange(out.messages, {}).at(0);
  }

  /// Delivers a datagram and all that follow from it, and tells how a call ended, if one did.
  std::string deliver(const Datagram& first) {
    for (std::vector<Datagram> round{first}; !round.empty();
         round = std::exchange(out.messages, {})) {
      for (const Datagram& sent : round) {
        ++datagrams;
        const Address to = sent.destination();
        Datagram message = decode<nocache::Header>(encode(sent), sent.source(), to).value();
        if (to == rack.servers[0]) {
          server->receive({now}, std::move(message), out);
        } else {
          clients[to == writer ? 0 : 1].receive({now}, std::move(message), out);
        }
      }
    }
    if (out.completions.empty()) return "(nothing)";
    const Completion done = std::exchange(out.completions, {}).at(0);
    CHECK(done.answered != done.lost);
    return done.lost ? "(lost)" : std::string{done.value.view()};
  }

  /// The server gets a write, and its reply is dropped.
  Datagram write_unheard(const std::string& value) {
    Datagram write = begin(0, "k", value);
    server->receive({now}, Datagram{write}, out);
    out.messages.clear();
    return write;
  }

  std::string write(std::size_t client, const std::string& value) {
    return deliver(begin(client, "k", value));
  }
  std::string read(const std::string& key = "k") { return deliver(begin(1, key)); }

  nocache::Config config;
  Rack rack{{Address{0x0a000101, 7}}, 0, 1, {}, {}};
  sim::SparseStore disk = new_disk();
  std::optional<nocache::Server<sim::SparseStore>> server;
  std::vector<nocache::Client> clients;
  nocache::Base::Out out;
  Time now = 0;
  int datagrams = 0;
};

TEST_CASE("ledger: a later life has what was committed, and nothing else") {
  sim::SparseStore disk = new_disk();
  Ledger first{disk.reopen(), 0};
  CHECK(first.admit(writer, write_of(5, 5)).verdict == Verdict::fresh);
  first.put("k", Bytes{"a"});
  first.set_note("kept", "1");
  first.set_note("erased", "2");
  first.take_over("j", {{other_writer.number(), 3, {4}}});
  first.erase_note("erased");
  first.commit();
  CHECK(first.admit(writer, write_of(6, 5)).verdict == Verdict::fresh);
  first.put("k", Bytes{"b"});
  first.set_note("kept", "3");
  CHECK(shown(first.get("k")) == "b");

  Ledger second = next_life(disk);
  CHECK_FALSE(second.began_empty());
  CHECK(shown(second.get("k")) == "a");
  CHECK(second.notes() == hosting::Notes{{"kept", "1"}});
  CHECK(second.hand_over("j").back().applied == std::vector<u32>{4});
  CHECK(second.admit(writer, write_of(4, 0)).verdict == Verdict::expired);
  CHECK(second.admit(writer, write_of(5, 5)).verdict == Verdict::repeat);
  CHECK(second.admit(writer, write_of(6, 5)).verdict == Verdict::fresh);
}

TEST_CASE("ledger: notes do not grow with writes, and a forgotten client leaves none") {
  sim::SparseStore disk = new_disk();
  Ledger ledger{disk.reopen(), 0};
  ledger.commit();
  const hosting::Notes at_first = disk.notes();
  for (u32 seq = 0U - 50; seq != 50; ++seq) {
    CHECK(ledger.admit(writer, write_of(seq, seq - 2)).verdict == Verdict::fresh);
    ledger.commit();
    CHECK(disk.notes().size() <= at_first.size() + 4);
  }
  Ledger second = next_life(disk);
  CHECK(second.clients() == std::vector{writer});
  second.forget(writer);
  CHECK(second.clients().empty());
  CHECK(disk.notes() == at_first);
}

TEST_CASE("ledger: a store without a trace is lost only in a rack that ran") {
  hosting::Ledger<MemoryStore> ledger{{}, 0};
  ledger.recover(1, {.rack_ran = false});
  CHECK(shown(ledger.get("k")).empty());
  CHECK(ledger.doubt() == 0);

  hosting::Ledger<MemoryStore> later{{}, 0};
  later.recover(2, {.rack_ran = true});
  CHECK(later.began_empty());
  CHECK(shown(later.get("k")) == "(lost)");
  later.put("k", {});
  CHECK(shown(later.get("k")).empty());
}

TEST_CASE("ledger: one key is lost until it is written, over any number of lives") {
  sim::SparseStore disk = new_disk();
  Ledger{disk.reopen(), 0}.commit();
  bool others_are_lost = false;
  SUBCASE("in a whole store") {}
  SUBCASE("in a lost store") {
    disk = new_disk();
    others_are_lost = true;
  }
  Ledger first = next_life(disk);
  first.put("k", Bytes{"a"});
  const u64 doubt = first.doubt();
  first.lose(1, "k");
  first.commit();
  CHECK(first.doubt() != doubt);

  Ledger second = next_life(disk, 2);
  CHECK(second.doubt() == first.doubt());
  CHECK(shown(second.get("k")) == "(lost)");
  CHECK(second.is_lost("j") == others_are_lost);
  second.put("k", Bytes{"b"});
  second.commit();
  CHECK(shown(next_life(disk, 3).get("k")) == "b");
}

TEST_CASE("ledger: damaged notes are refused") {
  sim::SparseStore disk = new_disk();
  disk.commit({.values = {}, .notes = {{"write:12:x", "k"}}});
  CHECK_THROWS_WITH_AS(next_life(disk), "the store's notes are damaged: \"x\" should be a number",
                       Error);
}

TEST_CASE("a copy of a sparse store is independent, and one that is reopened is not") {
  sim::SparseStore disk = new_disk();
  const sim::SparseStore copy = disk;
  disk.reopen().put("k", Bytes{"a"});
  CHECK(shown(disk.get("k")) == "a");
  CHECK(shown(copy.get("k")) == "old");
}

TEST_CASE("crash: a retry is not applied again by a server that kept its store") {
  for (const bool repaired : {true, false}) {
    Bench bench{{.durable_writes = repaired}};
    const Datagram retry = bench.write_unheard("a");
    bench.write(1, "b");
    bench.crash(false);
    CHECK(bench.deliver(retry).empty());
    CHECK(bench.read() == (repaired ? "b" : "a"));
  }
}

TEST_CASE("crash: the keys of a lost store are lost until written, also in the life after") {
  for (const bool repaired : {true, false}) {
    Bench bench{{.mark_lost = repaired}};
    bench.write(0, "a");
    bench.crash(true);
    CHECK(bench.read() == (repaired ? "(lost)" : "old"));
    CHECK(bench.write(0, "b") == "(lost)");
    CHECK(bench.write(0, "c").empty());
    bench.crash(false);
    CHECK(bench.read() == "c");
    CHECK(bench.read("j") == (repaired ? "(lost)" : "old"));
    CHECK(bench.write(0, "d").empty());
  }
}

TEST_CASE("crash: a write that a lost store may have held is never applied again") {
  for (const bool repaired : {true, false}) {
    for (const u32 first_seq : {0U, 0U - 2}) {
      Bench bench{{.challenge = repaired}, first_seq};
      const Datagram before = bench.write_unheard("a");
      bench.write(1, "b");
      bench.crash(true);
      CHECK(bench.deliver(before) == (repaired ? "(lost)" : ""));
      CHECK(bench.read() == (repaired ? "(lost)" : "a"));

      // What the client vouched to the second life counts for nothing in the third.
      const Datagram between = bench.write_unheard("c");
      CHECK(bench.read() == "c");
      Datagram vouch = between;
      hosting::make_notice(
          vouch, {hosting::Notice::Kind::vouch, next_life(bench.disk).doubt(), between.header.seq});
      bench.write(1, "d");
      bench.crash(true);
      bench.deliver(vouch);
      bench.deliver(between);
      CHECK(bench.read() == (repaired ? "(lost)" : "c"));
    }
  }
}

TEST_CASE("crash: a late copy of a finished write is not applied, though its client never hears") {
  Bench bench;
  const Datagram copy = bench.begin(0, "k", "a");
  bench.deliver(copy);
  bench.write(1, "b");
  bench.crash(true);
  CHECK(bench.deliver(copy) == "(nothing)");
  CHECK(bench.read() == "(lost)");
}

TEST_CASE("crash: a client that greets first writes at once to a server that lost its store") {
  Bench bench;
  bench.crash(true);
  bench.clients[0].recover(bench.now, {.rack_ran = true}, bench.out);
  const Datagram first = bench.begin(0, "k", "a");
  const Datagram second = bench.begin(0, "k", "b");
  CHECK(bench.deliver(second).empty());
  CHECK(bench.deliver(first).empty());
  CHECK(bench.read() == "a");
  bench.datagrams = 0;
  CHECK(bench.write(0, "c").empty());
  CHECK(bench.datagrams == 2);
}

TEST_CASE("a notice of another length or kind is ignored") {
  const std::string good{
      hosting::Notice{hosting::Notice::Kind::vouch, 0x0102030405060708, 9}.bytes().view()};
  CHECK(good == std::string{"\4\1\2\3\4\5\6\7\10\0\0\0\11", 13});
  CHECK(hosting::Notice::parse(Bytes{good}).value().doubt == 0x0102030405060708);
  CHECK_FALSE(hosting::Notice::parse(Bytes{good + "x"}));
  CHECK_FALSE(hosting::Notice::parse(Bytes{"\377" + good.substr(1)}));
  CHECK_FALSE(hosting::Notice::parse({}));
}

}  // namespace
}  // namespace stagecraft::ledger_test
