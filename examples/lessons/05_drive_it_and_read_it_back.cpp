// # Drive it and read it back
//
// Write a controller that collects a switch's reports, reads its registers and fills its tables.
//
// The pipeline, or *data plane*, sees every packet but can do little. So a switch also has an
// ordinary computer, the *control plane*, whose program is a *controller*. It can do anything, but
// too slowly to do it for every packet. It can read and write the registers, and the pipeline can
// send it small records, called *digests*.
//
// A controller in C++ knows its switch only as a `control::Switch`. Here the switch is a definition
// that runs on the CPU, which is how you would test a controller.

#include <cassert>
#include <fstream>
#include <iostream>
#include <iterator>
#include <map>
#include <stagecraft/control/native.hpp>
#include <stagecraft/flows/cache.hpp>
#include <stagecraft/pipeline/dump.hpp>
#include <stagecraft/pipeline/frames.hpp>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/structures/p4lru.hpp>
#include <string>
#include <vector>

using namespace stagecraft;

// ## Collect the reports
//
// `flows::Cache` makes a whole program of the loop in lesson 1. It finds the flow in each Ethernet
// frame, adds the frame's bytes to it, and sends each eviction as a digest. The controller adds
// those up. In the end it also needs what is still in the switch, so `copy_state` reads all the
// registers into a second cache, on which every call of lesson 1 works.

using Flow = keys::Ipv4Flow;
using Lru = P4Lru<Flow, u32, 3>;
using FlowCache = flows::Cache<Flow, Lru>;

FlowCache empty_cache() { return {Lru{16}, flows::Count::bytes}; }

std::vector<sim::TrafficPacket> traffic() {
  return sim::synthetic_traffic({.packets = 2'000, .flows = 200, .ipv6_share = 0});
}

void collect_reports() {
  FlowCache program = empty_cache();
  control::Switch device = control::native(program);
  device.setup();

  std::map<Flow, u64> totals;
  std::map<keys::IpFlow, u64> truth;
  for (const auto& packet : traffic()) {
    std::vector<u8> frame = sim::frame_of(packet);
    run(program, frame);  // the data plane's work
    for (const auto& eviction : device.digests(program.reports()))
      totals[eviction.flow] += eviction.count;
    truth[packet.flow] += packet.length;
  }
  std::cout << totals.size() << " flows are known from their evictions\n";

  FlowCache copy = empty_cache();
  control::copy_state(device, copy);
  copy.structure().for_each([&](const Flow& flow, u32 bytes) { totals[flow] += bytes; });
  std::cout << totals.size() << " with those still in the switch\n";

  assert(totals.size() == truth.size());
  for (const auto& [flow, bytes] : totals) assert(bytes == truth.at(keys::IpFlow::of(flow)));

  std::ofstream file{"flows.dump"};
  save_dump(copy, file);
}

// Every flow's total is exact. On a real switch, packets go on while the registers are read, and
// digests are lost if the controller falls behind. Each report has a `number`, so that you can see
// such a gap.
//
// ## Decode a dump
//
// The last two lines saved a *dump*: a text file with the cells of each register, in the same form
// whichever kind of switch they came from. It starts like this, with a cell's index and its bits on
// each line.
//
// ```sh
// # Needs: this lesson, built and run.
// head -n 6 flows.dump
// ```
//
// One flow is spread over many registers, so the bits mean little by themselves. To decode a dump,
// load it into a definition of the same type and size. Any other is refused, with the reason.

void decode_the_dump() {
  FlowCache cache = empty_cache();
  std::ifstream file{"flows.dump"};
  load_dump(cache, file);

  std::multimap<u32, Flow, std::greater<>> by_size;
  cache.structure().for_each([&](const Flow& flow, u32 bytes) { by_size.emplace(bytes, flow); });
  assert(by_size.size() == cache.structure().capacity());

  const auto dotted = [](u32 ip) {
    std::string text = std::to_string(ip >> 24);
    for (const int shift : {16, 8, 0}) text += '.' + std::to_string(ip >> shift & 255);
    return text;
  };
  by_size.erase(std::next(by_size.begin(), 3), by_size.end());
  for (const auto& [bytes, flow] : by_size) {
    std::cout << bytes << " bytes " << dotted(flow.src) << ':' << flow.sport << " > "
              << dotted(flow.dst) << ':' << flow.dport << '\n';
  }
}

// These are the three largest counts in the switch, each since its flow last entered the cache.
//
// ## Act on what you learn
//
// A pipeline also has *tables*, which packets can only look up and the controller fills, and
// *parameters*, which are single values of that kind. This definition reports a flow when it
// reaches a limit, and drops the flows that are in a table.

struct Guard {
  struct Report {
    Flow flow;
  };

  Array<Register<u32>> counts{4096, "counts"};
  hashing::SpreadIndex hash{4096};
  Parameter<u32> limit{1000, "limit"};
  ExactTable<Flow, u8> blocked{64, "blocked"};
  switching::Digest<Report> reports{"reports"};

  template <class P>
  struct Packet {
    Var<P, Flow> flow;
  };
  // Which frames it acts on, and where in them the Packet's fields are.
  static constexpr packets::Binding binding() {
    return packets::Binding{}.only(packets::ipv4).flow("flow");
  }

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const auto cell = p.at(counts, p.hash(hash, packet.flow));
    const auto count = p.update(cell, [](auto n) { return n + 1; }).after;
    p.when(count == p.read(limit), [&] { p.digest(reports, make<Report>(packet.flow)); });
    p.when(p.lookup(blocked, packet.flow).found, [&] { p.drop(); });
  }
};

// Its controller lowers the limit, and blocks each flow that is reported. It passes members of
// `guard` only to name the switch's parts, and to give their types.

void block_large_flows() {
  Guard guard;
  control::Switch device = control::native(guard);
  device.setup();
  device.set_parameter(guard.limit, 100);

  int dropped = 0;
  std::map<keys::IpFlow, int> passed;
  for (const auto& packet : traffic()) {
    std::vector<u8> frame = sim::frame_of(packet);
    ++(run(guard, frame).drop ? dropped : passed[packet.flow]);
    for (const auto& report : device.digests(guard.reports))
      device.set_entry(guard.blocked, report.flow, 1);
  }

  std::cout << "blocked " << device.entries(guard.blocked).size() << " flows, and dropped "
            << dropped << " of 2000 packets\n";
  for (const auto& [flow, count] : passed) assert(count <= 100);
}

// To drive another kind of switch, replace `control::native(guard)` with a call of
// `control::connect`, and let real packets take the place of `run`.
// [Controllers in C++](../controllers.md) has that call for each kind. The next lesson takes the
// other way, a controller in Python.
//
// ## Try it
//
// Load `flows.dump` into a cache of 32 units, and read the error. Or give the first cache 64 units,
// and see how many fewer reports the controller has to handle.

int main() {
  for (const auto part : {collect_reports, decode_the_dump, block_large_flows}) {
    part();
    std::cout << "* * *\n";
  }
}
