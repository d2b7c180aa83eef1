#pragma once

// One controller, for any kind of switch. Beside the switch stands a second Managed, which is
// changed only through its own members, and which the switch must agree with.

#include <random>

#include "control/bench.hpp"
#include "support/dump_text.hpp"

namespace stagecraft::test::driven {

class Script {
 public:
  explicit Script(Bench& bench) : bench_{bench}, sw_{bench.device()}, m_{bench.model()} {}

  /// Returns all that it has read and been told, for comparing two switches.
  std::string run_all() && {
    first_state();
    registers();
    by_name();
    refusals();
    random_entries();
    digests();
    counters_and_meters();
    if (bench_.has_wiring()) wiring();
    whole_state();
    return transcript_;
  }

 private:
  using Flow = Managed::Flow;
  using Treatment = Managed::Treatment;
  using Words = control::Words;

  static Fields asking(Managed::Request request, u8 number = 0, u32 address = 0) {
    Fields fields{};
    fields.request = request;
    fields.number = number;
    fields.address = address;
    return fields;
  }

  void expect_agreement(Fields fields) {
    const Fields answer = bench_.pass(fields).fields;
    run(reference_, fields, {.port = entrance});
    CHECK((detail::wire_form(answer) == detail::wire_form(fields)));
  }

  void expect_refusal(const std::string& message, const std::function<void()>& act) {
    CHECK(thrown_by(act) == message);
  }

  void first_state() {
    sw_.setup();
    sw_.write_cell(m_.flows, 3, {1, 1});
    sw_.set_entry(m_.routes, {0, 0}, 1);
    sw_.remove_entry(m_.exact, {1, 1});
    sw_.setup({}, control::State::kept);
    CHECK(sw_.entries(m_.routes).size() == 1);
    sw_.setup();
    CHECK(sw_.read_cell(m_.flows, 3).first == 0);
    CHECK(sw_.read_cell(m_.flows, 65539).second == 8);
    CHECK(sw_.entries(m_.routes).empty());
    CHECK(sw_.find_entry(m_.exact, {1, 1}).value().bias == -5);
    CHECK(sw_.entries(m_.ternary).size() == 1);
    Fields fields = asking(Managed::classify, 0, 1);
    fields.service = 1;
    expect_agreement(fields);
    expect_agreement(asking(Managed::peek, 2));
  }

  void registers() {
    Managed::Slot slot;
    slot.wide.store(0xFFEEDDCCBBAA9988);
    slot.is_on.store(true);
    slot.bias.store(-300);
    slot.ends.store({0xFFFFFFFF, 5});
    sw_.write_cell(m_.slots, 7, slot);
    reference_.slots[7] = slot;
    expect_agreement(asking(Managed::peek, 7));

    Fields fields = asking(Managed::store, 7, 99);
    fields.wide = u64{1} << 63 | 1;
    fields.treatment.bias = -32768;
    expect_agreement(fields);
    slot = sw_.read(m_.slots).at(7);
    CHECK(slot.wide.load() == fields.wide);
    CHECK(slot.bias.load() == -32768);
    CHECK(slot.ends.load().first == 99);
    CHECK(slot.ends.load().second == 0xFFFFFFFF);

    sw_.clear(m_.flows);
    reference_.flows.clear();
    for (u32 key = 1; key < 40; ++key) expect_agreement(asking(Managed::add, 0, key % 30 * 77777));
    const Halves<u32> twice = sw_.read_cell(m_.flows, crc32c(u32{77777}) % 131072);
    CHECK(twice.first == 2 * 77777);
    CHECK(twice.second == 2);
    CHECK(sw_.read(m_.tallies).at(reference_.tally_hash(u32{77777})) >= 2);

    sw_.set_parameter(m_.setting, {-2, true, Port{511}});
    reference_.setting.store({-2, true, Port{511}});
    CHECK((sw_.parameter(m_.setting) == reference_.setting.load()));
    expect_agreement(asking(Managed::classify));
  }

  void by_name() {
    CHECK((sw_.read_cell("slots_wide_w0", 2) == Words{0x01020304}));
    CHECK((sw_.read_cell("slots_bias", 7) == Words{0x8000}));
    sw_.together([&] {
      sw_.write_cell("slots_ends", 1, {9, 4});
      sw_.write_cell(control::Named<Array<Register<u64>>>{"slots_wide"}, 1, u64{3} << 32);
    });
    reference_.slots[1].ends.store({9, 4});
    reference_.slots[1].wide.store(u64{3} << 32);
    expect_agreement(asking(Managed::peek, 1));
    CHECK(sw_.read_cell(control::Named<Array<Managed::Slot>>{"slots"}, 1).ends.load().second == 4);

    sw_.set_entry("known", {2, 3}, {0xFFFF, 1, 4});
    const control::Named<ExactTable<Flow, Treatment>> known{"known"};
    CHECK((sw_.find_entry(known, {2, 3}) == Treatment{-1, true, Port{4}}));
    CHECK(sw_.remove_entry(known, {2, 3}));
    CHECK(!sw_.find_entry("known", {2, 3}));
    CHECK((sw_.parameter("setting") == Words{0xFFFE, 1, 511}));
  }

  void refusals() {
    expect_refusal("there is no parameter \"known\": choose from setting",
                   [&] { sw_.parameter("known"); });
    expect_refusal("an index of tallies is 63 at most, not 64",
                   [&] { sw_.write_cell(m_.tallies, 64, 1); });
    expect_refusal("slots_is_on is 1 at most, not 2",
                   [&] { sw_.write_cell("slots_is_on", 0, {2}); });
    expect_refusal("a cell of flows has 2 words, not 1", [&] { sw_.write_cell("flows", 0, {2}); });
    expect_refusal("known: port is 511 at most, not 512", [&] {
      sw_.set_entry(m_.exact, {5, 5}, {0, false, Port{512}});
    });
    expect_refusal("a key of known has 2 words, not 1", [&] { sw_.remove_entry("known", {1}); });
    expect_refusal("routes: a prefix's length is 32 at most, not 33", [&] {
      sw_.set_entry(m_.routes, {0, 33}, 1);
    });
    expect_refusal("sizes: the range 9..8 is empty", [&] { sw_.set_entry(m_.sizes, {9, 8}, 1); });
    expect_refusal("sizes: the range 5..6 overlaps 0..5", [&] {
      sw_.set_entries(m_.sizes, {{{5, 6}, 1}, {{0, 5}, 1}});
    });
    expect_refusal("routes: a key is given twice", [&] {
      sw_.set_entries(m_.routes, {{{0x0A000001, 8}, 1}, {{0x0A000002, 8}, 2}});
    });
    expect_refusal("tallies has another type in the switch's program", [&] {
      sw_.read_cell(control::Named<Array<Register<u64>>>{"slots_wide"}, 0);
      sw_.read_cell(control::Named<Array<Register<i16>>>{"tallies"}, 0);
    });
    CHECK(thrown_by([&] {
            sw_.clear(reference_.tallies);
          }).starts_with("the array \"tallies\" is not"));
    expect_refusal("setup failed at the step \"sessions\": a port is 511 at most, not 512", [&] {
      sw_.setup({.sessions = {{1, Port{512}}}}, control::State::kept);
    });
  }

  /// Makes a change to both. `directly` returns false, or throws, where the switch must refuse.
  void change(const std::function<bool()>& directly, const std::function<bool()>& on_switch) {
    bool expected = false;
    bool done = false;
    const std::string their_error = thrown_by([&] { expected = directly(); });
    const std::string error = thrown_by([&] { done = on_switch(); });
    CHECK(done == expected);
    if (their_error.find("range") != std::string::npos) CHECK(error == their_error);
    transcript_ += error + "\n";
  }

  template <class Table>
  void change_entry(const Table& table, Table& own, const control::KeyOf<Table>& key, u8 value) {
    const auto [key_part, extent_part] = key;
    const auto first = key_part;  // clang 14 cannot capture a binding
    const auto extent = extent_part;
    if (value == 0) {
      change([&] { return own.erase(first, extent); },
             [&] { return sw_.remove_entry(table, key); });
    } else {
      change([&] { return own.insert(first, extent, value); },
             [&] { return sw_.set_entry(table, key, value), sw_.find_entry(table, key) == value; });
    }
    CHECK(sw_.entries(table).size() == own.size());
  }

  void change_rule(const control::Masked<Flow>& key, u8 value) {
    const control::Masked<Flow> kept{
        {key.key.address & key.mask.address, static_cast<u16>(key.key.service & key.mask.service)},
        key.mask};
    const auto known = std::find_if(rules_.begin(), rules_.end(),
                                    [&](const auto& rule) { return rule.first == kept; });
    const bool is_new = known == rules_.end();
    if (value == 0) {
      change([&] { return !is_new && (rules_.erase(known), true); },
             [&] { return sw_.remove_entry(m_.ternary, key); });
    } else {
      change(
          [&] {
            return is_new ? rules_.size() < 4 && (rules_.emplace_back(kept, value), true)
                          : (known->second = value, true);
          },
          [&] { return sw_.set_entry(m_.ternary, key, value), true; });
    }
    CHECK((sw_.entries(m_.ternary) == rules_));
    reference_.ternary.clear();
    for (const auto& [rule, tag] : rules_) reference_.ternary.append(rule.key, rule.mask, tag);
  }

  void random_entries() {
    std::mt19937 random{13};
    const auto one_of = [&](std::initializer_list<u32> all) {
      return all.begin()[random() % all.size()];
    };
    const auto address = [&] { return one_of({0, 1, 0x0A0B0C0D, 0xFFFFFFFF}); };
    const auto service = [&] { return static_cast<u16>(one_of({0, 1, 0xFFFF})); };
    const auto address6 = [&] {
      return Managed::Ipv6{0x20, 0, 0, 0, static_cast<u8>(one_of({0, 0x80})), 0, 0, 0, 0, 0, 0,
                           0,    0, 0, 0, static_cast<u8>(one_of({0, 1}))};
    };
    rules_ = {{{{0, 0}, {0, 1}}, 1}, {{{0, 0}, {0, 0}}, 2}};
    sw_.set_entries(m_.ternary, rules_);
    sw_.set_entries(m_.sizes, {});
    reference_.sizes.clear();

    for (int round = 0; round < 150; ++round) {
      const auto value = static_cast<u8>(random() % 3);
      const Flow flow{address(), service()};
      const Treatment treatment{static_cast<i16>(-round), value == 1, Port{value}};
      change(
          [&] {
            return value == 0 ? reference_.exact.erase(flow)
                              : reference_.exact.insert(flow, treatment);
          },
          [&] {
            return value == 0 ? sw_.remove_entry(m_.exact, flow)
                              : (sw_.set_entry(m_.exact, flow, treatment), true);
          });
      change_rule({flow, {one_of({0, 0xFF000000}), static_cast<u16>(one_of({0, 1}))}}, value);
      change_entry(m_.routes, reference_.routes, {address(), static_cast<int>(one_of({0, 7, 32}))},
                   value);
      change_entry(m_.routes6, reference_.routes6,
                   {address6(), static_cast<int>(one_of({0, 33, 128}))}, value);
      // Among these are neighbours that a switch holds as the prefixes of one range.
      constexpr control::Range<u32> ranges[] = {{0, 0}, {1, 1},          {2, 3},
                                                {1, 3}, {4, 0x0A0B0C0D}, {0x0A0B0C0E, 0xFFFFFFFF}};
      const auto [low, high] = ranges[random() % std::size(ranges)];
      change_entry(m_.sizes, reference_.sizes, {low, high}, value);
      change_entry(m_.services, reference_.services,
                   {static_cast<u16>(low), static_cast<u16>(high)}, value);

      Fields fields = asking(Managed::classify, 0, address());
      fields.service = service();
      fields.address6 = address6();
      expect_agreement(fields);
    }
    for (const char* table : {"known", "rules", "routes", "routes6", "services", "sizes"})
      CHECK(transcript_.find(table + std::string{" is full: it holds 4 entries"}) !=
            std::string::npos);
  }

  void digests() {
    CHECK(sw_.digests(m_.reports).empty());
    std::vector<Managed::Report> sent;
    Fields fields = asking(Managed::report);
    for (i16 i = 0; i < 400; ++i) {
      fields.wide = ~u64{0} - static_cast<u64>(i);
      fields.treatment = {static_cast<i16>(-i), i % 2 == 0, static_cast<Port>(i)};
      sent.push_back({fields.wide, fields.treatment});
      bench_.pass(fields);
    }
    CHECK((sw_.digests(m_.reports, sent.size(), patience) == sent));
    // One that equals a digest which has been taken comes too.
    bench_.pass(fields);
    CHECK((sw_.digests("reports", 1, patience) ==
           std::vector<Words>{{0xFFFFFFFF, 0xFFFFFFFF - 399, 0x10000 - 399, 0, 399}}));
    CHECK(sw_.lost_digests(m_.reports) == 0);
  }

  std::string colours(u8 meter, int packets) {
    std::string all;
    while (packets-- > 0)
      all +=
          "gy?r"[static_cast<int>(bench_.pass(asking(Managed::police, meter)).fields.colour) & 3];
    return all;
  }

  void counters_and_meters() {
    sw_.set_meter(m_.limits, {0, 2, 0, 3}, 1);
    CHECK(colours(0, 3) == "gyr");
    CHECK(colours(1, 5) == "ggyrr");
    sw_.set_meter("limits", {});
    CHECK(colours(0, 4) == "gggg");
    CHECK(sw_.read_counter(m_.seen, 0).packets == 7);
    CHECK(sw_.read_counters("seen").at(1).bytes == 5 * frame_bytes);
    sw_.clear_counters(m_.seen);
    CHECK(sw_.read_counter(m_.seen, 0).packets == 0);
    expect_refusal("an index of seen is 3 at most, not 4", [&] { sw_.read_counter(m_.seen, 4); });
  }

  /// Each copy as PORT/REPLICA.
  std::string copies_of(Fields fields, u16 group, std::size_t count) {
    fields.service = group;
    std::multiset<std::string> copies;
    for (const Left& left : bench_.send(fields, count)) {
      copies.insert(std::to_string(static_cast<int>(left.port)) + "/" +
                    std::to_string(left.fields.replica) + " ");
    }
    std::string text;
    for (const std::string& copy : copies) text += copy;
    return text;
  }

  void expect_steering(u32 address, u16 chosen, int port, u64 mac) {
    Fields fields = asking(Managed::steer, chosen != 0, address);
    fields.treatment.port = Port{chosen};
    const Left left = bench_.pass(fields);
    CHECK(static_cast<int>(left.port) == port);
    CHECK(left.mac == mac);
  }

  void wiring() {
    control::Wiring wiring{
        .macs = {{0xAABBCCDDEEFF, Port{511}}},
        .routes = {{{0x0A000000, 8}, {Port{2}, 0x22}}, {{0x0A010000, 16}, {Port{3}, 0x33}}},
        .groups = {{5, {{Port{2}, 7}, {Port{3}, 1}}}},
        .sessions = {{4, Port{3}}}};
    for (int again = 0; again < 2; ++again) sw_.setup(wiring, control::State::kept);
    wiring.groups[9] = {{Port{2}, 2}, {Port{3}, 1}};
    CHECK((sw_.wiring() == wiring));

    const Fields spread = asking(Managed::spread);
    CHECK(copies_of(spread, 9, 3) == "1/0 2/2 3/1 ");
    CHECK(copies_of(spread, 5, 3) == "1/0 2/7 3/1 ");
    sw_.set_group(5, {{Port{3}}, {Port{3}}});
    CHECK(copies_of(spread, 5, 3) == "1/0 3/1 3/2 ");
    CHECK(copies_of(asking(Managed::copy, 4), 0, 2) == "1/0 3/0 ");
    sw_.set_group(5, {});
    sw_.set_session(4, std::nullopt);
    CHECK(copies_of(spread, 5, 1) == "1/0 ");
    CHECK(copies_of(asking(Managed::copy, 4), 0, 1) == "1/0 ");

    expect_steering(0x0A010203, 0, 3, 0x33);
    expect_steering(0x0A010203, 2, 2, 0x22);
    sw_.set_route({0x0A01FFFF, 16}, {{Port{2}, 0x44}});
    expect_steering(0x0A010203, 0, 2, 0x44);
    expect_steering(0x0A010203, 3, 3, sent_to_mac);
    sw_.set_route({0x0A010000, 16}, std::nullopt);
    expect_steering(0x0A010203, 2, 2, 0x22);
    sw_.set_mac(sent_to_mac, Port{3});
    expect_steering(0x0B000000, 0, 3, sent_to_mac);
    sw_.set_mac(sent_to_mac, std::nullopt);
    expect_steering(0x0B000000, 0, 1, sent_to_mac);
  }

  void whole_state() {
    Managed copy;
    control::copy_state(sw_, copy);
    const std::string dump = saved(copy);
    CHECK(dump == saved(reference_));
    transcript_ += dump;

    sw_.clear();
    CHECK(sw_.read_cell(m_.slots, 7).wide.load() == 0);
    sw_.set_entries(m_.exact, {});
    control::Switch source = control::native(copy);
    sw_.copy_from(source);
    expect_agreement(asking(Managed::peek, 7));
    CHECK((sw_.entries("known") == source.entries("known")));

    Managed larger{16};
    expect_refusal(
        "the state cannot be copied between different programs: slots_bias has cells=8 "
        "type=int<16> halves=1 in one, and cells=16 type=int<16> halves=1 in the other",
        [&] { control::copy_state(sw_, larger); });
    Managed rehashed{8, 1};
    expect_refusal(
        "the state cannot be copied between different programs: they have different hashes",
        [&] { control::copy_state(sw_, rehashed); });
  }

  static constexpr std::chrono::seconds patience{60};

  Bench& bench_;
  control::Switch& sw_;
  const Managed& m_;
  Managed reference_;
  control::EntriesOf<decltype(Managed::ternary)> rules_;
  std::string transcript_;
};

}  // namespace stagecraft::test::driven
