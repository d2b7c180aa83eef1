// Loading and attaching, on veth links in a network namespace that each case makes for itself.

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/poll.h>
#include <sys/socket.h>

#include <csignal>
#include <thread>

#include "control/bench.hpp"
#include "control/tally.hpp"

namespace stagecraft::test::kernel {
namespace {

using bpf::AttachMode;
using detail::driving::interface_index;
using driven::thrown_by;

constexpr AttachMode attach_modes[] = {AttachMode::best, AttachMode::driver, AttachMode::generic};

/// A link from the interface `name` to a socket for IPv4 frames.
class Veth {
 public:
  explicit Veth(const std::string& name) {
    const std::string far = name + "_far";
    run_command({STAGECRAFT_IP, "link", "add", name, "up", "type", "veth", "peer", "name", far});
    run_command({STAGECRAFT_IP, "link", "set", far, "up"});
    sockaddr_ll address{};
    address.sll_family = AF_PACKET;
    address.sll_protocol = htons(ETH_P_IP);
    address.sll_ifindex = interface_index(far);
    REQUIRE(::bind(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
    // Until the kernel has noticed the carrier, a queue would drop frames.
    const int yes = 1;
    ::setsockopt(socket_, SOL_PACKET, PACKET_QDISC_BYPASS, &yes, sizeof yes);
  }
  Veth(const Veth&) = delete;
  ~Veth() { ::close(socket_); }

  void send(const std::vector<u8>& frame) const {
    REQUIRE(::send(socket_, frame.data(), frame.size(), 0) > 0);
  }
  std::vector<u8> receive() const {
    pollfd wanted{socket_, POLLIN, 0};
    REQUIRE(::poll(&wanted, 1, 60'000) == 1);
    std::vector<u8> frame(2000);
    frame.resize(static_cast<std::size_t>(::recv(socket_, frame.data(), frame.size(), 0)));
    return frame;
  }

 private:
  int socket_ = ::socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
};

u32 program_on(const std::string& interface) {
  bpf_xdp_query_opts there{};
  there.sz = sizeof there;
  REQUIRE(bpf_xdp_query(interface_index(interface), 0, &there) == 0);
  return there.prog_id;
}

/// Loads in a thread that has only these capabilities.
std::string loading_with(std::initializer_list<int> capabilities) {
  const std::filesystem::path file = tally_file();
  std::string outcome = "capset() failed";
  std::thread{[&] {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    __user_cap_data_struct sets[2]{};
    for (const int bit : capabilities)
      sets[bit / 32].permitted = sets[bit / 32].effective |= 1U << bit % 32;
    if (::syscall(SYS_capset, &header, sets) != 0) return;
    outcome = thrown_by([&] {
      bpf::Object object{file};
      control::connect({object}, lower(Tally{}), as_tally).setup();
      object.attach("near");
    });
  }}.join();
  return outcome;
}

void expect_part(const std::string& message, const std::string& part) {
  INFO(message);
  CHECK(message.find(part) != std::string::npos);
}

}  // namespace

KERNEL_TEST_CASE("a program runs on the interface that is named, until it is detached") {
  enter();
  const Veth link{"near"}, other{"other"};
  const Tally tally;
  for (const AttachMode mode : attach_modes) {
    std::optional<bpf::Object> object{tally_file()};
    control::Switch device =
        control::connect({.object = *object, .ports = {{Port{1}, "near"}, {Port{2}, "other"}}},
                         lower(tally), as_tally);
    device.setup();
    CHECK(program_on("near") == 0);
    object->attach("near", mode);
    CHECK(program_on("other") == 0);
    CHECK(program_on("lo") == 0);
    other.send(tallied_frame(Tally::reported));
    link.send(tallied_frame(Tally::reported));
    CHECK(device.digests(tally.reports, 1, std::chrono::minutes{1}) == std::vector<u32>{1});

    object->detach("near");
    CHECK(program_on("near") == 0);
    expect_part(thrown_by([&] { object->detach("near"); }), "is not attached to near");
    object->attach("near", mode);
    object->attach("other", mode);
    object.reset();
    CHECK(program_on("near") == 0);
    CHECK(program_on("other") == 0);
    CHECK(device.read_cell(tally.cells, Tally::reported).packets.load() == 1);
  }
}

KERNEL_TEST_CASE("no program is replaced, however it was attached") {
  enter();
  const Veth link{"near"};
  bpf::Object first{tally_file()};
  bpf::Object second{tally_file()};
  const auto expect_refusals = [&] {
    const u32 there = program_on("near");
    REQUIRE(there != 0);
    for (const AttachMode mode : attach_modes) {
      expect_part(thrown_by([&] { second.attach("near", mode); }),
                  "to near: it has the XDP program with id " + std::to_string(there));
    }
    expect_part(thrown_by([&] { second.detach("near"); }), "is not attached");
    CHECK(program_on("near") == there);
  };
  for (const AttachMode mode : attach_modes) {
    first.attach("near", mode);
    expect_refusals();
    first.detach("near");
  }
  for (const u32 flags : {XDP_FLAGS_DRV_MODE, XDP_FLAGS_SKB_MODE}) {
    REQUIRE(bpf_xdp_attach(interface_index("near"), first.program_fd(), flags, nullptr) == 0);
    expect_refusals();
    REQUIRE(bpf_xdp_detach(interface_index("near"), flags, nullptr) == 0);
  }

  for (const std::string name : {"", "far", "near:1", "near_far_and_much_too_long"})
    CHECK(thrown_by([&] { first.attach(name); }) == "there is no interface \"" + name + "\"");
  expect_part(thrown_by([&] { first.attach("lo", AttachMode::driver); }), "try generic mode");
  CHECK(program_on("near") == 0);
}

KERNEL_TEST_CASE("a loader that is killed leaves nothing attached") {
  enter();
  const Veth link{"near"};
  bpf::Object object{tally_file()};
  const pid_t child = ::fork();
  REQUIRE(child >= 0);
  if (child == 0) {
    thrown_by([&] { object.attach("near"); });
    ::raise(SIGSTOP);
    std::_Exit(1);
  }
  ::waitpid(child, nullptr, WUNTRACED);
  const u32 while_it_lived = program_on("near");
  ::kill(child, SIGKILL);
  ::waitpid(child, nullptr, 0);
  CHECK(while_it_lived != 0);
  CHECK(program_on("near") == 0);
}

KERNEL_TEST_CASE("ports and groups lead to the interfaces that stand for them") {
  enter();
  const Veth one{"one"}, two{"two"}, three{"three"};
  bpf::Object object{tally_file()};
  control::Switch device = control::connect(
      {.object = object, .ports = {{Port{1}, "one"}, {Port{2}, "two"}, {Port{300}, "three"}}},
      lower(Tally{}), as_tally);
  const control::Wiring wiring{.groups = {{7, {{Port{2}, 1}, {Port{300}, 2}}}}};
  device.setup(wiring);
  CHECK((device.wiring() == wiring));
  // In the driver, a veth takes a redirected frame only if its peer has a program too.
  object.attach("one", AttachMode::generic);

  for (const auto& [port, exit] : {std::pair{300U, &three}, {1U, &one}, {2U, &two}}) {
    one.send(tallied_frame(Tally::forwarded, port));
    CHECK(exit->receive() == tallied_frame(Tally::forwarded, port));
  }
  const std::vector<u8> to_group = tallied_frame(Tally::spread, 7);
  one.send(to_group);
  CHECK(two.receive() == to_group);
  CHECK(three.receive() == to_group);

  CHECK(thrown_by([&] { device.set_group(7, {{Port{4}}}); }) == "port 4 has no interface");
  expect_part(thrown_by([&] { device.set_group(7, {{Port{2}}, {Port{2}}}); }), "one copy");
  CHECK(object.run(to_group).verdict == XDP_REDIRECT);
  device.set_group(7, {});
  CHECK(object.run(to_group).verdict == XDP_DROP);
  expect_part(thrown_by([&] { device.set_mac(1, Port{1}); }), "XDP has no table of MAC");
  CHECK(thrown_by<control::SetupError>([&] {
          control::connect({.object = object, .ports = {{Port{1}, "one"}, {Port{2}, "one"}}},
                           lower(Tally{}), as_tally)
              .setup();
        }) == "setup failed at the step \"ports\": one is given two ports");
}

KERNEL_TEST_CASE("three capabilities are enough, and one that is missing is named") {
  enter();
  const Veth link{"near"};
  CHECK(loading_with({CAP_BPF, CAP_NET_ADMIN, CAP_PERFMON}) == "nothing was thrown");
  expect_part(loading_with({CAP_NET_ADMIN, CAP_PERFMON}), "this process lacks CAP_BPF:");
  expect_part(loading_with({CAP_BPF, CAP_PERFMON}), "this process lacks CAP_NET_ADMIN:");
  expect_part(loading_with({}), "lacks CAP_BPF, CAP_NET_ADMIN, CAP_PERFMON:");
}

KERNEL_TEST_CASE("a file that cannot be loaded is refused with the cause") {
  enter();
  const Workshop workshop{"loader"};
  const auto loading = [](const std::filesystem::path& file, const std::string& function = {}) {
    return thrown_by([&] { const bpf::Object object{file, function}; });
  };
  expect_part(loading("absent.o"), "cannot read absent.o: No such file");
  expect_part(loading("."), "it is not a file");
  expect_part(loading(workshop.write("empty.o", "")), "is not an object that `clang");
  expect_part(loading(tally_file().replace_extension(".c")), "is not an object that `clang");

  const std::filesystem::path unsafe = workshop.compile("unsafe", R"(#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>
SEC("xdp") int safe(struct xdp_md *ctx) { return XDP_PASS; }
SEC("xdp") int careless(struct xdp_md *ctx) {
    return *(__u8 *)(long)ctx->data & 1;
}
)");
  expect_part(loading(unsafe), "has several XDP programs: choose from safe, careless");
  expect_part(loading(unsafe, "other"), "has no XDP program other: choose from safe, careless");
  const std::string refusal = thrown_by<bpf::Rejected>([&] {
    const bpf::Object object{unsafe, "careless"};
  });
  expect_part(refusal, "\n  return *(__u8 *)(long)ctx->data & 1;");
  expect_part(refusal, "invalid access to packet");
}

}  // namespace stagecraft::test::kernel
