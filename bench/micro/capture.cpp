// stagecraft-bench-capture: writes the benchmarks' flows as a pcap file, to time the replay on
// them.

#include <iostream>
#include <string_view>

#include "workloads/flows.hpp"
#include "workloads/zipf.hpp"

namespace stagecraft::micro {
namespace {

/// Each part big-endian, as a pcap file may be too.
template <class... Parts>
void write(const Parts&... parts) {
  const auto write_one = [](const auto& bytes) {
    std::cout.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  };
  (write_one(detail::wire_form(parts)), ...);
}

// A packet is cut after its ports, and says that it was this long.
constexpr u32 packet_bytes = 100;

void write_packet(const keys::Ipv4Flow& flow) {
  write(u32{24}, packet_bytes, u16{0x4500}, u16{packet_bytes}, u32{0}, u8{64}, flow.proto, u16{0},
        flow.src, flow.dst, flow.sport, flow.dport);
}
void write_packet(const keys::Ipv6Flow& flow) {
  write(u32{44}, packet_bytes, u32{0x60000000}, u16{packet_bytes - 40}, flow.proto, u8{64},
        flow.src, flow.dst, flow.sport, flow.dport);
}

void write_capture(auto flow_for) {
  constexpr u32 raw_ip = 101;
  write(u32{0xA1B2C3D4}, u16{2}, u16{4}, u64{0}, u32{65535}, raw_ip);
  u32 microseconds = 0;
  for (const u32 key : bench::zipf_keys(8'000'000, 10'000'000, 0.99)) {
    write(microseconds / 1'000'000, microseconds % 1'000'000);
    write_packet(flow_for(key));
    ++microseconds;
  }
}

}  // namespace
}  // namespace stagecraft::micro

int main(int argc, char** argv) {
  using namespace stagecraft;
  const std::string_view family = argc == 2 ? argv[1] : "";
  if (family != "ipv4" && family != "ipv6") {
    std::cerr << "usage: stagecraft-bench-capture ipv4|ipv6 > FILE.pcap\n";
    return 2;
  }
  std::ios::sync_with_stdio(false);
  if (family == "ipv4") micro::write_capture(bench::ipv4_flow);
  if (family == "ipv6") micro::write_capture(bench::ipv6_flow);
  if (std::cout.flush()) return 0;
  std::cerr << "stagecraft-bench-capture: cannot write the capture\n";
  return 2;
}
