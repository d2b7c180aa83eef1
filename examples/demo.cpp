// What `./dev demo` shows: one definition of a flow counter is sized, placed on a chip, written as
// P4, and read back from a dump. It writes its files into the folder that it is given.

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <map>
#include <sstream>
#include <stagecraft/check/formats.hpp>
#include <stagecraft/check/html.hpp>
#include <stagecraft/emit/p4.hpp>
#include <stagecraft/flows/cache.hpp>
#include <stagecraft/pipeline/dump.hpp>
#include <stagecraft/pipeline/frames.hpp>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/structures/p4lru.hpp>
#include <stdexcept>
#include <string>
#include <vector>

using namespace stagecraft;
using std::cout;
using std::filesystem::path;

using Flow = keys::Ipv4Flow;
using Lru = P4Lru<Flow, u32, 3, hashing::Spread>;
using FlowCounter = flows::Cache<Flow, Lru>;  // the one definition

using Traffic = std::vector<sim::TrafficPacket>;
using Totals = std::map<Flow, u64>;

FlowCounter counter_of(std::size_t units) { return {Lru{units}, flows::Count::bytes}; }

Flow flow_of(const sim::TrafficPacket& packet) {
  const auto last_four = [](const keys::Ipv6Address& bytes) {
    return u32{bytes[12]} << 24 | u32{bytes[13]} << 16 | u32{bytes[14]} << 8 | bytes[15];
  };
  const keys::IpFlow& flow = packet.flow;
  return {last_four(flow.src), last_four(flow.dst), flow.proto, flow.sport, flow.dport};
}

std::string text_of(const Flow& flow) {
  const auto endpoint = [](u32 address, u16 port) {
    std::string text = std::to_string(address >> 24);
    for (const int shift : {16, 8, 0}) text += '.' + std::to_string(address >> shift & 255);
    return text + ':' + std::to_string(port);
  };
  return endpoint(flow.src, flow.sport) + " > " + endpoint(flow.dst, flow.dport) +
         (flow.proto == 6 ? " tcp" : " udp");
}

void write(const path& file, const std::string& text) {
  std::ofstream out{file, std::ios::binary};
  if (!(out << text).flush()) throw std::runtime_error{"cannot write " + file.string()};
}

Totals show_flows(const Traffic& traffic, const path& folder) {
  Totals sent;
  for (const auto& packet : traffic) sent[flow_of(packet)] += packet.length;
  std::ostringstream capture;
  sim::write_pcap(capture, traffic);
  write(folder / "capture.pcap", capture.str());

  cout
      << "1. FLOWS\n"
      << "You gave no trace, so this traffic is made up: " << traffic.size() << " packets of "
      << sent.size() << " flows.\n"
      << "The task is to count each flow's bytes in a switch. It keeps the busy flows in a cache,\n"
      << "and reports the count of each flow that it evicts. One C++ type does that:\n\n"
      << "    flows::Cache<keys::Ipv4Flow, P4Lru<keys::Ipv4Flow, u32, 3, hashing::Spread>>\n"
      << std::endl;
  return sent;
}

std::size_t show_size(const Traffic& traffic) {
  constexpr double most_percent = 15;
  cout << "2. A SIZE\n"
       << "The cache runs on this CPU, and doubles until at most " << most_percent
       << "% of the packets miss it.\n\n    entries  misses\n";
  for (std::size_t units = 32;; units *= 2) {
    Lru cache{units};
    double misses = 0;
    for (const auto& packet : traffic) misses += cache.access(flow_of(packet), 1).hit() ? 0 : 1;
    const double percent = 100 * misses / static_cast<double>(traffic.size());
    const bool is_enough = percent <= most_percent;
    cout << std::setw(11) << cache.capacity() << std::setw(7) << std::fixed << std::setprecision(1)
         << percent << "%  " << std::string(static_cast<std::size_t>(percent), '#')
         << (is_enough ? "  <- enough\n" : "") << std::endl;
    if (is_enough) return units;
  }
}

bool show_stages(const Program& program, const path& folder) {
  const Report report = check(program, tofino1);
  if (!report.fits()) {
    cout << to_text(report);
    return false;
  }
  const std::string p4 = emit(program, tofino1, {.name = "flow_counter"});
  write(folder / "flow_counter.html",
        reporting::to_html(report, {.title = "flow_counter", .p4 = p4}));

  cout << "3. A STAGE MAP\n"
       << "A packet passes each stage of a switch once, and a register lives in one stage. The "
          "same\n"
       << "type fits our model of the Tofino 1 chip, in " << report.stages() << " of its "
       << tofino1.stages << " stages and " << 16 * report.sram_blocks() << " KiB.\n\n"
       << "    stage  registers\n";
  int stage = 0;
  for (const StageUse& use : report.stage_map) {
    cout << std::setw(9) << stage++ << ' ';
    for (const std::string& name : use.registers) cout << ' ' << name;
    cout << (use.registers.empty() ? " (none: it hashes or compares)\n" : "\n");
  }
  cout << "\nOpen " << (folder / "flow_counter.html").string()
       << " in a browser, to see each step beside its line of C++.\n"
       << std::endl;
  return true;
}

void show_p4(const Program& program, const path& folder) {
  const std::string p4 = emit(program, tofino1, {.name = "flow_counter"});
  write(folder / "flow_counter.p4", p4);

  cout
      << "4. P4\n"
      << "The same type comes out as a whole switch program of " << std::ranges::count(p4, '\n')
      << " lines, with its parser.\nThis part puts the packet's source address first in the cache, "
      << "and returns the old one:\n\n";
  std::istringstream action{p4.substr(p4.rfind('\n', p4.find("RegisterAction")) + 1)};
  for (std::string line; getline(action, line) && cout << line << '\n';) {
    if (line.ends_with("};")) break;
  }
  cout << std::endl;
}

bool show_dump(const Traffic& traffic, const Totals& sent, std::size_t units, const path& folder) {
  FlowCounter running = counter_of(units);
  Totals counted;
  for (const auto& packet : traffic) {
    std::vector<u8> frame = sim::frame_of(packet);
    run(running, frame);
    running.reports().drain([&](const auto& evicted) { counted[evicted.flow] += evicted.count; });
  }
  std::ostringstream dump;
  save_dump(running, dump);
  write(folder / "flow_counter.dump", dump.str());

  FlowCounter decoded = counter_of(units);
  std::ifstream file{folder / "flow_counter.dump"};
  load_dump(decoded, file);
  std::vector<std::pair<u32, Flow>> held;
  decoded.structure().for_each([&](const Flow& flow, u32 bytes) {
    held.emplace_back(bytes, flow);
    counted[flow] += bytes;
  });
  std::ranges::sort(held, std::greater{});

  cout << "5. A DECODED DUMP\n"
       << "The CPU stands in for the switch: it takes the frames, and its registers go to a file "
          "in\n"
       << "the form of a switch's dump. The same type decodes that into " << held.size()
       << " flows. The largest are:\n\n";
  held.resize(std::min<std::size_t>(held.size(), 4));
  for (const auto& [bytes, flow] : held)
    cout << std::setw(12) << bytes << " bytes  " << text_of(flow) << '\n';
  const bool is_exact = counted == sent;
  cout << "\nWith the reported evictions, the totals " << (is_exact ? "equal" : "DIFFER FROM")
       << " the bytes sent, for all " << sent.size() << " flows.\n\n";
  return is_exact;
}

int main(int argc, char** argv) try {
  const path folder = argc > 1 ? argv[1] : "demo";
  create_directories(folder);

  const Traffic traffic =
      sim::synthetic_traffic({.packets = 100'000, .flows = 100'000, .skew = 1.2, .ipv6_share = 0});
  const Totals sent = show_flows(traffic, folder);
  const std::size_t units = show_size(traffic);
  const Program program = lower(counter_of(units));
  if (!show_stages(program, folder)) return 1;
  show_p4(program, folder);
  if (!show_dump(traffic, sent, units, folder)) return 1;

  cout << "The capture, the stage map, the P4 and the dump are in " << folder.string() << "/.\n"
       << "Next, read this program in examples/demo.cpp, or begin with docs/lessons/README.md.\n";
} catch (const std::runtime_error& error) {
  std::cerr << "demo: " << error.what() << '\n';
  return 2;
}
