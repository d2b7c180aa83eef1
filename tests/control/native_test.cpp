#include "control/script.hpp"
#include "stagecraft/pipeline/direct.hpp"
#include "stagecraft/structures/directory.hpp"

namespace stagecraft::test::driven {
namespace {

/// Counts how often it is asked about its state.
struct Guarded {
  static constexpr Parameter<u8> step{1, "step"};

  struct Evens {
    std::string why_impossible() const {
      ++asked;
      return (cells[0].load() + cells[1].load()) % 2 == 0 ? "" : "the sum is odd";
    }
    Array<Register<u8>> cells{2, "evens"};
    mutable int asked = 0;
  };

  template <class P>
  struct Packet {
    Var<P, u8> key;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    p.checked_on_load(evens);
    k.key = p.read(*p.at(evens.cells, k.key)) + p.lookup(others, k.key).value + p.read(step);
  }

  Evens evens;
  ExactTable<u8, u8> others{4, "others"};
};

TEST_CASE("a controller drives a native definition") {
  NativeBench bench;
  Script{bench}.run_all();
}

TEST_CASE("Direct leaves a definition as a control::Switch does") {
  const auto drive = [](Managed& definition, auto& device) {
    Managed::Slot slot = device.read_cell(definition.slots, 2);
    slot.bias.store(-3);
    device.together([&] { device.write_cell(definition.slots, 5, slot); });
    device.write_cell(definition.flows, 3, {4, 5});
    device.set_entry(definition.exact, {2, 2}, {7, false, Port{1}});
    CHECK(device.remove_entry(definition.exact, {1, 1}));
    CHECK_FALSE(device.find_entry(definition.exact, {1, 1}).has_value());
    CHECK(device.entries(definition.exact).at(0).second.bias == 7);
    CHECK(device.read(definition.slots).at(5).wide.load() == 0x0102030405060708);
    CHECK(device.read(definition.slots).at(5).bias.load() == -3);
    CHECK(device.read_cell(definition.flows, 3).second == 5);
    device.clear(definition.slots);
    CHECK(device.read_cell(definition.slots, 2).wide.load() == 0);
  };
  Managed lowered;
  control::Switch device = control::native(lowered);
  drive(lowered, device);
  Managed plain;
  switching::Direct direct;
  drive(plain, direct);
}

TEST_CASE("a structure judges each group of changes to its own parts") {
  Guarded guarded;
  control::Switch sw = control::native(guarded);
  sw.set_entry("others", {1}, {2});
  CHECK(guarded.evens.asked == 0);

  sw.together([&] {
    sw.write_cell("evens", 0, {1});
    sw.write_cell("evens", 1, {3});
  });
  CHECK(guarded.evens.asked == 1);
  CHECK(thrown_by([&] { sw.write_cell("evens", 0, {2}); }) ==
        "that is a state which the structure cannot be in: the sum is odd");
  CHECK(thrown_by([&] {
          sw.together([&] {
            sw.write_cell("evens", 0, {4});
            sw.write_cell("evens", 0, {6});
            sw.write_cell("evens", 2, {4});
          });
        }) == "an index of evens is 1 at most, not 2");
  CHECK(guarded.evens.cells[0].load() == 1);

  CHECK(thrown_by([&] { sw.set_parameter("step", {2}); }) ==
        "step is a constant of the native definition");
  sw.setup();
  CHECK(guarded.evens.cells[0].load() == 0);
}

TEST_CASE("a directory goes on from the entries that a controller leaves it") {
  Directory<> directory{2, 4};
  control::Switch sw = control::native(directory);
  directory.insert(10, 1);
  directory.insert(20, 2);
  CHECK(thrown_by([&] {
          sw.set_entry("keys", {20}, {7, 1});
        }) == "that is a state which the structure cannot be in: a key has slot 7 of 2");
  CHECK(directory.read(20) == 2);

  CHECK(sw.remove_entry("keys", {10}));
  CHECK(directory.insert(30, 3));
  Directory<> copy{2, 4};
  control::copy_state(sw, copy);
  CHECK(copy.read(20) == 2);
  CHECK(copy.read(30) == 3);
  CHECK(!copy.insert(40, 0));
}

}  // namespace
}  // namespace stagecraft::test::driven
