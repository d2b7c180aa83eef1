// # Run it live
//
// Load the flow cache into the Linux kernel, and count the packets that arrive on an interface.
//
// You need no switch to count real traffic. *XDP* is a hook in Linux that runs a small program on
// each packet as it leaves the network driver. Such a program is written in C and compiled for
// *BPF*, the kernel's own instruction set, and the kernel *verifies* that it is safe before it runs
// it. stagecraft prints that C from the same definition as the P4.
//
// This lesson needs root, so run it as `sudo build/lesson_10`. It also needs Debian's `clang`,
// `libbpf-dev` and `iproute2`, and links `stagecraft::xdp`. It touches none of your interfaces.

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cassert>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>
#include <stagecraft/control/native.hpp>
#include <stagecraft/control/xdp.hpp>
#include <stagecraft/emit/xdp.hpp>
#include <stagecraft/flows/cache.hpp>
#include <stagecraft/pipeline/dump.hpp>
#include <stagecraft/pipeline/frames.hpp>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/structures/p4lru.hpp>

using namespace stagecraft;

void require(bool is_there, const std::string& what) {
  if (is_there) return;
  std::cerr << "This lesson needs " << what << '\n';
  std::exit(77);  // which a test runner shows as skipped
}

// ## Write the C, and compile it
//
// The definition is the flow cache of [lesson 5](05-drive-it-and-read-it-back.md), unchanged. Only
// the target is new. `stagecraft-p4 emit` takes it as `--target xdp`. The kernel has no stages, so
// keys and caches that are too large for a Tofino are fine here.

using Flow = keys::Ipv4Flow;
using Lru = P4Lru<Flow, u32, 3>;
using FlowCache = flows::Cache<Flow, Lru>;

FlowCache empty_cache() { return {Lru{16}, flows::Count::bytes}; }

void compile_for_the_kernel() {
  FlowCache cache = empty_cache();
  std::ofstream{"cache.bpf.c"} << emit(lower(cache), bpf::xdp, {.name = "cache"});

  require(std::system("command -v clang >/dev/null") == 0, "clang");
  const int status = std::system(
      "clang -O2 -g -target bpf -I/usr/include/$(uname -m)-linux-gnu "
      "-c cache.bpf.c -o cache.bpf.o");
  assert(status == 0);
}

// ## Make a private network
//
// As in lesson 6, we move to a network namespace, which vanishes when the program ends, and make a
// virtual cable in it. What we send into its end `sender` arrives on its end `watched`.

void make_a_cable() {
  require(unshare(CLONE_NEWNET) == 0, "root, to make a network namespace");
  require(std::system("ip link add sender type veth peer name watched && "
                      "ip link set sender up && ip link set watched up") == 0,
          "iproute2, and a kernel with veth");
}

// A socket for whole IPv4 frames stands in for the traffic.

int socket_on(const char* interface) {
  sockaddr_ll address{};
  address.sll_family = AF_PACKET;
  address.sll_protocol = htons(ETH_P_IP);
  address.sll_ifindex = static_cast<int>(if_nametoindex(interface));
  const int fd = socket(AF_PACKET, SOCK_RAW, 0);
  require(bind(fd, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0, "raw sockets");
  return fd;
}

// ## Load, attach and read
//
// A `bpf::Object` loads the compiled file, and `attach` starts it on an interface. From there on,
// the controller is that of lesson 5, with `control::connect` in place of `control::native`. The
// program only counts, so each frame goes on to the rest of the kernel, where we wait for it.
//
// We also send each frame through a twin on the CPU, to see whether the two agree.

std::string dump_of(FlowCache& cache) {
  std::ostringstream text;
  save_dump(cache, text);
  return text.str();
}

void count_live() {
  FlowCache cache = empty_cache();
  bpf::Object object{"cache.bpf.o"};
  control::Switch device = control::connect({object}, lower(cache), {.name = "cache"});
  device.setup();
  object.attach("watched");

  const int sender = socket_on("sender");
  const int receiver = socket_on("watched");
  FlowCache twin = empty_cache();
  std::map<Flow, u64> totals;
  u64 sent = 0;
  for (const auto& packet :
       sim::synthetic_traffic({.packets = 2'000, .flows = 200, .ipv6_share = 0})) {
    std::vector<u8> frame = sim::frame_of(packet);
    const auto written = write(sender, frame.data(), frame.size());
    assert(written == packet.length);
    const auto arrived = read(receiver, frame.data(), frame.size());
    assert(arrived == written);
    for (const auto& eviction : device.digests(cache.reports()))
      totals[eviction.flow] += eviction.count;
    run(twin, frame);
    sent += packet.length;
  }
  object.detach("watched");

  control::copy_state(device, cache);
  cache.structure().for_each([&](const Flow& flow, u32 bytes) { totals[flow] += bytes; });
  u64 counted = 0;
  for (const auto& [flow, bytes] : totals) counted += bytes;

  const bool is_same = dump_of(cache) == dump_of(twin);
  std::cout << totals.size() << " flows with " << counted << " bytes, of " << sent << " sent\n"
            << "the kernel's cells " << (is_same ? "are" : "are not") << " the CPU's\n";
  assert(counted == sent && is_same);
}

// Those are the flows of lesson 5. The kernel and the CPU hold the same bits, so a dump can move
// between them, and to a switch.
//
// ## Try it
//
// To watch real traffic, leave out `make_a_cable`, attach to an interface of your own, and take the
// digests in a loop. The loader never replaces a program that is there, and yours is detached when
// the process ends, even if it is killed. In a checkout, `./dev live` shows a whole monitor at
// work. [XDP](../xdp.md) explains how several CPUs share the cells, and when a cache of this kind
// is the wrong choice. [The loader's page](../xdp-loader.md) has the rest of its calls.

int main() try {
  for (const auto part : {compile_for_the_kernel, make_a_cable, count_live}) {
    part();
    std::cout << "* * *\n";
  }
} catch (const bpf::NotPermitted& error) {
  require(false, std::string{"the right to load BPF: "} + error.what());
}
